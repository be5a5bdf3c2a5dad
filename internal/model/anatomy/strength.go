package anatomy

import (
	"math"
	"math/rand/v2"
	"slices"

	"mpcnode/robots"
)

// Each question is put to so many configurations.
const samples = 500

// weigher finds the torques that hold a fixed-base robot still in configurations that it draws.
type weigher struct {
	*robots.Model
	data             *robots.Data
	random           *rand.Rand
	q, still, torque []float64
}

func newWeigher(model *robots.Model) *weigher {
	n := len(model.Joints)
	return &weigher{model, robots.NewData(model), rand.New(rand.NewPCG(1, 1)), make([]float64, n), make([]float64, n), make([]float64, n)}
}

// draw weighs a configuration that is within the limits, and within a distance of another in each joint.
func (w *weigher) draw(near []float64, distance float64) {
	for j, joint := range w.Joints {
		lower, upper := joint.Range()
		low, high := max(lower, near[j]-distance), min(upper, near[j]+distance)
		w.q[j] = low + (high-low)*w.random.Float64()
	}
	for j, joint := range w.Joints {
		if source := sourceOf(w.Model, j); source >= 0 {
			w.q[j] = joint.Mimic.Position(w.q[source])
		}
	}
	_ = w.data.SetState(w.q, w.still) // the sizes are the model's
	w.data.InverseDynamics(w.torque, w.still)
}

// bears reports whether a share of the effort limits holds the robot all around a configuration.
func (w *weigher) bears(near []float64, distance, share float64) bool {
	for range samples {
		w.draw(near, distance)
		for j, joint := range w.Joints {
			if math.Abs(w.torque[j]) > share*joint.Effort {
				return false
			}
		}
	}
	return true
}

// anywhere is a distance, in rad, that takes in every pose.
const anywhere = 2 * math.Pi

// Burdens returns the most that each joint of a fixed-base robot needs to hold it still. Home is within the limits.
func Burdens(model *robots.Model, home []float64) []float64 {
	w, most := newWeigher(model), make([]float64, len(home))
	for range samples {
		w.draw(home, anywhere)
		for j := range most {
			most[j] = max(most[j], math.Abs(w.torque[j]))
		}
	}
	return most
}

// Bearable returns how far every joint may be from home while a share of the effort limits holds the robot: infinite
// if it does so everywhere, and zero if it hardly does at all. If home may move, it is put where that distance is largest.
func Bearable(model *robots.Model, home []float64, share float64, mayMove bool) (distance float64) {
	const margin = 0.1 // of a new home from the limits, as a share of the range
	w := newWeigher(model)
	if w.bears(home, anywhere, share) {
		return math.Inf(1)
	}
	for _, distance := range []float64{2, 1.5, 1, 0.7, 0.5, 0.35, 0.25, 0.15} {
		if w.bears(home, distance, share) {
			return distance
		}
		for i := 0; i < samples && mayMove; i++ {
			w.draw(home, math.Pi)
			trial := slices.Clone(w.q)
			for j, joint := range w.Joints {
				lower, upper := joint.Range()
				room := margin * min(upper-lower, math.Pi)
				trial[j] = min(max(trial[j], lower+room), upper-room)
			}
			if w.bears(trial, distance, share) {
				copy(home, trial)
				return distance
			}
		}
	}
	return 0
}
