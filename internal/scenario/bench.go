package scenario

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"time"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/internal/node"
	"mpcnode/internal/scenario/scenery"
	"mpcnode/mpc"
	"mpcnode/rt"
	"mpcnode/sim"
)

// Each use of the seed has a stream of its own.
const (
	jitterStream = iota + 1
	goalStream
)

// bench is the simulator as a node.Driver, which also walks through the scenario.
type bench struct {
	ctx        context.Context
	config     *config.Config
	simulator  *sim.Simulator
	evaluator  evaluator
	pilot      pilot
	controller *node.Node
	ticker     *rt.Ticker // nil in lockstep
	faults     injector
	scenery    *scenery.Scenery
	watch      func(*bench, *mpc.Command)
	spoil      func(*mpc.Input)
	stepped    func(*bench, time.Duration)

	now, finish time.Duration
	started     bool
	step        int
	stepsBegun  int
	stepEnd     time.Duration

	jitter   *rand.Rand
	onItsWay *rt.Queue[lateCommand]
	next     lateCommand // the first of those, if it is waiting
	waiting  bool

	limits   limits
	verdict  verdict
	unjudged []string // for each step, why it was not judged
	err      error    // of the simulator, which ends the run
}

type lateCommand struct {
	due time.Duration
	mpc.Command
}

func newBench(ctx context.Context, c *config.Config, s *sim.Simulator, controller *node.Node, o Options) *bench {
	b := &bench{
		ctx: ctx, config: c, simulator: s, controller: controller, finish: o.Length(c), step: -1,
		jitter:   rand.New(rand.NewPCG(c.Sim.Seed, jitterStream)),
		onItsWay: rt.NewQueue[lateCommand](int(c.Sim.Jitter/c.Sim.Period) + 2),
		unjudged: make([]string, len(c.Scenario.Steps)),
		pilot:    pilot{steer: o.Steer, finish: o.Duration},
		faults:   newInjector(c, s), watch: o.watch, spoil: o.spoil, stepped: o.step, scenery: scenery.New(c),
	}
	b.limits = limits{joints: c.Model.Joints, tolerance: c.Scenario.Tolerance.Limits, verdict: &b.verdict}
	return b
}

// Next moves the robot on to the next tick, and reads its sensors.
func (b *bench) Next(in *mpc.Input) (now time.Duration, more bool) {
	ticks := 1
	if b.ticker != nil {
		ticks = b.ticker.Wait()
	}
	if b.started {
		last := b.now
		if left := b.finish - b.now; left > 0 { // ticks that were missed do not lengthen the run
			ticks = min(ticks, int((left-1)/b.config.Sim.Period)+1)
		}
		b.now += time.Duration(ticks) * b.config.Sim.Period
		b.now += time.Duration(b.faults.stall(b.now)) * b.config.Sim.Period
		b.noteMode(last)
	}
	b.started = true
	if b.err == nil {
		b.err = b.advance()
	}
	b.scenery.Report(b.now, &in.Obstacles)
	if b.err != nil || !b.attend(in) {
		return b.now, false
	}
	b.evaluator.overhear(b.now, in)
	reading, m := b.simulator.Read(), &in.Measurement
	m.Time, m.HasVelocity = min(time.Duration(math.Round(reading.Time*1e9)), b.now), b.config.Sim.Velocities
	copy(m.Position[:], reading.Position)
	if in.HasMeasurement = true; m.HasVelocity {
		copy(m.Velocity[:], reading.Velocity)
	}
	m.IMU, m.HasIMU = estimator.IMU(reading.IMU), b.config.Model.Floating
	if m.HasFootForces = b.config.Sim.FootForces; m.HasFootForces {
		copy(m.FootForces[:], reading.FootForces)
	}
	now, b.err = b.faults.inject(b.now, in)
	if b.spoil != nil {
		b.spoil(in)
	}
	return now, true
}

// noteMode tells the verdict what the controller has done since the last tick.
func (b *bench) noteMode(last time.Duration) {
	status := b.controller.Status()
	starting := status.Mode == mpc.Starting && last <= b.config.Command.PlanTimeout
	b.verdict.noteMode(last, b.now, status, status.Mode != mpc.Running && !starting && b.ctx.Err() == nil)
}

// Send puts a command on its way to the drives.
func (b *bench) Send(_ time.Duration, command *mpc.Command) {
	if b.watch != nil {
		b.watch(b, command)
	}
	b.limits.checkTorque(b.now, command.Torque[:])
	jitter := time.Duration(b.jitter.Float64() * float64(b.config.Sim.Jitter))
	if !b.faults.losesCommands() {
		b.onItsWay.Push(lateCommand{b.now + jitter, *command})
	}
}

// advance steps the simulator up to the present, and delivers the commands in order as they fall due.
func (b *bench) advance() error {
	for half := b.config.Sim.Step / 2; b.simulator.Time() < b.now.Seconds()-half; {
		if !b.waiting {
			b.next, b.waiting = b.onItsWay.Pop()
		}
		if b.waiting && b.next.due.Seconds() < b.simulator.Time()+half {
			b.waiting = false
			n := len(b.config.Model.Joints)
			command := sim.Command{Torque: b.next.Torque[:n], Position: b.next.Position[:n], Velocity: b.next.Velocity[:n]}
			if err := b.simulator.Command(command); err != nil {
				return err
			}
			continue
		}
		if err := cmp.Or(b.faults.disturb(), b.simulator.Step()); err != nil {
			return err
		}
		now := time.Duration(math.Round(b.simulator.Time() * 1e9))
		q, v := b.simulator.State()
		b.evaluator.monitor(now)
		b.limits.checkState(now, q, v)
		if b.stepped != nil {
			b.stepped(b, now)
		}
	}
	return nil
}

// examine shows the robot to the evaluator, goes on to the next step when it is time, and reports whether there is more.
func (b *bench) examine(in *mpc.Input) (more bool) {
	steps, over := b.config.Scenario.Steps, b.now >= b.finish
	if b.step >= 0 {
		if b.err = b.evaluator.observe(b.now, b.stepEnd-b.now, in); b.err != nil || b.now < b.stepEnd && !over {
			return b.err == nil
		}
		wrong, unjudged := b.evaluator.end(b.now >= b.stepEnd, b.controller.Outlook())
		wrong.step = b.step + 1
		b.verdict.fail(b.now, wrong)
		b.unjudged[b.step] = cmp.Or(b.unjudged[b.step], unjudged)
	}
	if over {
		return false
	}
	b.step = (b.step + 1) % len(steps)
	b.stepsBegun++
	b.stepEnd += steps[b.step].Duration
	b.verdict.stepStart = b.now
	b.err = b.evaluator.begin(b.step, b.now, in)
	return b.err == nil
}
