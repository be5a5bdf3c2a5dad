package go2

import (
	"math"
	"os"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/internal/hardware/connection"
	"mpcnode/internal/node"
	"mpcnode/internal/transport/dds/unitree"
	"mpcnode/mpc"
	"mpcnode/sim"
)

// The robot rises, and from trotFrom on it trots at trotSpeed.
const trotFrom, trotSpeed = 2 * time.Second, 0.8

// trial runs the controller in lockstep against the simulator, through the motors' commands.
type trial struct {
	t          *testing.T
	config     *config.Config
	simulator  *sim.Simulator
	controller *node.Node
	slots      []int
	low        *unitree.LowCmd

	// From the time fault on, the commands or the states are lost.
	now, fault, end           time.Duration
	losesCommands, losesState bool

	fastest float64 // rad/s, of any joint from the fault on
}

func newTrial(t *testing.T, fault, end time.Duration, overrides ...string) *trial {
	r := &trial{t: t, low: unitree.NewLowCmd(), fault: fault, end: end}
	var err error
	r.config, err = config.Load("go2-real", overrides...)
	r.check(err)
	r.slots, err = motorSlots(r.config)
	r.check(err)
	r.simulator, err = r.config.NewSimulator()
	r.check(err)
	t.Cleanup(func() { r.simulator.Close() })
	r.controller, err = node.New(r.config, true, zerolog.Nop())
	r.check(err)
	return r
}

func (r *trial) check(err error) {
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *trial) run() { r.controller.Lockstep(r.t.Context(), r, r.config.Sim.PlanDelay) }

func (r *trial) Next(in *mpc.Input) (time.Duration, bool) {
	r.now += commandPeriod
	r.check(r.simulator.AdvanceTo(r.now.Seconds()))
	if r.now >= r.fault {
		_, v := r.simulator.State()
		for j := range r.slots {
			r.fastest = max(r.fastest, math.Abs(v[6+j]))
		}
	}
	if r.now < r.fault || !r.losesState {
		reading, m := r.simulator.Read(), &in.Measurement
		copy(m.Position[:], reading.Position)
		copy(m.Velocity[:], reading.Velocity)
		m.Time, m.IMU = r.now, estimator.IMU(reading.IMU) // the robot's states are stamped on arrival
		in.HasMeasurement, m.HasVelocity, m.HasIMU = true, true, true
	}
	in.Twist, in.HasTwist = mpc.Twist{Forward: trotSpeed}, r.now >= trotFrom
	return r.now, r.now < r.end
}

func (r *trial) Send(_ time.Duration, command *mpc.Command) {
	if r.now >= r.fault && r.losesCommands {
		return
	}
	r.send(&connection.Output{Command: command, Estimate: r.controller.Estimate(), Stale: r.controller.Stale(), Config: r.config})
}

func (r *trial) send(out *connection.Output) {
	commandMotors(r.low, r.slots, out)
	drive := newDrive(len(r.slots))
	obey(&drive, r.low.Motors[:], r.slots)
	r.check(r.simulator.Command(drive))
}

func (r *trial) height() float64 { return r.simulator.Pose(r.config.Base).Position[2] }

// tilt returns the trunk's, in rad.
func (r *trial) tilt() float64 { return math.Acos(r.simulator.Pose(r.config.Base).Rotation[2][2]) }

// phases returns times within one stride of the trot.
func phases() []time.Duration {
	const first, step = 2800 * time.Millisecond, 50 * time.Millisecond
	if os.Getenv("MPCNODE_TEST_LONG") == "" {
		return []time.Duration{first + 2*step}
	}
	return []time.Duration{first, first + step, first + 2*step, first + 3*step, first + 4*step}
}

// No watchdog can help when the cable is pulled: the motors are left with the last command.
func TestTheMotorsBrakeTheLegsWhenCommandsStop(t *testing.T) {
	for _, at := range phases() {
		r := newTrial(t, at, at+1500*time.Millisecond)
		r.losesCommands = true
		r.run()
		t.Logf("cut at %v: %.1f rad/s, and a tilt of %.2f rad", at, r.fastest, r.tilt())
		if r.fastest > 12 || r.tilt() > 0.8 {
			t.Error("the legs flail, or the robot has tipped over")
		}
	}
}

func TestABlindRobotIsLetDownByItsMotorsAndThenOnlyDamped(t *testing.T) {
	for _, at := range phases() {
		r := newTrial(t, at, at+2*time.Second)
		r.losesState = true
		r.run()
		t.Logf("blind from %v: %.1f rad/s, a height of %.2f m and a tilt of %.2f rad", at, r.fastest, r.height(), r.tilt())
		if r.fastest > 15 || r.height() > 0.12 || r.tilt() > 0.3 {
			t.Error("the robot has not come down onto its belly")
		}
		if m := r.low.Motors[0]; m.Kp != 0 || m.Tau != 0 || m.Kd != damping {
			t.Errorf("the motors are left with %+v", m)
		}
	}
}

func TestTheRobotTrotsWithTheHighestGains(t *testing.T) {
	r := newTrial(t, time.Hour, trotFrom+1500*time.Millisecond, "driver.go2={kp: 80, kd: 5}")
	r.run()
	if linear, _ := r.simulator.Velocity(r.config.Base); math.Abs(linear[0]-trotSpeed) > 0.1 || r.height() < 0.28 {
		t.Errorf("%.2f m/s at a height of %.2f m", linear[0], r.height())
	}
}

func TestFeedbackIsCountedOnce(t *testing.T) {
	const torque, positionError, velocityError = 2, 0.2, 1
	for stale, want := range map[bool]float64{false: torque, true: torque + 20*positionError + damping*velocityError} {
		r := newTrial(t, 0, 0, "driver.go2={kp: 20, kd: 1}", "sim.command_delay=0")
		out := &connection.Output{Command: new(mpc.Command), Estimate: new(estimator.State), Stale: stale, Config: r.config}
		q, _ := r.simulator.State()
		for j := range r.slots {
			out.Estimate.Position[j] = q[7+j]
			out.Position[j], out.Velocity[j], out.Torque[j] = q[7+j]+positionError, velocityError, torque
		}
		r.send(out)
		r.check(r.simulator.AdvanceTo(r.config.Sim.Step))
		for j, applied := range r.simulator.Torque() {
			if math.Abs(applied-want) > 0.05 {
				t.Errorf("stale %v: joint %d gets %.2f N·m, want %.2f", stale, j, applied, want)
			}
		}
	}
}
