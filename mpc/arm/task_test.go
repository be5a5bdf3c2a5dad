package arm_test

import (
	"math"
	"testing"
	"time"

	"mpcnode/config"
	"mpcnode/internal/model/ik"
	"mpcnode/mpc"
	"mpcnode/mpc/arm"
)

// replan has an ideal arm carry out its own plans for three seconds, and shows each plan's first segment.
func replan(t *testing.T, c *config.Config, goal []float64, look func(*mpc.Segment)) {
	task, err := arm.NewTask(c.Model, c.Tool, c.Planner.Horizon, c.Arm)
	if err != nil {
		t.Fatal(err)
	}
	planner, err := mpc.NewPlanner(task)
	if err != nil {
		t.Fatal(err)
	}
	solver, policy := ik.New(c.Model, c.Tool, 0), new(mpc.Policy)
	now := mpc.Snapshot{Following: true, GoalNumber: 1, Goal: mpc.Goal{Pose: solver.Pose(goal)}}
	x := &now.State
	copy(x.Position[:], c.Home)
	for x.Time < 3*time.Second {
		if err := planner.Plan(&now, mpc.Iterations(c.Planner.Iterations), policy); err != nil {
			t.Fatalf("at %v: %v", x.Time, err)
		}
		look(&policy.Segments[0])
		x.Time += c.Planner.Period
		policy.Segments[0].Motion(x.Time, x.Position[:6], x.Velocity[:6])
	}
	if miss := ik.Between(solver.Pose(x.Position[:6]), now.Goal.Pose); miss.Size() > 2e-4 {
		t.Errorf("the goal is missed by %+v", miss)
	}
}

// The reference asks for several times the torque that is allowed, so only the constraints can keep to it.
func TestPlansUseTheLimitsButKeepWithinThem(t *testing.T) {
	c, err := config.Load("ur5", "arm.ramp_time=0.05", "arm.torque=0.5", "robot.armature={shoulder_pan_joint: 3}")
	if err != nil {
		t.Fatal(err)
	}
	var torque, speed, position float64 // as shares of the limits
	replan(t, c, []float64{3.13, -1, 1, -1.5, -1.5, 0}, func(s *mpc.Segment) {
		for j, joint := range c.Model.Joints {
			torque = max(torque, math.Abs(s.Torque[j]+s.TorqueRate[j]*c.Planner.Step.Seconds()/2)/joint.Effort)
			speed, position = max(speed, math.Abs(s.Velocity[j])/joint.Speed), max(position, math.Abs(s.Position[j])/joint.Upper)
		}
	})
	if torque < 0.49 || torque > 0.5001 || speed < 0.8 || speed > 0.851 || position > 1 {
		t.Errorf("plans reach %.4f of the torque limit, %.4f of the speed limit and %.4f of the position limit", torque, speed, position)
	}
}

// A plan that was prepared from an older state must start from the one that is measured, and agree with a whole plan.
func TestAPreparedPlanAnswersItsMeasurement(t *testing.T) {
	c, err := config.Load("ur5", "arm.tube=0")
	if err != nil {
		t.Fatal(err)
	}
	const lead, knock = 2 * time.Millisecond, 0.005
	plan := func(prepare bool, late time.Duration, knock float64) mpc.Segment {
		task, _ := arm.NewTask(c.Model, c.Tool, c.Planner.Horizon, c.Arm)
		planner, _ := mpc.NewPlanner(task)
		now, policy := mpc.Snapshot{Following: true}, new(mpc.Policy)
		copy(now.State.Position[:], c.Home)
		for i := range 20 {
			if now.State.Time += lead; prepare && i == 19 {
				planner.Prepare(&now, lead)
			}
			if now.State.Time += lead; i == 19 {
				now.State.Time, now.State.Position[0] = now.State.Time+late, now.State.Position[0]+knock
			}
			if err := planner.Plan(&now, mpc.Iterations(1), policy); err != nil {
				t.Fatal(err)
			}
		}
		return policy.Segments[0]
	}
	for _, late := range []time.Duration{-lead / 4, 0, 3 * lead} {
		whole, halves, calm := plan(false, late, knock), plan(true, late, knock), plan(false, late, 0)
		answer := whole.Torque[0] - calm.Torque[0]
		if math.Abs(halves.Position[0]-whole.Position[0]) > 1e-5 || (halves.Start-whole.Start).Abs() > lead/4 ||
			!(halves.Torque[0]*answer > 0) || math.Abs(halves.Torque[0]-whole.Torque[0]) > 0.5*math.Abs(answer) {
			t.Errorf("%v late: %v rad and %v N·m from %v, want %v rad and %v N·m from %v",
				late, halves.Position[0], halves.Torque[0], halves.Start, whole.Position[0], whole.Torque[0], whole.Start)
		}
	}
}

func TestRefusesWhatIsNoArm(t *testing.T) {
	c, err := config.Load("ur5")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := arm.NewTask(c.Model, c.Base, c.Planner.Horizon, c.Arm); err == nil {
		t.Error("a tool that cannot move was accepted")
	}
	if _, err := arm.NewTask(c.Model, c.Tool, c.Planner.Horizon, arm.Settings{}); err == nil {
		t.Error("empty settings were accepted")
	}
}
