package main

import (
	"errors"

	"mpcnode/config"
	"mpcnode/internal/driver"
	"mpcnode/internal/node"
	"mpcnode/internal/ros1"
)

type runCommand struct {
	Config string `arg:"" optional:"" help:"A built-in name such as ur5, or a YAML file; by default the parameter ~config. ROS arguments, such as _autostart:=true, may follow."`
	overrides
}

func (r *runCommand) Run(env *environment) error {
	// A config on the command line is read before anything else, so that a bad one needs no master to be refused.
	var c *config.Config
	var err error
	if r.Config != "" {
		if c, err = config.Load(r.Config, r.Set...); err != nil {
			return err
		}
	}
	ros, leave, err := env.joinROS("mpcnode")
	if err != nil {
		return err
	}
	defer leave()
	if c == nil {
		if c, err = r.loadParam(env, ros); err != nil {
			return env.unlessStopped(err)
		}
	}
	return env.unlessStopped(control(env, c, ros))
}

func (r *runCommand) loadParam(env *environment, ros *ros1.Node) (*config.Config, error) {
	name, err := ros1.ParamOr(env.ctx, ros, "~config", "")
	if name == "" {
		return nil, errors.Join(errors.New("no config: try `mpcnode run ur5`, or set the parameter ~config"), err)
	}
	return config.Load(name, r.Set...)
}

func control(env *environment, c *config.Config, ros *ros1.Node) error {
	clock, err := ros.Clock(env.ctx)
	if err != nil {
		return err
	}
	autostart, err := ros1.ParamOr(env.ctx, ros, "~autostart", false)
	if err != nil {
		return err
	}
	controller, err := node.New(c, autostart, env.log)
	if err != nil {
		return err
	}
	robot, err := driver.NewROS(c, ros, clock, env.log)
	if err != nil {
		return err
	}
	if err := robot.Attend(env.ctx, controller); err != nil {
		return err
	}
	next := "call the service " + ros.Name() + "/start to take control"
	if autostart {
		next = "taking control at the first joint state"
	}
	env.log.Info().Str("robot", c.Model.Name).Bool("sim_time", clock.Simulated()).Msg("ready; " + next)

	stats := controller.RealTime(env.ctx, robot)
	env.log.Info().Uint64("plans", stats.PlanTime.Count()).Int("late_plans", stats.LatePlans).Int("failed_plans", stats.FailedPlans).
		Uint64("gc_cycles", stats.GCCycles).Msg("finished")
	return nil
}
