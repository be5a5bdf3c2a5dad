// Package sim simulates an arm or a legged robot: its physics, its drives, its sensors and what disturbs it.
// It knows no controller.
//
// The simulated robot is not its model. By default it has joint friction, rotor inertia, other masses,
// saturating motors, hard stops, noisy sensors and delay; see Options. A controller should see only Read and
// call only Command. The true state, from State, Pose and the like, is there to judge it by.
//
// Conventions are those of package robots. A run is determined by its options and its calls, and nothing
// allocates in a step, a command or a reading. A Simulator is for one goroutine at a time.
package sim

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"mpcnode/robots"
	"mpcnode/spatial"
)

var errDiverged = errors.New("the physics has diverged; look for an absurd force, speed or inertia")

// engine moves a plant.
type engine interface {
	// step advances q and v under a generalised force, to which it adds gravity, friction, stops and contact.
	step(q, v, force []float64) error
	// appendContacts appends the last step's contacts, with Foot left to the caller.
	appendContacts(dst []Contact) []Contact
	// contactCapacity bounds their number.
	contactCapacity() int
	setInertia(body int, inertia spatial.Inertia) error
	// reset forgets all that earlier steps left behind.
	reset()
	close()
}

// Simulator is one robot in its world.
type Simulator struct {
	plant   *plant
	engine  engine
	tree    *tree // always at the state q, v
	motors  motors
	sensors sensors

	firmware firmware

	steps        int
	braked       bool
	q, v         []float64
	nextQ, nextV []float64
	force        []float64 // generalised, of motors and pushes
	jacobian     []float64 // 6×NV

	payloads []spatial.Inertia // one for each frame, in its body
	pushes   []push
	contacts []Contact
	feet     []Foot
}

