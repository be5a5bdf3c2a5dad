package app

import (
	"context"
	"encoding/json"
	"strings"
	"testing"
)

func call(ctx context.Context, line string) (status int, stdout, stderr string) {
	var out, errs strings.Builder
	status = execute(ctx, strings.Fields(line), &out, &errs)
	return status, out.String(), errs.String()
}

func TestJSONHasThePromisedKeys(t *testing.T) {
	const always = "success final_mode simulated_s plans late_plans plan_ms_p50 plan_ms_p99 horizon_s nodes kernels gc_cycles " +
		"heap_allocs limit_violation position_error_m orientation_error_rad"
	for line, keys := range map[string]string{
		"sim ur5-circle --json --seed 3 --duration 1 --physics builtin":                   always,
		"sim ur5-reach --json --duration 0.2 --realtime --set realtime.lock_memory=false": always + " wake_us_p50 wake_us_p99 wake_us_max missed_ticks",
		"check ../robots/descriptions/go2.urdf --json":                                    "joints mass",
	} {
		_, stdout, stderr := call(t.Context(), line)
		var object map[string]any
		if err := json.Unmarshal([]byte(stdout), &object); err != nil {
			t.Fatalf("%s: %v\n%s", line, err, stderr)
		}
		for key := range strings.FieldsSeq(keys) {
			if object[key] == nil {
				t.Errorf("%s: no %s", line, key)
			}
		}
	}
}

func TestExitStatusAndMessage(t *testing.T) {
	for _, c := range []struct {
		line   string
		status int
		says   string
	}{
		{"--help", exitDone, "mpcnode sim ur5-reach"},
		{"config", exitDone, "ur5-payload"},
		{"config ur5 --set arm.speed=0.3", exitDone, "speed: 0.3 #"},
		{"check ur5-reach", exitDone, "is valid"},
		{"sim ur5-reach --duration 0.6", exitDone, "succeeded"},
		{"sim ur5-circle --duration 1.5 --set arm.speed=0.1", exitFailed, "over the tolerance"},
		{"", exitBadInput, "--help"},
		{"sim ur5-raech", exitBadInput, `did you mean "ur5-reach"?`},
		{"sim ur5", exitBadInput, "nothing to simulate"},
		{"sim ur5-reach --duration 0", exitBadInput, "--duration"},
		{"sim ur5-reach --duration NaN", exitBadInput, "--duration"},
		{"sim ur5-reach --physics bullet", exitBadInput, "mujoco"},
		{"sim ur5-reach _autostart:=true", exitBadInput, "ROS argument"},
		{"run ur5 --set arm.sped=1", exitBadInput, "unknown key"},
		{"check gone.urdf", exitBadInput, "gone.urdf"},
	} {
		if status, stdout, stderr := call(t.Context(), c.line); status != c.status || !strings.Contains(stdout+stderr, c.says) {
			t.Errorf("mpcnode %s: status %d, want %d and %q:\n%s%s", c.line, status, c.status, c.says, stdout, stderr)
		}
	}
}

func TestAnInterruptedScenarioFails(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if status, _, stderr := call(ctx, "sim ur5-reach"); status != exitFailed || !strings.Contains(stderr, "interrupted") {
		t.Errorf("status %d: %s", status, stderr)
	}
}
