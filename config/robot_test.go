package config

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func TestAHomeOutsideTheRangeIsRefusedByName(t *testing.T) {
	for _, c := range []struct{ config, set, want string }{
		{"ur5", "robot.home.elbow_joint=-45", "robot.home.elbow_joint: -45 is outside the joint's range of -3.142 to 3.142 rad; if that is in degrees, write -0.7854"},
		{"ur5", "robot.home.elbow_joint=400", "robot.home.elbow_joint: 400 is outside the joint's range of -3.142 to 3.142 rad"},
		{"go2", "robot.home.FL_calf_joint=-90", "if that is in degrees, write -1.571"},
		{"ur5", "robot.locked={elbow_joint: 30}", "robot.locked.elbow_joint: 30 is outside the joint's range of -3.142 to 3.142 rad; if that is in degrees, write 0.5236"},
	} {
		if _, err := Load(c.config, c.set); err == nil || !strings.HasSuffix(err.Error(), c.want) {
			t.Errorf("%s: got %v", c.set, err)
		}
	}
}

func TestAHomeThatIsRoundedOrRecordedStillOpens(t *testing.T) {
	c := load(t, "ur5", "robot.home.elbow_joint=3.15")
	if c.Home[2] != c.Model.Joints[2].Upper {
		t.Errorf("the elbow starts at %v", c.Home[2])
	}
	text, _ := c.YAML()
	urdf, _ := c.URDF()
	recorded, err := Parse("run.bag", []byte(strings.Replace(string(text), "elbow_joint: 3.15", "elbow_joint: 90", 1)), urdf)
	if err != nil || recorded.Home[2] != 90 {
		t.Errorf("a recording's config: %v", err)
	}
}

func TestLockedJointsAreWeldedHoweverTheyAreWritten(t *testing.T) {
	home := load(t, "ur5").Robot.Home["wrist_2_joint"]
	for set, position := range map[string]float64{
		"robot.locked=[wrist_2_joint, wrist_3_joint]":          home,
		"robot.locked=wrist_2_joint,wrist_3_joint":             home,
		"robot.locked={wrist_2_joint: 0.3, wrist_3_joint: 0}":  0.3,
		"robot.locked={wrist_2_joint: 0.3, wrist_3_joint: }":   0.3,
		"robot.locked=[{wrist_2_joint: -1e-1}, wrist_3_joint]": -0.1,
	} {
		c := load(t, "ur5", set)
		text, _ := c.YAML()
		urdf, _ := c.URDF()
		printed, err := Parse("printed", text, urdf)
		if err != nil {
			t.Fatalf("%s: %v", set, err)
		}
		for _, c := range []*Config{c, printed} {
			if got := c.Robot.Locked["wrist_2_joint"]; len(c.Home) != 4 || slices.Contains(c.JointNames(), "wrist_2_joint") || math.Abs(got-position) > 1e-12 {
				t.Errorf("%s: locked at %v, with the joints %v", set, got, c.JointNames())
			}
		}
	}
	if c := load(t, "ur5", "robot.locked.wrist_3_joint=1", "robot.locked=[]"); len(c.Home) != 6 {
		t.Errorf("an empty list leaves the joints %v", c.JointNames())
	}
	for set, want := range map[string]string{
		"robot.locked=[wrist3_joint]":      `robot.locked.wrist3_joint: the robot has no such moving joint; did you mean "wrist_3_joint"?`,
		"robot.locked=[[elbow_joint]]":     "want the name of a joint",
		"robot.locked={elbow_joint: true}": "want a number",
	} {
		if _, err := Load("ur5", set); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", set, err)
		}
	}
}
