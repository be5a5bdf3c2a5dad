package robots

import (
	"math"
	"slices"
)

// softLimits reads a <safety_controller>. Like MoveIt it ignores a continuous joint's, and keeps to the hard limits
// where those are narrower. Exporters write 0 and 0 for none.
func (r *urdfReader) softLimits(joint *urdfJoint, e *element) {
	if e == nil || joint.kind == "continuous" {
		return
	}
	lower := r.bound(e, "soft_lower_limit", math.Inf(-1))
	upper := r.bound(e, "soft_upper_limit", math.Inf(1))
	if lower == 0 && upper == 0 {
		return
	}
	if !joint.narrow(lower, upper) && joint.Lower < joint.Upper {
		r.warn(e, "its soft limits of %g and %g leave it no room to move, and are ignored", lower, upper)
	}
}

// narrow takes what is outside an interval from the joint's Range. It reports false, and does not, if nothing would be left.
func (j *Joint) narrow(lower, upper float64) bool {
	oldLower, oldUpper := j.Range()
	lower = max(lower, oldLower)
	upper = min(upper, oldUpper)
	if lower >= upper {
		return false
	}
	if lower > oldLower || upper < oldUpper {
		j.SoftLower, j.SoftUpper = lower, upper
	}
	return true
}

// mimic reads a <mimic>, which may be nil.
func (r *urdfReader) mimic(e *element) Mimic {
	if e.attribute("joint") == "" {
		return Mimic{}
	}
	multiplier := [1]float64{1}
	r.numbers(multiplier[:], e, "multiplier", maxMagnitude)
	return Mimic{Source: e.attribute("joint"), Multiplier: multiplier[0], Offset: r.number(e, "offset")}
}

// resolveMimics refers each mimic joint to an independent joint, and gives that the limits which the coupling implies.
func (r *urdfReader) resolveMimics(model *Model, joints []*urdfJoint) {
	declared := &Model{Joints: slices.Clone(model.Joints)}
	for _, joint := range joints {
		if joint.Mimic.Source == "" {
			continue
		}
		follower := &model.Joints[model.JointIndex(joint.Name)]
		follower.Mimic = declared.independentSource(joint.Mimic)
		if follower.Mimic.Source == "" {
			r.warn(joint.source.child("mimic"), "it mimics %q, which leads to no independent moving joint, so it moves on its own", joint.Mimic.Source)
			continue
		}
		model.Joints[model.JointIndex(follower.Mimic.Source)].inheritLimits(follower)
	}
}

// independentSource follows a mimic of a mimic to its end. It returns the zero Mimic for a loop or an unknown joint.
func (m *Model) independentSource(mimic Mimic) Mimic {
	for range m.Joints {
		source := m.JointIndex(mimic.Source)
		if source < 0 {
			break
		}
		next := m.Joints[source].Mimic
		if next.Source == "" {
			return mimic
		}
		mimic = Mimic{Source: next.Source, Multiplier: mimic.Multiplier * next.Multiplier, Offset: mimic.Position(next.Offset)}
	}
	return Mimic{}
}

// inheritLimits keeps a joint to the speeds and positions at which one that mimics it is within its own limits.
// Grippers' files often give ranges that contradict the coupling, and those are passed over.
func (j *Joint) inheritLimits(follower *Joint) {
	mimic := follower.Mimic
	if mimic.Multiplier == 0 {
		return
	}
	j.Speed = min(j.Speed, follower.Speed/math.Abs(mimic.Multiplier))
	lower, upper := follower.Range()
	atLower := (lower - mimic.Offset) / mimic.Multiplier
	atUpper := (upper - mimic.Offset) / mimic.Multiplier
	j.narrow(min(atLower, atUpper), max(atLower, atUpper))
}
