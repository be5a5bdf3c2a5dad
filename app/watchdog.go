package app

import (
	"fmt"
	"os"
	"os/exec"
	"path"
	"strings"

	"mpcnode/config"
	"mpcnode/internal/hardware/driver"
	"mpcnode/internal/transport/ros1"
)

type watchdogCommand struct {
	Config string `arg:""`
	overrides
}

func (w *watchdogCommand) Run(env *environment) error {
	c, err := config.Load(w.Config, w.Set...)
	if err != nil {
		return err
	}
	ros, leave, err := env.joinROS("mpcnode_watchdog")
	if err != nil {
		return err
	}
	defer leave()
	return env.unlessStopped(driver.Guard(env.ctx, c, ros, env.log))
}

// watchdog returns the command that guards a node's robot, in its namespace and with its remappings.
func (s *source) watchdog(env *environment, ros *ros1.Node) *exec.Cmd {
	// The name is its own, or the next node's watchdog would push it off the graph while it is at work.
	args := []string{"watchdog", fmt.Sprintf("__name:=%s_watchdog_%d", path.Base(ros.Name()), os.Getpid())}
	for _, arg := range env.rosArgs {
		private := strings.HasPrefix(arg, "_") && !strings.HasPrefix(arg, "__")
		if !private && !strings.HasPrefix(arg, "__name:=") {
			args = append(args, arg)
		}
	}
	for _, setting := range s.overrides() {
		args = append(args, "--set="+setting)
	}
	program, err := os.Executable()
	command := exec.Command(program, append(args, "--", s.name)...)
	if command.Stderr = os.Stderr; err != nil {
		command.Err = err
	}
	return command
}
