package scenario

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/internal/model/ik"
	"mpcnode/internal/scenario/faultkind"
	"mpcnode/mpc"
)

// audit checks what must hold of every command, whatever goes wrong. It shares no code with the controller.
type audit struct {
	breach   string
	commands int
	digest   uint64 // of all commands

	last                  mpc.Command
	sentAt, heard, newest time.Duration // heard is when a usable measurement last came, and newest its stamp
	// longestBlind is the longest time from such a measurement to the first tick that follows no plan.
	longestBlind time.Duration
}

// The first command may be this far from the true position, in rad: noise, and the motion since the reading.
const firstReadingError = 0.01

func (a *audit) fail(b *bench, format string, args ...any) {
	if a.breach == "" {
		a.breach = fmt.Sprintf("at %v: ", b.now) + fmt.Sprintf(format, args...)
	}
}

func (a *audit) watch(b *bench, command *mpc.Command) {
	c := b.config
	gap := b.now - a.sentAt
	if slices.ContainsFunc(c.Scenario.Faults, func(f config.Fault) bool { return f.Kind == "host_stall" && a.sentAt < f.At && f.At <= b.now }) {
		a.heard += gap - c.Sim.Period // no program can act while its host stands still
	} else if a.commands > 0 && gap != c.Sim.Period {
		a.fail(b, "the last command was at %v", a.sentAt)
	}
	truth, _ := b.simulator.State()
	truth = truth[len(truth)-len(c.Model.Joints):]
	for j, joint := range c.Model.Joints {
		// A joint that starts beyond its range may be told to stay there or to come back.
		lower, upper := min(joint.Lower, a.last.Position[j]), max(joint.Upper, a.last.Position[j])
		if a.commands == 0 {
			lower, upper = min(joint.Lower, truth[j]-firstReadingError), max(joint.Upper, truth[j]+firstReadingError)
		}
		q, v, torque := command.Position[j], command.Velocity[j], command.Torque[j]
		if !(lower <= q && q <= upper && math.Abs(v) <= joint.Speed && math.Abs(torque) <= joint.Effort) {
			a.fail(b, "%s is told %v rad, %v rad/s and %v N·m", joint.Name, q, v, torque)
		}
		// The controller goes by its own clock and its estimate of the period, which the faults may stretch.
		most := joint.Effort * float64(gap) / float64(c.Command.TorqueRamp)
		if change := math.Abs(torque - a.last.Torque[j]); a.commands > 0 && change > 2*most && !b.faults.has("clock_jump", "clock_pause") {
			a.fail(b, "the torque of %s changes by %v N·m", joint.Name, change)
		}
		a.digest = (a.digest ^ math.Float64bits(torque)) * 1099511628211
	}
	// The status is still that of the last tick.
	deadline := max(20*time.Millisecond, 3*c.Sim.Period)
	if b.controller.Status().Mode == mpc.Running && len(b.faults.faults) > 0 {
		blind := b.now - a.heard
		if blind > deadline {
			a.fail(b, "still running %v after the last usable measurement", blind-c.Sim.Period)
		}
		if c.Sim.Period == 2*time.Millisecond {
			a.longestBlind = max(a.longestBlind, blind)
		}
	}
	if m := &b.faults.last; b.faults.heard && usable(m, c) && m.Time > a.newest && m.Time <= b.now && m.Time >= b.now-deadline {
		a.heard, a.newest = b.now, m.Time
	}
	if b.faults.has("clock_pause") || a.commands == 0 { // with no clock and no readings, nothing tells that time passes
		a.heard = b.now
	}
	a.commands++
	a.last, a.sentAt = *command, b.now
}

func usable(m *estimator.Measurement, c *config.Config) bool {
	if c.Model.Floating {
		return m.Position.Finite(len(c.Model.Joints)) && m.HasIMU && !math.IsNaN(m.IMU.Gyro.Norm())
	}
	// An arm needs no reading of its fingers.
	return !slices.ContainsFunc(ik.Chain(c.Model, c.Tool), func(j int) bool { return math.IsNaN(0 * m.Position[j]) })
}

// has reports whether a fault of one of these kinds is active, or was at the last tick.
func (i *injector) has(kinds ...string) bool {
	for _, f := range i.faults {
		for _, kind := range kinds {
			if f.Kind == kind && f.begun && (f.Duration == 0 || i.now <= f.At+f.Duration+i.config.Sim.Period) {
				return true
			}
		}
	}
	return false
}

const stormLength = 0.7 // s

