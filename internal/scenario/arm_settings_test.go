package scenario

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"mpcnode/config"
	"mpcnode/mpc"
)

// ownPace returns a reach that is in proportion to an arm's speed, with the time that its settings need for it.
func ownPace(c *config.Config) string {
	const cruise, timeConstants = 0.7, 10 // s; to settle
	a := &c.Arm
	speed := a.Speed * min(a.TopSpeed, math.Pi)
	travel := cruise + 2*math.Sqrt(cruise*a.RampTime.Seconds()) + a.RampTime.Seconds()/2
	slowest := min(a.Response, a.Feedback, c.Estimator.Bandwidth, 0.5/c.Planner.Step.Seconds())
	return fmt.Sprintf("scenario.steps=[{do: hold, duration: 0.5}, {do: reach_random, spread: %.4f, duration: %.1f}]",
		max(cruise*speed, 1e-4), travel+1+timeConstants/slowest)
}

// armWorksOrIsRefused wants settings to be refused by a message that names one of them, or else to work. An arm that
// works keeps its limits and runs on through the start of a built-in scenario, and settles at a goal if it is given
// the time that its speed needs.
func armWorksOrIsRefused(t *testing.T, scenario string, settings []string) {
	t.Helper()
	c, err := config.Load(scenario, settings...)
	if err != nil {
		named := func(setting string) bool { return strings.Contains(err.Error(), strings.Split(setting, "=")[0]) }
		if !slices.ContainsFunc(settings, named) {
			t.Errorf("the refusal names none of the settings: %v", err)
		}
		t.Log("refused:", err)
		return
	}
	r := run(t, scenario, Options{Duration: 3 * time.Second}, settings...)
	if r.LimitViolation > 0.01 || r.FinalMode != mpc.Running.String() {
		t.Errorf("%s: it ends %s, and passes its limits by %.0f%%: %s", scenario, r.FinalMode, 100*r.LimitViolation, r.Failure)
	}
	if r = run(t, "ur5", Options{}, append(settings, ownPace(c))...); !r.Success {
		t.Errorf("at its own pace: %s", r.Failure)
	}
}

var armScenarios = []string{"ur5-reach", "ur5-circle", "ur5-payload", "ur5-obstacle"}

func TestEachArmSettingWorksOrIsRefusedAtTheEndsOfItsRange(t *testing.T) {
	if !long {
		t.Skip("notice: set MPCNODE_TEST_LONG=1")
	}
	for _, key := range controllerKeys(t, "ur5") {
		for _, setting := range key.ends() {
			t.Run(setting, func(t *testing.T) {
				t.Parallel()
				armWorksOrIsRefused(t, "ur5-circle", []string{setting})
			})
		}
	}
}

func TestDrawnArmSettingsWorkOrAreRefused(t *testing.T) {
	keys, draws := controllerKeys(t, "ur5"), uint64(2)
	if long {
		draws = 100
	}
	for seed := range draws {
		settings := append(drawSettings(keys, seed, 3+int(seed%3)), fmt.Sprint("sim.seed=", seed))
		t.Run(strings.Join(settings, ","), func(t *testing.T) {
			t.Parallel()
			armWorksOrIsRefused(t, armScenarios[seed%uint64(len(armScenarios))], settings)
		})
	}
}

func TestARefusedArmSettingGivesItsRemedyAndStillOpensInARecording(t *testing.T) {
	c, err := config.Load("ur5-reach")
	if err != nil {
		t.Fatal(err)
	}
	text, textErr := c.YAML()
	urdf, urdfErr := c.URDF()
	if err := cmp.Or(textErr, urdfErr); err != nil {
		t.Fatal(err)
	}
	for setting, remedy := range map[string]string{
		"command.torque_ramp=0.3": "at most 0.05 s", "command.delay=0.04": "raise sim.command_delay", "estimator.learn=false": "give robot.armature",
		"arm.feedback=2": "at least 5 rad/s", "arm.response=2": "at least 4 rad/s",
	} {
		if _, err := config.Load("ur5-reach", setting); err == nil || !strings.Contains(err.Error(), remedy) {
			t.Errorf("%s: error %v, want %q", setting, err, remedy)
		}
		if _, err := config.Parse("run.bag", text, urdf, setting); err != nil {
			t.Error(err)
		}
	}
	if _, err := c.Tuned("arm.feedback=2"); err == nil {
		t.Error("a running controller takes what a config may not have")
	}
}
