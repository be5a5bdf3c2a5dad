package trajopt

import (
	"math"
	"slices"

	"mpcnode/internal/numeric/linalg"
	"mpcnode/ocp"
	"mpcnode/spatial"
)

// Plan is the outcome of a case.
type Plan struct {
	Solved bool `json:"solved"`
	// Status is "solved", "infeasible", "iteration limit", "numerical" or "invalid", and Reason says more about a failure.
	Status string `json:"status"`
	Reason string `json:"reason,omitempty"`
	// Iterations counts those of all attempts.
	Iterations int     `json:"iterations"`
	Restarts   int     `json:"restarts"`
	Objective  float64 `json:"objective"`
	// Milliseconds is the wall time of all attempts.
	Milliseconds float64 `json:"ms"`
	// Terms has each term that costs or constrains something. Those that share a name count as one.
	Terms []ocp.Outcome `json:"-"`
	Trajectory
}

// Trajectory has a row for each node, or for each stage. That of an unsolved case is the last iterate,
// and is empty if that is not finite.
type Trajectory struct {
	Q   [][]float64 `json:"q,omitempty"`
	V   [][]float64 `json:"v,omitempty"`
	Tau [][]float64 `json:"tau,omitempty"`
	// Force has three columns for each of the Contacts: its force in N in the world, which is zero while it is lifted.
	// If any contact is flat, Moment likewise has their moments in N·m, each about its own centre.
	Contacts []string    `json:"contacts,omitempty"`
	Force    [][]float64 `json:"force,omitempty"`
	Moment   [][]float64 `json:"moment,omitempty"`
}

func finite(values ...float64) bool { return linalg.MaxAbs(values) < math.Inf(1) }

func (p *Planner) outcomes() (merged []ocp.Outcome) {
	for _, each := range p.problem.Terms() {
		outcome := each.Outcome(p.solver)
		own := slices.IndexFunc(p.terms, func(t term) bool { return t.Term == each })
		if own >= 0 {
			outcome.Name = p.terms[own].spec.Name
		} else if outcome.Cost == 0 && math.IsInf(outcome.Margin, 1) {
			continue
		}
		i := slices.IndexFunc(merged, func(other ocp.Outcome) bool { return other.Name == outcome.Name })
		if i < 0 {
			merged = append(merged, outcome)
			continue
		}
		merged[i].Cost += outcome.Cost
		merged[i].Margin = min(merged[i].Margin, outcome.Margin)
	}
	return merged
}

func (p *Planner) trajectory() (t Trajectory) {
	nq, joints := p.model.NQ(), len(p.model.Joints)
	for k := range len(p.phaseOf) + 1 {
		x, u := slices.Clone(p.solver.State(k)), p.solver.Input(k)
		if !finite(x...) || !finite(u...) {
			return Trajectory{}
		}
		t.Q = append(t.Q, x[:nq:nq])
		t.V = append(t.V, x[nq:])
		if k < len(p.phaseOf) {
			t.Tau = append(t.Tau, slices.Clone(u[:joints]))
			p.addWrenches(&t, k)
		}
	}
	for _, c := range p.contacts {
		t.Contacts = append(t.Contacts, c.frame.Name)
	}
	return t
}

// addWrenches appends the row of a stage whose state is the trajectory's last.
func (p *Planner) addWrenches(t *Trajectory, k int) {
	var forces, moments []float64
	for _, c := range p.contacts {
		var wrench [6]float64
		copy(wrench[:], c.Input(k, p.solver.Input(k)))
		axes := c.Nodes[k].Surface.Rotation
		if c.flat {
			_ = p.data.SetState(t.Q[k], t.V[k]) // both have the model's sizes
			axes = p.data.Pose(c.frame).Rotation
		}
		force := axes.Apply(spatial.Vec3(wrench[:3])).Scale(p.forceUnit())
		moment := axes.Apply(spatial.Vec3(wrench[3:])).Scale(p.forceUnit())
		forces = append(forces, force[:]...)
		moments = append(moments, moment[:]...)
	}
	if len(p.contacts) > 0 {
		t.Force = append(t.Force, forces)
	}
	if len(p.source.Soles) > 0 {
		t.Moment = append(t.Moment, moments)
	}
}
