package scenario

import (
	"encoding/json"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"mpcnode/config"
)

func wantFailure(t *testing.T, r *Result, pattern string) {
	t.Helper()
	if r.Success || !regexp.MustCompile(pattern).MatchString(r.Failure) {
		t.Errorf("success %v, %q; want a failure like %q", r.Success, r.Failure, pattern)
	}
}

func wantWarning(t *testing.T, warnings []string, part string) {
	t.Helper()
	if !strings.Contains(strings.Join(warnings, "\n"), part) {
		t.Errorf("the warnings are %q; want %q", warnings, part)
	}
}

func TestTrunkContactCountsWithoutARiseStep(t *testing.T) {
	t.Parallel()
	touched := false
	o := Options{step: func(b *bench, _ time.Duration) {
		for _, contact := range b.simulator.Contacts() {
			touched = touched || contact.Body == 0
		}
	}}
	r := run(t, "go2-trot", o, append(slowly, "scenario.steps=[{do: stand, duration: 1.8}]", "scenario.faults=[{kind: silence, at: 0.2}]")...)
	if !touched || !r.Fell {
		t.Errorf("the trunk touched the ground: %v; fell: %v", touched, r.Fell)
	}
	wantFailure(t, r, `^at 0\.2\d s: the controller entered holding \(.+\); then at \d\.\d\d s: the robot fell, and its trunk touched the ground$`)
}

func TestARobotThatStaysOnItsBellyFails(t *testing.T) {
	t.Parallel()
	r := run(t, "go2", Options{}, append(slowly, "scenario.steps=[{do: payload, duration: 0.6, mass: 300}]", "scenario.tolerance.limits=10")...)
	wantFailure(t, r, "the robot has not risen")
}

func TestAFallIsNotBlamedOnItsTumble(t *testing.T) {
	t.Parallel()
	var v verdict
	c, err := config.Load("go2")
	if err != nil {
		t.Fatal(err)
	}
	l := limits{joints: c.Model.Joints, tolerance: 0.01, verdict: &v}
	l.note(1000*time.Millisecond, &l.joints[2], "exceeded its speed limit", 0.02)
	l.note(1010*time.Millisecond, &l.joints[2], "exceeded its speed limit", 0.3)
	v.fell(1500*time.Millisecond, "the robot fell")
	l.note(1600*time.Millisecond, &l.joints[2], "exceeded its speed limit", 2)
	l.note(1700*time.Millisecond, &l.joints[0], "exceeded its position limit", 3)
	want := "at 1.00 s: FL_calf_joint exceeded its speed limit by 30.0%; then at 1.50 s: the robot fell"
	if got := v.failure(nil); got != want || l.worst != 3 {
		t.Errorf("%q, with limits exceeded by %g; want %q", got, l.worst, want)
	}
}

func TestAPlainReachMustBeReached(t *testing.T) {
	t.Parallel()
	shelf := "task.obstacles=[{shape: plane, position: [0, 0, 0.05], normal: [0, 0, 1]}]"
	r := run(t, "ur5", Options{}, shelf, reach(1.4, 0.5, 0, 0))
	wantFailure(t, r, `^step 1 \(reach\), ending at 1\.40 s: the goal was not reached`)
	if r.PositionError < 0.05 {
		t.Errorf("the error is %g m, but the goal is 0.05 m behind the plane", r.PositionError)
	}
	r = run(t, "ur5", Options{}, shelf, approach(1.4, 0.5, 0, 0))
	if !r.Success || r.Unreachable != 1 || r.Judged("orientation_error_rad") {
		t.Errorf("%d unreachable goals, with %q not judged: %s", r.Unreachable, r.NotJudged, r.Failure)
	}
}

func TestWhatWasNotJudgedIsSaid(t *testing.T) {
	t.Parallel()
	arm := run(t, "ur5-reach", Options{Duration: 100 * time.Millisecond}, "scenario.faults=[{kind: silence, at: 3}]")
	if want := []string{"position_error_m", "orientation_error_rad"}; !arm.Success || !slices.Equal(arm.NotJudged, want) || arm.PlanMean <= 0 {
		t.Errorf("%q not judged, and a mean plan of %g ms: %s", arm.NotJudged, arm.PlanMean, arm.Failure)
	}
	wantWarning(t, arm.Warnings, "step 1 (hold) was cut short")
	wantWarning(t, arm.Warnings, "7 of the 8 steps never began")
	wantWarning(t, arm.Warnings, "fault 1 (silence) never began")

	legs := run(t, "go2-trot", Options{}, append(slowly, steps(move("trot", 0.5, 0.5, 0, 0)))...)
	if !legs.Success || legs.Judged("velocity_error") || legs.Judged("drift_m") || !legs.Judged("slip_m") || !legs.Judged("estimate_error") {
		t.Errorf("%q not judged: %s", legs.NotJudged, legs.Failure)
	}
	wantWarning(t, legs.Warnings, "step 2 (move) is too short to judge")

	for _, r := range []*Result{arm, legs} {
		var keys map[string]any
		text, err := json.Marshal(r)
		if err != nil || json.Unmarshal(text, &keys) != nil {
			t.Fatal("no JSON:", err)
		}
		for _, key := range r.NotJudged {
			if keys[key] != 0.0 {
				t.Errorf("%s was not judged, but is %v", key, keys[key])
			}
		}
	}
}

