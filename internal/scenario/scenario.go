// Package scenario runs the controller against the simulator through the steps of a scenario, and judges
// the run by the simulator's true state. The controller gets the sensors' readings and the goals, no more.
package scenario

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/internal/node"
	"mpcnode/mpc"
	"mpcnode/rt"
)

// Options say how to run a scenario.
type Options struct {
	// Duration, unless it is zero, cuts the scenario short or repeats it.
	Duration time.Duration
	// RealTime runs it on the wall clock, with the controller on its two threads.
	RealTime bool
	Log      zerolog.Logger
	// Observers are told of every tick and plan.
	Observers []node.Observer
	// Steer, unless it is nil, may add to each tick's input. Once it reports true, it takes the place of the steps.
	Steer func(*mpc.Input) (taken bool)

	watch func(*bench, *mpc.Command)  // sees each command as it is sent
	spoil func(*mpc.Input)            // changes each input after the faults have
	step  func(*bench, time.Duration) // sees the robot after each step of the physics
}

// Length returns how long a config's scenario lasts with these options.
func (o *Options) Length(c *config.Config) (length time.Duration) {
	for _, step := range c.Scenario.Steps {
		length += step.Duration
	}
	return cmp.Or(o.Duration, length)
}

// evaluator sets one kind of robot its steps, and judges it. Only the last method may allocate.
type evaluator interface {
	// monitor judges what must hold whoever steers, after each step of the physics.
	monitor(now time.Duration)
	// overhear is shown what the robot is asked for at a tick, whoever asks.
	overhear(now time.Duration, in *mpc.Input)

	// begin starts a step, given by its index, and adds its goal to the input.
	begin(step int, now time.Duration, in *mpc.Input) error
	// observe looks at the robot at a tick, with so much of the step left. It may add to the input, or disturb the robot.
	observe(now, left time.Duration, in *mpc.Input) error
	// end judges the step, which may have been cut short. It returns what was wrong with it, or why it cannot tell.
	end(whole bool, outlook mpc.Outlook) (wrong finding, unjudged string)

	report(*Result)
}

const cutShort = "was cut short, and so not judged"

// Run runs a config's scenario. The error is for one that cannot start; one that fails has a Result.
func Run(ctx context.Context, c *config.Config, o Options) (*Result, error) {
	if len(c.Scenario.Steps) == 0 {
		return nil, errors.New("scenario.steps is empty: this config has nothing to simulate; `mpcnode config ur5-reach` shows a scenario")
	}
	simulator, err := c.NewSimulator()
	if err != nil {
		return nil, err
	}
	defer simulator.Close()
	controller, err := node.New(c, true, o.Log)
	if err != nil {
		return nil, err
	}
	controller.Tell(o.Observers...)
	ctx, interrupt := context.WithCancel(ctx)
	defer interrupt()
	b := newBench(ctx, c, simulator, controller, o)
	b.faults.interrupt = interrupt
	if c.Model.Floating {
		b.evaluator = newLeggedEvaluator(b)
	} else if b.evaluator, err = newArmEvaluator(b); err != nil {
		return nil, err
	}
	var stats *node.Stats
	if o.RealTime {
		b.ticker = rt.NewTicker(c.Sim.Period)
		stats = controller.RealTime(ctx, b)
	} else {
		stats = controller.Lockstep(ctx, b, c.Sim.PlanDelay)
	}
	return b.result(stats), nil
}
