package recording

import (
	"strconv"

	"mpcnode/estimator"
	"mpcnode/internal/node"
	"mpcnode/mpc"
)

// The names of constants in records. They are part of the format, so they do not follow the String methods.
var (
	requestNames = []string{mpc.NoRequest: "", mpc.Start: "start", mpc.Stop: "stop", mpc.StopAndLatch: "estop", mpc.Reset: "reset"}
	gaitNames    = []string{
		mpc.AnyGait: "", mpc.Stand: "stand", mpc.Walk: "walk", mpc.Trot: "trot", mpc.Pace: "pace", mpc.Bound: "bound", mpc.Hop: "hop", mpc.Lie: "lie",
	}
	spoilNames = []string{mpc.Unspoilt: "", mpc.SpoilWithNaN: "nan", mpc.SpoilByDiverging: "diverge", mpc.SpoilByPanicking: "panic"}
	modeNames  = []string{
		mpc.Idle: "idle", mpc.Starting: "starting", mpc.Running: "running", mpc.Holding: "holding", mpc.Stopped: "stopped",
		mpc.EmergencyStop: "emergency_stop",
	}
)

// tickStorage is a tick that has been read, with what it points to.
type tickStorage struct {
	node.Tick
	input            mpc.Input
	command, applied mpc.Command
	state            estimator.State
}

// read returns the tick of a serialised record.
func (s *tickStorage) read(f *fields, message []byte) (*node.Tick, error) {
	s.input = mpc.Input{Refusal: s.input.Refusal} // which is then not allocated again
	s.Input, s.Command, s.Applied, s.State = &s.input, &s.command, &s.applied, &s.state
	f.open(message)
	f.tick(&s.Tick)
	return &s.Tick, f.err
}

// points reports whether an optional part is there. If a record lacks it, the pointer becomes nil.
func points[T any](f *fields, name string, p **T) bool {
	if f.reading && f.find(name) == nil {
		*p = nil
	}
	return *p != nil
}

func (f *fields) tick(t *node.Tick) {
	integer(f, "tick", &t.Number)
	integer(f, "time", &t.Time)
	integer(f, "plan", &t.Plan)
	f.input(t.Input)
	if points(f, "command.q", &t.Command) {
		f.command(t.Command, "command.q", "command.v", "command.tau", "command.friction")
	}
	if points(f, "applied.q", &t.Applied) {
		f.command(t.Applied, "applied.q", "applied.v", "applied.tau", "applied.friction")
	}

	named(f, "mode", &t.Status.Mode, modeNames)
	if t.Status.Mode < 0 || int(t.Status.Mode) >= len(modeNames) {
		f.fail("mode", "is out of range")
	}
	f.text("cause", &t.Status.Cause)
	if points(f, "state.q", &t.State) {
		f.state(t.State)
	}
	f.gait("steering.gait", &t.Steering.Gait)
	f.twist(&t.Steering.Twist, "steering.forward", "steering.left", "steering.turn")
	f.flag("steering.lapsed", &t.Steering.Lapsed)
	if f.has("aim", &t.HasAim) {
		f.pose("aim", &t.Aim)
	}
}

func (f *fields) input(in *mpc.Input) {
	if f.has("q", &in.HasMeasurement) {
		f.measurement(&in.Measurement)
	}
	if f.has("goal.pose", &in.HasGoal) {
		f.goal(&in.Goal)
	}
	named(f, "request", &in.Request, requestNames)
	f.text("refusal", &in.Refusal)
	f.float("slowdown", &in.Slowdown)
	named(f, "injected.spoil", &in.Injected.Spoil, spoilNames)
	integer(f, "injected.stall", &in.Injected.Stall)
	if f.flag("twist", &in.HasTwist); in.HasTwist {
		f.twist(&in.Twist, "twist.forward", "twist.left", "twist.turn")
	}
	f.gait("gait", &in.Gait)
	for i := range in.Obstacles {
		if s, names := &in.Obstacles[i], &sightingNames[i]; f.has(names.pose, &s.Seen) {
			integer(f, names.stamp, &s.Time)
			f.pose(names.pose, &s.Pose)
			f.floats(names.velocity, s.Velocity[:])
		}
	}
}

var sightingNames = func() (all [mpc.MaxObstacles]struct{ stamp, pose, velocity string }) {
	for i := range all {
		name := "obstacle." + strconv.Itoa(i)
		all[i].stamp, all[i].pose, all[i].velocity = name+".stamp", name+".pose", name+".velocity"
	}
	return all
}()

func (f *fields) measurement(m *estimator.Measurement) {
	integer(f, "stamp", &m.Time)
	f.floats("q", m.Position[:f.joints])
	integer(f, "unread", &m.Unread)
	if f.has("v", &m.HasVelocity) {
		f.floats("v", m.Velocity[:f.joints])
	}
	if f.has("imu.gyro", &m.HasIMU) {
		f.floats("imu.orientation", m.IMU.Orientation[:])
		f.floats("imu.gyro", m.IMU.Gyro[:])
		f.floats("imu.accelerometer", m.IMU.Accelerometer[:])
	}
	if f.has("foot_forces", &m.HasFootForces) {
		f.floats("foot_forces", m.FootForces[:])
	}
}

func (f *fields) command(c *mpc.Command, position, velocity, torque, friction string) {
	f.floats(position, c.Position[:f.joints])
	f.floats(velocity, c.Velocity[:f.joints])
	f.floats(torque, c.Torque[:f.joints])
	f.floats(friction, c.Friction[:f.joints])
}

func (f *fields) twist(t *mpc.Twist, forward, left, turn string) {
	f.float(forward, &t.Forward)
	f.float(left, &t.Left)
	f.float(turn, &t.Turn)
}

// gait reads one that does not exist as none, which is how the Commander takes it.
func (f *fields) gait(name string, g *mpc.Gait) {
	if named(f, name, g, gaitNames); f.reading && (*g < 0 || int(*g) >= len(gaitNames)) {
		*g = mpc.AnyGait
	}
}

var touchingNames = [4]string{"touch.fl", "touch.fr", "touch.rl", "touch.rr"}

// state moves the part of an estimate that is worth looking at.
func (f *fields) state(x *estimator.State) {
	integer(f, "state.time", &x.Time)
	f.floats("state.q", x.Position[:f.joints])
	f.floats("state.v", x.Velocity[:f.joints])
	b := &x.Base
	if floating := b.Orientation.Norm() != 0; !f.has("base.position", &floating) {
		return
	}
	f.floats("base.position", b.Position[:])
	f.floats("base.orientation", b.Orientation[:])
	f.floats("base.velocity", b.Velocity[:])
	f.floats("base.spin", b.Spin[:])
	f.floats("ground.point", b.Ground.Point[:])
	f.floats("ground.slope", b.Ground.Slope[:])
	for i, name := range touchingNames {
		f.flag(name, &b.Touching[i])
	}
}
