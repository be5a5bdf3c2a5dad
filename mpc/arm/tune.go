package arm

import "mpcnode/mpc"

// Tune changes the settings from the next plan on, all but Margin. They must be valid for NewTask.
// It belongs to the planner's goroutine, and does not allocate.
func (t *Task) Tune(settings Settings) {
	settings.Margin = t.servo.settings.Margin
	t.servo.settings, t.reference.rampTime = settings, settings.RampTime.Seconds()
}

// weigh sets the full speeds for a snapshot, and the weights that follow from them.
func (t *Task) weigh(now *mpc.Snapshot) {
	settings, r := &t.servo.settings, &t.reference
	for j := range r.speeds {
		// A lower limit comes in no faster than the joint can brake, or the ramp would flatten under a fast arm.
		full, moving := settings.fullSpeed(&t.model.Joints[j]), max(r.v[0][j], -r.v[0][j])
		r.speeds[j] = max(full*now.SpeedShare(), min(r.speeds[j], moving/2))
		weight := trackingWeight / (r.speeds[j] * r.speeds[j])
		for k := range t.problem.Nodes {
			node := &t.problem.Nodes[k]
			node.Position.Weight[j], node.Velocity.Weight[j] = weight, 2*weight/(settings.Response*settings.Response)
		}
	}
}
