package scenario

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"mpcnode/config"
	"mpcnode/internal/model/quadruped"
	"mpcnode/internal/node"
	"mpcnode/mpc"
	"mpcnode/spatial"
)

// headway compares the robot's true velocity with the one that its settings allow it, given what it is asked for.
type headway struct {
	config   *config.Config
	steering mpc.Steering
	allowed  spatial.Vec3 // as the robot faces
	// The integrals of the allowed velocity times itself, and times the true one.
	due, made float64
}

func (h *headway) Tick(tick *node.Tick) { h.steering = tick.Steering }
func (h *headway) Plan(*node.Plan)      {}
func (h *headway) Pace()                {}

func (h *headway) watch(b *bench, _ *mpc.Command) {
	settings, dt := &h.config.Legged, h.config.Sim.Period.Seconds()
	twist := settings.Limit(h.steering.Gait, h.steering.Twist)
	change := spatial.Vec3{twist.Forward, twist.Left}.Sub(h.allowed)
	h.allowed = h.allowed.Add(quadruped.Capped(change, settings.Acceleration*dt))
	velocity, _ := b.simulator.Velocity(h.config.Base)
	heading := quadruped.Heading(b.simulator.Pose(h.config.Base).Rotation.Quat())
	h.due += dt * h.allowed.Dot(h.allowed)
	h.made += dt * h.allowed.Dot(quadruped.Turned(velocity, -heading))
}

// workOrBeRefused runs the start of a built-in scenario, unless the settings are refused with a remedy. They work if
// the robot stays up and within its limits, is never halted, and makes three quarters of the headway that they allow.
func workOrBeRefused(t *testing.T, scenario string, length time.Duration, settings ...string) (refused bool) {
	t.Helper()
	c, err := config.Load(scenario, settings...)
	if err != nil {
		remedies := []string{"want at", "must be at least", "the period or"}
		if !slices.ContainsFunc(remedies, func(remedy string) bool { return strings.Contains(err.Error(), remedy) }) {
			t.Errorf("%q is refused without a remedy: %v", settings, err)
		}
		return true
	}
	h := &headway{config: c}
	r, err := Run(t.Context(), c, Options{Duration: length, Observers: []node.Observer{h}, watch: h.watch})
	if err != nil {
		t.Fatal(err)
	}
	const drift = 0.05 // m/s, which a robot that steps in place may have
	slow := h.due > drift*drift*length.Seconds() && h.made < 0.75*h.due
	if r.Fell || r.LimitViolation > 0.01 || r.Halts > 0 || r.FinalMode != mpc.Running.String() || slow {
		t.Errorf("%s with %q: headway %.2f, %d halts, limits %.1f%%: %s", scenario, settings, h.made/h.due, r.Halts, 100*r.LimitViolation, r.Failure)
	}
	return false
}

// scenarioFor returns the built-in scenario of the gait that some settings change, or else the nth of them all.
func scenarioFor(settings []string, n int) string {
	for _, gait := range []string{"walk", "pace", "bound", "hop"} {
		if slices.ContainsFunc(settings, func(s string) bool { return strings.HasPrefix(s, "legged."+gait) }) {
			return "go2-" + gait
		}
	}
	all := strings.Fields("trot push rough slope payload slippery goal hop bound pace walk stand")
	return "go2-" + all[n%len(all)]
}

func TestALeggedRobotsSettingsWorkOrAreRefused(t *testing.T) {
	keys := controllerKeys(t, "go2")
	draws, length := 3, 4*time.Second
	if long {
		draws, length = 150, 6*time.Second
	}
	refused := 0
	for seed := 1; seed <= draws; seed++ {
		settings := drawSettings(keys, uint64(seed), 1+seed%3)
		if workOrBeRefused(t, scenarioFor(settings, seed), length, append(settings, fmt.Sprint("sim.seed=", seed))...) {
			refused++
		}
	}
	t.Logf("%d of %d draws were refused", refused, draws)
	if long && refused > 2*draws/3 {
		t.Error("too few settings were tried")
	}
}

// Draws seldom come near the values at which refusals begin.
func TestTheLastLeggedSettingsThatAreAcceptedWork(t *testing.T) {
	for _, c := range []struct{ scenarios, accepted, refused string }{
		{"push hop", "command.torque_ramp=0.03", "command.torque_ramp=0.04"},
		{"push bound", "command.delay=0.008", "command.delay=0.009"},
		{"push pace", "planner.nodes=10", "planner.nodes=9"},
		{"push bound", "planner.step=0.05", "planner.step=0.06"},
		{"push hop", "planner.period=0.05", "planner={period: 0.06}"},
		{"trot slope walk", "legged.step_height=0.013", "legged.step_height=0.012"},
		{"push hop", "legged.step_height=0.22", "legged.step_height=0.23"},
		{"slope push", "legged.friction=0.25", "legged.friction=0.24"},
		{"rough hop", "legged.speed=0.3", "legged.speed=0.28"},
		{"payload hop", "legged.torque=0.45", "legged.torque=0.43"},
		{"push rough", "legged.trot.period=0.74", "legged.trot.period=0.76"},
		{"bound", "legged.bound.period=0.65", "legged.bound.period=0.67"},
		{"hop", "legged.hop.duty=0.36", "legged.hop.duty=0.34"},
		{"hop", "legged.hop.duty=0.79", "legged.hop.offsets=[0, 0.5, 0.5, 0]"},
		{"walk", "legged.walk={period: 1.7, duty: 0.81}", "legged.walk={period: 1.8, duty: 0.9}"},
	} {
		t.Run(c.accepted, func(t *testing.T) {
			t.Parallel()
			if !workOrBeRefused(t, "go2-trot", time.Second, c.refused) {
				t.Errorf("%s is accepted", c.refused)
			}
			if _, err := config.Load("go2-trot", c.accepted); err != nil {
				t.Fatal(err)
			}
			for _, scenario := range strings.Fields(c.scenarios) {
				if long {
					workOrBeRefused(t, "go2-"+scenario, 8*time.Second, c.accepted)
				}
			}
		})
	}
}

func TestARecordedConfigIsNotRefusedButATuningIs(t *testing.T) {
	c, err := config.Load("go2")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := c.Tuned("legged.torque=0.1"); err == nil {
		t.Error("a running robot is given too little torque to stand on")
	}
	text, _ := c.YAML()
	urdf, _ := c.URDF()
	recorded := strings.Replace(string(text), "torque: 0.9", "torque: 0.1", 1)
	if c, err = config.Parse("old", []byte(recorded), urdf); err != nil || c.Legged.Torque != 0.1 {
		t.Errorf("the recorded config does not open: %v", err)
	}
}
