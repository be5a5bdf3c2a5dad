package legged_test

import (
	"math"
	"testing"
	"time"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/mpc"
	"mpcnode/mpc/legged"
	"mpcnode/sim"
)

// loop is a simulated Go2 under both halves of the controller.
type loop struct {
	testing.TB
	config    *config.Config
	simulator *sim.Simulator
	commander *mpc.Commander
	planner   *mpc.Planner
	policy    mpc.Policy
	command   mpc.Command
	now       time.Duration
	// The input's twist is sent at every tick; its gait and request once.
	input  mpc.Input
	silent bool
}

func (l *loop) must(err error) {
	if l.Helper(); err != nil {
		l.Fatal(err)
	}
}

// trotting returns a robot that has come up to 1 m/s.
func trotting(t testing.TB, overrides ...string) *loop {
	l := &loop{TB: t, input: mpc.Input{Request: mpc.Start, Twist: mpc.Twist{Forward: 1}, HasTwist: true}}
	c, err := config.Load("go2-trot", overrides...)
	l.must(err)
	l.config = c
	l.simulator, err = c.NewSimulator()
	l.must(err)
	task, err := legged.NewTask(c.Model, c.Feet, c.Home, c.Planner.Horizon, c.Legged)
	l.must(err)
	l.planner, err = mpc.NewPlanner(task)
	l.must(err)
	observer, err := estimator.NewLegged(c.Model, c.IMU, c.Feet, c.Estimator)
	l.must(err)
	sink, err := legged.NewSink(c.Model, c.Feet, c.Home)
	l.must(err)
	l.commander = mpc.NewCommander(c.Model, observer, sink, c.Command)
	l.run(1)
	l.expect(mpc.Running, 1, standing)
	return l
}

func (l *loop) tick() {
	l.now += l.config.Sim.Period
	l.must(l.simulator.AdvanceTo(l.now.Seconds()))
	reading, in := l.simulator.Read(), &l.input
	m := &in.Measurement
	m.Time, m.IMU, m.HasIMU, m.HasVelocity = time.Duration(math.Round(reading.Time*1e9)), estimator.IMU(reading.IMU), true, true
	copy(m.Position[:], reading.Position)
	copy(m.Velocity[:], reading.Velocity)
	in.HasMeasurement = !l.silent
	if l.commander.Tick(l.now, in, &l.policy, &l.command) {
		l.must(l.simulator.Command(sim.Command{Torque: l.command.Torque[:len(reading.Torque)]}))
	}
	in.Request, in.Gait = mpc.NoRequest, mpc.AnyGait
}

func (l *loop) plan() {
	if snapshot := l.commander.Snapshot(); snapshot != nil {
		l.must(l.planner.Plan(snapshot, mpc.Iterations(l.config.Planner.Iterations), &l.policy))
	}
}

// run plans 100 times a second, and fails if the robot tips over.
func (l *loop) run(seconds float64) {
	for range int(seconds / l.config.Sim.Period.Seconds()) {
		if l.tick(); l.now%(10*time.Millisecond) == 0 {
			l.plan()
		}
		if l.simulator.Pose(l.config.Base).Rotation[2][2] < 0.7 {
			l.Fatalf("tipped over at %v", l.now)
		}
	}
}

// Heights of the base, in m.
const standing, lying = 0.32, 0.08

func (l *loop) expect(mode mpc.Mode, speed, height float64) {
	l.Helper()
	q, v := l.simulator.State()
	if got := l.commander.Status().Mode; got != mode || math.Abs(math.Hypot(v[0], v[1])-speed) > 0.02+0.2*speed || math.Abs(q[2]-height) > 0.04 {
		l.Fatalf("at %v: %v, %.2f m/s, %.3f m high; want %v, %v and %v", l.now, got, v[:2], q[2], mode, speed, height)
	}
}

func (l *loop) expectFeetDown() {
	l.Helper()
	for range 40 {
		l.run(0.01)
		for i, foot := range l.simulator.Feet() {
			if foot.Force[2] < 10 {
				l.Fatalf("foot %d is lifted at %v", i, l.now)
			}
		}
	}
}

func TestATwistThatStopsComingMeansStand(t *testing.T) {
	t.Parallel()
	l := trotting(t)
	l.input.Gait, l.input.HasTwist = mpc.Trot, false
	l.run(2.2)
	l.expect(mpc.Running, 0, standing)
	l.expectFeetDown()
}

func TestAStoppedRobotStandsAndCanLieDown(t *testing.T) {
	t.Parallel()
	l := trotting(t)
	l.input.Request = mpc.Stop
	l.run(1.7)
	l.expect(mpc.Stopped, 0, standing)
	if l.expectFeetDown(); l.commander.Resting() {
		t.Error("a robot that stands cannot be left alone")
	}
	l.input.Gait = mpc.Lie
	l.run(3)
	if l.expect(mpc.Stopped, 0, lying); !l.commander.Resting() {
		t.Error("it lies, but is not resting")
	}
}

