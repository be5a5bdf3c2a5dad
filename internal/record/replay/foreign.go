package replay

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"mpcnode/internal/frontend/follow"
	"mpcnode/internal/frontend/rosgraph"
	"mpcnode/internal/node"
	"mpcnode/internal/record/rosbag"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
)

// A stamp that goes back further than this is from a clock that was reset, not out of order.
const longestReordering = time.Second

// foreign makes a tick of each joint state in a bag. If a command answers that, the tick has the command's
// time and all that came before. Otherwise it has the joint state's stamp and all up to that.
type foreign struct {
	*Log
	messages  *rosbag.Reader
	roles     map[string]string // by topic
	obstacles []string          // the roles of those that are tracked
	decoder   *rosgraph.Decoder
	has       sensors
	skipped   map[string]int // messages, by what was wrong with them

	state msg.JointState
	// Orders and the other sensors' readings gather here. Their times are the bag's.
	coming          mpc.Input
	imuAt, forcesAt msg.Time

	// A tick stays open until the next joint state.
	open, closed *foreignTick
	started      bool
	trajectories int // so far
}

type foreignTick struct {
	node.Tick
	input   mpc.Input
	command mpc.Command
	stamp   msg.Time
}

func (l *Log) openForeign(bag *rosbag.Bag, s Source) error {
	if err := l.loadConfig(s, true); err != nil {
		return err
	}
	chosen, err := l.chooseTopics(bag, s.Topics)
	if err != nil {
		return err
	}
	f := &foreign{
		Log: l, roles: chosen, skipped: map[string]int{}, open: new(foreignTick), closed: new(foreignTick),
		messages: bag.Read(rosbag.Query{Topics: slices.Collect(maps.Keys(chosen)), Order: rosbag.ByStamp}),
	}
	has := func(role string) bool { return slices.Contains(slices.Collect(maps.Values(chosen)), role) }
	f.has = sensors{velocity: true, orientation: has(imus), gyro: has(imus), accelerometer: has(imus), forces: has(forces), commands: has(commands)}
	if err := l.loadConfig(s, f.has.commands); err != nil {
		return err
	}
	f.obstacles = obstacleRoles(l.Config)
	f.has.obstacles = slices.DeleteFunc(slices.Clone(f.obstacles), func(role string) bool { return !has(role) })
	l.noteMissing(f.has)
	l.next, l.later, f.decoder = f.next, f.laterNotes, rosgraph.NewDecoder(l.Config)
	return nil
}

func (f *foreign) laterNotes() (notes []string) {
	for _, what := range slices.Sorted(maps.Keys(f.skipped)) {
		notes = append(notes, fmt.Sprintf("%s (%d)", what, f.skipped[what]))
	}
	return notes
}

func (f *foreign) next() (*node.Tick, error) {
	for {
		m, err := f.messages.Next()
		if errors.Is(err, io.EOF) && f.open.Number != 0 {
			f.open, f.closed = new(foreignTick), f.open
			return f.finish(), nil
		} else if err != nil {
			return nil, err
		}
		if f.roles[m.Connection.Name] != states {
			err = f.take(m)
		} else if err = m.Decode(&f.state); err == nil && f.begin(m) && f.closed.Number != 0 {
			return f.finish(), nil
		}
		if err != nil {
			return nil, err
		}
	}
}

// begin closes the open tick and opens one for a joint state, unless that is of no use.
func (f *foreign) begin(m *rosbag.Message) bool {
	x, sampled := &f.coming.Measurement, time.Duration(m.Stamp)
	if m.Stamp == 0 {
		sampled = time.Duration(m.Time)
		f.skipped["joint states without a stamp go by their time of arrival"]++
	}
	measured, remark := f.decoder.State(&f.state, sampled, x)
	if remark != "" {
		f.skipped[remark]++
	}
	if !measured {
		return false
	}
	if back := f.open.input.Measurement.Time - x.Time; f.open.Number != 0 && back >= 0 && back <= longestReordering {
		f.skipped["joint states whose stamps repeat or go back are left out"]++
		return false
	}
	if !x.HasVelocity {
		f.skipped["joint states without velocities have them estimated from the positions"]++
	}
	if f.open.Number == 0 {
		f.noteUndriven(x.Unread)
	}
	recent := func(at msg.Time) bool { return at != 0 && m.Time.Sub(at) <= f.Config.Command.StateTimeout }
	x.HasIMU, x.HasFootForces = recent(f.imuAt), recent(f.forcesAt)

	f.open, f.closed = f.closed, f.open
	t := f.open
	t.input, t.stamp, t.input.HasMeasurement = f.coming, m.Stamp, true
	t.Tick = node.Tick{Number: f.closed.Number + 1, Time: x.Time, Input: &t.input}
	if f.closed.Time-x.Time <= longestReordering {
		t.Time = max(t.Time, f.closed.Time)
	}
	f.coming = mpc.Input{Measurement: *x, Obstacles: f.coming.Obstacles}
	return true
}

