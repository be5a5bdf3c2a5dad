package scenario

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"mpcnode/config"
	"mpcnode/internal/scenario/faultkind"
)

const (
	shortestEpisode = 5 * time.Second
	// An arm's episode goes on until it is at rest, and for this long at most.
	longestEpisode = 15 * time.Second
	longestBrief   = 100 * time.Millisecond
)

// The robots of the campaign, each as often as it is to be drawn. All but two are in ../shared/robots/others.
var (
	campaignArms = []string{"ur5", "ur5", "ur5", "ur5", "ur10", "panda", "panda", "z1", "kinova", "double_pendulum"}
	campaignLegs = []string{"go2", "go2", "go2", "a1", "solo12", "anymal_c"}
)

// episode is one run of the campaign, which its seed determines.
type episode struct {
	seed   uint64
	robot  string
	legged bool
	task   string // a gait, or what an arm does
	faults []config.Fault
	brakes bool

	settings []string
	random   *rand.Rand
}

// newEpisode draws the robot. The rest depends on its config, and is left to draw.
func newEpisode(seed uint64) *episode {
	e := &episode{seed: seed, random: rand.New(rand.NewPCG(seed, 0)), legged: seed%2 == 0}
	e.robot = oneOf(e, campaignArms...)
	if e.legged {
		e.robot = oneOf(e, campaignLegs...)
	}
	return e
}

func oneOf[T any](e *episode, choices ...T) T { return choices[e.random.IntN(len(choices))] }

func (e *episode) chance(p float64) bool { return e.random.Float64() < p }

func (e *episode) between(low, high float64) float64 { return low + (high-low)*e.random.Float64() }

func (e *episode) set(format string, args ...any) {
	e.settings = append(e.settings, fmt.Sprintf(format, args...))
}

func (e *episode) draw(c *config.Config) {
	e.set("sim.seed=%d", e.seed)
	kinds := []faultkind.Kind{oneOf(e, faultkind.For(e.legged)...)}
	if e.chance(0.4) {
		kinds = append(kinds, oneOf(e, faultkind.For(e.legged)...))
	}
	var onset float64
	if e.legged {
		// A robot whose legs are folded beyond their limits is not standing on them.
		lying := slices.ContainsFunc(kinds, func(k faultkind.Kind) bool { return k.Name == "start_beyond_limit" })
		onset = e.drawGait(c, lying)
	} else {
		onset = e.drawReach(c)
	}
	lasting := e.chance(0.5)
	var texts []string
	for _, kind := range kinds {
		texts = append(texts, e.drawFault(c, kind, onset, lasting))
		onset += e.between(0, 0.3)
		lasting = lasting && e.chance(0.5)
	}
	e.set("scenario.faults=[%s]", strings.Join(texts, ", "))
}

// drawGait sets a legged robot going at up to 80% of its gait's top speed, and returns a time at which it is at that speed.
func (e *episode) drawGait(c *config.Config, lying bool) (onset float64) {
	e.task = oneOf(e, "stand", "walk", "walk", "trot", "trot", "trot", "pace", "pace", "bound", "bound", "hop", "hop")
	l := &c.Legged
	top := map[string]float64{
		"walk": l.Walk.TopSpeed, "trot": l.Trot.TopSpeed, "pace": l.Pace.TopSpeed, "bound": l.Bound.TopSpeed, "hop": l.Hop.TopSpeed,
	}[e.task]
	speed := top * min(e.between(0.2, 1), 0.8) // one in four is at 80%
	forward, left, turn := speed, 0.0, 0.0
	if e.chance(0.3) && top > 0 { // backwards and sideways, the top speed is halved
		sin, cos := math.Sincos(e.between(-math.Pi, math.Pi))
		forward, left = speed/2*cos, speed/2*sin
		turn = e.between(-0.3, 0.3) * l.TurnRate
	}
	rise := 0.5
	if lying {
		rise = 4
		e.set("sim.lying=true")
	}
	e.set("scenario.steps=[{do: rise, duration: %g}, {do: move, duration: 4.5, gait: %s, velocity: [%.3f, %.3f, %.3f]}]",
		rise, e.task, forward, left, turn)
	return rise + max(speed/l.Acceleration, 1) + e.between(0, 0.8)
}

