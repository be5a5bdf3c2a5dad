package config

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"mpcnode/internal/scenario/faultkind"
)

// Fault is something that goes wrong during a scenario. docs/safety.md lists the kinds.
type Fault struct {
	Kind string
	// At is when it begins. Without a Duration it lasts to the end.
	At       time.Duration `range:"0,1e6"`
	Duration time.Duration `range:"0.0005,1e6"`
	// Joint names the one that is affected. Without it, all are.
	Joint string
	// Size is in the unit of the kind.
	Size float64
}

const maxFaults = 100

func (c *Config) checkFaults(at origins) error {
	if n := len(c.Scenario.Faults); n > maxFaults {
		return at.errorf("scenario.faults", "%d faults, but the limit is %d", n, maxFaults)
	}
	var names []string
	kinds := map[string]faultkind.Kind{}
	for _, kind := range faultkind.For(c.Model.Floating) {
		names, kinds[kind.Name] = append(names, kind.Name), kind
	}
	for i := range c.Scenario.Faults {
		f, key := &c.Scenario.Faults[i], fmt.Sprintf("scenario.faults[%d]", i)
		kind, sized := kinds[f.Kind], at.given(join(key, "size"))
		switch {
		case !at.given(join(key, "kind")):
			return at.errorf(key, `the fault needs "kind"`)
		case !slices.Contains(names, f.Kind):
			return at.errorf(join(key, "kind"), "this robot has no fault %.60q; %s", f.Kind, suggest(f.Kind, names))
		case f.Joint != "" && !kind.Joint:
			return at.errorf(join(key, "joint"), "a %s fault has no joint", f.Kind)
		case f.Joint != "" && c.Model.JointIndex(f.Joint) < 0:
			return at.errorf(join(key, "joint"), "the robot has no such moving joint; %s", suggest(f.Joint, c.JointNames()))
		case f.At != 0 && strings.HasPrefix(f.Kind, "start_"):
			return at.errorf(join(key, "at"), "a %s fault is at 0", f.Kind)
		case sized && kind.Low == kind.High:
			return at.errorf(join(key, "size"), "a %s fault has no size", f.Kind)
		case sized && (f.Size < kind.Low || f.Size > kind.High):
			return at.errorf(join(key, "size"), "%g is out of range: want %g to %g", f.Size, kind.Low, kind.High)
		case !sized:
			f.Size = kind.Size
		}
	}
	return nil
}
