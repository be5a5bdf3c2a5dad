package mpc

import (
	"math"
	"testing"
	"time"

	"mpcnode/estimator"
	"mpcnode/robots"
)

// still is an estimator and a fallback controller for a robot that rests at zero. Its fallback controller commands a torque of 1.
type still struct{}

func (still) Reset()                                           {}
func (still) Correct(*estimator.Measurement)                   {}
func (still) Commanded(time.Duration, *Command)                {}
func (still) Predict(at time.Duration, state *estimator.State) { state.Time = at }
func (still) Engage(*Snapshot)                                 {}
func (still) Act(_ *Snapshot, command *Command) bool {
	*command = Command{Torque: estimator.Vector{1}}
	return true
}

const ms = time.Millisecond

func started() *Commander {
	model := &robots.Model{Joints: []robots.Joint{{Lower: -1, Upper: 1, Speed: 2, Effort: 50}}}
	c := NewCommander(model, still{}, still{}, CommanderSettings{StateTimeout: 20 * ms, PlanTimeout: 100 * ms})
	c.Tick(0, &Input{Request: Start}, new(Policy), new(Command))
	return c
}

func tick(c *Commander, now time.Duration, policy *Policy) (command Command) {
	c.Tick(now, &Input{Measurement: estimator.Measurement{Time: now}, HasMeasurement: true}, policy, &command)
	return command
}

func policyFrom(start time.Duration, torque float64) *Policy {
	p := &Policy{Length: 1}
	p.Segments[0] = Segment{Start: start, End: start + time.Second, Torque: estimator.Vector{torque}}
	return p
}

func TestACommandIsThePlanPlusFeedback(t *testing.T) {
	p := policyFrom(0, 3)
	s := &p.Segments[0]
	s.Position[0], s.Velocity[0], s.Acceleration[0], s.TorqueRate[0], s.Friction[0] = 0.1, 1, 10, 100, 0.5
	p.Gains.Stiffness[0][0], p.Gains.Damping[0][0] = 20, 2
	got := tick(started(), 10*ms, p)
	if want := 3 + 1 + 0.5 + 20*0.1105 + 2*1.1; math.Abs(got.Torque[0]-want) > 1e-12 || math.Abs(got.Position[0]-0.1105) > 1e-12 {
		t.Errorf("torque %v at position %v, want %v at 0.1105", got.Torque[0], got.Position[0], want)
	}
}

func TestOnlyASoundPlanIsFollowed(t *testing.T) {
	for name, c := range map[string]struct {
		policy *Policy
		torque float64
		mode   Mode
	}{
		"sound":           {policyFrom(190*ms, 7), 7, Running},
		"over the limit":  {policyFrom(190*ms, -1e9), -50, Running},
		"not a number":    {policyFrom(190*ms, math.NaN()), 1, Holding},
		"too old":         {policyFrom(90*ms, 7), 1, Holding},
		"from the future": {policyFrom(300*ms, 7), 1, Holding},
		"empty":           {new(Policy), 1, Holding},
	} {
		commander := started()
		tick(commander, 180*ms, policyFrom(180*ms, 0))
		if got := tick(commander, 200*ms, c.policy).Torque[0]; got != c.torque || commander.Status().Mode != c.mode {
			t.Errorf("%s: torque %v when %v, want %v when %v", name, got, commander.Status().Mode, c.torque, c.mode)
		}
	}
}

func TestAClockThatJumpsBackVoidsThePlan(t *testing.T) {
	c, old := started(), policyFrom(400*ms, 7)
	tick(c, 450*ms, old)
	if got := tick(c, 420*ms, old).Torque[0]; got != 1 {
		t.Errorf("torque %v from a plan of before the jump", got)
	}
	if got := tick(c, 422*ms, policyFrom(420*ms, 8)).Torque[0]; got != 8 {
		t.Errorf("torque %v from a plan of after the jump", got)
	}
}

func TestTorquesAreBlendedInAndChangeNoFasterThanTheRamp(t *testing.T) {
	c := started()
	c.gate.ramp, c.gate.blend = 10*ms, 100*ms
	last := tick(c, ms, new(Policy)).Torque[0]
	for now := 2 * ms; now <= 200*ms; now += ms {
		torque, most := 40.0, 0.6
		if now > 150*ms {
			torque, most = -40, 5+1e-9
		}
		got := tick(c, now, policyFrom(now, torque)).Torque[0]
		if math.Abs(got-last) > most || (now == 150*ms || now == 200*ms) && got != torque {
			t.Fatalf("at %v the torque goes from %v to %v", now, last, got)
		}
		last = got
	}
}

func TestCommandsGoOnWhenTheClockJumpsBackInSilence(t *testing.T) {
	c, command := started(), new(Command)
	tick(c, 450*ms, policyFrom(450*ms, 7))
	if sent := c.Tick(100*ms, new(Input), new(Policy), command); !sent || command.Torque[0] != 1 || c.Status().Mode != Holding {
		t.Errorf("sent %v, torque %v when %v", sent, command.Torque[0], c.Status().Mode)
	}
}
