package config

import (
	_ "embed"
	"math"
	"reflect"
	"slices"

	"go.yaml.in/yaml/v3"

	"mpcnode/internal/model/anatomy"
	"mpcnode/internal/model/quadruped"
	"mpcnode/spatial"
)

//go:embed legged.yaml
var leggedDefaults []byte

const (
	// The shares of a joint's speed limit that lifting a foot in a trot may take, and that sweeping it back at top speed may.
	// Swinging it forwards again is more than twice as fast.
	liftingShare, sweepingShare = 0.66, 0.4
	// The fastest that a foot rises, over the step's height and per time of its swing.
	steepestArch = 3.08
	// The fastest that it crosses, over its mean speed in the swing.
	peakSwingSpeed = 1.875
	// Slow joints first lower the steps, to this share of their height, and then lengthen them, by this factor at most.
	lowestStep, slowestStep = 0.55, 1.5
	// The fraction of a joint's speed limit that the take-off of a hop may take. Landing needs more.
	leapingFraction = 0.55
	// A bare rotor is guessed to reach its speed limit in this time at its effort limit, in s. Twice that is usual.
	guessedSpinUp = 0.005
)

// timeUnit returns the robot's, as a multiple of the reference robot's. Robots move alike if it goes with the root of their height.
func (c *Config) timeUnit() float64 {
	return max(math.Round(10*math.Sqrt(c.Height/quadruped.ReferenceHeight))/10, 0.3)
}

// deriveLegs returns the defaults of a legged robot, scaled to its size and to its joints' speeds. It takes what is only
// an arm's out of the common defaults, where its own section takes the place of the arm's.
func (c *Config) deriveLegs(common, found *layer) (*layer, error) {
	body, err := quadruped.New(c.Model, c.Feet)
	if err != nil {
		return nil, err
	}
	feet := words(c.Feet[0].Name, c.Feet[1].Name, c.Feet[2].Name, c.Feet[3].Name)
	for _, section := range []string{"robot", "sim"} { // the simulated robot carries the same sensors
		found.put(feet, section, "feet")
		found.put(word(c.IMU.Name), section, "imu")
	}
	found.put(number(body.Legs[0].Radius, 3), "sim", "foot_radius")
	c.deriveMotors(found)
	c.deriveRotors(found, body)

	l := &layer{name: "defaults", defaults: true}
	if err := l.parse(leggedDefaults); err != nil {
		return nil, err
	}
	l.root.HeadComment, l.root.Content[0].HeadComment = "", ""
	if err := c.adopt(l); err != nil {
		return nil, err
	}
	c.scaleGaits(l, body)
	section := func(l *layer, key string) []*yaml.Node {
		return l.root.Content[slices.Index(l.root.Content, lookUp(l.root, key))-1:][:2]
	}
	copy(section(common, "arm"), section(l, "legged"))
	copy(section(common, "task"), section(l, "task"))
	prune(common.root, []string{"base:", "tool:", "smoothing:", "bandwidth:", "obstacles:", "tracker:", "clearance:", "coupling:"})
	return l, c.adopt(l)
}

// deriveRotors gives the joints a first guess of their rotor inertia. Behind a high gear that outweighs the leg, and
// steps that ignore it stay too low to learn it from. Too much would make the feedback unstable, so the guess is
// short of the usual, and at most doubles a joint's inertia.
func (c *Config) deriveRotors(found *layer, body *quadruped.Body) {
	nv := c.Model.NV()
	mass := make([]float64, nv*nv)
	body.Hang(c.Home)
	body.Mass(mass, 0)
	strongest := c.Model.Mass() * quadruped.Gravity * body.Legs[0].Length // N·m; a higher limit is a placeholder
	least := anatomy.LeastRotors(c.Model)
	for j, joint := range c.Model.Joints {
		links := mass[(quadruped.BaseV+j)*(nv+1)] - joint.Armature
		rotor := min(guessedSpinUp*min(joint.Effort, strongest)/joint.Speed, links)
		if rotor > least[j] {
			found.put(number(min(rotor, 1000), 2), "robot", "armature", joint.Name)
		}
	}
}

// adopt lays a layer over c.
func (c *Config) adopt(l *layer) error {
	d := decoder{layer: l, origins: origins{}}
	return d.decode(l.root, "", reflect.ValueOf(c).Elem(), "")
}

// scaleGaits rewrites the reference robot's settings, which both c and the layer have.
func (c *Config) scaleGaits(l *layer, body *quadruped.Body) {
	body.Hang(c.Home)
	unit, trot := c.timeUnit(), c.Legged.Trot
	rise := steepestArch * c.Legged.StepHeight * unit / ((1 - trot.Duty) * trot.Period.Seconds())
	able := min(1, liftingShare*body.Fastest(quadruped.Up)/rise)
	height := max(able, lowestStep)
	slower := min(height/able, slowestStep)
	height = max(able*slower, lowestStep/2)
	fastest := max(sweepingShare*body.Fastest(spatial.Vec3{1}), 0.02)

	planner, legged := lookUp(l.root, "planner"), lookUp(l.root, "legged")
	scale(lookUp(planner, "step"), unit, 0.1)
	lookUp(planner, "nodes").Value = number(math.Round(slower*float64(c.Planner.Nodes)), 2).Value
	scale(lookUp(legged, "step_height"), unit*unit*height, 1)
	scale(lookUp(legged, "feedback"), 1/unit, 100)
	scale(lookUp(legged, "cruise"), unit, fastest/2)
	scale(lookUp(legged, "turn_rate"), 1/unit, fastest/c.Height/2)
	for _, gait := range legged.Content {
		if gait.Kind == yaml.MappingNode {
			scale(lookUp(gait, "period"), unit*slower, 5)
			scale(lookUp(gait, "top_speed"), unit, fastest)
		}
	}
	// A walk that shortened its stance would be another gait, so its swings alone must make up for the whole period.
	passing := peakSwingSpeed/(1-c.Legged.Walk.Duty) - 1 // a foot's speed from the base, over the base's
	scale(lookUp(lookUp(legged, "walk"), "top_speed"), 1, max(body.Fastest(spatial.Vec3{1})/passing, 0.01))
	flight := 2 * leapingFraction * body.Fastest(quadruped.Up) / quadruped.Gravity
	c.shortenHop(lookUp(legged, "hop"), unit*slower, max(flight, 1.25*shortestHop*unit))
}

// shortenHop cuts the flight of a hop, whose times have been scaled by a factor, to the longest that the legs can leap for.
func (c *Config) shortenHop(node *yaml.Node, factor, longest float64) {
	hop := c.Legged.Hop
	period := factor * hop.Period.Seconds()
	stance := hop.Duty * period
	if period-stance <= longest {
		return
	}
	duty := stance / (stance + longest)
	scale(lookUp(node, "period"), hop.Duty/duty, 5)
	scale(lookUp(node, "duty"), duty/hop.Duty, 1)
	for _, offset := range lookUp(node, "offsets").Content {
		scale(offset, duty/hop.Duty, 1)
	}
}

// suitMoves scales the velocities of the reference robot's steps.
func (c *Config) suitMoves(steps []*yaml.Node) error {
	for _, step := range steps {
		velocity := lookUp(step, "velocity").Content
		scale(velocity[0], c.timeUnit(), c.Legged.Trot.TopSpeed/2)
		scale(velocity[2], 1/c.timeUnit(), c.Legged.TurnRate/2)
	}
	return nil
}
