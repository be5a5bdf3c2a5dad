// Package driver puts together the node.Driver that `mpcnode run` uses: the node's own ROS topics, a maker's
// interface if the config names one, and that robot's watchdog. It also runs the watchdog and the makers' plants.
package driver

import (
	"context"
	"os/exec"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/internal/frontend/follow"
	"mpcnode/internal/frontend/rosgraph"
	"mpcnode/internal/hardware/connection"
	"mpcnode/internal/hardware/watchdog"
	"mpcnode/internal/node"
	"mpcnode/internal/transport/dds"
	"mpcnode/internal/transport/ros1"
	"mpcnode/mpc"
	"mpcnode/rt"
)

// The node waits this long at its end for the watchdog, which then goes on alone.
const handOverTime = 8 * time.Second

// Driver is a node.Driver.
type Driver struct {
	ctx        context.Context
	config     *config.Config
	log        zerolog.Logger
	controller *node.Node
	topics     *rosgraph.ROS

	// Each is nil where the config has no use for it.
	trajectories    *follow.Loop
	echo            *rosgraph.Echo
	participant     *dds.Participant
	robot           connection.Robot
	watchdogProcess *watchdog.Process

	gate gate

	// The command loop's own.
	seen    sight
	custody custody
	output  connection.Output
	arrived time.Duration // when this tick's measurement did, if it has one
	answers rt.Histogram  // from there until the command has been written
}

// New joins a controller to its robot and offers its services. The command must start a process that calls Guard.
// Nothing is sent to the robot until the controller is started.
func New(ctx context.Context, c *config.Config, ros *ros1.Node, clock *ros1.Clock, controller *node.Node,
	guard *exec.Cmd, log zerolog.Logger,
) (h *Driver, err error) {
	h = &Driver{ctx: ctx, config: c, log: log, controller: controller}
	rt.Reserve(2 + connection.Readers) // with the controller's own two loops
	h.gate.sights = rt.NewBuffer[sight]()
	if h.topics, err = rosgraph.NewROS(c, ros, clock, log); err != nil {
		return nil, err
	}
	h.topics.Admit = h.admit
	if c.Driver.Interface != config.Topics {
		err = h.open(ros, clock, guard)
	}
	if err == nil && !c.Model.Floating {
		h.trajectories, err = follow.Serve(ctx, c, ros, clock, log)
	}
	if err == nil {
		err = h.topics.Attend(ctx, controller)
	}
	if err != nil {
		h.Close()
		return nil, err
	}
	return h, nil
}

func (h *Driver) open(ros *ros1.Node, clock *ros1.Clock, guard *exec.Cmd) (err error) {
	c := h.config
	if h.participant, err = joinDDS(c); err != nil {
		return err
	}
	if c.Driver.OverDDS() {
		if h.echo, err = rosgraph.NewEcho(c, ros, clock); err != nil {
			return err
		}
	}
	if !c.Driver.DryRun {
		if h.watchdogProcess, err = watchdog.Start(guard); err != nil {
			return err
		}
	}
	h.gate.claiming.Lock() // a request may come before the robot is set
	defer h.gate.claiming.Unlock()
	h.robot, err = makers[c.Driver.Interface].open(connection.Setting{Config: c, ROS: ros, DDS: h.participant, Inputs: h.topics, Ask: h.ask, Log: h.log})
	switch {
	case err != nil:
	case c.Driver.DryRun:
		h.describe()
	default:
		h.standIn()
	}
	return err
}

func (h *Driver) ask(request mpc.Request) (success bool, message string) {
	return h.topics.Ask(h.controller, request)
}

// Close has the watchdog hand the robot back, and waits for that. The controller must have finished.
func (h *Driver) Close() {
	if a := &h.answers; a.Count() > 0 {
		h.log.Info().Int64("us_p50", a.Quantile(0.5).Microseconds()).Int64("us_p99", a.Quantile(0.99).Microseconds()).Msg("state in to command out")
	}
	h.endCustody()
	if h.watchdogProcess != nil && !h.watchdogProcess.Close(handOverTime) {
		h.log.Warn().Msg("the watchdog still holds the robot, and goes on alone")
	}
	h.participant.Close()
}

// Next implements node.Driver.
func (h *Driver) Next(in *mpc.Input) (now time.Duration, more bool) {
	if h.echo != nil {
		h.echo.Show(&in.Measurement) // the last tick's, so that no command waits for it
	}
	now, more = h.topics.Next(in)
	status := h.controller.Status()
	if h.arrived = 0; in.HasMeasurement {
		h.arrived = h.topics.Arrived()
	}
	if h.robot != nil {
		in.Refusal = ""
		h.robot.Read(in)
		h.seen.refusal = in.Refusal
		if h.watchdogProcess == nil {
			in.Refusal = "" // a dry run plans all the same
		} else {
			h.heed(now, in)
		}
		h.seen.mode = status.Mode
		h.seen.objection = h.controller.Objection()
		if in.HasMeasurement {
			h.seen.measured = rt.Now()
		}
		*h.gate.sights.Draft() = h.seen
		h.gate.sights.Publish()
	}
	if h.trajectories != nil {
		h.trajectories.Read(now, in, status, h.controller.Outlook())
	}
	return now, more
}

// Send implements node.Driver.
func (h *Driver) Send(now time.Duration, command *mpc.Command) {
	switch {
	case h.config.Driver.DryRun:
	case h.robot == nil:
		h.topics.Send(now, command)
	default:
		h.output = connection.Output{Command: command, Estimate: h.controller.Estimate(), Stale: h.controller.Stale(), Config: h.controller.Config()}
		h.robot.Send(&h.output)
		h.custody.commanding = true
	}
	if h.arrived != 0 {
		h.answers.Add(rt.Now() - h.arrived)
	}
	if h.custody.commanding {
		h.beat()
	}
	if h.trajectories != nil {
		h.trajectories.Sent(command)
	}
}
