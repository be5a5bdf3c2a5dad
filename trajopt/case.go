package trajopt

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"mpcnode/internal/text/spelling"
	"mpcnode/spatial"
)

// Case is one instance of a problem. It may give a term's target under the term's name, a parameter under its own,
// and the start as "q0": a whole configuration, or the joints alone.
type Case map[string][]float64

const startKey = "q0"

// Keys returns those that a case may have.
func (p *Planner) Keys() []string {
	keys := append([]string{startKey}, slices.Sorted(maps.Keys(p.source.Parameters))...)
	for _, t := range p.terms {
		if t.path == nil && !slices.Contains(keys, t.spec.Name) {
			keys = append(keys, t.spec.Name)
		}
	}
	return keys
}

func (p *Planner) checkKeys() error {
	known := p.Keys()
	for i, key := range p.source.CaseKeys {
		if !slices.Contains(known, key) {
			return p.source.Errorf(fmt.Sprintf("problem.case_keys[%d]", i), "a case cannot give %.100q; %s", key, spelling.Suggest(key, known))
		}
	}
	return nil
}

// Check says what is wrong with a case, if anything.
func (p *Planner) Check(c Case) error { return p.setUp(c) }

// setUp writes a case's start and targets.
func (p *Planner) setUp(c Case) error {
	known := p.Keys()
	for _, key := range slices.Sorted(maps.Keys(c)) {
		parameter, isParameter := p.source.Parameters[key]
		switch {
		case !slices.Contains(known, key):
			return fmt.Errorf("a case cannot give %.100q; %s", key, spelling.Suggest(key, known))
		case !finite(c[key]...):
			return fmt.Errorf("%q must be finite", key)
		case isParameter && len(c[key]) != len(parameter):
			return fmt.Errorf("%q must be a list of %d numbers", key, len(parameter))
		}
	}
	for _, key := range p.source.CaseKeys {
		if _, given := c[key]; !given {
			return fmt.Errorf("%s needs the key %q", p.source.Name, key)
		}
	}
	if err := p.setStart(c); err != nil {
		return err
	}
	for i := range p.terms {
		t := &p.terms[i]
		if err := p.setTargets(t, c); err != nil {
			return fmt.Errorf("%q: %w", t.spec.Name, err)
		}
	}
	return nil
}

func (p *Planner) setStart(c Case) error {
	q, given := c[startKey]
	joints := len(p.model.Joints)
	switch {
	case !given:
		p.start = p.standing(p.source.Home)
	case len(q) == joints:
		p.start = p.standing(q)
	case !p.model.Floating:
		return fmt.Errorf("%q must be a list of %d numbers", startKey, joints)
	case len(q) != p.model.NQ():
		return fmt.Errorf("%q must be a list of %d numbers, or of %d for the joints alone", startKey, p.model.NQ(), joints)
	case math.Abs(spatial.Quat(q[3:]).Norm()-1) > 0.02:
		return fmt.Errorf("the quaternion of %q has length %.3g, and must have length 1", startKey, spatial.Quat(q[3:]).Norm())
	default:
		p.start = slices.Clone(q)
		*(*spatial.Quat)(p.start[3:]) = spatial.Quat(q[3:]).Unit()
	}
	return nil
}

func (p *Planner) setTargets(t *term, c Case) error {
	if t.path != nil {
		return p.followPath(t, c)
	}
	target, given := c[t.spec.Name]
	if given {
		t.moved = true
		return t.SetTarget(target...)
	}
	for k := 0; t.moved && k < len(t.Nodes); k++ {
		copy(t.Nodes[k].Target, t.target)
	}
	t.moved = false
	return nil
}