func TestAfterAnEmergencyStopItSinksAndCanRiseAgain(t *testing.T) {
	t.Parallel()
	l := trotting(t)
	l.input.Request, l.input.HasTwist = mpc.StopAndLatch, false
	l.run(3)
	l.expect(mpc.EmergencyStop, 0, lying)
	l.input.Request = mpc.Reset
	l.run(0.01)
	l.input.Request = mpc.Start
	l.run(2.2)
	l.expect(mpc.Running, 0, standing)
}

func TestItTrotsOnAfterItsSensorsStall(t *testing.T) {
	t.Parallel()
	l := trotting(t)
	for _, stall := range []float64{0.03, 0.05, 0.08, 0.04} {
		l.silent = true
		l.run(stall)
		l.silent = false
		l.run(0.83)
		l.expect(mpc.Running, 1, standing)
	}
}

// A planner that knows nothing of the steps so far takes over at several phases of a fast trot.
func TestAColdStartInMidStrideKeepsThePhaseAndTheSpeed(t *testing.T) {
	t.Parallel()
	l := trotting(t)
	l.input.Twist.Forward = 2
	l.run(0.7)
	for range 5 {
		c := l.config
		task, err := legged.NewTask(c.Model, c.Feet, c.Home, c.Planner.Horizon, c.Legged)
		l.must(err)
		l.planner, err = mpc.NewPlanner(task)
		l.must(err)
		for range 33 {
			l.run(0.01)
			if _, v := l.simulator.State(); v[0] < 1.75 {
				t.Fatalf("it has slowed to %.2f m/s at %v", v[0], l.now)
			}
		}
		l.expect(mpc.Running, 2, standing)
	}
}

// For 80 ms the plan drives a knee towards its limit with all of its torque.
func TestAWrongPlanDoesNotDriveAJointPastItsLimits(t *testing.T) {
	t.Parallel()
	const knee = 2
	for _, direction := range []float64{-1, 1} {
		l := trotting(t)
		joint := &l.config.Model.Joints[knee]
		for k := range l.policy.Segments {
			l.policy.Segments[k].Torque[knee] = 3 * direction * joint.Effort
		}
		nearest := math.Inf(1)
		for range 40 {
			l.tick()
			q, v := l.simulator.State()
			nearest = min(nearest, q[7+knee]-joint.Lower, joint.Upper-q[7+knee])
			if speed := math.Abs(v[6+knee]); nearest < 0 || speed > joint.Speed {
				t.Fatalf("the knee is at %.3f rad and %.1f rad/s", q[7+knee], speed)
			}
		}
		if nearest > 0.4 {
			t.Errorf("the knee stayed %.2f rad from its limits, which tests nothing", nearest)
		}
	}
}

func TestAnAbsurdTwistIsLimited(t *testing.T) {
	c, err := config.Load("go2")
	if err != nil {
		t.Fatal(err)
	}
	for asked, want := range map[mpc.Twist]mpc.Twist{
		{Forward: 1, Left: 0.5, Turn: -1.5}: {Forward: 1, Left: 0.5, Turn: -1.5},
		{Forward: 10}:                       {Forward: 3},
		{Forward: -math.MaxFloat64}:         {Forward: -1.5},
		{Turn: 100}:                         {Turn: 2.5},
		{Forward: 2, Turn: 100}:             {Forward: 2, Turn: 2},
	} {
		if got := c.Legged.Limit(mpc.AnyGait, asked); !(math.Abs(got.Forward-want.Forward)+math.Abs(got.Left-want.Left)+math.Abs(got.Turn-want.Turn) < 1e-9) {
			t.Errorf("%v becomes %v, want %v", asked, got, want)
		}
	}
}

func TestNothingAllocates(t *testing.T) {
	l := trotting(t)
	gait := mpc.Walk
	if n := testing.AllocsPerRun(1, func() { l.input.Gait, gait = gait, mpc.Hop; l.run(0.9) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

// A whole plan of a trotting robot at 1 kHz: posing, shifting, iterating and writing the policy.
func BenchmarkWarmPlan(b *testing.B) {
	benchmark(b, (*loop).plan, (*loop).tick)
}

// The estimator and the policy, with a millisecond of the simulator.
func BenchmarkTick(b *testing.B) {
	benchmark(b, (*loop).tick, (*loop).plan)
}

func benchmark(b *testing.B, timed, other func(*loop)) {
	l, total := trotting(b, "sim.period=0.001"), time.Duration(0)
	b.ReportAllocs()
	for b.Loop() {
		other(l)
		start := time.Now()
		timed(l)
		total += time.Since(start)
	}
	b.ReportMetric(float64(total)/float64(b.N), "ns/op")
	l.expect(mpc.Running, 1, standing)
}
