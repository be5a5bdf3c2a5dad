package app

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"mpcnode/config"
	"mpcnode/internal/node"
	"mpcnode/internal/transport/ros1"
)

// A node that needs no master gives one this long to answer.
const briefCall = time.Second

// source is all that a running node's config came from. The watchdog reads it again.
type source struct {
	name       string
	parameters []string // as overrides
	flags      []string // which beat them
}

func (s *source) overrides() []string { return slices.Concat(s.parameters, s.flags) }

// resolve completes a source from the node's parameters, and loads it.
func (s *source) resolve(env *environment, ros *ros1.Node) (*config.Config, error) {
	if given, _ := ros.Arg("~config"); s.name == "" {
		s.name, _ = given.(string)
	}
	// What the command line gave may be enough to tell that there need be no master.
	ctx, cancel := context.WithTimeout(env.ctx, briefCall)
	defer cancel()
	if s.name != "" {
		if c, err := config.Load(s.name, s.flags...); err != nil {
			return nil, err
		} else if !c.Driver.OverDDS() {
			ctx = env.ctx
			if err := ros.WaitForMaster(ctx); err != nil {
				return nil, err
			}
		}
	}
	private := ros.PrivateParams(ctx)
	s.parameters = settingsIn(private)
	if s.name == "" {
		s.name, _ = private["config"].(string)
	}
	if s.name == "" || private["use_robot_description"] == true {
		path, err := saveDescription(ctx, ros)
		if err != nil && s.name == "" {
			err = errors.Join(errors.New("no config: try `mpcnode run ur5`, or set the parameter ~config or robot_description"), err)
		}
		if err != nil {
			return nil, err
		}
		quoted, _ := json.Marshal(path) // a string always can be
		s.name, s.parameters = cmp.Or(s.name, path), append(s.parameters, "robot.model="+string(quoted))
	}
	if len(s.parameters) > 0 {
		env.log.Info().Strs("settings", s.parameters).Msg("taken from parameters")
	}
	c, err := config.Load(s.name, s.overrides()...)
	if err != nil && len(s.parameters) > 0 {
		err = fmt.Errorf("%w (the parameters below %s are settings too, and outlive a run)", err, ros.Name())
	}
	return c, err
}

// settingsIn returns as overrides those private parameters that lie in a section, such as ~arm/speed.
func settingsIn(private map[string]any) (settings []string) {
	for _, name := range slices.Sorted(maps.Keys(private)) {
		if value, err := json.Marshal(private[name]); strings.Contains(name, "/") { // JSON is YAML
			if err != nil {
				value = fmt.Append(nil, private[name]) // not finite, which the config refuses
			}
			settings = append(settings, strings.ReplaceAll(name, "/", ".")+"="+string(value))
		}
	}
	return settings
}

// saveDescription keeps robot_description in a file that is named for its content, and returns the path.
func saveDescription(ctx context.Context, ros *ros1.Node) (string, error) {
	value, err := ros.Param(ctx, "robot_description")
	if err != nil {
		return "", err
	}
	text, ok := value.(string)
	if !ok {
		return "", errors.New("the parameter robot_description must be the text of a URDF")
	}
	folder, err := ownFolder()
	if err != nil {
		return "", err
	}
	sum := sha256.Sum256([]byte(text))
	path := filepath.Join(folder, fmt.Sprintf("robot_description-%x.urdf", sum[:8]))
	return path, writeWhole(path, []byte(text), 0o644)
}

// writeWhole replaces a file in one step, so that a reader, or a program that runs from it, never meets half of it.
func writeWhole(path string, content []byte, mode os.FileMode) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	draft := fmt.Sprintf("%s.%d", path, os.Getpid())
	defer os.Remove(draft)
	if err := os.WriteFile(draft, content, mode); err != nil {
		return err
	}
	return os.Rename(draft, path)
}

// tuneFromParameters gives the controller each setting that changes on the master from now on.
func (s *source) tuneFromParameters(env *environment, c *config.Config, ros *ros1.Node, controller *node.Node) error {
	known := map[string]string{}
	for _, setting := range s.parameters {
		key, value, _ := strings.Cut(setting, "=")
		known[key] = value
	}
	return ros.WatchPrivateParams(func(changed map[string]any) {
		for _, setting := range settingsIn(changed) {
			key, value, _ := strings.Cut(setting, "=")
			if known[key] == value {
				continue
			}
			known[key] = value
			tuned, err := c.Tuned(setting)
			if err != nil {
				env.log.Warn().Msgf("a parameter is ignored: %v", err)
				continue
			}
			c = tuned
			controller.Tune(c)
			env.log.Info().Str("setting", setting).Msg("tuned")
		}
	})
}

// startsItself reports whether the controller starts without a request. A real robot's never does: the parameter
// may be left over from a simulation.
func startsItself(env *environment, c *config.Config, ros *ros1.Node) (bool, error) {
	if c.Driver.DryRun {
		return true, nil
	} else if !c.Driver.Real() {
		return ros1.ParamOr(env.ctx, ros, "~autostart", false)
	}
	ctx, cancel := context.WithTimeout(env.ctx, briefCall)
	defer cancel()
	if asked, _ := ros1.ParamOr(ctx, ros, "~autostart", false); asked { // there may be no master
		env.log.Warn().Msg("~autostart is ignored: a real robot never starts by itself")
	}
	return false, nil
}
