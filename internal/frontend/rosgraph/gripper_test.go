package rosgraph

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
	"mpcnode/sim"
)

const firstGoal = 100 * time.Millisecond

// reaching returns a picker that is to reach one pose.
func reaching(t *testing.T, set ...string) (*workcell, mpc.Goal) {
	w := &workcell{config: loadPicker(t, pickerURDF("", ""), set...), length: 2 * time.Second}
	goal := w.toolAt(1, -0.9, 1.4, 0.6)
	w.goals = map[time.Duration]mpc.Goal{firstGoal: goal}
	return w, goal
}

func TestFingersStayWhereTheyAre(t *testing.T) {
	for name, set := range map[string][]string{
		"alone":            nil,
		"past an obstacle": {"task.obstacles=[{shape: sphere, position: [0.62, 0.34, 0.25], radius: 0.04}]"},
	} {
		t.Run(name, func(t *testing.T) {
			w, goal := reaching(t, set...)
			w.length = 3 * time.Second
			w.run(t)
			w.expectReached(t, goal)
			w.expectWithin(t, leftFinger, -2e-4, 2e-4)
			w.expectWithin(t, rightFinger, 0.0498, 0.0502)
		})
	}
}

// grip is the gripper's own driver, which swaps the fingers' positions from 0.3 s on and takes no torque of ours.
func grip(now float64, q, v, torque []float64) {
	travel := min(max(0.1*(now-0.3), 0), 0.05)
	torque[leftFinger] = 8000*(travel-q[leftFinger]) - 300*v[leftFinger]
	torque[rightFinger] = 8000*(0.05-travel-q[rightFinger]) - 300*v[rightFinger]
}

func TestFingersWithADriverOfTheirOwnAreLeftToIt(t *testing.T) {
	const slowly = 40 * time.Millisecond
	var held *msg.JointState
	for name, publish := range map[string]func(w *workcell, now time.Duration, r *sim.Reading) []*msg.JointState{
		"never reported": func(w *workcell, _ time.Duration, r *sim.Reading) []*msg.JointState {
			return []*msg.JointState{w.state(r, pickerArm...)}
		},
		"in other messages": func(w *workcell, now time.Duration, r *sim.Reading) []*msg.JointState {
			if now%slowly != 0 {
				return []*msg.JointState{w.state(r, pickerArm...)}
			}
			return []*msg.JointState{w.state(r, "right", "left"), w.state(r, pickerArm...)}
		},
		"in the arm's": func(w *workcell, _ time.Duration, r *sim.Reading) []*msg.JointState {
			return []*msg.JointState{w.state(r, w.config.JointNames()...)}
		},
		"repeated in the arm's, in millimetres": func(w *workcell, now time.Duration, r *sim.Reading) []*msg.JointState {
			if now%slowly == 0 || now == w.config.Sim.Period {
				held = w.state(r, "left", "right")
			}
			m := w.state(r, w.config.JointNames()...)
			m.Position[leftFinger], m.Position[rightFinger] = math.Round(1e3*held.Position[0]), math.Round(1e3*held.Position[1])
			copy(m.Velocity[leftFinger:], held.Velocity)
			return []*msg.JointState{m}
		},
	} {
		t.Run(name, func(t *testing.T) {
			w, goal := reaching(t)
			w.mechanics = grip
			w.publish = func(now time.Duration, r *sim.Reading) []*msg.JointState { return publish(w, now, r) }
			w.run(t)
			w.expectReached(t, goal)
			for tick, command := range w.commands {
				most := 0.15 * w.config.Model.Joints[leftFinger].Effort
				if time.Duration(tick)*w.config.Sim.Period > 400*time.Millisecond {
					most = 0
				}
				if force := max(math.Abs(command.Torque[leftFinger]), math.Abs(command.Torque[rightFinger])); force > most {
					t.Fatalf("at tick %d a finger is sent %.2f N", tick, force)
				}
			}
			if name == "never reported" || name == "repeated in the arm's, in millimetres" {
				return
			}
			if planned := w.controller.Estimate().Position[leftFinger]; planned < 0.015 {
				t.Errorf("the plans still have the left finger at %.4f m", planned)
			}
		})
	}
}

