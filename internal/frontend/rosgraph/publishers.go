package rosgraph

import (
	"cmp"
	"slices"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/rt"
)

const (
	// A new publisher succeeds one that has been silent for this long, as when a driver is restarted.
	succession = 250 * time.Millisecond
	// A second publisher is followed once it has sent twice or more in this many of the first's periods in a row.
	outpacedPeriods = 4
	// It is shown in the diagnostics for this long after its last message.
	rivalShown = 3 * time.Second
	// So many are remembered.
	maxPublishers = 16
	// This stands for the joints of a message that always has all of its topic.
	everything = ^estimator.JointSet(0)
)

// publishers follows one publisher of a robot's states where several report the same joints, and warns of the others.
// A mix of two robots, or of a robot and joint_state_publisher's zeros, is a state that neither has. The first is
// followed unless another is much faster, as a real driver is. A rival does not succeed one that falls silent.
//
// Only one goroutine at a time may call admit.
type publishers struct {
	log      zerolog.Logger
	required map[string]estimator.JointSet // by name, a joint that counts
	known    []*publisher

	rival      atomic.Pointer[string]
	rivalHeard atomic.Int64 // on rt.Now
}

type publisher struct {
	name            string
	joints          estimator.JointSet
	heard           time.Duration
	followed, rival bool
	// Of one that is not followed: its messages since the last of the one that is, and the periods in a row with several.
	sent, ahead int
}

// newPublishers counts only the joints that the robot cannot be controlled without, so a gripper's driver is no rival.
func newPublishers(c *config.Config, log zerolog.Logger) *publishers {
	p := &publishers{log: log, required: map[string]estimator.JointSet{}}
	required := requiredJoints(c)
	for j, name := range c.JointNames() {
		p.required[name] = required & (1 << j)
	}
	return p
}

// named returns those of a message's joints that count.
func (p *publishers) named(names []string) (joints estimator.JointSet) {
	for _, name := range names {
		joints |= p.required[name]
	}
	return joints
}

// admit reports whether to use a message about some joints. It allocates only for a publisher that is new.
func (p *publishers) admit(name string, joints estimator.JointSet, now time.Duration) bool {
	if joints == 0 {
		return true
	}
	sender := p.find(name)
	sender.joints |= joints
	sender.heard = now
	if !p.prevails(sender) {
		sender.sent++
		if sender.rival {
			p.rivalHeard.Store(int64(now))
		}
		return false
	}
	for _, other := range p.known {
		if sender.followed && other.overlaps(sender) {
			p.compare(sender, other)
		}
	}
	return sender.followed
}

func (p *publisher) overlaps(other *publisher) bool { return p != other && p.joints&other.joints != 0 }

// prevails makes a sender the one that is followed for its joints, unless another is.
func (p *publishers) prevails(sender *publisher) bool {
	for _, other := range p.known {
		if !other.followed || !other.overlaps(sender) {
			continue
		}
		if sender.rival || sender.heard-other.heard < succession {
			sender.followed = false
			return false
		}
		other.followed = false
	}
	sender.followed = true
	sender.sent = 0
	return true
}

// compare judges another publisher by what it has sent between two messages of the one that is followed.
func (p *publishers) compare(followed, other *publisher) {
	sent := other.sent
	other.sent = 0
	other.ahead++
	if sent < 2 {
		other.ahead = 0
	}
	switch {
	case other.ahead >= outpacedPeriods:
		followed.followed = false
		other.followed, other.rival, other.ahead = true, false, 0
		p.report(followed, other)
	case sent > 0 && !other.rival:
		p.report(other, followed)
	}
}

func (p *publishers) report(rival, followed *publisher) {
	rival.rival = true
	name := rival.name
	p.rival.Store(&name)
	p.rivalHeard.Store(int64(rival.heard))
	p.log.Warn().Str("ignored", rival.name).Str("followed", followed.name).Msg("there is a second publisher of the robot's states")
}

func (p *publishers) find(name string) *publisher {
	for _, known := range p.known {
		if known.name == name {
			return known
		}
	}
	if len(p.known) == maxPublishers {
		stalest := slices.MinFunc(p.known, func(a, b *publisher) int { return cmp.Compare(a.heard, b.heard) })
		*stalest = publisher{name: name}
		return stalest
	}
	p.known = append(p.known, &publisher{name: name})
	return p.known[len(p.known)-1]
}

// second returns the name of a second publisher that is still sending, or nothing. Any goroutine may call it.
func (p *publishers) second() string {
	if name := p.rival.Load(); name != nil && rt.Now()-time.Duration(p.rivalHeard.Load()) < rivalShown {
		return *name
	}
	return ""
}

// secondPublisher returns one of the joint states or of the IMU's readings, as second does.
func (d *ROS) secondPublisher() string {
	if d.legs == nil {
		return d.publishers.second()
	}
	return cmp.Or(d.publishers.second(), d.legs.imuPublishers.second())
}
