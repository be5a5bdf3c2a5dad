package estimator

import (
	"math"
	"testing"
	"time"

	"mpcnode/robots"
	"mpcnode/spatial"
)

const tick = 2 * time.Millisecond

var payloadCentre = spatial.Vec3{0.03, 0, 0.08}

// wave is a motion of every joint, in closed form.
func wave(at time.Duration) (q, v, a Vector) {
	for j := range 6 {
		for _, w := range []float64{1 + 0.37*float64(j), 4.1 - 0.29*float64(j)} {
			sin, cos := math.Sincos(w*at.Seconds() + float64(j))
			q[j], v[j], a[j] = q[j]+sin/w, v[j]+cos, a[j]-w*sin
		}
	}
	return q, v, a
}

// follow shows an estimator the wave, and the torques that a loaded UR5 would need for it.
func follow(t *testing.T, velocities bool, pace float64, until time.Duration) (*Arm, State) {
	return followSpoilt(t, velocities, pace, until, func(*Measurement, *State) {})
}

// followSpoilt lets a function change each measurement. That also sees the state that was predicted for its time.
func followSpoilt(t *testing.T, velocities bool, pace float64, until time.Duration, spoil func(*Measurement, *State)) (*Arm, State) {
	model, err := robots.Load("ur5")
	if err != nil {
		t.Fatal(err)
	}
	tool, _ := model.Frame("tool0")
	truth := model.Clone()
	truth.Bodies[tool.Body].Inertia = truth.Bodies[tool.Body].Inertia.Add(spatial.Inertia{Mass: 2, Centre: tool.Placement.Apply(payloadCentre)})
	truth.Joints[1].Armature, truth.Joints[4].Armature = 2, 0.3
	data := robots.NewData(truth)

	arm := NewArm(model, tool, Settings{Smoothing: tick, Bandwidth: 20, Learn: true})
	var state State
	own := func(stamp time.Duration) time.Duration { return time.Duration(pace * float64(stamp)) }
	for now := time.Duration(0); now <= until; now += tick {
		m := Measurement{Time: now, HasVelocity: velocities}
		m.Position, m.Velocity, _ = wave(own(now))
		spoil(&m, &state)
		arm.Correct(&m)
		var torque Vector
		q, v, a := wave(own(now + tick/2))
		if err := data.SetState(q[:6], v[:6]); err != nil {
			t.Fatal(err)
		}
		data.InverseDynamics(torque[:6], a[:6])
		torque[0] += math.Copysign(4, v[0]) + 1.5*v[0]
		arm.Commanded(now, &Command{Velocity: v, Torque: torque})
		arm.Predict(now+tick, &state)
	}
	return arm, state
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.5f, want %.5f ± %g", what, got, want, tolerance)
	}
}

func TestLearnsPayloadRotorsAndFriction(t *testing.T) {
	for name, c := range map[string]struct {
		velocities bool
		pace       float64
	}{"with velocities": {true, 1}, "without": {false, 1}, "at half the pace of the stamps": {true, 0.5}} {
		t.Run(name, func(t *testing.T) {
			_, state := follow(t, c.velocities, c.pace, 12*time.Second)
			load := &state.Load
			near(t, "the payload", load.Payload, 2, 0.1)
			near(t, "the error of its moment", load.Moment.Sub(payloadCentre.Scale(2)).Norm(), 0, 0.02)
			near(t, "the shoulder's rotor", load.Armature[1], 1.9, 0.15)
			near(t, "the wrist's rotor", load.Armature[4], 0.29, 0.04)
			near(t, "a rotor that is not there", load.Armature[5], 0, 0.005)
			near(t, "the friction", load.Friction[0], 4, 0.2)
			near(t, "the damping", load.Damping[0], 1.5, 0.2)
		})
	}
}

func TestPredictsAheadOfTheMeasurement(t *testing.T) {
	_, state := follow(t, true, 1, 4*time.Second)
	q, v, _ := wave(state.Time)
	for j := range 6 {
		near(t, "a position", state.Position[j], q[j], 1e-5) // unpredicted, it is out by up to 4e-3
		near(t, "a velocity", state.Velocity[j], v[j], 1e-3)
	}
}

func TestPushingOnABlockedArmTeachesNothing(t *testing.T) {
	arm, state := follow(t, true, 1, 2*time.Second)
	arm.Reset()
	before := state.Load
	for now := time.Duration(0); now < 5*time.Second; now += tick {
		arm.Correct(&Measurement{Time: now, HasVelocity: true})
		arm.Predict(now, &state)
		arm.Commanded(now, &Command{Torque: state.Disturbance})
		if now == time.Second {
			before = state.Load
		}
	}
	if state.Load != before {
		t.Error("the load has changed")
	}
}

func TestAStuckJointIsPushedOnlyWhileItLags(t *testing.T) {
	arm, state := follow(t, true, 1, 0)
	hold := func(from time.Duration, lag float64) float64 {
		for now := from; now < from+500*time.Millisecond; now += tick {
			arm.Correct(&Measurement{Time: now, HasVelocity: true})
			arm.Predict(now, &state)
			arm.Commanded(now, &Command{Position: Vector{5: lag}, Torque: state.Disturbance})
		}
		return state.Disturbance[5]
	}
	arm.Reset()
	near(t, "the push on a joint that is near enough", hold(0, 0.001), 0, 0.01)
	near(t, "the largest push", hold(500*time.Millisecond, -0.01), -4.2, 0.1)
	near(t, "what is left of it", hold(time.Second, 0), 0, 0.1)
}
