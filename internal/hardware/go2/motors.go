package go2

import (
	"time"

	"mpcnode/estimator"
	"mpcnode/internal/hardware/connection"
	"mpcnode/internal/transport/dds/unitree"
)

const (
	// The motors' own damping when they are given up, in N·m·s/rad. Under it the robot sinks onto its belly.
	damping = 3
	// A command is held for this long, the period of the robot's states.
	commandPeriod = 2 * time.Millisecond
)

// commandMotors writes a command for motors that apply τ = Tau + Kp·(Q − q) + Kd·(Dq − dq).
//
// The command's torque is whole: it has the controller's feedback on the estimated state. So Q and Dq are that
// estimate, and the motors add torque only for what it misses, or for what changes before the next command. This
// equals sending the planned state with the torque less Kp·(q* − q̂) + Kd·(v* − v̂).
//
// A blind controller has no feedback to count twice, so the motors then track the commanded state, well damped.
// If it wants neither torque nor motion, they only damp.
func commandMotors(low *unitree.LowCmd, slots []int, out *connection.Output) {
	gains := &out.Config.Driver.Go2
	position, velocity, kd := &out.Estimate.Position, &out.Estimate.Velocity, gains.Kd
	if out.Stale {
		if out.Torque == (estimator.Vector{}) && out.Velocity == (estimator.Vector{}) {
			dampMotors(low, slots)
			return
		}
		position, velocity, kd = &out.Position, &out.Velocity, max(kd, damping)
	}
	for j, slot := range slots {
		m := &low.Motors[slot]
		m.Q = float32(position[j] + commandPeriod.Seconds()/2*velocity[j])
		m.Dq = float32(velocity[j])
		m.Tau = float32(out.Torque[j])
		m.Kp, m.Kd = float32(gains.Kp), float32(kd)
	}
}

// dampMotors writes the command that does no harm if it is held for ever.
func dampMotors(low *unitree.LowCmd, slots []int) {
	for _, slot := range slots {
		low.Motors[slot] = unitree.MotorCmd{Mode: unitree.Servo, Kd: damping}
	}
}
