package legged

import "mpcnode/mpc"

// Tune changes the settings from the next plan on, but not the gaits' patterns. They must be valid for NewTask.
// It belongs to the planner's goroutine, and does not allocate.
func (t *Task) Tune(settings Settings) {
	for g := mpc.Walk; g <= mpc.Hop; g++ {
		gait := *t.settings.gait(g)
		gait.TopSpeed = settings.gait(g).TopSpeed
		*settings.gait(g) = gait
	}
	t.settings = settings
}