var stormRobots = sync.OnceValue(func() (robots [2]*config.Config) {
	for i, name := range []string{"ur5", "go2"} {
		robots[i], _ = config.Load(name) // other tests say why, if it fails
	}
	return robots
})

// storm returns the config and the settings of a short run with one to four faults.
func storm(seed uint64) (name string, settings []string) {
	r := rand.New(rand.NewPCG(seed, 0))
	pick := func(from ...string) string { return from[r.IntN(len(from))] }
	name, robot := "ur5", stormRobots()[seed%2]
	step := pick("reach_random", "reach_across", "circle, period: 2, centre: [0, 0.15, 0], axis: [0, 0, 1]")
	settings = []string{fmt.Sprint("sim.seed=", seed)}
	if robot.Model.Floating {
		name, step = "go2", pick("stand", "move, velocity: [0.5, 0, 0], spread: 0.5, gait: "+pick("trot", "trot", "walk", "pace", "bound", "hop"))
		settings = append(settings, "sim.lying="+pick("false", "false", "false", "true"))
	} else {
		settings = append(settings, "sim.period="+pick("0.002", "0.002", "0.001", "0.008"))
	}
	if r.IntN(8) == 0 { // a slow host, or plans out of step with the nodes
		settings = append(settings, pick("sim.plan_delay=0.02", "planner.period=0.007"))
	}
	var faults []string
	for kinds, n := faultkind.For(robot.Model.Floating), 1+r.IntN(4); len(faults) < n; {
		f := kinds[r.IntN(len(kinds))]
		text := "kind: " + f.Name
		if !strings.HasPrefix(f.Name, "start_") {
			text += fmt.Sprintf(", at: %.3f%s", 0.5*r.Float64(), pick(", duration: 0.002", ", duration: 0.05", ", duration: 0.2", ""))
		}
		if f.Joint && r.IntN(4) > 0 {
			text += ", joint: " + pick(robot.JointNames()...)
		}
		switch f.Name {
		case "overrun":
			text += ", size: " + pick("0.005", "0.05", "1e6")
		case "clock_jump":
			text += ", size: " + pick("-1000", "-0.1", "0.01", "0.1", "1000")
		case "late_stamps":
			text += ", size: " + pick("0.005", "0.05", "-1")
		case "spike":
			text += ", size: " + pick("0.005", "-0.1", "1", "1e6")
		case "host_stall":
			text += ", size: " + pick("0.01", "0.03", "0.15")
		case "dead_foot_sensor":
			text += ", size: " + pick("0", "1", "2", "3")
		}
		faults = append(faults, "{"+text+"}")
	}
	return name, append(settings, fmt.Sprintf("scenario.steps=[{duration: %g, do: %s}]", stormLength, step), "scenario.faults=["+strings.Join(faults, ", ")+"]")
}

// commandLine returns the line that repeats a run.
func commandLine(name string, settings []string) string {
	return fmt.Sprintf("mpcnode sim %s --set '%s'", name, strings.Join(settings, "' --set '"))
}

// Up to four faults at once, of absurd sizes too, are more than a robot survives. The commands must be sound all the same.
func TestCommandsAreSoundUnderManyFaults(t *testing.T) {
	episodes := uint64(24)
	if long {
		episodes = 200
	}
	var (
		mu           sync.Mutex
		ran, sent    int
		longestBlind time.Duration
	)
	t.Cleanup(func() {
		t.Logf("%d episodes, %d commands; at 500 Hz, no plan was followed from %v after the last usable measurement", ran, sent, longestBlind)
	})
	for seed := uint64(1); seed <= episodes; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			name, settings := storm(seed)
			again := commandLine(name, settings)
			defer time.AfterFunc(5*time.Minute, func() { panic("an episode hangs: " + again) }).Stop()
			defer func() {
				if cause := recover(); cause != nil {
					t.Errorf("panic: %v\n%s", cause, again)
				}
			}()
			var first, second audit
			run(t, name, Options{watch: first.watch}, settings...)
			if first.breach != "" {
				t.Errorf("%s\n%s", first.breach, again)
			}
			if first.breach != "" || seed%23 == 0 {
				if run(t, name, Options{watch: second.watch}, settings...); second != first {
					t.Errorf("the episode does not repeat: %s", again)
				}
			}
			mu.Lock()
			defer mu.Unlock()
			ran, sent, longestBlind = ran+1, sent+first.commands, max(longestBlind, first.longestBlind)
		})
	}
}
