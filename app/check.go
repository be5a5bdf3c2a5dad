package app

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"mpcnode/config"
	"mpcnode/internal/model/anatomy"
	"mpcnode/internal/scenario"
	"mpcnode/internal/text/textfile"
	"mpcnode/robots"
)

type checkCommand struct {
	File string `arg:"" optional:"" help:"A built-in name, a YAML file, or a URDF."`
	JSON bool   `help:"Print the findings as one JSON object."`
	overrides
}

// inspection is what check finds in a config or a URDF that can be read.
type inspection struct {
	Robot  string   `json:"robot"`
	Joints []string `json:"joints"`
	Mass   float64  `json:"mass"`
	// Kind is "arm" or "legged", or empty for a URDF that cannot be controlled as it stands.
	Kind     string   `json:"kind"`
	Warnings []string `json:"warnings"`

	role string
}

func (k *checkCommand) Run(env *environment) error {
	if k.File == "" {
		return k.checkMachine(env)
	}
	found, err := k.inspect()
	for _, warning := range found.Warnings {
		fmt.Fprintf(env.stderr, "warning: %s\n", warning)
	}
	switch {
	case err != nil:
		return err
	case k.JSON:
		return env.printJSON(found)
	}
	_, err = fmt.Fprintf(env.stdout, "%s is valid: robot %q, %.3f kg, %d joints: %s\n%s",
		k.File, found.Robot, found.Mass, len(found.Joints), strings.Join(found.Joints, ", "), found.role)
	return err
}

func (k *checkCommand) inspect() (inspection, error) {
	found, path := inspection{Joints: []string{}, Warnings: []string{}}, k.File
	c, unfit := config.Load(k.File, k.Set...)
	if !textfile.IsURDF(k.File) {
		if unfit != nil {
			return found, unfit
		}
		path = c.Robot.Model
	}
	model, warnings, err := robots.Inspect(path)
	if found.Warnings = append(found.Warnings, warnings...); err != nil {
		return found, err
	}
	found.Robot, found.Mass = model.Name, model.Mass()
	for _, joint := range model.Joints {
		found.Joints = append(found.Joints, joint.Name)
	}
	switch {
	case unfit != nil && len(k.Set) > 0:
		return found, unfit
	case unfit != nil: // a sound URDF all the same
		found.Warnings = append(found.Warnings, unfit.Error())
	case c.Model.Floating:
		found.Kind, found.role = "legged", fmt.Sprintf("It stands %.3f m high on %s, %s, %s and %s.\n",
			c.Height, c.Feet[0].Name, c.Feet[1].Name, c.Feet[2].Name, c.Feet[3].Name)
	default:
		found.Kind, found.role = "arm", fmt.Sprintf("It is an arm from %s to %s.\n", c.Base.Name, c.Tool.Name)
		found.Warnings = append(found.Warnings, scenario.Warnings(c)...)
		for j, burden := range anatomy.Burdens(c.Model, c.Home) {
			if joint := &c.Model.Joints[j]; burden > joint.Effort {
				found.Warnings = append(found.Warnings, fmt.Sprintf(
					"%s: joint %q: its effort limit is %.4g, but holding the arm takes up to %.4g", path, joint.Name, joint.Effort, burden))
			}
		}
	}
	if unfit == nil && len(c.Robot.Locked) > 0 {
		found.role += fmt.Sprintf("Locked: %s.\n", strings.Join(slices.Sorted(maps.Keys(c.Robot.Locked)), ", "))
	}
	return found, nil
}