func TestALockedGripperIsWelded(t *testing.T) {
	w, goal := reaching(t, "robot.locked=[left, right]")
	w.run(t)
	w.expectReached(t, goal)
	if names := w.config.JointNames(); !slices.Equal(names, pickerArm) {
		t.Errorf("the joints are %v", names)
	}
	ur := loadPicker(t, pickerURDF("", ""), "driver={interface: ur_ros1, controller: group}")
	if names := ur.JointNames(); !slices.Equal(names, pickerArm) {
		t.Errorf("a UR's controller is sent %v", names)
	}
}

func TestPublishersThatShareTheArmAreMerged(t *testing.T) {
	for _, period := range []time.Duration{2 * time.Millisecond, 10 * time.Millisecond} {
		t.Run(fmt.Sprint("the turntable every ", period), func(t *testing.T) {
			w, goal := reaching(t, "sim.period=0.002")
			w.publish = func(now time.Duration, r *sim.Reading) []*msg.JointState {
				arm := w.state(r, "shoulder", "elbow", "wrist", "left", "right")
				if now%period != 0 {
					return []*msg.JointState{arm}
				}
				return []*msg.JointState{arm, w.state(r, "table")}
			}
			w.run(t)
			w.expectReached(t, goal)
		})
	}
}

func TestAJointThatGoesMissingDoesNotBlindTheOthers(t *testing.T) {
	w, _ := reaching(t)
	w.publish = func(now time.Duration, r *sim.Reading) []*msg.JointState {
		if now < 400*time.Millisecond {
			return []*msg.JointState{w.state(r, pickerArm...)}
		}
		return []*msg.JointState{w.state(r, "table", "shoulder", "elbow")}
	}
	w.run(t)
	before, last := w.motion[len(w.motion)/2], w.motion[len(w.motion)-1]
	for j := range wristJoint {
		if math.Abs(last[j]-before[j]) > 0.002 {
			t.Errorf("in the last second the arm went from %.4f to %.4f", before, last)
		}
	}
	if status := w.controller.Status(); status.Cause != "the reading of wrist is missing or not finite" {
		t.Errorf("the controller is %v", status)
	}
}

func TestATrajectoryMovesOnlyTheJointsThatItNames(t *testing.T) {
	w, _ := reaching(t)
	w.goals[firstGoal] = w.trajectory(t, []string{"wrist", "elbow", "shoulder", "table", "right"},
		[]float64{0.6, 0.2, 1, -0.6, 0.3, 0.035}, []float64{0.6, 0.2, 1, -0.6, 0.3, 0.035}, []float64{1.2, 0.4, 1.1, -0.7, 0.6, 0.02})
	w.run(t)
	w.expectEnd(t, 0.6, -0.7, 1.1, 0.4, 0, 0.02)
	w.expectWithin(t, leftFinger, -2e-4, 2e-4)
}

func TestAContinuousJointTakesTheShortWay(t *testing.T) {
	const start = 3.1 + 4*math.Pi
	for name, rows := range map[string][][]float64{
		"wrapped at its start": {{0, 3.1, -0.5, 0.9, 0}, {0.5, 3.3, -0.5, 0.9, 0}},
		"wrapped on its way":   {{0, 3.1, -0.5, 0.9, 0}, {0.25, 3.2 - 2*math.Pi, -0.5, 0.9, 0}, {0.5, 3.3 - 2*math.Pi, -0.5, 0.9, 0}},
		"one point":            {{0.5, 3.3 - 2*math.Pi, -0.5, 0.9, 0}},
		"a pose":               nil,
	} {
		t.Run(name, func(t *testing.T) {
			w, _ := reaching(t, fmt.Sprint("robot.home.table=", start))
			w.length = 1200 * time.Millisecond
			w.goals[firstGoal] = w.toolAt(3.3, -0.5, 0.9, 0)
			for i := range rows {
				rows[i] = append(rows[i], 0, 0.05)
			}
			if rows != nil {
				w.goals[firstGoal] = w.trajectory(t, w.config.JointNames(), rows...)
			}
			w.run(t)
			w.expectEnd(t, start+0.2, -0.5, 0.9, 0)
			w.expectWithin(t, tableJoint, start-0.01, start+0.21)
		})
	}
}

const softShoulder = `<safety_controller soft_lower_limit="-0.8" soft_upper_limit="0.3" k_position="20" k_velocity="0"/>`

