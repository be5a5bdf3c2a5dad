package config

import (
	"strings"
	"testing"
)

func TestNoBuiltinNamesANetwork(t *testing.T) {
	for _, name := range []string{"ur5", "go2", "ur5-ros1", "ur5-gazebo", "ur5e-ros2", "go2-real"} {
		if network := load(t, name).Driver.Network; network != "" {
			t.Errorf("%s names %s", name, network)
		}
	}
}

func TestAnInterfaceMustSuitItsRobot(t *testing.T) {
	for setting, want := range map[string]string{"unitree": "not for a robot", "ur_ros": "did you mean", "ur_ros1": "needs driver.controller"} {
		if _, err := Load("ur5", "driver.interface="+setting); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v", setting, err)
		}
	}
}

func TestTuningChecksItsKeyAndLeavesTheOriginal(t *testing.T) {
	c := load(t, "ur5")
	for _, key := range tunable {
		if _, err := c.Tuned(key + "=0.1"); err != nil && !strings.Contains(key, "feedback") && key != "arm.response" {
			t.Error(err)
		}
	}
	if tuned, err := c.Tuned("arm.speed=0.2"); err != nil || tuned.Arm.Speed != 0.2 || c.Arm.Speed != 0.85 {
		t.Errorf("error %v, and the original has %v", err, c.Arm.Speed)
	}
	for _, bad := range []string{"arm.speed=2", "arm.speed=.nan", "arm.speed=fast", "planner.nodes=10", "arm={speed: 0.1}"} {
		if _, err := c.Tuned(bad); err == nil {
			t.Errorf("%s was accepted", bad)
		}
	}
}
