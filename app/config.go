package app

import (
	"fmt"
	"strings"

	"mpcnode/config"
)

type configCommand struct {
	Name   string `arg:"" optional:"" help:"A built-in name, a YAML file, or a URDF. With none, the built-in names are listed."`
	Schema bool   `help:"Print the JSON Schema of config files, for an editor."`
	overrides
}

func (p *configCommand) Run(env *environment) error {
	if p.Schema {
		schema, err := config.Schema()
		if err == nil {
			_, err = fmt.Fprintf(env.stdout, "%s\n", schema)
		}
		return err
	}
	if p.Name == "" {
		_, err := fmt.Fprintln(env.stdout, strings.Join(config.Names(), "\n"))
		return err
	}
	c, err := config.Load(p.Name, p.Set...)
	if err != nil {
		return err
	}
	text, err := c.YAML()
	if err == nil {
		_, err = env.stdout.Write(text)
	}
	if err != nil {
		return failure{err}
	}
	return nil
}
