package estimator

import (
	"math"
	"testing"
	"time"
)

func TestAnUnreadJointIsPredictedAndTeachesNothing(t *testing.T) {
	const elbow, lost, back = 2, 6 * time.Second, 6300 * time.Millisecond
	for name, velocities := range map[string]bool{"with velocities": true, "without": false} {
		t.Run(name, func(t *testing.T) {
			var before Load
			followSpoilt(t, velocities, 1, back+100*time.Millisecond, func(m *Measurement, last *State) {
				q, v, _ := wave(last.Time)
				switch {
				case m.Time == lost:
					before = last.Load
				case m.Time == back:
					near(t, "the unread position", last.Position[elbow], q[elbow], 0.01)
					near(t, "the unread velocity", last.Velocity[elbow], v[elbow], 0.05)
					near(t, "a position that is read", last.Position[1], q[1], 1e-4)
					if last.Load.Friction != before.Friction || last.Load.MassError != before.MassError {
						t.Error("the load has changed")
					}
				case m.Time > back:
					near(t, "the velocity afterwards", last.Velocity[elbow], v[elbow], 0.05)
					near(t, "the disturbance afterwards", last.Disturbance[elbow], 0, 1)
				}
				if m.Time >= lost && m.Time < back {
					m.Unread, m.Position[elbow], m.Velocity[elbow] = 1<<elbow, 99, -99
				}
			})
		})
	}
}

func TestAStepInAPositionIsNoMotion(t *testing.T) {
	const from = 2 * time.Second
	followSpoilt(t, false, 1, from+100*time.Millisecond, func(m *Measurement, last *State) {
		if m.Time >= from {
			m.Position[1] += 0.02
			_, v, _ := wave(last.Time)
			near(t, "the velocity", last.Velocity[1], v[1], 0.05)
		}
	})
}

func TestAServoMovesAnUnreadJointAsCommanded(t *testing.T) {
	const speed = 0.5
	servo := NewServo(2)
	var state State
	for now := time.Duration(0); now <= time.Second; now += tick {
		q := speed * now.Seconds()
		m := Measurement{Time: now, Position: Vector{q, q}}
		switch {
		case now >= 800*time.Millisecond: // it has truly fallen behind
			m.Position[1] -= 0.05
		case now >= 200*time.Millisecond:
			m.Unread, m.Position[1] = 1<<1, 99
		}
		servo.Correct(&m)
		servo.Commanded(now, &Command{Velocity: Vector{speed, speed}})
		servo.Predict(now+tick, &state)
		if now > 0 && math.Abs(state.Velocity[1]-speed) > 1e-9 || m.Unread != 0 && math.Abs(state.Position[1]-state.Position[0]) > 1e-9 {
			t.Fatalf("at %v the joints are at %.4f, and move at %.4f", now, state.Position[:2], state.Velocity[:2])
		}
	}
	near(t, "the lag once it is read again", state.Position[0]-state.Position[1], 0.05, 1e-9)
}
