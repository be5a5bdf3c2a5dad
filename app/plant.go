package app

import (
	"mpcnode/config"
	"mpcnode/internal/frontend/rosgraph"
	"mpcnode/internal/hardware/driver"
	"mpcnode/internal/transport/ros1"
)

type plantCommand struct {
	Config string `arg:"" help:"A built-in name such as ur5, or a YAML file. ROS arguments may follow."`
	simulation
}

func (p *plantCommand) Run(env *environment) error {
	c, err := p.load(p.Config)
	if err != nil {
		return err
	}
	simulator, err := c.NewSimulator()
	if err != nil {
		return err
	}
	defer simulator.Close()
	ros, leave, err := env.joinROS("mpcnode_plant")
	if err != nil {
		return err
	}
	defer leave()
	if err := rosgraph.ShowObstacles(env.ctx, c, ros); err != nil {
		return env.unlessStopped(err)
	}
	if c.Driver.Interface != config.Topics {
		run, err := driver.Plant(env.ctx, c, simulator, ros, env.log)
		if err != nil {
			return env.unlessStopped(err)
		}
		if err := run(); err != nil {
			return failure{err}
		}
		return nil
	}
	if err := ros.WaitForMaster(env.ctx); err != nil {
		return env.unlessStopped(err)
	}
	ownClock, err := ros1.ParamOr(env.ctx, ros, "/use_sim_time", false)
	if err != nil {
		return env.unlessStopped(err)
	}
	plant, err := rosgraph.NewPlant(c, simulator, ros, ownClock, env.log)
	if err != nil {
		return err
	}
	waits := "braked"
	if c.Model.Floating {
		waits = "limp"
	}
	env.log.Info().Str("robot", c.Model.Name).Bool("sim_time", ownClock).Msg("ready; " + waits + " until the first command")
	if err := plant.Run(env.ctx); err != nil {
		return failure{err}
	}
	return nil
}
