// Package faultkind lists what can be made to go wrong in a scenario. docs/safety.md says what each kind does.
package faultkind

import (
	"maps"
	"slices"
)

// Kind says which robots a kind of fault applies to, and which keys it has.
type Kind struct {
	Name string
	// Joint says that it can be confined to one joint.
	Joint bool
	// Size is the usual one. Without a range, the kind has no size.
	Size, Low, High float64

	arm, legged bool // only
}

var kinds = map[string]Kind{
	"silence": {}, "freeze": {Joint: true}, "nan": {Joint: true}, "inf": {Joint: true}, "missing_joint": {Joint: true}, "no_velocities": {},
	"spike":           {Joint: true, Size: 1, Low: -1e6, High: 1e6},
	"encoder_offset":  {Joint: true, Size: 0.03, Low: -7, High: 7},
	"velocity_scale":  {Joint: true, Size: 57.3, Low: -1e6, High: 1e6},
	"zero_velocities": {Joint: true}, "wrapped_angles": {Joint: true},

	"duplicate_stamps": {}, "backward_stamps": {}, "late_stamps": {Size: 0.05, Low: -1e6, High: 1e6},

	"imu_silence": {legged: true}, "imu_freeze": {legged: true}, "imu_nan": {legged: true}, "imu_spike": {legged: true},
	"zero_quaternion": {legged: true}, "flipped_quaternion": {legged: true},
	"fixed_orientation": {legged: true}, "scrambled_quaternion": {legged: true}, "imu_upside_down": {legged: true},
	"gyro_scale":          {legged: true, Size: 57.3, Low: -1e6, High: 1e6},
	"accelerometer_scale": {legged: true, Size: 1 / 9.81, Low: -1e6, High: 1e6},
	"imu_tilt":            {legged: true, Size: 0.035, Low: -4, High: 4},
	"dead_foot_sensor":    {legged: true, Low: 0, High: 3},

	"overrun": {Size: 0.05, Low: 0, High: 1e6}, "divergence": {}, "nan_warm_start": {}, "panic": {},

	"nan_command": {}, "far_goal": {Size: 100, Low: -1e6, High: 1e6},
	"speed":        {legged: true, Size: 10, Low: -1e6, High: 1e6},
	"unknown_gait": {legged: true}, "gait_changes": {legged: true, Size: 10, Low: 0.1, High: 1000},
	"emergency_stop": {},

	"start_beyond_limit": {Joint: true, Size: 0.03, Low: 0, High: 1},
	"start_moving":       {Joint: true, Size: 1, Low: -100, High: 100},
	"block":              {arm: true},
	"floor":              {legged: true, Size: 0.03, Low: 0, High: 1},
	"lift":               {legged: true, Size: 0.3, Low: 0, High: 10},
	"knock_over":         {legged: true},

	"command_loss": {}, "signal": {}, "clock_pause": {}, "clock_jump": {Size: 10, Low: -1e6, High: 1e6},
	"host_stall": {Size: 0.03, Low: 0, High: 10},
}

// For returns the kinds that apply to a legged robot or else to an arm, in the order of their names.
func For(legged bool) (list []Kind) {
	for _, name := range slices.Sorted(maps.Keys(kinds)) {
		if kind := kinds[name]; legged && !kind.arm || !legged && !kind.legged {
			kind.Name = name
			list = append(list, kind)
		}
	}
	return list
}
