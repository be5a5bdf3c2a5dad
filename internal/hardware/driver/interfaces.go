package driver

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"

	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/internal/hardware/connection"
	"mpcnode/internal/hardware/emulator"
	"mpcnode/internal/hardware/go2"
	"mpcnode/internal/hardware/roscontrol"
	"mpcnode/internal/hardware/urros1"
	"mpcnode/internal/hardware/urros2"
	"mpcnode/internal/transport/dds"
	"mpcnode/internal/transport/ros1"
	"mpcnode/sim"
)

// makers has both ends of each maker's interface.
var makers = map[string]struct {
	open  func(connection.Setting) (connection.Robot, error)
	plant func(*emulator.Emulator) (emulator.Machine, error)
}{
	config.URROS1:     {urros1.Open, urros1.NewPlant},
	config.ROSControl: {roscontrol.Open, roscontrol.NewPlant},
	config.URROS2:     {urros2.Open, urros2.NewPlant},
	config.Unitree:    {go2.Open, go2.NewPlant},
}

// joinDDS returns the config's participant, or nil if it needs none.
func joinDDS(c *config.Config) (*dds.Participant, error) {
	if !c.Driver.OverDDS() {
		return nil, nil
	}
	o := dds.Options{Network: c.Driver.Network, Domain: c.Driver.Domain, Thread: c.Realtime.Command}
	if text := os.Getenv("ROS_DOMAIN_ID"); text != "" && o.Domain == 0 && c.Driver.Interface == config.URROS2 {
		domain, err := strconv.ParseUint(text, 10, 8)
		if err != nil {
			return nil, fmt.Errorf("ROS_DOMAIN_ID is %.40q: want a domain's number", text)
		}
		o.Domain = int(domain)
	}
	return dds.Open(o)
}

// Clock returns the robot's clock. A robot on DDS needs no ROS master for it. A Go2's states have no stamps, so they
// get a clock that cannot step.
func Clock(ctx context.Context, c *config.Config, ros *ros1.Node) (*ros1.Clock, error) {
	if c.Driver.Interface == config.Unitree {
		return ros1.NewSteadyClock(), nil
	}
	if c.Driver.OverDDS() {
		return new(ros1.Clock), nil
	}
	clock, err := ros.Clock(ctx)
	if err == nil && clock.Simulated() && c.Driver.Real() {
		err = errors.New("/use_sim_time is true, but a real robot keeps to the wall clock: rosparam delete /use_sim_time")
	}
	return clock, err
}

// Plant presents a simulator through the config's interface, which must be a maker's. It returns the function that
// runs it until the context ends.
func Plant(ctx context.Context, c *config.Config, simulator *sim.Simulator, ros *ros1.Node, log zerolog.Logger) (run func() error, err error) {
	if network, err := dds.Network(c.Driver.Network); err == nil && c.Driver.OverDDS() && network.Flags&net.FlagLoopback == 0 {
		return nil, fmt.Errorf("a real robot may be on %s, so a plant runs only on loopback: add --set driver.network=lo here and to run", network.Name)
	}
	r, ownClock := &emulator.Emulator{Config: c, Simulator: simulator, ROS: ros, Log: log}, false
	if !c.Driver.OverDDS() {
		if err = ros.WaitForMaster(ctx); err == nil && !c.Driver.Real() {
			ownClock, err = ros1.ParamOr(ctx, ros, "/use_sim_time", false)
		}
	} else {
		r.DDS, err = joinDDS(c)
	}
	if err != nil {
		return nil, err
	}
	machine, err := makers[c.Driver.Interface].plant(r)
	if err != nil {
		r.DDS.Close()
		return nil, err
	}
	return func() error {
		defer r.DDS.Close()
		log.Info().Str("robot", c.Model.Name).Str("interface", c.Driver.Interface).Bool("sim_time", ownClock).Msg("ready")
		return r.Run(ctx, machine, ownClock)
	}, nil
}