// drawReach gives an arm its drives, its surroundings and its goals, and returns a time early in its last move.
func (e *episode) drawReach(c *config.Config) (onset float64) {
	e.brakes = e.chance(0.5)
	if e.brakes {
		e.set("sim.drives.timeout=0.02")
		e.set("command.drives_brake=true")
	}
	if e.chance(0.25) {
		e.set("sim.drives={kp: 10, kd: 0.5}")
	}
	// A first move lets the estimator learn, as it would have on a robot that has been at work.
	first, start := "reach_random", 2.5
	if e.chance(0.3) {
		first, start = "hold", 0.5
	}
	last := fmt.Sprintf("{do: %s, duration: %g}", oneOf(e, "reach_random", "reach_random", "reach_across"), longestEpisode.Seconds()-start)
	e.task = oneOf(e, "reach", "reach", "obstacles")
	if e.robot == "ur5" {
		e.set("sim.period=%g", oneOf(e, 0.002, 0.002, 0.001, 0.008))
		e.task = oneOf(e, "reach", "reach", "reach", "circle", "obstacles", "moving_obstacle")
	}
	switch e.task {
	case "circle":
		first, start = "hold", 0.5
		last = "{do: circle, duration: 4.5, period: 2, centre: [0, 0.15, 0], axis: [0, 0, 1], spread: 0.4}, {do: hold, duration: 10}"
	case "obstacles":
		e.set("task.obstacles=[{shape: plane, position: [0, 0, -0.1], normal: [0, 0, 1]}, {shape: sphere, position: [0.1, 0.45, 0.5], radius: 0.1}]")
	case "moving_obstacle": // as in ur5-obstacle
		first, start = "hold", 0.5
		last = "{do: reach, duration: 14.5, position: [0.3, 0.52, 0.3], rpy: [3.1416, 0, -0.6], spread: 0.04}"
		e.set("robot.home.%s=-1.2", c.JointNames()[0])
		e.set("task.obstacles=[%s, {shape: sphere, radius: 0.1, position: [0.56, 0, 0.4], topic: ball}]", floor)
		e.set("sim.obstacles=[{topic: ball, swing: [0.04, 0.08, 0.1], period: 2.3, spread: 0.03}]")
	}
	e.set("scenario.steps=[{do: %s, duration: %g}, %s]", first, start, last)
	return start + e.between(0.1, 0.6)
}

// drawFault adds a fault of a kind, and returns it as YAML.
func (e *episode) drawFault(c *config.Config, kind faultkind.Kind, at float64, lasting bool) string {
	length := oneOf(e, 0.002, 0.01, 0.03, 0.06, 0.1, 0.1)
	if lasting {
		length = oneOf(e, 0, 0, 0, 0.3, 1) // zero is to the end
	}
	f := config.Fault{Kind: kind.Name, At: seconds(at).Round(time.Millisecond), Duration: seconds(length), Size: kind.Size}
	if kind.Joint && e.chance(0.7) {
		f.Joint = oneOf(e, c.JointNames()...)
	}
	switch f.Kind {
	case "start_beyond_limit", "start_moving":
		f.At, f.Duration = 0, 0
	case "clock_jump":
		f.Size, f.Duration = oneOf(e, -1000, -0.1, 0.01, 0.1, 1000), 0
	case "floor", "emergency_stop", "signal":
		f.Duration = 0
	case "host_stall":
		f.Size, f.Duration = length, 0
		if lasting {
			f.Size = oneOf(e, 0.15, 0.3, 1)
		}
	case "overrun":
		f.Size = oneOf(e, 0.005, 0.05, 0.1)
		if lasting {
			f.Size = oneOf(e, 0.05, 0.4, 1e6)
		}
	case "late_stamps":
		f.Size = oneOf(e, 0.005, 0.05, -1)
	case "spike":
		f.Size = oneOf(e, 0.005, -0.1, 1, 1e6)
	case "velocity_scale", "gyro_scale", "accelerometer_scale":
		f.Size = oneOf(e, kind.Size, 1/kind.Size, -1, 0)
	case "dead_foot_sensor":
		f.Size = oneOf(e, 0.0, 1, 2, 3)
	}
	e.faults = append(e.faults, f)

	text := fmt.Sprintf("kind: %s, at: %g", f.Kind, f.At.Seconds())
	if f.Duration != 0 {
		text += fmt.Sprintf(", duration: %g", f.Duration.Seconds())
	}
	if f.Joint != "" {
		text += ", joint: " + f.Joint
	}
	if f.Size != kind.Size {
		text += fmt.Sprintf(", size: %.4g", f.Size)
	}
	return "{" + text + "}"
}

// lasts reports whether a fault is longer than longestBrief. A request to stop is, and one that happens at an instant is not.
func lasts(f config.Fault) bool {
	switch f.Kind {
	case "start_beyond_limit", "start_moving", "clock_jump", "floor":
		return false
	case "host_stall":
		return seconds(f.Size) > longestBrief
	}
	return f.Duration == 0 || f.Duration > longestBrief
}

func (e *episode) lasting() bool { return slices.ContainsFunc(e.faults, lasts) }

// kinds returns those of the episode's faults, each once.
func (e *episode) kinds() (kinds []string) {
	for _, f := range e.faults {
		kinds = append(kinds, f.Kind)
	}
	return slices.Compact(kinds)
}

// group returns "arms" or "legs", and "brief" or "lasting".
func (e *episode) group() (robots, length string) {
	robots, length = "arms", "brief"
	if e.legged {
		robots = "legs"
	}
	if e.lasting() {
		length = "lasting"
	}
	return robots, length
}

// is reports whether each of some words is the episode's group, its robot, its task or the kind of one of its faults.
func (e *episode) is(words ...string) bool {
	robots, length := e.group()
	own := append(e.kinds(), robots, length, e.robot, e.task)
	return !slices.ContainsFunc(words, func(word string) bool { return !slices.Contains(own, word) })
}

// has reports whether the episode has a fault of one of some kinds.
func (e *episode) has(kinds ...string) bool {
	return slices.ContainsFunc(kinds, func(kind string) bool { return slices.Contains(e.kinds(), kind) })
}