// finish completes the tick that was closed. A bag has no requests, so control starts with its first command.
func (f *foreign) finish() *node.Tick {
	t := f.closed
	if x := &t.input.Measurement; f.Config.Model.Floating && !f.has.gyro {
		completeIMU(f.Config, f.has, &x.IMU)
		x.HasIMU = true
	} else if f.Config.Model.Floating && !x.HasIMU {
		f.skipped["joint states without a recent IMU reading cannot be used"]++
	}
	if !f.started && (t.Command != nil || !f.has.commands) {
		f.started, t.input.Request = true, mpc.Start
	}
	return &t.Tick
}

// take takes any message but a joint state.
func (f *foreign) take(m *rosbag.Message) (err error) {
	in, orders, unanswered := &f.coming, &f.coming, f.has.commands && f.open.Number != 0 && f.open.Command == nil
	if unanswered {
		orders = &f.open.input
	}
	switch role := f.roles[m.Connection.Name]; role {
	case commands:
		err = m.Decode(&f.state)
		if f.open.Command == nil && f.decoder.Command(&f.state, &f.open.command) {
			f.takeCommand(time.Duration(m.Stamp))
		}
	case imus:
		var imu msg.Imu
		err = m.Decode(&imu)
		if in.Measurement.IMU, f.imuAt = rosgraph.IMU(&imu), m.Time; m.Stamp == f.open.stamp && m.Stamp != 0 {
			f.open.input.Measurement.IMU, f.open.input.Measurement.HasIMU = in.Measurement.IMU, true
		}
	case forces:
		var array msg.Float64MultiArray
		if err = m.Decode(&array); len(array.Data) == len(in.Measurement.FootForces) {
			in.Measurement.FootForces, f.forcesAt = [4]float64(array.Data), m.Time
			orders.Measurement.FootForces, orders.Measurement.HasFootForces = in.Measurement.FootForces, true
		} else {
			f.skipped["foot forces that are not four are left out"]++
		}
	case goals:
		var goal msg.PoseStamped
		err = m.Decode(&goal)
		if pose, fault := f.decoder.Goal(&goal); fault == nil {
			orders.Goal, orders.HasGoal = mpc.Goal{Pose: pose}, true
		} else {
			f.skipped["goals that are not finite, or in a frame that moves or is unknown, are left out"]++
		}
	case twists:
		var twist msg.Twist
		err = m.Decode(&twist)
		orders.Twist, orders.HasTwist = mpc.Twist{Forward: twist.Linear.X, Left: twist.Linear.Y, Turn: twist.Angular.Z}, true
	case gaits:
		var name msg.String
		err = m.Decode(&name)
		if gait := mpc.GaitNamed(strings.ToLower(strings.TrimSpace(name.Data))); gait != mpc.AnyGait {
			orders.Gait = gait
		} else {
			f.skipped["unknown gaits are left out"]++
		}
	case trajectories:
		var points msg.JointTrajectory
		err = m.Decode(&points)
		if t := follow.Decode(f.Config, &points, m.Time); t != nil {
			f.trajectories++
			t.ID, orders.Goal, orders.HasGoal = f.trajectories, mpc.Goal{Trajectory: t}, true
		} else {
			f.skipped["trajectories that the node would refuse are left out"]++
		}
	default:
		var report msg.Odometry
		err = m.Decode(&report)
		i := slices.Index(f.obstacles, role)
		if seen, usable := f.decoder.Sighting(i, &report, m.Time); usable {
			in.Obstacles[i], orders.Obstacles[i] = seen, seen
		} else {
			f.skipped["reports of obstacles that are not finite, or in a frame that moves or is unknown, are left out"]++
		}
	}
	return err
}

func (f *foreign) takeCommand(stamp time.Duration) {
	if age := stamp - f.open.Time; age > 0 && age <= f.Config.Command.StateTimeout { // or it is by another clock
		f.open.Time = stamp
	}
	f.open.Command = &f.open.command
}
