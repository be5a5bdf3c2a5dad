package legged

import (
	"math"

	"mpcnode/estimator"
	"mpcnode/mpc"
	"mpcnode/spatial"
)

// restart begins the course and the schedule afresh. A robot that is found in mid-stride keeps its speed, and goes on
// from the phase of its gait that its feet are in.
func (t *Task) restart(now *mpc.Snapshot) {
	b := &now.State.Base
	t.course.restart(now)
	t.schedule.restart()
	for i := range t.feet {
		position, _ := t.robot.Feet[i].Motion(0)
		t.feet[i] = foot{landed: true, lifted: position}
	}
	if t.course.gait == mpc.Stand {
		return
	}
	speed := t.course.sweep()
	if b.Touching != [4]bool{true, true, true, true} {
		t.schedule.beats[0] = t.nearestPhase(b, speed)
	}
	t.schedule.fill(1, t.course.gait, speed)
	for i := range t.feet {
		if t.schedule.beats[0].flights[i].left > 0 {
			t.resumeSwing(i, &now.State)
		}
	}
}

// nearestPhase returns the step of the course's gait that agrees best with the feet's contacts and vertical motion.
func (t *Task) nearestPhase(b *estimator.Base, speed float64) (nearest beat) {
	gait := t.course.gait
	stance, swing := t.schedule.phases(t.settings.gait(gait), speed)
	phase := beat{gait: gait, tick: -1}
	for range stance + swing { // a swing may reach from one cycle into the next
		phase = t.schedule.after(phase, gait, speed)
	}
	least := math.Inf(1)
	for range stance + swing {
		phase = t.schedule.after(phase, gait, speed)
		mismatch := 0.0
		for i, flight := range phase.flights {
			mismatch += t.mismatch(i, flight, b)
		}
		if mismatch < least {
			least, nearest = mismatch, phase
		}
	}
	return nearest
}

// mismatch returns the squared error of a foot from a point of its swing, in step heights. A wrong contact adds 1.
func (t *Task) mismatch(i int, f flight, b *estimator.Base) float64 {
	if f.left == 0 && b.Touching[i] {
		return 0
	}
	position, velocity := t.robot.Feet[i].Motion(0)
	height := position[2] - b.Ground.Under(position)[2]
	if f.left == 0 {
		lift := height / t.settings.StepHeight
		return 1 + lift*lift
	}
	duration := float64(f.length) * t.step
	arch, rise := t.swing(spatial.Vec3{}, spatial.Vec3{}, f.progress(), duration)
	miss := math.Hypot(height-arch[2], (velocity[2]-rise[2])*duration/math.Pi) / t.settings.StepHeight
	if b.Touching[i] {
		return 1 + miss*miss
	}
	return miss * miss
}

// resumeSwing takes up a swing whose lift-off no plan has seen. The foot left the ground a stride behind its foothold.
func (t *Task) resumeSwing(i int, x *estimator.State) {
	f, phase := &t.feet[i], &t.schedule.beats[0]
	position, _ := t.robot.Feet[i].Motion(0)
	along, _ := ease((phase.flights[i].progress() - leaving) / (crossing - leaving))
	stride := t.course.now.velocity.Scale(float64(phase.stance+phase.swing) * t.step)
	*f = foot{lifted: x.Base.Ground.Under(position.Sub(stride.Scale(along)))}
}
