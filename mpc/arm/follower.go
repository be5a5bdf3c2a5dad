package arm

import (
	"math"
	"sort"
	"time"

	"mpcnode/estimator"
	"mpcnode/internal/model/anatomy"
	"mpcnode/mpc"
	"mpcnode/robots"
)

const (
	// A trajectory's clock slows when a joint is half this far from it, in rad or m, and stands at this distance.
	largestTrail = 0.06
	// A trajectory may accelerate this many times harder than the ramp.
	sharpestTrajectory = 2
	// The pace that suits the limits is that for the next this many points.
	pointsAhead = 256
)

// follower plays a trajectory on a clock of its own, which keeps the arm on the path whatever holds it up.
type follower struct {
	model      *robots.Model
	trajectory *mpc.Trajectory // nil if there is none
	origin     mpc.Waypoint    // where the arm was when it came, in the trajectory's turns
	// led are the joints that it moves, and turns what is added to their positions, in rad.
	led   estimator.JointSet
	turns []float64

	updated time.Duration
	phase   float64 // s on the trajectory's clock
	pace    float64 // of that clock
}

func newFollower(model *robots.Model) follower {
	vectors := table(3, len(model.Joints))
	return follower{model: model, origin: mpc.Waypoint{Position: vectors[0], Velocity: vectors[1]}, turns: vectors[2]}
}

func (f *follower) begin(now *mpc.Snapshot, r *reference) {
	f.trajectory = now.Goal.Trajectory
	f.updated = now.State.Time
	f.origin.Time = min(now.Goal.Elapsed(now.State.Time), 0)
	f.led = 0
	for j, v := range r.v[0] {
		position := r.q[0][j] - r.step/2*v
		f.turns[j] = 0
		if f.trajectory.Names(j) {
			f.led |= 1 << j
			if f.model.Joints[j].Continuous() && r.linkage.Periodic(f.model, j) {
				f.turns[j] = anatomy.WholeTurns(position - f.trajectory.Points[0].Position[j])
			}
		}
		f.origin.Position[j] = position - f.turns[j]
		f.origin.Velocity[j] = v
	}
	for _, c := range r.linkage.Couplings {
		f.led &^= 1 << c.Joint
	}
	f.led &^= now.Undriven
	f.phase = f.origin.Time.Seconds()
	f.pace = f.fastestPace(r, now.SpeedShare())
}

// advance moves the clock on, and writes the target for each of the reference's nodes. Its results are an Outlook's.
func (f *follower) advance(now *mpc.Snapshot, r *reference, nodes [][]float64) (ended, trailing bool) {
	// The time in which nothing was planned does not count.
	dt := clamp((now.State.Time - f.updated).Seconds(), 0, 2*r.step)
	f.updated, f.phase = now.State.Time, f.phase+dt*f.pace
	f.led &^= now.Undriven
	f.sample(f.phase, nodes[0])
	trail := f.trail(nodes[0], &now.State.Position)
	wanted := f.fastestPace(r, now.SpeedShare()) * clamp(2-2*trail/largestTrail, 0, 1)
	f.pace += clamp(wanted-f.pace, -4*dt/r.rampTime, dt/r.rampTime)
	if trail > largestTrail {
		f.pace = 0
	}
	for k, node := range nodes {
		f.sample(f.phase+(float64(k)+0.5)*r.step*f.pace, node)
		r.linkage.CoupleLike(node, r.q[0])
	}
	points := f.trajectory.Points
	return f.phase >= points[len(points)-1].Time.Seconds(), trail > largestTrail/2
}

// next returns the first point after a time on the trajectory's clock.
func (f *follower) next(phase float64) int {
	points := f.trajectory.Points
	return sort.Search(len(points), func(i int) bool { return points[i].Time.Seconds() > phase })
}

// piece returns the ends of the cubic that leads to a point, and its length in s.
func (f *follower) piece(i int) (from, to *mpc.Waypoint, span float64) {
	if from, to = &f.origin, &f.trajectory.Points[i]; i > 0 {
		from = &f.trajectory.Points[i-1]
	}
	return from, to, (to.Time - from.Time).Seconds()
}

// cubic returns the coefficients of t² and t³ for a joint's motion along a piece.
func cubic(from, to *mpc.Waypoint, span float64, j int) (square, cube float64) {
	mean, first, last := (to.Position[j]-from.Position[j])/span, from.Velocity[j], to.Velocity[j]
	return (3*mean - 2*first - last) / span, (first + last - 2*mean) / (span * span)
}

// sample writes the positions of the joints that are led.
func (f *follower) sample(phase float64, q []float64) {
	points := f.trajectory.Points
	i := f.next(phase)
	for j := range q {
		switch {
		case !f.led.Has(j):
		case i == len(points):
			q[j] = f.turns[j] + points[i-1].Position[j]
		default:
			from, to, span := f.piece(i)
			t := phase - from.Time.Seconds()
			square, cube := cubic(from, to, span, j)
			q[j] = f.turns[j] + from.Position[j] + t*(from.Velocity[j]+t*(square+t*cube))
		}
	}
}

// trail returns how far the led joints are from a configuration, at most.
func (f *follower) trail(q []float64, actual *estimator.Vector) (distance float64) {
	for j := range q {
		if f.led.Has(j) {
			distance = max(distance, math.Abs(q[j]-actual[j]))
		}
	}
	return distance
}

// fastestPace returns the pace, up to the given one, at which what lies ahead is within the limits.
func (f *follower) fastestPace(r *reference, pace float64) float64 {
	first := f.next(f.phase)
	for i := first; i < min(first+pointsAhead, len(f.trajectory.Points)); i++ {
		from, to, span := f.piece(i)
		for j, full := range r.speeds {
			if !f.led.Has(j) {
				continue
			}
			square, cube := cubic(from, to, span, j)
			speed := max(math.Abs(from.Velocity[j]), math.Abs(to.Velocity[j]))
			if t := -square / (3 * cube); t > 0 && t < span {
				speed = max(speed, math.Abs(from.Velocity[j]+t*square))
			}
			// A plan cannot bend more sharply than its nodes lie apart, and smooths over a shorter piece.
			acceleration := max(math.Abs(2*square), math.Abs(2*square+6*cube*span)) * min(span/r.step, 1)
			pace = min(pace, full/speed, math.Sqrt(sharpestTrajectory*full/r.rampTime/acceleration))
		}
	}
	return pace
}

// follow makes the snapshot's trajectory the target, and reports whether there is one.
func (t *target) follow(now *mpc.Snapshot, r *reference) bool {
	trajectory := now.Goal.Trajectory
	if trajectory == nil {
		return false
	}
	fresh := now.GoalNumber != t.number
	t.goal, t.number, t.startsLeft = now.Goal, now.GoalNumber, 0
	t.outlook = mpc.Outlook{GoalNumber: t.number, Trajectory: trajectory.ID, Ended: true}
	if len(trajectory.Points) > 0 {
		if fresh {
			t.settle(t.nodes[0]) // for the joints that it leaves out
			t.follower.begin(now, r)
		}
		t.outlook.Ended, t.outlook.Trailing = t.follower.advance(now, r, t.nodes)
	} else if fresh {
		r.stoppingPoint(t.found)
		t.settle(t.found)
	}
	return true
}
