package follow

import (
	"math"
	"time"

	"mpcnode/estimator"
	"mpcnode/mpc"
	"mpcnode/rt"
)

// progress is what the command loop tells the server.
type progress struct {
	time    time.Duration
	status  mpc.Status
	outlook mpc.Outlook
	// The IDs of the last trajectory that was passed on, and of the last that a pose or a stop has displaced.
	taken, displaced, dropped int

	desired, actual motion
	unreported      estimator.JointSet
}

// measure takes the actual motion. A joint without a finite reading keeps its last, so that it cannot pass for arrived.
func (p *progress) measure(m *estimator.Measurement) {
	p.unreported = m.Unread
	for j, position := range m.Position {
		if math.IsNaN(0 * position) {
			continue
		}
		p.actual.position[j] = position
		p.actual.velocity[j] = p.desired.velocity[j]
		if m.HasVelocity {
			p.actual.velocity[j] = m.Velocity[j]
		}
	}
}

type motion struct{ position, velocity estimator.Vector }

// Loop is the command loop's side of a Server. It never blocks or allocates.
type Loop struct {
	orders  *rt.Buffer[*mpc.Trajectory]
	reports *rt.Buffer[progress]
	state   progress
}

// Read adds a new trajectory to a tick's input, given how the last tick left the controller.
func (l *Loop) Read(now time.Duration, in *mpc.Input, status mpc.Status, outlook mpc.Outlook) {
	p := &l.state
	p.time, p.status, p.outlook = now, status, outlook
	if in.HasMeasurement {
		p.measure(&in.Measurement)
	}
	if !status.Mode.Active() {
		p.dropped = p.taken
	} else if in.HasGoal {
		p.displaced = p.taken
	}
	if order, fresh := l.orders.Latest(); fresh {
		in.Goal, in.HasGoal, p.taken = mpc.Goal{Trajectory: *order}, true, (*order).ID
	}
	*l.reports.Draft() = *p
	l.reports.Publish()
}

// Sent notes a tick's command.
func (l *Loop) Sent(command *mpc.Command) {
	l.state.desired = motion{command.Position, command.Velocity}
}
