package main

import (
	"fmt"
	"strings"

	"mpcnode/config"
	"mpcnode/robots"
)

type checkCommand struct {
	File string `arg:"" optional:"" help:"A built-in name, a YAML file, or a URDF."`
	JSON bool   `help:"Print the findings as one JSON object."`
	overrides
}

func (k *checkCommand) Run(env *environment) error {
	switch {
	case k.File == "":
		return k.checkMachine(env)
	case config.IsURDF(k.File):
		model, err := robots.Load(k.File)
		if err != nil {
			return err
		}
		return k.describe(env, model)
	}
	c, err := config.Load(k.File, k.Set...)
	if err != nil {
		return err
	}
	return k.describe(env, c.Model)
}

func (k *checkCommand) describe(env *environment, model *robots.Model) error {
	joints := []string{}
	for _, joint := range model.Joints {
		joints = append(joints, joint.Name)
	}
	if k.JSON {
		return env.printJSON(map[string]any{"robot": model.Name, "joints": joints, "mass": model.Mass()})
	}
	_, err := fmt.Fprintf(env.stdout, "%s is valid: robot %q, %.3f kg, %d joints: %s\n",
		k.File, model.Name, model.Mass(), len(joints), strings.Join(joints, ", "))
	return err
}