func TestAFigureThatIsNoNumberFailsAndCanBePrinted(t *testing.T) {
	var g gauge
	g.add(math.NaN())
	g.add(0)
	var r Result
	if f := exceeding("too large", g.worst, 1, "m"); !f.found() || r.figure("key", g) != 0 || r.Judged("key") {
		t.Errorf("%+v, with %q not judged", f, r.NotJudged)
	}
}

func TestAHaltOnTheWayIsSaid(t *testing.T) {
	t.Parallel()
	hold := "scenario.steps=[{do: hold, duration: 0.8}]"
	r := run(t, "ur5", Options{}, hold, "scenario.faults=[{kind: silence, at: 0.1, duration: 0.1}]")
	if !r.Success || r.Halts != 1 || r.Halted < 0.07 || r.Halted > 0.12 {
		t.Errorf("%d halts of %g s: %s", r.Halts, r.Halted, r.Failure)
	}
	wantWarning(t, r.Warnings, "the controller entered holding")

	r = run(t, "ur5", Options{}, hold, "scenario.faults=[{kind: emergency_stop, at: 0.3}]")
	wantFailure(t, r, `^at 0\.30 s: the controller entered emergency_stop`)
}

func TestAStandingRobotThatSagsUnderALoadFails(t *testing.T) {
	t.Parallel()
	r := run(t, "go2-trot", Options{}, append(slowly, "scenario.steps=[{do: payload, duration: 2, mass: 8}]", "scenario.tolerance.height=1e-5")...)
	wantFailure(t, r, "the height error is over the tolerance")
}

func TestHeightDriftIsOfTheMeanError(t *testing.T) {
	for _, climb := range []float64{0, 0.002} { // m/s
		var h heightDrift
		for now := time.Duration(0); now <= 6*time.Second; now += 2 * time.Millisecond {
			sunk := 0.01 * min(now.Seconds()/0.5, 1)
			sway := 0.004 * math.Sin(6*math.Pi*now.Seconds())
			h.observe(now, sunk+sway+climb*now.Seconds())
		}
		if !h.drift.measured || math.Abs(h.drift.worst-4*climb) > 1e-4 {
			t.Errorf("climbing at %g m/s, it drifts by %+v", climb, h.drift)
		}
	}
}

func TestClearanceThatRestsOnRodsIsSaid(t *testing.T) {
	path := sketched(t, func(s *sketch) { s.chain(s.link(1, "0 0 0"), 2, 0.6) })
	ball := "task.obstacles=[{shape: sphere, position: [2, 0, 0], radius: 0.1}]"
	wantWarning(t, run(t, path, Options{Duration: 10 * time.Millisecond}, ball).Warnings, "the clearance of l2, l3 rests on rods")

	capsules := "task.capsules=[{link: l2, to: [0, 0, 0.3], radius: 0.05}, {link: l3, to: [0, 0, 0.3], radius: 0.05}]"
	for _, overrides := range [][]string{nil, {ball, capsules}} {
		c, err := config.Load(path, overrides...)
		if err != nil || len(Warnings(c)) > 0 {
			t.Errorf("%q: %v, or a warning", overrides, err)
		}
	}
}

func TestAMimicJointThatLeavesItsCouplingFails(t *testing.T) {
	t.Parallel()
	path := sketched(t, func(s *sketch) {
		s.chain(s.link(1, "0 0 0"), 3, 0.6)
		urdf := strings.Replace(s.String(), `<child link="l4"/>`, `<child link="l4"/><mimic joint="j3" multiplier="-1"/>`, 1)
		s.Reset()
		s.WriteString(urdf)
	})
	hold := "scenario.steps=[{do: hold, duration: 0.8}]"
	if r := run(t, path, Options{}, hold); !r.Success || r.CouplingError == nil || *r.CouplingError > 0.002 {
		t.Errorf("%+v: %s", r.Arm, r.Failure)
	}
	// The controller holds what it reads, so an offset turns the joint itself.
	r := run(t, path, Options{}, hold, "scenario.tolerance.limits=10", "scenario.faults=[{kind: encoder_offset, at: 0.2, joint: j4, size: 0.1}]")
	wantFailure(t, r, "j4 has left its coupling")
}

// Knees that read as straighter than they are put the estimate higher than the robot.
func TestAnEstimatedHeightThatDriftsFails(t *testing.T) {
	t.Parallel()
	var faults []string
	for _, leg := range []string{"FL", "FR", "RL", "RR"} {
		faults = append(faults, "{kind: encoder_offset, at: 2, size: 0.07, joint: "+leg+"_calf_joint}")
	}
	r := run(t, "go2-trot", Options{}, append(slowly, "scenario.steps=[{do: rise, duration: 3}]",
		"scenario.tolerance.estimate=1", "scenario.faults=["+strings.Join(faults, ", ")+"]")...)
	wantFailure(t, r, "the estimated height has drifted")
}
