package mpc

import (
	"fmt"
	"strings"

	"mpcnode/robots"
)

// A joint that is no further than this beyond its range, in rad or in m, is brought back slowly. One that is further
// shows that the model or the driver is wrong.
const nearRangeAngle, nearRangeLength = 0.15, 0.02

const cannotStart = "cannot start: "

// rangeObjections returns, for each joint, the cause that refuses a start when it is well beyond its range.
func rangeObjections(joints []robots.Joint) []string {
	causes := make([]string, len(joints))
	for j, joint := range joints {
		unit := "rad"
		if joint.Prismatic {
			unit = "m"
		}
		causes[j] = fmt.Sprintf(cannotStart+"%s is well beyond the model's range of %.4g to %.4g %s; move it back, or correct the model's limits",
			joint.Name, joint.Lower, joint.Upper, unit)
	}
	return causes
}

// Objection returns why a start would be refused after the last tick, or nothing.
func (c *Commander) Objection() string {
	if !c.fresh() {
		return ""
	}
	for j := range c.joints {
		if c.screen.bypassed.Has(j) {
			continue
		}
		joint, near := &c.joints[j], nearRangeAngle
		if joint.Prismatic {
			near = nearRangeLength
		}
		if q := c.screen.encoders[j].last.position; q < joint.Lower-near || q > joint.Upper+near {
			return c.outOfRange[j]
		}
	}
	if c.checker != nil && !c.engaged { // heedDiagnosis stops a robot that stands, without letting it sink
		return c.checker.Diagnosis().Refusal
	}
	return ""
}

// checkStart refuses a start that would have to move the robot.
func (c *Commander) checkStart() {
	if c.status.Mode != Starting {
		return
	}
	if cause := c.Objection(); cause != "" {
		c.halt(cause)
	}
}

func refusedStart(cause string) bool { return strings.HasPrefix(cause, cannotStart) }
