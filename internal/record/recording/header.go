package recording

import (
	"fmt"

	"mpcnode/config"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/internal/transport/ros1/msg"
)

// Header is what a recording says of the controller that made it.
type Header struct {
	Format int
	// Program names the build, and Kernels the set that it used.
	Program, Kernels string
	// Config is whole, as YAML, and URDF describes its robot.
	Config, URDF string
	Joints       int
}

func (f *fields) header(h *Header) {
	integer(f, "format", &h.Format)
	f.text("program", &h.Program)
	f.text("kernels", &h.Kernels)
	f.text("config", &h.Config)
	f.text("urdf", &h.URDF)
	integer(f, "joints", &h.Joints)
}

func newHeader(c *config.Config, program string) (*msg.Packed, error) {
	text, err := c.YAML()
	if err != nil {
		return nil, fmt.Errorf("cannot record the config: %w", err)
	}
	urdf, err := c.URDF()
	if err != nil {
		return nil, fmt.Errorf("cannot record the model: %w", err)
	}
	f := newFields(0, 0)
	f.begin()
	f.header(&Header{Format, program, linalg.Kernels(), string(text), string(urdf), len(c.Model.Joints)})
	return f.end(), nil
}
