package arm

import "mpcnode/mpc"

// Tune changes the settings from the next plan on, all but Margin. They must be valid for NewTask.
// It belongs to the planner's goroutine, and does not allocate.
func (t *Task) Tune(settings Settings) {
	settings.Margin = t.servo.settings.Margin
	t.servo.settings = settings
}

// weigh sets the full speeds for a snapshot, and the weights that follow from them.
func (t *Task) weigh(now *mpc.Snapshot) {
	settings, r := &t.servo.settings, &t.reference
	acceleration := r.speeds[0] / r.rampTime
	for j := range r.speeds {
		r.speeds[j] = settings.fullSpeed(&t.model.Joints[j]) * now.SpeedShare() * t.governor.fraction
		weight := trackingWeight / (r.speeds[j] * r.speeds[j])
		for k := range r.q {
			t.problem.posture.Nodes[k].Weight[j] = weight
			t.problem.speed.Nodes[k].Weight[j] = 2 * weight / (settings.Response * settings.Response)
		}
	}
	// Until it is down to a lowered limit, the arm brakes as hard as it could before.
	if r.rampTime = settings.RampTime.Seconds(); r.size(r.v[0]) > 1/(1-cruiseMargin) {
		r.rampTime = min(r.rampTime, r.speeds[0]/acceleration)
	}
}