// New returns a simulator at time zero, with the robot at rest in configuration q. It does not change or
// keep its arguments. Until the first command takes effect, brakes hold an arm and a legged robot is limp.
func New(model *robots.Model, q []float64, options Options) (*Simulator, error) {
	if err := options.check(model.Floating); err != nil {
		return nil, err
	}
	if model.NV() == 0 {
		return nil, fmt.Errorf("sim: robot %q has nothing that can move", model.Name)
	}
	p, err := newPlant(model, options)
	if err != nil {
		return nil, err
	}
	nq, nv := model.NQ(), model.NV()
	s := &Simulator{
		plant: p, tree: newTree(p), motors: newMotors(p.model.Joints, options.steps(options.CommandDelay)),
		braked: !model.Floating,
		q:      make([]float64, nq), v: make([]float64, nv), nextQ: make([]float64, nq), nextV: make([]float64, nv),
		force: make([]float64, nv), jacobian: make([]float64, 6*nv),
		payloads: make([]spatial.Inertia, len(model.Frames)), pushes: make([]push, 0, maxPushes), feet: make([]Foot, len(p.feet)),
	}
	s.firmware = newFirmware(p, options)
	if s.sensors, err = newSensors(p, options); err != nil {
		return nil, err
	}
	if s.engine, err = newEngine(options.Physics, p, s.tree); err != nil {
		return nil, err
	}
	s.contacts = make([]Contact, 0, s.engine.contactCapacity())
	if err = s.SetState(q, s.v); err == nil {
		err = s.checkInertia()
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func newEngine(name string, p *plant, t *tree) (engine, error) {
	switch name {
	case Builtin, "":
		return newBuiltin(p, t), nil
	case MuJoCo:
		return newMuJoCo(p)
	}
	return nil, fmt.Errorf("sim: physics is %q, but must be %s or %s", name, Builtin, MuJoCo)
}

func (s *Simulator) checkInertia() error {
	nv := len(s.v)
	mass := make([]float64, nv*nv)
	s.tree.MassMatrix(mass)
	for i := range nv {
		if mass[i*nv+i] > 0 {
			continue
		}
		if joint := i - (nv - len(s.plant.drives)); joint >= 0 {
			return fmt.Errorf("sim: joint %q moves no mass and has no rotor inertia", s.plant.model.Joints[joint].Name)
		}
		return fmt.Errorf("sim: robot %q floats but has no mass or no inertia", s.plant.model.Name)
	}
	return nil
}

// Close frees what the physics engine holds. Step fails after it on MuJoCo.
func (s *Simulator) Close() { s.engine.close() }

// Time returns the simulated time in seconds.
func (s *Simulator) Time() float64 { return float64(s.steps) * s.plant.step }

// AdvanceTo steps until the time is the nearest to t that it can be. It does nothing if t has passed.
func (s *Simulator) AdvanceTo(t float64) error {
	if !finite(t) {
		return fmt.Errorf("sim: cannot advance to time %v", t)
	}
	for s.Time() < t-s.plant.step/2 {
		if err := s.Step(); err != nil {
			return err
		}
	}
	return nil
}

// Step advances the time by Options.Step. If the physics breaks down it says so, and the state stays as it was.
func (s *Simulator) Step() error {
	received := s.motors.receive(s.steps)
	if received {
		s.braked = false
	}
	s.superviseCommands(received)
	clear(s.force)
	s.motors.drive(s.plant.joints(s.q), s.plant.joints(s.v))
	copy(s.plant.joints(s.force), s.motors.torque)
	s.applyPushes()
	if !s.braked {
		if err := s.move(); err != nil {
			return fmt.Errorf("sim: at %.4f s: %w", s.Time(), err)
		}
	}
	s.steps++
	s.sensors.record(s, s.steps)
	return nil
}

func (s *Simulator) move() error {
	copy(s.nextQ, s.q)
	copy(s.nextV, s.v)
	if err := s.engine.step(s.nextQ, s.nextV, s.force); err != nil {
		return err
	}
	if !finite(s.nextQ...) || !finite(s.nextV...) {
		return errDiverged
	}
	copy(s.q, s.nextQ)
	copy(s.v, s.nextV)
	s.tree.place(s.q, s.v)
	s.collectContacts()
	return nil
}

// SetState puts the robot in a state, and its sensors read as if it had been there for a while.
// An arm that is given a speed loses its brakes.
func (s *Simulator) SetState(q, v []float64) error {
	if len(q) != len(s.q) || len(v) != len(s.v) {
		return fmt.Errorf("sim: q and v have %d and %d entries, but need %d and %d", len(q), len(v), len(s.q), len(s.v))
	}
	if !finite(q...) || !finite(v...) {
		return fmt.Errorf("sim: the state is not finite: q = %v, v = %v", q, v)
	}
	floating := s.plant.model.Floating
	if floating && spatial.Quat(q[3:7]).Norm() < 1e-6 {
		return fmt.Errorf("sim: the base's quaternion %v is zero", q[3:7])
	}
	copy(s.q, q)
	copy(s.v, v)
	if floating {
		unit := spatial.Quat(q[3:7]).Unit()
		copy(s.q[3:7], unit[:])
	}
	s.tree.place(s.q, s.v)
	s.braked = s.braked && !slices.ContainsFunc(v, func(speed float64) bool { return speed != 0 })
	s.engine.reset()
	s.collectContacts()
	s.sensors.restart(s)
	return nil
}

// SetDown tilts a legged robot until its base is parallel to the slope, and moves it up or down until it just
// touches the ground, at rest. It leaves an arm alone.
func (s *Simulator) SetDown() error {
	ground := s.plant.ground
	if ground == nil {
		return nil
	}
	attitude := spatial.Quat(s.q[3:7])
	up := attitude.Matrix().Apply(spatial.Vec3{0, 0, 1})
	if axis := up.Cross(ground.up); axis.Norm() > 1e-12 {
		attitude = spatial.Exp(axis.Scale(math.Atan2(axis.Norm(), up.Dot(ground.up)) / axis.Norm())).Mul(attitude)
	}
	copy(s.q[3:7], attitude[:])
	clear(s.v)
	shapes := newCollider(s.plant)
	for range 8 { // once would do on a plane
		s.tree.place(s.q, s.v)
		nearest := touch{gap: math.Inf(1)}
		for _, t := range shapes.find(s.tree, math.Inf(1)) {
			if t.gap < nearest.gap {
				nearest = t
			}
		}
		s.q[2] -= nearest.gap / nearest.normal[2]
	}
	return s.SetState(s.q, s.v)
}

func finite(values ...float64) bool {
	for _, x := range values {
		if x-x != 0 {
			return false
		}
	}
	return true
}
