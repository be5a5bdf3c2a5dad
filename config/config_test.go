package config

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"mpcnode/internal/testenv"
)

func write(t testing.TB, folder, name, text string) string {
	t.Helper()
	path := filepath.Join(folder, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(t *testing.T, name string, overrides ...string) *Config {
	t.Helper()
	c, err := Load(name, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// settings leaves out where a config came from.
func settings(c *Config) Config {
	bare := *c
	bare.layers, bare.Extends = nil, ""
	return bare
}

func TestEveryBuiltinPrintsAsAFileThatMeansTheSame(t *testing.T) {
	for _, name := range Names() {
		overrides := []string{"arm.speed=0.5", "robot.armature.elbow_joint=2"}
		if strings.HasPrefix(name, "go2") {
			overrides = []string{"legged.speed=0.5", "robot.armature.FL_calf_joint=2"}
		}
		c := load(t, name, overrides...)
		text, err := c.YAML()
		if err != nil {
			t.Fatal(err)
		}
		again := load(t, write(t, t.TempDir(), "printed.yaml", string(text)))
		if !reflect.DeepEqual(settings(c), settings(again)) || again.Arm.Speed+again.Legged.Speed != 0.5 || again.Model.Joints[2].Armature != 2 {
			t.Errorf("%s changes when it is printed:\n%s", name, text)
		}
		if !strings.Contains(string(text), "# by joint: where a simulated arm starts") || !strings.Contains(string(text), "# of the physics") {
			t.Errorf("%s has lost a comment:\n%s", name, text)
		}
	}
}

func TestErrorsGiveFileLineAndKey(t *testing.T) {
	const head = "version: 1\nextends: ur5\n"
	for text, want := range map[string]string{
		"":                                            "c.yaml: is empty",
		"extends: ur5\n":                              "c.yaml:1: version: missing",
		"# new\nversion: 2\nnovelty: 1\n":             "c.yaml:2: version: found \"2\", but this program reads only version 1",
		"version: 1\n":                                "c.yaml:1: robot.model: missing",
		"version: 1\nextends: ur6\n":                  `did you mean "ur5"?`,
		"version: 1\nextends: c.yaml\n":               "in a circle",
		head + "arm:\n  sped: 1\n":                    `c.yaml:4: arm.sped: unknown key; did you mean "speed"?`,
		head + "arm:\n  nodes: 30\n":                  `did you mean "planner.nodes"?`,
		head + "arm.speed: 1\n":                       "c.yaml:3: arm.speed: unknown key; in a file, write each part",
		head + "arm:\n  speed: 2\n":                   "c.yaml:4: arm.speed: 2 is out of range: want 0.01 to 1",
		head + "arm:\n  speed: 0,5\n":                 "c.yaml:4: arm.speed: want a number",
		head + "arm:\n  speed: .nan\n":                "c.yaml:4: arm.speed: want a number",
		head + "arm:\n  speed:\n":                     "c.yaml:4: arm.speed: want one value, found nothing",
		head + "arm:\n  speed: 1\n  speed: 0.5\n":     "c.yaml:5: arm.speed: already set on line 4",
		head + "arm:\n\tspeed: 1\n":                   "indent with spaces",
		head + "planner:\n  nodes: 7.5\n":             "c.yaml:4: planner.nodes: want a whole number",
		head + "planner:\n  period: 0.09\n":           "c.yaml:4: planner.period: command.plan_timeout is 100ms",
		head + "robot:\n  tool: tool\n":               `c.yaml:4: robot.tool: the robot has no link "tool"; did you mean "tool0"?`,
		head + "robot:\n  base: forearm_link\n":       `c.yaml:4: robot.base: "forearm_link" moves`,
		head + "robot:\n  model: gone.urdf\n":         "c.yaml:4: robot.model: ",
		head + "robot:\n  home:\n    elbow_jont: 1\n": `c.yaml:5: robot.home.elbow_jont: the robot has no such moving joint; did you mean "elbow_joint"?`,
		head + "sim:\n  joints:\n    friction: 3\n":   "c.yaml:5: sim.joints.friction: is 3, but must be",
		head + "sim:\n  seed: -1\n":                   "c.yaml:4: sim.seed: -1 is out of range",
		head + "---\narm: {}\n":                       "a second YAML document",

		head + "scenario:\n  steps:\n  - {do: jump, duration: 1}\n":          `c.yaml:5: scenario.steps[0].do: "jump" is not one of`,
		head + "scenario:\n  steps:\n  - {do: reach, duration: 1}\n":         `c.yaml:5: scenario.steps[0]: the step needs "position"`,
		head + "scenario:\n  steps:\n  - {do: hold, duration: 1, mass: 2}\n": "c.yaml:5: scenario.steps[0].mass: a hold step has only",
	} {
		if _, err := Load(write(t, t.TempDir(), "c.yaml", text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q:\n got %v\nwant %s", text, err, want)
		}
	}
}

func TestBadOverridesAreNamed(t *testing.T) {
	for setting, want := range map[string]string{
		"arm.speed":    "--set arm.speed: want key=value",
		"arm.speed=":   "want a number",
		"arm.sped=1":   `--set arm.sped=1: arm.sped: unknown key; did you mean "speed"?`,
		"extends=ur5":  "only a file",
		"arm.speed=[1": "not valid YAML",
	} {
		if _, err := Load("ur5", setting); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", setting, err, want)
		}
	}
}

func TestEachKindOfRobotHasItsOwnKeys(t *testing.T) {
	for _, c := range [][3]string{
		{"ur5", "legged.cruise=1", "is an arm, which has no such setting"},
		{"ur5", "scenario.steps=[{do: lie, duration: 1}]", "this robot cannot lie"},
		{"go2", "arm.speed=0.5", "is a legged robot, which has no such setting"},
		{"go2", "scenario.steps=[{do: hold, duration: 1}]", "this robot cannot hold"},
		{"go2", "robot.feet=[FL_foot]", "found 1 feet"},
		{"go2", "robot.feet=[FR_foot, FL_foot, RL_foot, RR_foot]", `"FR_foot" is out of place`},
		{"go2", "robot.feet=[FL_thigh, FR_foot, RL_foot, RR_foot]", "needs a leg of three joints"},
		{"go2", "robot.imu=FL_calf", "is not fixed to the base"},
		{"go2", "legged.trot.duty=1", "out of range"},
	} {
		if _, err := Load(c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: got %v, want %s", c[1], err, c[2])
		}
	}
}

func TestALargerQuadrupedGetsSlowerSteps(t *testing.T) {
	small, large := load(t, "go2"), load(t, testenv.Shared(t, "robots/others/anymal_c.urdf"))
	if large.Legged.Trot.Period <= small.Legged.Trot.Period || large.Planner.Step <= small.Planner.Step {
		t.Errorf("%+v", large.Legged)
	}
	if names := [...]string{large.Feet[0].Name, large.Feet[1].Name, large.Feet[2].Name}; names != [...]string{"LF_FOOT", "RF_FOOT", "LH_FOOT"} {
		t.Errorf("the feet begin %v", names)
	}
}

func TestLayersStackAndPathsStartFromTheirFile(t *testing.T) {
	urdf, err := os.ReadFile("../robots/descriptions/ur5.urdf")
	if err != nil {
		t.Fatal(err)
	}
	folder := t.TempDir()
	path := write(t, folder, "arm.urdf", string(urdf))
	write(t, folder, "base.yaml", "version: 1\nextends: ur5-circle\nrobot: {model: arm.urdf}\narm: {speed: 0.5, torque: 0.6}\n")
	c := load(t, write(t, folder, "top.yaml", "version: 1\nextends: base.yaml\narm: {speed: 0.4}\nscenario: {steps: [{do: hold, duration: 1}, {do: hold, duration: 2}]}"),
		"planner.period=1e-2", "realtime.command.cpus=[0, 1]")
	got := fmt.Sprint(c.Robot.Model, " ", c.Arm.Speed, c.Arm.Torque, c.Planner.Period, c.Realtime.Command.CPUs, c.Scenario.Steps[1])
	if want := fmt.Sprint(path, " ", 0.4, 0.6, 10*time.Millisecond, []int{0, 1}, Step{Do: "hold", Duration: 2 * time.Second}); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if tool := load(t, path).Tool.Name; tool != "tool0" {
		t.Errorf("the tip of the URDF is taken to be %s", tool)
	}
}

func TestAFileFromWindowsMeansTheSame(t *testing.T) {
	const text = "version: 1\nextends: ur5 # 5 kg·m\narm:\n  speed: 0.5\n"
	var wide []byte
	for _, unit := range utf16.Encode([]rune("\uFEFF" + strings.ReplaceAll(text, "\n", "\r\n"))) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	if c := load(t, write(t, t.TempDir(), "c.yaml", string(wide))); c.Arm.Speed != 0.5 {
		t.Errorf("the speed is %v", c.Arm.Speed)
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(string(defaults))
	f.Add("version: 1\nextends: ur5-circle\narm: &a {speed: 1}\nsim: {joints: *a}\n")
	f.Add("version: 1\nextends: ur5\narm: &a\n  speed: *a\n")
	f.Add("version: 1\nextends: ur5\nrobot:\nsim: ~\nscenario: {steps: }\n")
	folder := f.TempDir()
	f.Fuzz(func(t *testing.T, text string) {
		if strings.ContainsAny(text, `/\`) && text != string(defaults) {
			t.Skip("it could name a file outside the folder")
		}
		if c, err := Load(write(t, folder, "c.yaml", text)); err == nil {
			if _, err := c.YAML(); err != nil {
				t.Error(err)
			}
		}
	})
}
