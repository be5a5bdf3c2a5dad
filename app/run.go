package app

import (
	"errors"
	"sync"

	"mpcnode/config"
	"mpcnode/internal/hardware/driver"
	"mpcnode/internal/node"
	"mpcnode/internal/scenario"
	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/view"
)

type runCommand struct {
	Config string `arg:"" optional:"" help:"A built-in name such as ur5, or a YAML file; by default the parameter ~config. ROS arguments, such as _autostart:=true, may follow."`
	DryRun bool   `help:"Read the robot and plan, but send it nothing."`
	overrides
	keeping
	viewing
}

func (r *runCommand) Run(env *environment) error {
	// A config on the command line is read before anything else, so that a bad one needs no master to be refused.
	from := &source{name: r.Config, flags: r.Set}
	if r.DryRun {
		from.flags = append(from.flags, "driver.dry_run=true")
	}
	if r.Config != "" {
		if _, err := config.Load(r.Config, from.flags...); err != nil {
			return err
		}
	}
	ros, leave, err := env.joinROS("mpcnode")
	if err != nil {
		return err
	}
	defer leave()
	c, err := from.resolve(env, ros)
	if err != nil {
		return env.unlessStopped(err)
	}
	if err = r.control(env, c, from, ros); errors.As(err, &failure{}) {
		return err // of a recording or a report, which comes after the signal to stop
	}
	return env.unlessStopped(err)
}

func (r *runCommand) control(env *environment, c *config.Config, from *source, ros *ros1.Node) error {
	clock, err := driver.Clock(env.ctx, c, ros)
	if err != nil {
		return err
	}
	autostart, err := startsItself(env, c, ros)
	if err != nil {
		return err
	}
	for _, warning := range scenario.Warnings(c) {
		env.log.Warn().Msg(warning)
	}
	claims := c.Driver.Interface != config.Topics && !c.Driver.DryRun
	controller, err := node.New(c, autostart && !claims, env.log)
	if err != nil {
		return err
	}
	if err := from.tuneFromParameters(env, c, ros, controller); err != nil {
		return err
	}
	p, err := r.open(env, from.name, c)
	if err != nil {
		return err
	}
	others, err := r.gather(env, c, p, false)
	if err != nil {
		return err
	}
	defer others.close()
	controller.Tell(others.observers...)
	robot, err := driver.New(env.ctx, c, ros, clock, controller, from.watchdog(env, ros), env.log)
	if err != nil {
		return err
	}
	release := sync.OnceFunc(robot.Close)
	defer release()
	if autostart && claims {
		robot.Autostart()
	}
	next := "call the service " + ros.Name() + "/start to take control"
	if c.Driver.DryRun {
		next = "a dry run, which sends the robot nothing"
	} else if autostart {
		next = "taking control at the first joint state"
	}
	env.log.Info().Str("robot", c.Model.Name).Bool("sim_time", clock.Simulated()).Msg("ready; " + next)

	stats := controller.RealTime(env.ctx, p.steered(robot))
	env.log.Info().Uint64("plans", stats.PlanTime.Count()).Int("late_plans", stats.LatePlans).Int("failed_plans", stats.FailedPlans).
		Uint64("gc_cycles", stats.GCCycles).Msg("finished")
	release() // before anything waits for the disk
	return errors.Join(others.close(), p.finish(view.Verdict{}))
}
