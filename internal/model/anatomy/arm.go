package anatomy

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"mpcnode/robots"
)

const (
	// Fingers are shorter than this share of the arm that carries them, and a lone sliding jaw travels less than the second.
	longestFinger, longestJaw = 0.4, 0.1
	// A lone jaw is not looked for on an arm of fewer joints than this.
	fewestJoints = 3
)

// Tool returns the frame at the end of a robot's one arm, before any fingers. Short side branches, such as
// wheels, a head or a counterweight, are passed by. A robot with several limbs alike is an error.
func Tool(model *robots.Model) (robots.Frame, error) {
	t := newTree(model)
	body, joints, reach := 0, 0, 0.0
	for len(t.children[body]) > 0 && !t.isHand(body, joints, reach) {
		limbs := t.children[body]
		alike := slices.DeleteFunc(slices.Clone(limbs), func(limb int) bool { return 2*t.depth[limb] <= t.depth[limbs[0]] })
		if len(alike) > 1 {
			return robots.Frame{}, t.severalLimbs(alike)
		}
		if body, joints = limbs[0], joints+1; joints > 1 {
			reach += model.Joints[body-1].Placement.Position.Norm()
		}
	}
	return outermost(model, body, "tcp", "tool", "ee_", "eef", "end_eff", "endeff", "flange", "tip"), nil
}

// isHand reports whether all that a body carries are fingers, given the arm's joints and length up to it.
func (t tree) isHand(body, joints int, reach float64) bool {
	fingers := t.children[body]
	if joints < fewestJoints {
		return false
	}
	if jaw := &t.Joints[fingers[0]-1]; len(fingers) == 1 {
		return t.depth[fingers[0]] == 1 && (says(jaw.Name, "grip", "jaw", "finger") || jaw.Prismatic && jaw.Upper-jaw.Lower < longestJaw*reach)
	}
	longest := 0.0
	for _, finger := range fingers {
		longest = math.Max(longest, t.length[finger]-t.Joints[finger-1].Placement.Position.Norm())
	}
	return longest < longestFinger*reach && 2*t.depth[fingers[1]] >= t.depth[fingers[0]]
}

func (t tree) severalLimbs(limbs []int) error {
	var ends, sizes []string
	for _, limb := range limbs {
		ends, sizes = append(ends, t.Bodies[t.end(limb)].Name), append(sizes, fmt.Sprint(t.depth[limb]))
	}
	return fmt.Errorf("%q is neither one arm nor four legs of three joints: it has %d limbs of %.40s joints, which end in %.300s",
		t.Name, len(limbs), strings.Join(slices.Compact(sizes), " or "), strings.Join(ends, ", "))
}
