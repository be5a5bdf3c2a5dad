package scenario

import (
	"fmt"
	"strings"

	"mpcnode/config"
	"mpcnode/internal/model/keepout"
)

// Warnings returns what a config's constraints rest on that its user should check, in a simulation or on a robot.
func Warnings(c *config.Config) []string {
	links, radius := keepout.Guessed(&c.Task.Constraints, c.Model, c.Tool)
	if len(links) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("the clearance of %s rests on rods of radius %.3f m, since meshes are not read and no primitive shape "+
		"takes their place: check that the rods cover the arm, or give task.capsules", strings.Join(links, ", "), radius)}
}
