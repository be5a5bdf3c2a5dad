package config

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"mpcnode/internal/model/anatomy"
	"mpcnode/internal/text/textfile"
	"mpcnode/ocp"
	"mpcnode/robots"
	"mpcnode/spatial"
)

// Problem is a motion for package trajopt to plan, from rest. docs/solve.md explains its keys.
type Problem struct {
	Step time.Duration `range:"0.0001,1"`
	// Terms apply in every phase.
	Terms  []ProblemTerm
	Phases []Phase

	// FixedBase keeps a robot that has contacts or legs from floating.
	FixedBase bool
	Ground    Ground
	// Soles make contacts flat, by link.
	Soles map[string]Sole
	// StartHeight is that of a floating base, in m. With zero, the lowest contact starts on the ground.
	StartHeight float64 `range:"0,1000"`

	// Iterations is the most for one attempt at a case.
	Iterations int `range:"1,100000"`
	// Damping is added to the Hessian by each velocity. It shortens the solver's steps, and does not move the solution.
	Damping float64 `range:"0,1e6"`
	// GuessForce is the normal force, in N, that each contact has in the solver's starting trajectory. With zero
	// they share the robot's weight.
	GuessForce float64 `range:"0,1e6"`

	// Parameters are vectors that a term's Path may read, and that a case may replace.
	Parameters map[string][]float64 `single:"true"`
	// CaseKeys, unless it is empty, lists the keys that every case must have. Any others are then ignored.
	CaseKeys []string

	// Name is what was loaded. ID changes with all that a plan depends on, but not with comments or layout.
	Name, ID string `key:"-"`
	// What the section robot names, loaded. Home has the joints alone, and the zero Base is the world.
	Model *robots.Model `key:"-"`
	Base  spatial.Pose  `key:"-"`
	Home  []float64     `key:"-"`
	// Feet are links that are contacts, in this order, before any others that the phases name.
	Feet []string `key:"-"`

	origins origins
}

// Phase is a time during which the contacts stay the same.
type Phase struct {
	// Duration is a whole number of steps.
	Duration time.Duration `range:"0.0001,3600"`
	// Contacts are the links that stand, and Height is that of the ground, in m.
	Contacts []string `single:"true"`
	Height   float64  `range:"-1000,1000"`
	// Terms apply at each of its nodes, and Final at the node that ends it.
	Terms, Final []ProblemTerm
}

// ProblemTerm is a term whose target may move.
type ProblemTerm struct {
	ocp.Spec
	// Path, in place of Target, is a formula of the parameters and of t, the time from the start in s.
	Path string
}

// Ground is how contacts meet a level surface.
type Ground struct {
	// Friction and Gain are as in ocp.ContactOptions.
	Friction float64 `range:"0,100"`
	Gain     float64 `range:"0,10000"`
	// HeightWeight is the cost of a standing contact's height, per m².
	HeightWeight float64 `range:"0,1e12"`
	// Solid makes a contact land exactly on the ground, and stay above it while it is lifted.
	Solid bool
}

// Sole is a rectangle in a link's x and y axes, about a centre in that link. Lengths are in m.
type Sole struct {
	Length, Width float64      `range:"0.001,10"`
	Centre        spatial.Vec3 `range:"-10,10"`
}

// problemFile is what a problem's YAML file holds.
type problemFile struct {
	Version int `range:"1,1"`
	Extends string
	Robot   Robot
	Problem Problem
}

// schema returns the type whose keys the layer has.
func (l *layer) schema() reflect.Type {
	if l.problem {
		return reflect.TypeFor[problemFile]()
	}
	return reflect.TypeFor[Config]()
}

// ProblemNames returns the names of the built-in problems.
func ProblemNames() []string { return builtinNames("problems") }

// LoadProblem reads a built-in problem or a YAML file. Its phases and terms are checked by trajopt.New.
func LoadProblem(name string) (*Problem, error) {
	if textfile.IsURDF(name) {
		return nil, fmt.Errorf("%s is a robot, not a problem: name it as robot.model in a YAML file", name)
	}
	layers, err := readLayers(name, &layer{problem: true}, 0)
	if err != nil {
		return nil, err
	}
	file := problemFile{Problem: Problem{
		Step: 20 * time.Millisecond, Ground: Ground{Friction: 0.7, Gain: 100, Solid: true}, Iterations: 500, Damping: 0.03,
		Name: name, origins: origins{},
	}}
	p := &file.Problem
	for _, l := range layers {
		d := decoder{layer: l, origins: p.origins}
		if err := d.decode(l.root, "", reflect.ValueOf(&file).Elem(), ""); err != nil {
			return nil, err
		}
	}
	if file.Robot.Model == "" {
		return nil, p.Errorf("robot.model", "missing: name a robot or a URDF")
	}
	c := &Config{Robot: file.Robot}
	if c.Model, c.Robot.Model, err = c.loadModel(p.origins); err != nil {
		return nil, err
	}
	if err := p.resolveRobot(c); err != nil {
		return nil, err
	}
	if p.ID, err = problemID(name, layers, c); err != nil {
		return nil, err
	}
	return p, nil
}

