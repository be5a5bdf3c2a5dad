package recording

import (
	"fmt"
	"slices"

	"mpcnode/estimator"
	"mpcnode/internal/node"
	"mpcnode/internal/record/rosbag"
	"mpcnode/mpc"
)

// Reader streams the ticks and the plans of a recording, each in its own order. A value that it returns holds
// still until the next call of the same method. After the last comes io.EOF.
type Reader struct {
	Header Header
	// Goal is the last that was given, even if that was before the first tick; or nil.
	Goal *mpc.Goal
	// LostGoals counts those so far whose path or trajectory the recording lacks.
	LostGoals int

	ticks, plans           *rosbag.Reader
	tickFields, planFields *fields
	lastTick, planner      *rosbag.Message // the latter came just before the last plan, or is nil
	tick                   tickStorage
	plan                   planStorage
}

// Holds reports whether a bag is a recording of ours.
func Holds(bag *rosbag.Bag) bool {
	has := func(topic rosbag.Topic) bool {
		return slices.ContainsFunc(bag.Connections, func(c *rosbag.Connection) bool { return c.Name == topic.Name })
	}
	return has(headerTopic) && has(tickTopic)
}

// NewReader reads the header of a bag that Holds a recording.
func NewReader(bag *rosbag.Bag) (*Reader, error) {
	read := func(topics ...string) *rosbag.Reader {
		return bag.Read(rosbag.Query{Topics: topics, Order: rosbag.AsWritten})
	}
	m, err := read(headerTopic.Name).Next()
	if err != nil {
		return nil, err
	}
	r, f := &Reader{ticks: read(tickTopic.Name, goalTopic.Name), plans: read(planTopic.Name, plannerTopic.Name)}, newFields(0, 0)
	f.open(m.Data)
	switch f.header(&r.Header); {
	case r.Header.Format > Format:
		return nil, fmt.Errorf("the recording has format %d, and this program reads up to %d; it was made by %.200q", r.Header.Format, Format, r.Header.Program)
	case r.Header.Joints < 1 || r.Header.Joints > estimator.MaxJoints:
		f.fail("joints", "is out of range")
	}
	r.tickFields, r.planFields = newFields(r.Header.Joints, 0), newFields(r.Header.Joints, 0)
	return r, damage(m, f.err)
}

func damage(m *rosbag.Message, err error) error {
	if err != nil {
		return m.Damage(err)
	}
	return nil
}

// Tick returns the next tick. Where some are missing, its number skips them.
func (r *Reader) Tick() (*node.Tick, error) {
	for f := r.tickFields; ; {
		m, err := r.ticks.Next()
		if err != nil {
			return nil, err
		}
		if m.Connection.Name == tickTopic.Name {
			r.lastTick = m
			tick, err := r.tick.read(f, m.Data)
			if f.find(goalLost) != nil {
				r.LostGoals++
			}
			return tick, damage(m, err)
		}
		r.Goal = new(mpc.Goal)
		f.open(m.Data)
		if f.goal(r.Goal); f.err != nil {
			return nil, m.Damage(f.err)
		}
	}
}

// Plan returns the next plan. Its policy is only for show.
func (r *Reader) Plan() (*node.Plan, error) {
	m, err := r.plans.Next()
	for r.planner = nil; err == nil && m.Connection.Name == plannerTopic.Name; m, err = r.plans.Next() {
		r.planner = m
	}
	if err != nil {
		return nil, err
	}
	plan, err := r.plan.read(r.planFields, m.Data)
	return plan, damage(m, err)
}
