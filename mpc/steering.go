package mpc

import "time"

// Gait is how a legged robot uses its feet.
type Gait int

// The gaits. With AnyGait the robot trots when it has somewhere to go, and otherwise stands.
const (
	AnyGait Gait = iota
	Stand
	Walk
	Trot
	Pace
	Bound
	Hop
	Lie
)

var gaitNames = [...]string{"any", "stand", "walk", "trot", "pace", "bound", "hop", "lie"}

func (g Gait) String() string { return gaitNames[g] }

// GaitNamed returns the gait that can be asked for by this name, or AnyGait if there is none.
func GaitNamed(name string) Gait {
	for g := Stand; g <= Lie; g++ {
		if g.String() == name {
			return g
		}
	}
	return AnyGait
}

// Twist is a velocity over the ground as the robot faces, in m/s and rad/s.
type Twist struct{ Forward, Left, Turn float64 }

// Steering is how a legged robot should move. A goal, while there is one, takes the place of the twist.
type Steering struct {
	Gait  Gait
	Twist Twist
	// Lapsed says that twists have stopped coming: the robot stands until it is next told anything.
	Lapsed bool
}

// steer takes a gait and a twist. Of a goal and a twist that is not zero, the later one holds.
// A robot that has been stopped can only be told to lie down.
func (c *Commander) steer(now time.Duration, in *Input) {
	s := &c.snapshot.Steering
	if !c.status.Mode.Active() {
		lie := c.planning() && (s.Gait == Lie || in.Gait == Lie)
		if *s, c.twistEnds = (Steering{}), 0; lie {
			s.Gait = Lie
		}
		return
	}
	if in.Request == Start && c.status.Mode == Starting { // it may still be on its way down
		*s = Steering{}
	}
	if in.HasGoal && in.Goal.usable(now) {
		if s.Twist, s.Lapsed, c.twistEnds = (Twist{}), false, 0; s.Gait == Stand {
			s.Gait = AnyGait
		}
	}
	if t := in.Twist; in.HasTwist && 0*(t.Forward+t.Left+t.Turn) == 0 && (t != Twist{} || c.snapshot.GoalNumber == 0) {
		s.Twist, s.Lapsed, c.twistEnds, c.snapshot.GoalNumber = t, false, now+c.settings.TwistTimeout, 0
	}
	if c.twistEnds != 0 && now > c.twistEnds {
		s.Twist, s.Lapsed, c.twistEnds = Twist{}, true, 0
	}
	if in.Gait > AnyGait && in.Gait <= Lie {
		s.Gait, s.Lapsed = in.Gait, false
	}
}
