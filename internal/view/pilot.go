package view

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"mpcnode/mpc"
	"mpcnode/rt"
	"mpcnode/spatial"
)

const (
	// The most that one order may ask: of a twist in m/s and rad/s, and of a goal's step in m and rad.
	fastestTwist, longestStep = 1.6, 0.25
	// A step starts from the last one for this long, until the frames surely show that.
	frameLag = time.Second
)

// order is what the page asks of the robot.
type order struct {
	// For a legged robot.
	Twist *[3]float64 `json:"twist"` // forward, left, turn
	Gait  string      `json:"gait"`
	// For an arm: a step of the goal along and about the world's axes. Hold starts it from where the tool is.
	Move spatial.Vec3 `json:"move"`
	Turn spatial.Vec3 `json:"turn"`
	Hold bool         `json:"hold"`
}

// steering is an order as the controller takes it.
type steering struct {
	goal              spatial.Pose
	twist             mpc.Twist
	gait              mpc.Gait
	hasGoal, hasTwist bool
}

// Pilot passes the orders of the live page to the command loop.
type Pilot struct {
	run   *Run
	queue *rt.Queue[steering]
	taken bool // the loop's own

	mutex   sync.Mutex // among the queue's writers
	goal    spatial.Pose
	stepped time.Time
}

// Steer adds the page's orders to a tick's input, and reports whether there has ever been one.
// It neither blocks nor allocates.
func (p *Pilot) Steer(in *mpc.Input) (taken bool) {
	for s, ok := p.queue.Pop(); ok; s, ok = p.queue.Pop() {
		if p.taken = true; s.hasGoal {
			in.Goal, in.HasGoal = mpc.Goal{Pose: s.goal}, true
		}
		if s.hasTwist {
			in.Twist, in.HasTwist = s.twist, true
		}
		if s.gait != mpc.AnyGait {
			in.Gait = s.gait
		}
	}
	return p.taken
}

// take checks an order and queues it.
func (p *Pilot) take(o *order) error {
	r := p.run
	r.mutex.Lock()
	mode, gait, scene, tool, placed := r.journal.status.Mode, r.journal.gait, r.stager.scene, r.stager.tool, len(r.scenes.recent) > 0
	r.mutex.Unlock()
	if !mode.Active() || !placed {
		return fmt.Errorf("the controller is %s: start it first", mode)
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	from := tool
	if !o.Hold && time.Since(p.stepped) < frameLag {
		from = p.goal
	} else if !o.Hold && scene.hasGoal {
		from = scene.goal
	}
	s, err := o.forArm(from)
	if r.config.Model.Floating {
		s, err = o.forLegs(gait)
	}
	if err != nil {
		return err
	}
	if !p.queue.Push(s) {
		return errors.New("the controller is not taking orders")
	}
	p.goal, p.stepped = s.goal, time.Now()
	return nil
}

func (o *order) forArm(from spatial.Pose) (steering, error) {
	switch {
	case o.Twist != nil || o.Gait != "" || *o == order{}:
		return steering{}, errors.New("an arm takes a move, a turn or a hold")
	case !(max(o.Move.Norm(), o.Turn.Norm()) <= longestStep):
		return steering{}, fmt.Errorf("a goal moves by at most %g m and %[1]g rad at a time", longestStep)
	}
	rotation := spatial.Exp(o.Turn).Mul(from.Rotation.Quat()).Unit().Matrix()
	return steering{goal: spatial.Pose{Rotation: rotation, Position: from.Position.Add(o.Move)}, hasGoal: true}, nil
}

// forLegs makes a robot that stands trot when it is asked to move.
func (o *order) forLegs(present mpc.Gait) (steering, error) {
	s := steering{gait: mpc.GaitNamed(o.Gait)}
	switch {
	case *o != order{Twist: o.Twist, Gait: o.Gait} || *o == order{}:
		return s, errors.New("a legged robot takes a twist or a gait")
	case o.Gait != "" && s.gait == mpc.AnyGait:
		return s, fmt.Errorf("there is no gait %.20q", o.Gait)
	case o.Twist == nil:
		return s, nil
	case !(max(math.Hypot(o.Twist[0], o.Twist[1]), math.Abs(o.Twist[2])) <= fastestTwist):
		return s, fmt.Errorf("a twist is at most %g m/s and %[1]g rad/s", fastestTwist)
	}
	s.twist, s.hasTwist = mpc.Twist{Forward: o.Twist[0], Left: o.Twist[1], Turn: o.Twist[2]}, true
	if s.gait == mpc.AnyGait && present == mpc.Stand && s.twist != (mpc.Twist{}) {
		s.gait = mpc.Trot
	}
	return s, nil
}