// resolveRobot finds the base, the feet and the home as for a controller. Unlike that, it takes any robot, and
// leaves the dynamics as the file states them.
func (p *Problem) resolveRobot(c *Config) error {
	at, model := p.origins, c.Model
	if anatomy.Shanks(model) != nil && !p.FixedBase {
		if _, err := c.findLegs(at); err != nil {
			return err
		}
	}
	if model.Floating && anatomy.Shanks(model) != nil && !p.FixedBase {
		if err := c.resolveRobot(at); err != nil {
			return err
		}
		for _, foot := range c.Feet {
			p.Feet = append(p.Feet, foot.Name)
		}
	} else if err := p.resolveOtherRobot(c); err != nil {
		return err
	}
	if err := c.resolveMotors(at); err != nil {
		return err
	}
	if _, err := c.frame("robot.tool", c.Robot.Tool, robots.Frame{}, at); err != nil {
		return err
	}
	base, err := c.frame("robot.base", c.Robot.Base, anatomy.Root(model), at)
	switch {
	case err != nil:
		return err
	case model.Floating && c.Robot.Base != "":
		return at.errorf("robot.base", "the robot floats, so positions are in the world")
	case base.Body != 0:
		return at.errorf("robot.base", "%q moves: want a link that is fixed to the world", base.Name)
	case !model.Floating:
		p.Base = base.Placement
	}
	for j, rotor := range anatomy.LeastRotors(model) { // zero but for a joint that turns no inertia
		model.Joints[j].Armature = cmp.Or(model.Joints[j].Armature, rotor)
	}
	p.Model = model
	p.Home = c.Home
	return nil
}

// resolveOtherRobot is for one that is no quadruped.
func (p *Problem) resolveOtherRobot(c *Config) error {
	at, model := p.origins, c.Model
	for _, name := range c.Robot.Feet {
		if _, err := c.frame("robot.feet", name, robots.Frame{}, at); err != nil {
			return err
		}
	}
	p.Feet = c.Robot.Feet
	stands := len(p.Feet) > 0 || slices.ContainsFunc(p.Phases, func(phase Phase) bool { return len(phase.Contacts) > 0 })
	model.Floating = !p.FixedBase && (model.Floating || stands)
	for j := range model.Joints {
		c.Home = append(c.Home, defaultHome(&model.Joints[j]))
	}
	if !model.Floating && len(c.Robot.Home) == 0 {
		anatomy.Bearable(model, c.Home, holdingShare, true)
	}
	if err := c.resolveHome(at); err != nil {
		return err
	}
	return c.byJoint("robot.armature", c.Robot.Armature, at, func(j int, x float64) { model.Joints[j].Armature = x })
}

// problemID returns a built-in problem's name, or else a digest of the files' values and of the robot.
func problemID(name string, layers []*layer, c *Config) (string, error) {
	if slices.Contains(ProblemNames(), name) {
		return name, nil
	}
	urdf, err := c.URDF()
	if err != nil {
		return "", err
	}
	digest := sha256.New()
	digest.Write(urdf)
	var write func(node *yaml.Node)
	write = func(node *yaml.Node) {
		fmt.Fprintf(digest, "%q %d\n", node.Value, len(node.Content))
		for _, child := range node.Content {
			write(child)
		}
	}
	for _, l := range layers {
		write(expand(l.root))
	}
	return fmt.Sprintf("%x", digest.Sum(nil)), nil
}

// Errorf returns an error about a key, such as "problem.phases[0].duration", with the file and the line at which
// that key or the nearest above it was set.
func (p *Problem) Errorf(key, format string, args ...any) error {
	for place := key; ; place = place[:max(strings.LastIndexAny(place, ".["), 0)] {
		if origin, set := p.origins[place]; set {
			return origin.errorf(key, format, args...)
		}
		if place == "" {
			return fmt.Errorf("%s: %w", key, fmt.Errorf(format, args...))
		}
	}
}
