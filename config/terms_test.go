package config

import (
	"strings"
	"testing"

	"mpcnode/ocp"
)

func TestWrongTermsAreRefusedAtTheirKey(t *testing.T) {
	for _, c := range []struct{ robot, setting, says string }{
		{"ur5", "task.terms=[{name: torque, weight: 2}, {name: postur, weight: 2}]", `task.terms[1]: the term needs a type, or else the name of a cost to change; did you mean "posture"?`},
		{"ur5", "task.terms=[{name: a, type: expression, expression: 'dot(tau, w)', max: 1}]", "task.terms[0].expression: column 10: unknown name"},
		{"go2", "task.terms=[{name: FL_foot_friction, weight: 0}]", "task.terms[0].name: \"FL_foot_friction\" is a hard constraint"},
		{"go2", "task.terms=[{name: a, type: frame_position, frame: tool0, weight: 1}]", "task.terms[0].frame: the robot has no link"},
		{"go2", "task.margin=0.1", "task.margin: \"go2\" is a legged robot"},
	} {
		if _, err := Load(c.robot, c.setting); err == nil || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%s: got %v, want %q", c.setting, err, c.says)
		}
	}
}

func TestAPrintedConfigNamesTheControllersCostsAndKeepsItsTerms(t *testing.T) {
	for _, robot := range []string{"ur5", "go2"} {
		c := load(t, robot, "task.terms=[{name: torque, weight: 2}]")
		text, err := c.YAML()
		if err != nil {
			t.Fatal(err)
		}
		urdf, _ := c.URDF()
		if c, err = Parse("printed", text, urdf); err != nil {
			t.Fatal(err)
		}
		task, err := c.NewTask()
		if err != nil {
			t.Fatal(err)
		}
		whole, _, _ := task.Problem()
		problem := whole.(*ocp.Problem)
		if scale := problem.Term("torque").Scale; scale != 2 {
			t.Errorf("%s: the torque's cost is scaled by %v", robot, scale)
		}
		_, comment, _ := strings.Cut(string(text), "The controller's own costs are")
		comment, _, _ = strings.Cut(comment, "terms:")
		for _, term := range problem.Terms() {
			_, hard := problem.Apply(ocp.Spec{Name: term.Name(), Weight: []float64{1}})
			name := strings.NewReplacer("FR_", "FL_", "RL_", "FL_", "RR_", "FL_").Replace(term.Name())
			if hard == nil && !strings.Contains(comment, " "+name) {
				t.Errorf("%s: the comment lacks the cost %s", robot, name)
			}
		}
	}
}
