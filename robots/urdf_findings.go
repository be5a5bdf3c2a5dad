package robots

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"mpcnode/spatial"
)

// A file with more faults or warnings than this is not worth listing further.
const maxFindings = 50

// urdfReader turns elements into a model, and gathers all that is wrong with them.
type urdfReader struct {
	file             string // empty if the text came from memory
	faults, warnings []finding
}

type finding struct {
	line    int
	message string
}

func (r *urdfReader) fail(e *element, format string, args ...any) { note(&r.faults, e, format, args) }
func (r *urdfReader) warn(e *element, format string, args ...any) { note(&r.warnings, e, format, args) }

// note adds a finding that gives the element's line, and the link or joint that it is part of.
func note(findings *[]finding, e *element, format string, args []any) {
	if len(*findings) > maxFindings {
		return
	}
	owner := ""
	for at := e; at != nil; at = at.parent {
		if name := at.attribute("name"); name != "" && (at.tag == "link" || at.tag == "joint") {
			owner = fmt.Sprintf("%s %.100q: ", at.tag, name)
		}
	}
	if f := (finding{e.line, fmt.Sprintf("%s%.400s", owner, fmt.Sprintf(format, args...))}); !slices.Contains(*findings, f) {
		*findings = append(*findings, f)
	}
}

// describe returns findings as text, in the order of their lines.
func (r *urdfReader) describe(findings []finding) (lines []string) {
	place := "line "
	if r.file != "" {
		place = r.file + ":"
	}
	slices.SortStableFunc(findings, func(a, b finding) int { return a.line - b.line })
	for _, f := range findings {
		lines = append(lines, fmt.Sprintf("%s%d: %s", place, f.line, f.message))
	}
	if len(lines) > maxFindings {
		lines[maxFindings] = "and more"
	}
	return lines
}

func (r *urdfReader) err() error {
	if r.faults == nil {
		return nil
	}
	return errors.New(strings.Join(r.describe(r.faults), "\n"))
}

// judgeInertias finds those that no solid has. Makers ship many, on small parts or from rounding, so one is a fault
// only if it is far off, and still so with the links that are welded to it. The model is nil if it has faults.
func (r *urdfReader) judgeInertias(model *Model, links []*urdfLink) {
	for _, link := range links {
		e, own := link.source.child("inertial").child("inertia"), principalMoments(link.Inertia.Tensor)
		if e == nil {
			continue
		}
		report, whole := r.warn, own
		if model != nil && link.frame != nil {
			whole = principalMoments(model.Bodies[link.frame.Body].Inertia.Tensor)
		}
		if whole[0] < -0.01*whole[2]-leastMoment || whole[2] > grossExcess*(whole[0]+whole[1])+leastMoment {
			report = r.fail
		}
		switch {
		case own[0] < -1e-6*own[2]-1e-12:
			report(e, "its inertia is impossible: of the principal moments %.3g, one is negative", own)
		case own[2] > 1.01*(own[0]+own[1]):
			report(e, "its inertia is impossible: of the principal moments %.3g, one is larger than the other two together", own)
		}
	}
}

const (
	// A moment of inertia that is this many times the most that it could be is no slip of rounding.
	grossExcess = 10
	// One under this, in kg·m², is too small to matter.
	leastMoment = 1e-5
)

// principalMoments returns the eigenvalues of a symmetric matrix in rising order, as the roots of its cubic.
func principalMoments(m spatial.Mat3) [3]float64 {
	mean := (m[0][0] + m[1][1] + m[2][2]) / 3
	d := m.Add(spatial.Identity().Scale(-mean))
	size := math.Sqrt((d[0].Dot(d[0]) + d[1].Dot(d[1]) + d[2].Dot(d[2])) / 6)
	if !(size > 1e-100) {
		return [3]float64{mean, mean, mean}
	}
	d = d.Scale(1 / size)
	angle := math.Acos(min(max(d[0].Dot(d[1].Cross(d[2]))/2, -1), 1)) / 3
	low, high := mean+2*size*math.Cos(angle+2*math.Pi/3), mean+2*size*math.Cos(angle)
	return [3]float64{low, 3*mean - low - high, high}
}

// judgeJoints warns of limits that are left out, and of joints with nothing to move.
func (r *urdfReader) judgeJoints(model *Model, joints []*urdfJoint) {
	carried := make([]float64, len(model.Bodies))
	for j, joint := range slices.Backward(model.Joints) {
		carried[j+1] += model.Bodies[j+1].Inertia.Mass
		carried[joint.Parent] += carried[j+1]
	}
	for _, joint := range joints {
		if joint.kind == "fixed" || joint.kind == "floating" {
			continue
		}
		var missing []string
		for i, limit := range []float64{joint.Lower, joint.Upper, joint.Effort, joint.Speed} {
			if math.IsInf(limit, 0) && (i >= 2 || joint.kind != "continuous") {
				missing = append(missing, [...]string{"lower", "upper", "effort", "velocity"}[i])
			}
		}
		if missing != nil {
			r.warn(joint.source, "it has no %s limit, so none is kept", strings.Join(missing, " or "))
		} else if joint.Lower == joint.Upper {
			r.warn(joint.source, `its limits leave it no room to move; make it type="fixed"`)
		}
		if body := joint.child.frame.Body; carried[body] == 0 && (carried[model.Joints[body-1].Parent] > 0 || model.Joints[body-1].Parent == 0) {
			r.warn(joint.source, "it moves no mass: link %q and those beyond it have no <inertial>", joint.child.Name)
		}
	}
}
