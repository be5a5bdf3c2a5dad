// Package roscontrol commands an arm through a group controller of ROS 1's ros_control, and plays the part of the
// UR5 in ur_gazebo, whose controller takes the whole torque.
package roscontrol

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"mpcnode/internal/driver/link"
	"mpcnode/internal/ros1"
	"mpcnode/internal/ros1/msg"
)

const switchService = "controller_manager/switch_controller"

func commandTopic(controller string) string { return controller + "/command" }

// Group is a controller that takes a number for each joint, in the model's order, and holds the last for ever.
type Group struct {
	setting  link.Setting
	commands *ros1.Publisher
	command  msg.Float64MultiArray
	// Values is what Publish sends.
	Values []float64
}

// NewGroup advertises the command topic of the config's controller.
func NewGroup(s link.Setting) (g *Group, err error) {
	g = &Group{setting: s, Values: make([]float64, len(s.Config.Model.Joints))}
	g.command = s.Array(g.Values)
	// A short queue, since an old command is worse than none.
	g.commands, err = s.ROS.Advertise(commandTopic(s.Config.Driver.Controller), &g.command, ros1.PublisherOptions{Queue: 2})
	return g, err
}

// Publish sends the Values.
func (g *Group) Publish() { _ = g.commands.Publish(&g.command) } // if it is dropped, the next takes its place

// Listening implements link.Robot.
func (g *Group) Listening() bool { return g.commands.Subscribers() > 0 }

// Claim starts the controller, and stops the one that it replaces.
func (g *Group) Claim(ctx context.Context) error {
	d := &g.setting.Config.Driver
	return g.swap(ctx, d.Controller, d.Replaces)
}

// HandBack undoes Claim.
func (g *Group) HandBack(ctx context.Context) error {
	if d := &g.setting.Config.Driver; d.Replaces != "" {
		return g.swap(ctx, d.Replaces, d.Controller)
	}
	return nil
}

func (g *Group) swap(ctx context.Context, start, stop string) error {
	ctx, cancel := context.WithTimeout(ctx, link.CallTimeout)
	defer cancel()
	var response msg.SwitchResponse
	request := &msg.SwitchRequest{Start: []string{start}, Stop: strings.Fields(stop), Strictness: msg.BestEffort}
	switch err := g.setting.ROS.Call(ctx, switchService, request, &response); {
	case errors.Is(err, ros1.ErrNoService):
		g.setting.Log.Warn().Str("controller", start).Msg("there is no controller manager to start a controller; going on as if it ran")
	case err != nil:
		return err
	case !response.OK:
		return fmt.Errorf("the controller manager cannot start %s: is it loaded, and does driver.replaces name the one that runs?", start)
	}
	return nil
}
