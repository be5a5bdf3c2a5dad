package trajopt

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"mpcnode/config"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/internal/testenv"
	"mpcnode/ocp"
	"mpcnode/robots"
	"mpcnode/spatial"
)

const jump = "../examples/problems/go2-jump.yaml"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func write(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(t *testing.T, text string) *config.Problem {
	return must(config.LoadProblem(write(t, "p.yaml", "version: 1\n"+text)))
}

func solve(t *testing.T, problem *config.Problem, options Options, c Case) *Plan {
	t.Helper()
	planner := must(New(problem, options))
	defer planner.Close()
	plan := must(planner.Solve(c))
	if !plan.Solved {
		t.Fatal(plan.Reason)
	}
	return plan
}

// poseAt returns that of a link at a node, in the model's world.
func poseAt(problem *config.Problem, plan *Plan, link string, k int) spatial.Pose {
	data := robots.NewData(problem.Model)
	_ = data.SetState(plan.Q[k], plan.V[k])
	frame, _ := problem.Model.Frame(link)
	return data.Pose(frame)
}

// checkIndependently fails unless the reference model accepts a plan, and returns where it has a link at the end.
func checkIndependently(t *testing.T, problem *config.Problem, plan *Plan, urdf, link string) spatial.Vec3 {
	t.Helper()
	arguments := []string{"-B", "testdata/check_dynamics.py", testenv.Shared(t, "tools"), urdf, link}
	for _, joint := range problem.Model.Joints {
		arguments = append(arguments, joint.Name)
	}
	command := exec.Command(testenv.Python(t, "numpy", "python3-numpy"), arguments...)
	command.Stdin = bytes.NewReader(must(json.Marshal(plan)))
	out, err := command.CombinedOutput()
	var verdict struct {
		Errors map[string]float64
		End    spatial.Vec3
	}
	if err != nil || json.Unmarshal(out, &verdict) != nil || len(verdict.Errors) < 4 {
		t.Fatalf("%v: %s", err, out)
	}
	for name, size := range verdict.Errors {
		if size > 2*tolerance {
			t.Errorf("%s: %.3g", name, size)
		}
	}
	t.Logf("%d iterations: %s", plan.Iterations, out)
	return verdict.End
}

func TestAPandaReaches(t *testing.T) {
	urdf := testenv.Shared(t, "robots/others/panda.urdf")
	// The reference model has no prismatic joints, so the fingers are welded in both.
	welded := write(t, "panda.urdf", strings.ReplaceAll(string(must(os.ReadFile(urdf))), `"prismatic"`, `"fixed"`))
	problem := load(t, "robot: {model: "+urdf+`, locked: {panda_finger_joint1: 0}}
problem:
  phases:
    - duration: 1
      terms: [{name: effort, type: joint_torque, weight: 1e-4}]
      final: [{name: there, type: frame_position, frame: panda_hand, target: [0.5, 0.2, 0.4], equal: true}]`)
	end := checkIndependently(t, problem, solve(t, problem, Options{}, nil), welded, "panda_hand")
	if miss := end.Sub(spatial.Vec3{0.5, 0.2, 0.4}).Norm(); miss > 2*tolerance {
		t.Errorf("the hand ends %v m from its goal", miss)
	}
}

func TestAGo2Jumps(t *testing.T) {
	problem := must(config.LoadProblem(jump))
	plan := solve(t, problem, Options{}, nil)
	highest := 0.0
	for k := 25; k < 40; k++ {
		highest = max(highest, poseAt(problem, plan, "FL_foot", k).Position[2])
		if linalg.MaxAbs(plan.Force[k]) != 0 {
			t.Errorf("a foot bears a force in flight, at step %d", k)
		}
	}
	if highest < 0.03 || !slices.Equal(plan.Contacts, []string{"FL_foot", "FR_foot", "RL_foot", "RR_foot"}) {
		t.Errorf("a foot rises by %v m, and the contacts are %v", highest, plan.Contacts)
	}
	if end := checkIndependently(t, problem, plan, testenv.Shared(t, "robots/go2.urdf"), "base"); math.Abs(end[0]-0.5) > tolerance {
		t.Errorf("the base ends at %v", end)
	}
}

func TestAJumpOntoABoxKeepsToTheMotorsCurves(t *testing.T) {
	problem := must(config.LoadProblem(jump))
	problem.Phases[2].Height = 0.1
	for j := range problem.Model.Joints {
		problem.Model.Joints[j].Motor = robots.Motor{Torque: 20, Braking: 23, CornerSpeed: 3, NoLoadSpeed: 16}
	}
	plan := solve(t, problem, Options{}, Case{"there": {0.3, 0}})
	if height := poseAt(problem, plan, "RR_foot", 65).Position[2]; math.Abs(height-0.1) > tolerance {
		t.Errorf("a foot ends at a height of %v", height)
	}
	spare := math.Inf(1)
	for k, torques := range plan.Tau {
		for j, torque := range torques {
			speed := plan.V[k][6+j]
			if low, high := problem.Model.Joints[j].TorqueRange(speed); math.Abs(speed) > 3 {
				spare = min(spare, torque-low, high-torque)
			}
		}
	}
	if spare < -tolerance || spare > 0.1 {
		t.Errorf("beyond their corner speed the motors have %v N·m to spare, want the curve reached and kept", spare)
	}
}

func TestAHumanoidStepsOnFlatFeet(t *testing.T) {
	const left, right = "left_ankle_roll_link", "right_ankle_roll_link"
	problem := load(t, "robot: {model: "+testenv.Shared(t, "robots/humanoids/g1_23dof.urdf")+`, home: {
  left_hip_pitch_joint: -0.3, left_knee_joint: 0.6, left_ankle_pitch_joint: -0.3,
  right_hip_pitch_joint: -0.3, right_knee_joint: 0.6, right_ankle_pitch_joint: -0.3}}
problem:
  step: 0.04
  soles: {`+left+": &sole {length: 0.17, width: 0.05, centre: [0.035, 0, -0.035]}, "+right+`: *sole}
  terms:
    - {name: effort, type: joint_torque, weight: 1e-4}
    - {name: speed, type: joint_velocity, weight: 0.1}
    - {name: level, type: base_orientation, weight: 100}
  phases:
    - {duration: 0.4, contacts: &both [`+left+", "+right+`]}
    - {duration: 0.4, contacts: `+left+", final: [{name: step, type: frame_position, frame: "+right+`, axes: x, target: 0.2, equal: true}]}
    - {duration: 0.4, contacts: *both}`)
	plan := solve(t, problem, Options{}, nil)
	end := poseAt(problem, plan, right, 30)
	if math.Abs(end.Position[0]-0.2)+math.Abs(end.Position[2]-0.035) > 3*tolerance || end.Rotation[2][2] < 1-1e-5 {
		t.Errorf("the right foot ends at %v", end)
	}
	// The change of momentum is the impulse of the forces, and each centre of pressure is on its sole.
	impulse := 0.0
	for k, force := range plan.Force {
		impulse += 0.04 * (force[2] + force[5] - gravity*problem.Model.Mass())
		toSole := poseAt(problem, plan, left, k).Rotation.T()
		moment := toSole.Apply(spatial.Vec3(plan.Moment[k]))
		if math.Abs(moment[0]) > 0.025*force[2]+0.05 || math.Abs(moment[1]) > 0.085*force[2]+0.05 {
			t.Errorf("step %d: a moment of %v with %v N", k, moment, force[2])
		}
	}
	data, mass := robots.NewData(problem.Model), make([]float64, 29*29)
	_ = data.SetState(plan.Q[30], plan.V[30])
	data.MassMatrix(mass)
	if momentum := linalg.Dot(mass[2*29:3*29], plan.V[30]); math.Abs(momentum-impulse) > 3 {
		t.Errorf("the vertical impulse is %v N·s, and the momentum %v", impulse, momentum)
	}
}

const arm = `robot: {model: ur5, base: base, home: {shoulder_lift_joint: -1.6, elbow_joint: 1.6}}
problem:
  step: 0.04
  parameters: {rise: 0.1}
  terms:
    - {name: speed, type: joint_velocity, weight: 0.1}
  phases:
    - duration: 0.6
      terms: &effort [{name: effort, type: joint_torque, weight: 1e-4}]
      final: [{name: there, type: frame_position, frame: tool0, target: [-0.4, -0.3, 0.4], equal: true}]
    - duration: 0.4
      terms: *effort
      final:
        - {name: up, type: frame_position, frame: tool0, axes: z, path: "0.4 + rise*t", equal: true}
        - {name: last, type: joint_torque, joints: wrist_3_joint, target: 0.05, equal: true}
`

func TestCasesChangeTargetsParametersAndTheStart(t *testing.T) {
	problem := load(t, arm)
	planner := must(New(problem, Options{}))
	defer planner.Close()
	start := []float64{0.2, -1.5, 1.5, 0, 0, 0}
	for _, c := range []struct {
		given Case
		there spatial.Vec3
		top   float64
		start []float64
	}{
		{Case{"there": {-0.5, -0.1, 0.3}, "rise": {0.2}, "q0": start}, spatial.Vec3{-0.5, -0.1, 0.3}, 0.6, start},
		{nil, spatial.Vec3{-0.4, -0.3, 0.4}, 0.5, problem.Home},
	} {
		plan, toBase := must(planner.Solve(c.given)), problem.Base.Inverse()
		there, top := toBase.Apply(poseAt(problem, plan, "tool0", 15).Position), toBase.Apply(poseAt(problem, plan, "tool0", 25).Position)[2]
		if !plan.Solved || there.Sub(c.there).Norm() > 2*tolerance || math.Abs(top-c.top) > tolerance || !slices.Equal(plan.Q[0], c.start) {
			t.Errorf("%v: from %v by %v to %v; %s", c.given, plan.Q[0], there, top, plan.Reason)
		}
		if torque := plan.Tau[24][5]; math.Abs(torque-0.05) > tolerance {
			t.Errorf("the last torque is %v", torque)
		}
		effort := 0.0
		for _, torque := range plan.Tau {
			effort += 1e-4 * linalg.Dot(torque, torque)
		}
		named := slices.DeleteFunc(plan.Terms, func(o ocp.Outcome) bool { return !strings.HasPrefix(o.Name, "effort") })
		if len(named) != 1 || math.Abs(named[0].Cost/effort-1) > 1e-12 {
			t.Errorf("the effort costs %v, and is reported as %v", effort, named)
		}
	}
}

func TestAResidualInGoExtendsAProblem(t *testing.T) {
	add := func(value func([]float64, *ocp.Node)) Options {
		return Options{Extend: func(p *ocp.Problem) error {
			_, err := p.Add("mine", ocp.Residual{Size: 1, Value: value}, ocp.Equality())
			return err
		}}
	}
	plan := solve(t, load(t, arm), add(func(r []float64, at *ocp.Node) { r[0] = at.V()[3] + at.V()[4] }), nil)
	if q := plan.Q[25]; math.Abs(q[3]+q[4]) > tolerance || math.Abs(q[3]) < 0.01 {
		t.Errorf("the plan ends at %v", q)
	}
	for says, value := range map[string]func([]float64, *ocp.Node){
		`the term "mine" is not finite`:   func(r []float64, at *ocp.Node) { r[0] = math.Sqrt(at.Q()[1]) },
		`term "mine": runtime error: ind`: func(r []float64, at *ocp.Node) { r[at.Index] = 0 },
	} {
		if plan := must(must(New(load(t, arm), add(value))).Solve(nil)); plan.Solved || !strings.Contains(plan.Reason, says) {
			t.Errorf("got %q, want %q", plan.Reason, says)
		}
	}
}

func TestAMimicJointFollowsItsSource(t *testing.T) {
	problem := load(t, arm)
	problem.Model.Joints[4].Mimic = robots.Mimic{Source: "wrist_1_joint", Multiplier: -2}
	if q := solve(t, problem, Options{}, nil).Q[25]; math.Abs(q[4]+2*q[3]) > tolerance || math.Abs(q[3]) < 0.01 {
		t.Errorf("the plan ends at %v", q)
	}
}

func TestRestartsLeaveAPlateau(t *testing.T) {
	// Near the start the formula has no slope, so no Newton step can meet it.
	problem := load(t, `robot: {model: ur5}
problem:
  phases:
    - duration: 0.6
      terms: [{name: speed, type: joint_velocity, weight: 0.1}]
      final: [{name: turned, type: expression, expression: "max(abs(q[0]), 0.5)", target: 1, equal: true}]`)
	if plan := solve(t, problem, Options{Restarts: 4}, nil); plan.Restarts == 0 || math.Abs(math.Abs(plan.Q[30][0])-1) > tolerance {
		t.Errorf("after %d restarts the plan ends at %v", plan.Restarts, plan.Q[30])
	}
}

func TestErrorsGiveTheFileAndTheLine(t *testing.T) {
	for _, c := range []struct{ old, new, says string }{
		{"version: 1", "version: 2", "p.yaml:1: version"},
		{"model: ur5,", "", "p.yaml:2: robot.model: missing"},
		{"base: base,", "base: tool0,", `p.yaml:2: robot.base: "tool0" moves`},
		{"elbow_joint: 1.6", "elbow_joint: 90", "p.yaml:2: robot.home.elbow_joint: 90 is outside"},
		{"step: 0.04", "steps: 0.04", `p.yaml:4: problem.steps: unknown key; did you mean "step"?`},
		{"step: 0.04", "step: 0.07", "p.yaml:9: problem.phases[0].duration: 0.6 s is not a whole number of steps"},
		{"duration: 0.4", "duration: 3000", "p.yaml:12: problem.phases[1].duration: the phases have more than 10000 steps"},
		{"duration: 0.4", "height: 0", "p.yaml:12: problem.phases[1].duration: missing"},
		{"{rise: 0.1}", "{rise: 0.1}\n  soles: {tool0: {length: 1}}", "p.yaml:6: problem.soles.tool0: no phase has"},
		{"{rise: 0.1}", "{rise: 0.1}\n  case_keys: [thre]", `p.yaml:6: problem.case_keys[0]: a case cannot give "thre"; did you mean "there"?`},
		{"{rise: 0.1}", "{rise: 0.1, speed: 1}", `p.yaml:7: problem.terms[0].name: in a case, "speed" means something else`},
		{"type: joint_velocity, ", "", "p.yaml:7: problem.terms[0]: the term needs a type"},
		{"weight: 0.1", "weight: -1", "p.yaml:7: problem.terms[0].weight[0]: -1 is out of range"},
		{"type: joint_velocity", "type: expression, expression: 'v + tua'", `p.yaml:7: problem.terms[0].expression: column 5: unknown name "tua"`},
		{"-0.3, 0.4]", "-0.3]", "p.yaml:11: problem.phases[0].final[0].target: want a list of 3 numbers, found 2"},
		{"rise*t", "raise*t", `p.yaml:15: problem.phases[1].final[0].path: column 7: unknown name "raise"`},
		{"rise*t", "1/(t - 1)", "p.yaml:15: problem.phases[1].final[0].path: at t = 1: want finite numbers"},
		{"name: last", "name: up", `p.yaml:16: problem.phases[1].final[1].name: there is already a term "up"`},
	} {
		problem, err := config.LoadProblem(write(t, "p.yaml", strings.Replace("version: 1\n"+arm, c.old, c.new, 1)))
		if err == nil {
			_, err = New(problem, Options{})
		}
		if err == nil || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%s: got %v, want %q", c.new, err, c.says)
		}
	}
	_, err := New(load(t, "robot: {model: go2}\nproblem:\n  phases: [{duration: 1, contacts: [FL_fot]}]"), Options{})
	if err == nil || !strings.Contains(err.Error(), `p.yaml:4: problem.phases[0].contacts[0]: the robot has no link "FL_fot"; did you mean "FL_foot"?`) {
		t.Error(err)
	}
}

func TestAProblemsIDFollowsItsValues(t *testing.T) {
	id := load(t, arm).ID
	if load(t, "# a remark\n"+strings.ReplaceAll(arm, "{name", "{ name")).ID != id || load(t, strings.Replace(arm, "0.05", "0.06", 1)).ID == id {
		t.Error("the ID must change with a number, and not with the layout")
	}
}
