package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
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

// faultKind says which robots a kind of fault applies to, and which keys it has.
type faultKind struct {
	arm, legged bool // only
	joint       bool
	// Without a range, the kind has no size.
	size, low, high float64
}

var faultKinds = map[string]faultKind{
	"silence": {}, "freeze": {joint: true}, "nan": {joint: true}, "inf": {joint: true}, "missing_joint": {joint: true}, "no_velocities": {},
	"spike":          {joint: true, size: 1, low: -1e6, high: 1e6},
	"encoder_offset": {joint: true, size: 0.03, low: -7, high: 7},

	"duplicate_stamps": {}, "backward_stamps": {}, "late_stamps": {size: 0.05, low: -1e6, high: 1e6},

	"imu_silence": {legged: true}, "imu_freeze": {legged: true}, "imu_nan": {legged: true}, "imu_spike": {legged: true},
	"zero_quaternion": {legged: true}, "flipped_quaternion": {legged: true},
	"imu_tilt":         {legged: true, size: 0.035, low: -4, high: 4},
	"dead_foot_sensor": {legged: true, low: 0, high: 3},

	"overrun": {size: 0.05, low: 0, high: 1e6}, "divergence": {}, "nan_warm_start": {}, "panic": {},

	"nan_command": {}, "far_goal": {size: 100, low: -1e6, high: 1e6},
	"speed":        {legged: true, size: 10, low: -1e6, high: 1e6},
	"unknown_gait": {legged: true}, "gait_changes": {legged: true, size: 10, low: 0.1, high: 1000},
	"emergency_stop": {},

	"start_beyond_limit": {joint: true, size: 0.03, low: 0, high: 1},
	"start_moving":       {joint: true, size: 1, low: -100, high: 100},
	"block":              {arm: true},
	"floor":              {legged: true, size: 0.03, low: 0, high: 1},
	"lift":               {legged: true, size: 0.3, low: 0, high: 10},
	"knock_over":         {legged: true},

	"signal": {}, "clock_pause": {}, "clock_jump": {size: 10, low: -1e6, high: 1e6},
	"host_stall": {size: 0.03, low: 0, high: 10},
}

// FaultKinds returns the kinds of fault that apply to the robot, in order, each with its usual size.
func (c *Config) FaultKinds() (faults []Fault) {
	for _, name := range slices.Sorted(maps.Keys(faultKinds)) {
		if kind := faultKinds[name]; c.Model.Floating && !kind.arm || !c.Model.Floating && !kind.legged {
			faults = append(faults, Fault{Kind: name, Size: kind.size})
		}
	}
	return faults
}

// TakesJoint reports whether a fault of this kind can be confined to one joint.
func (f *Fault) TakesJoint() bool { return faultKinds[f.Kind].joint }

const maxFaults = 100

func (c *Config) checkFaults(at origins) error {
	if n := len(c.Scenario.Faults); n > maxFaults {
		return at.errorf("scenario.faults", "%d faults, but the limit is %d", n, maxFaults)
	}
	var names []string
	for _, f := range c.FaultKinds() {
		names = append(names, f.Kind)
	}
	for i := range c.Scenario.Faults {
		f, key := &c.Scenario.Faults[i], fmt.Sprintf("scenario.faults[%d]", i)
		kind, sized := faultKinds[f.Kind], at.given(join(key, "size"))
		switch {
		case !at.given(join(key, "kind")):
			return at.errorf(key, `the fault needs "kind"`)
		case !slices.Contains(names, f.Kind):
			return at.errorf(join(key, "kind"), "this robot has no fault %.60q; %s", f.Kind, suggest(f.Kind, names))
		case f.Joint != "" && !kind.joint:
			return at.errorf(join(key, "joint"), "a %s fault has no joint", f.Kind)
		case f.Joint != "" && c.Model.JointIndex(f.Joint) < 0:
			return at.errorf(join(key, "joint"), "the robot has no such moving joint; %s", suggest(f.Joint, c.JointNames()))
		case f.At != 0 && strings.HasPrefix(f.Kind, "start_"):
			return at.errorf(join(key, "at"), "a %s fault is at 0", f.Kind)
		case sized && kind.low == kind.high:
			return at.errorf(join(key, "size"), "a %s fault has no size", f.Kind)
		case sized && (f.Size < kind.low || f.Size > kind.high):
			return at.errorf(join(key, "size"), "%g is out of range: want %g to %g", f.Size, kind.low, kind.high)
		case !sized:
			f.Size = kind.size
		}
	}
	return nil
}
