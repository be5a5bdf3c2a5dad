package config

import (
	"slices"
	"strings"

	"mpcnode/internal/text/textfile"
	"mpcnode/robots"
)

// URDF returns the description of the robot. With YAML, that is all that Parse needs.
func (c *Config) URDF() ([]byte, error) {
	if c.urdf != nil {
		return c.urdf, nil
	}
	if urdf, ok := robots.Descriptions()[c.Robot.Model]; ok {
		return urdf, nil
	}
	return textfile.Read(c.Robot.Model, maxURDFBytes)
}

const maxURDFBytes = 16 << 20

// Parse is like Load for what YAML and URDF returned, and reads no file. Errors call the text by the name.
func Parse(name string, text, urdf []byte, overrides ...string) (*Config, error) {
	base, err := defaultLayer()
	if err != nil {
		return nil, err
	}
	whole := &layer{name: name + ": config", urdf: append([]byte{}, urdf...)}
	if err := whole.parse(text); err != nil {
		return nil, err
	}
	return build(base, []*layer{whole}, overrides)
}

// Tunings returns the overrides that Tuned has added, one to a line, and only the last for each key.
func (c *Config) Tunings() string { return c.tunings }

func (c *Config) noteTuning(key, setting string) {
	lines := slices.DeleteFunc(slices.Collect(strings.Lines(c.tunings)), func(line string) bool { return strings.HasPrefix(line, key+"=") })
	c.tunings = strings.Join(lines, "") + strings.Join(strings.Fields(setting), " ") + "\n"
}
