// Package roscontrol commands an arm through a group controller of ROS 1's ros_control, and plays the part of the
// UR5 in ur_gazebo, whose controller takes the whole torque.
package roscontrol

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"mpcnode/internal/hardware/connection"
	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
)

const switchService, listService = "controller_manager/switch_controller", "controller_manager/list_controllers"

func commandTopic(controller string) string { return controller + "/command" }

// Group is a controller that takes a number for each joint, in the model's order, and holds the last for ever.
type Group struct {
	setting  connection.Setting
	commands *ros1.Publisher
	command  msg.Float64MultiArray
	// Values is what Publish sends.
	Values []float64
}

// NewGroup advertises the command topic of the config's controller.
func NewGroup(s connection.Setting) (g *Group, err error) {
	g = &Group{setting: s, Values: make([]float64, len(s.Config.Model.Joints))}
	g.command = s.Array(make([]float64, len(g.Values)))
	// A short queue, since an old command is worse than none.
	g.commands, err = s.ROS.Advertise(commandTopic(s.Config.Driver.Controller), &g.command, ros1.PublisherOptions{Queue: 2})
	return g, err
}

// Publish sends the Values of the joints that the robot reports. Its controller has no others, and ignores a longer array.
func (g *Group) Publish() {
	reported := g.setting.Inputs.Reported()
	g.command.Data = g.command.Data[:0]
	for j, value := range g.Values {
		if reported.Has(j) {
			g.command.Data = append(g.command.Data, value)
		}
	}
	_ = g.commands.Publish(&g.command) // if it is dropped, the next takes its place
}

// Listening implements connection.Robot.
func (g *Group) Listening() bool { return g.commands.Subscribers() > 0 }

// Claim implements connection.Robot. The controller manager keeps others away.
func (*Group) Claim(context.Context) error { return nil }

// Switch starts the controller, and stops the one that it replaces.
func (g *Group) Switch(context.Context) error {
	d := &g.setting.Config.Driver
	return g.swap([]string{d.Controller}, strings.Fields(d.Replaces))
}

// HandBack undoes Switch.
func (g *Group) HandBack(context.Context) error {
	d := &g.setting.Config.Driver
	if replaced := strings.Fields(d.Replaces); len(replaced) > 0 {
		return g.swap(replaced, []string{d.Controller})
	}
	return nil
}

// swap starts the first of some controllers that is loaded, and stops those of the others that run. It asks for
// exactly that, strictly: a best-effort switch succeeds even if it leaves the arm with no controller.
func (g *Group) swap(wanted, unwanted []string) error {
	ctx, cancel := connection.Call()
	defer cancel()
	request, err := g.plan(ctx, wanted, unwanted)
	if err != nil || request == nil {
		return err
	}
	var response msg.SwitchResponse
	switch err := g.setting.ROS.Call(ctx, switchService, request, &response); {
	case errors.Is(err, ros1.ErrNoService):
		g.setting.Log.Warn().Str("controller", wanted[0]).Msg("there is no controller manager to start a controller; going on as if it ran")
	case err != nil:
		return err
	case !response.OK:
		return fmt.Errorf("the controller manager cannot start %s: does driver.replaces name the one that runs?", request.Start[0])
	}
	return nil
}

// plan returns the request for a swap, or nil if a wanted controller runs already.
func (g *Group) plan(ctx context.Context, wanted, unwanted []string) (*msg.SwitchRequest, error) {
	request := &msg.SwitchRequest{Strictness: msg.Strict}
	var list msg.ListResponse
	err := g.setting.ROS.Call(ctx, listService, new(msg.ListRequest), &list)
	if errors.Is(err, ros1.ErrNoService) {
		request.Start, request.Stop = wanted[:1], unwanted
		return request, nil
	} else if err != nil {
		return nil, err
	}
	var loaded []string
	for _, controller := range list.Controllers {
		loaded = append(loaded, controller.Name)
		switch {
		case controller.State != msg.ControllerRunning:
		case slices.Contains(wanted, controller.Name):
			return nil, nil
		case slices.Contains(unwanted, controller.Name):
			request.Stop = append(request.Stop, controller.Name)
		}
	}
	first := slices.IndexFunc(wanted, func(name string) bool { return slices.Contains(loaded, name) })
	if first < 0 {
		return nil, fmt.Errorf("the controller manager has no controller %s; it has %.500s", strings.Join(wanted, " or "), strings.Join(loaded, ", "))
	}
	request.Start = wanted[first : first+1]
	return request, nil
}