func TestSoftLimitsAreObeyed(t *testing.T) {
	w := &workcell{config: loadPicker(t, pickerURDF(softShoulder, "")), length: 2 * time.Second}
	w.goals = map[time.Duration]mpc.Goal{firstGoal: w.toolAt(0, -1.4, 0.2, 0.1)}
	w.run(t)
	w.expectWithin(t, shoulderJoint, -0.8, 0.3)
	if last := w.motion[len(w.motion)-1]; last[shoulderJoint] > -0.7 || !w.controller.Outlook().Unreachable {
		t.Errorf("the arm ended at %.3f, with the outlook %+v", last, w.controller.Outlook())
	}
}

func TestAJointBetweenItsSoftAndHardLimitsCreepsIn(t *testing.T) {
	w := &workcell{config: loadPicker(t, pickerURDF(softShoulder, ""), "robot.home.shoulder=-1"), length: 3 * time.Second}
	w.run(t)
	fastest := 0.0
	for tick, q := range w.motion[1:] {
		fastest = max(fastest, math.Abs(q[shoulderJoint]-w.motion[tick][shoulderJoint])/w.config.Sim.Period.Seconds())
	}
	if last := w.motion[len(w.motion)-1][shoulderJoint]; last < -0.8 || last > -0.75 || fastest > 0.3 {
		t.Errorf("the shoulder came to %.3f at up to %.2f rad/s", last, fastest)
	}
}

func TestAMimicJointKeepsItsCoupling(t *testing.T) {
	const multiplier, offset = -1.5, 0.2
	urdf := pickerURDF("", fmt.Sprintf(`<mimic joint="shoulder" multiplier="%g" offset="%g"/>`, multiplier, offset))
	slack := func(q []float64) float64 { return q[wristJoint] - multiplier*q[shoulderJoint] - offset }
	for _, linked := range []bool{false, true} {
		t.Run(map[bool]string{false: "by a drive of its own", true: "through a linkage, unreported"}[linked], func(t *testing.T) {
			c := loadPicker(t, urdf, "task.obstacles=[{shape: sphere, position: [0.55, 0.3, 0.15], radius: 0.04}]")
			w := &workcell{config: c, length: 6 * time.Second, stopAt: 5300 * time.Millisecond}
			goal := w.toolAt(1, 0.1, 0.4, multiplier*0.1+offset)
			w.goals = map[time.Duration]mpc.Goal{
				firstGoal:       w.trajectory(t, c.JointNames(), []float64{1, 0, -0.9, 1.3, multiplier*-0.9 + offset, 0, 0.05}),
				2 * time.Second: goal,
				5 * time.Second: w.toolAt(1, -1, 0.4, -multiplier+offset),
			}
			if linked {
				w.goals[firstGoal] = w.trajectory(t, pickerArm[:wristJoint], []float64{1, 0, -0.9, 1.3})
				w.publish = func(_ time.Duration, r *sim.Reading) []*msg.JointState {
					return []*msg.JointState{w.state(r, pickerArm[:wristJoint]...)}
				}
				w.mechanics = func(_ float64, q, v, torque []float64) {
					torque[wristJoint] = -2e4*slack(q) - 100*(v[wristJoint]-multiplier*v[shoulderJoint])
					torque[shoulderJoint] -= multiplier * torque[wristJoint]
				}
			}
			w.run(t)
			least, greatest := w.span(slack)
			t.Logf("the coupling is kept within %.4f and %.4f rad", least, greatest)
			if max(-least, greatest) > 0.015 {
				t.Errorf("the wrist was from %.4f to %.4f rad off its coupling", least, greatest)
			}
			if braked := w.motion[len(w.motion)-1]; braked[shoulderJoint] > 0 || braked[shoulderJoint] < -0.9 || math.Abs(slack(braked)) > 0.005 {
				t.Errorf("the arm was to be stopped half way, and is at %.4f", braked)
			}
			w.motion = w.motion[:5*time.Second/c.Sim.Period]
			w.expectEnd(t, 1, 0.1, 0.4, multiplier*0.1+offset)
			w.motion = w.motion[:2*time.Second/c.Sim.Period]
			w.expectEnd(t, 0, -0.9, 1.3, multiplier*-0.9+offset)
		})
	}
}
