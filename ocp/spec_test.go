package ocp

import (
	"errors"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

func parse(t *testing.T, text string) (spec Spec) {
	if err := yaml.Unmarshal([]byte("{"+text+"}"), &spec); err != nil {
		t.Fatal(err)
	}
	return spec
}

func TestSpecsSetTheirRows(t *testing.T) {
	const tool = "name: a, type: frame_position, frame: tool0, "
	inf, half := math.Inf(1), math.Sqrt(0.5)
	for text, want := range map[string]Setting{
		tool + "axes: [y], target: [1, 2, 3], weight: [5]":        {Target: []float64{0, 2, 0}, Weight: []float64{0, 5, 0}},
		tool + "axes: [z, x], target: [1, 3], weight: [4, 6]":     {Target: []float64{1, 0, 3}, Weight: []float64{4, 0, 6}},
		tool + "axes: [z], min: [0.2]":                            {Target: []float64{0, 0, 0}, Weight: []float64{0, 0, 1}, Lower: []float64{-inf, -inf, 0.2}},
		tool + "min: [-1], max: [1, 2, 3], weight: [7]":           {Target: []float64{0, 0, 0}, Weight: []float64{7, 7, 7}, Lower: []float64{-1, -1, -1}, Upper: []float64{1, 2, 3}},
		"name: a, type: expression, expression: 'q[0]', max: [2]": {Target: []float64{0}, Weight: []float64{0.5}, Upper: []float64{2}},
		"name: a, type: joint_position, joints: [elbow_joint, shoulder_pan_joint], target: [1, 2], equal: true": {
			Target: []float64{2, 0, 1, 0, 0, 0}, Weight: []float64{1, 0, 1, 0, 0, 0},
		},
		"name: a, type: frame_orientation, frame: tool0, target: [0, 0, 1.5707963267948966], equal: true": {
			Target: []float64{0, 0, half, half}, Weight: []float64{1, 1, 1},
		},
	} {
		got := must(ur5(Options{}).Apply(parse(t, text))).Nodes[3]
		for i := range got.Target {
			if math.Abs(got.Target[i]-want.Target[i]) < 1e-15 {
				got.Target[i] = want.Target[i]
			}
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s gives %v, want %v", text, got, want)
		}
	}
}

func TestASpecWithoutATypeScalesACost(t *testing.T) {
	p := ur5(Options{})
	s := p.solver(t)
	solve(t, s)
	before := outcome(p.Problem, s, "effort").Cost
	must(p.Apply(Spec{Name: "effort", Weight: []float64{4}}))
	if after := outcome(p.Problem, s, "effort").Cost; after != 4*before || before == 0 {
		t.Errorf("the cost goes from %v to %v", before, after)
	}
}

func TestWrongSpecsNameTheirKey(t *testing.T) {
	const tool = "name: a, type: frame_position, frame: tool0, "
	p := ur5(Options{})
	terms := len(p.terms)
	for text, says := range map[string]string{
		"type: joint_torque":                            "needs a name",
		"name: efort, weight: [1]":                      `did you mean "effort"?`,
		"name: torque_limits, weight: [0]":              "name: \"torque_limits\" is a hard constraint",
		"name: effort, weight: [1], max: [2]":           "only its name and one weight",
		"name: effort, type: joint_torque, weight: [1]": "name: there is already a term",
		"name: a, type: frame_posit1on":                 `type: there is no type "frame_posit1on"; did you mean "frame_position"?`,
		"name: a, type: frame_position":                 "needs a frame",
		"name: a, type: frame_position, frame: tool":    `frame: the robot has no link "tool"; did you mean "tool0"?`,
		"name: a, type: joint_torque, frame: tool0":     "frame: a term of type joint_torque has no frame",
		"name: a, type: contact_force, frame: tool0":    `frame: the link "tool0" is no contact`,
		"name: a, type: base_position":                  "type: the robot's base does not float",
		"name: a, type: expression":                     "needs an expression",
		"name: a, type: expression, expression: 'q +'":  "expression: column 4:",
		tool:                                       "needs a weight, or min or max, or equal",
		tool + "equal: true, max: [1]":             "equal: a term is an equality or has bounds",
		tool + "weight: [1], axes: [w]":            "axes: a term of type frame_position has no row \"w\"; the rows are x, y, z",
		tool + "weight: [1], axes: [x, x]":         "listed twice",
		tool + "weight: [1], target: [1]":          "target: want a list of 3 numbers, found 1",
		tool + "weight: [1], target: [1, .nan, 0]": "target: want finite numbers",
		tool + "weight: [1, 2]":                    "weight: want a list of 3",
		tool + "weight: [-1]":                      "weight: want weights that are finite and not negative",
		tool + "min: [1], max: [2, 1, 2]":          "max: want min below max, found 1 and 1",
		"name: a, type: frame_orientation, frame: tool0, equal: true, target: [0, 0, 1, 1]": "target: the quaternion has length 1.41",
	} {
		_, err := p.Apply(parse(t, text))
		if _, ok := errors.AsType[*SpecError](err); !ok || !strings.Contains(err.Error(), says) || len(p.terms) != terms {
			t.Errorf("%s gives %v, want %q", text, err, says)
		}
	}
}

func TestTheManualListsEveryTypeAndSymbol(t *testing.T) {
	page := string(must(os.ReadFile("../docs/formulation.md")))
	symbols, _ := ur5(Options{}).symbols()
	for _, symbol := range symbols {
		if !strings.Contains(page, "`"+symbol.Name+"`") && !strings.Contains(page, "`"+symbol.Name+"(") {
			t.Errorf("the symbol %s is missing", symbol.Name)
		}
	}
	for name := range stockTypes {
		if !strings.Contains(page, "`"+name+"`") {
			t.Errorf("the type %s is missing", name)
		}
	}
}
