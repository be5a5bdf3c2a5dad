package solver

import (
	"slices"
	"strings"
	"testing"
)

// tampered is a random problem with one wrong derivative at node 1.
type tampered struct {
	*randomProblem
	tamper func(*Node)
}

func (p tampered) Evaluate(worker int, nodes []Node, derivatives bool) {
	p.randomProblem.Evaluate(worker, nodes, derivatives)
	for i := range nodes {
		if derivatives && nodes[i].Index == 1 {
			p.tamper(&nodes[i])
		}
	}
}

func TestCheckDerivatives(t *testing.T) {
	bump := func(m Matrix) bool {
		if m.Rows() > 0 {
			m.Add(0, 1, 0.25)
		}
		return m.Rows() > 0
	}
	for says, tamper := range map[string]func(*Node) bool{
		"":                           func(*Node) bool { return false },
		"Cost[0] by z[1]":            func(n *Node) bool { n.Gradient[1] += 0.25; return true },
		"Dynamics[":                  func(n *Node) bool { return bump(n.Dynamics.Jacobian) },
		"Dynamics[0] by δy[1]":       func(n *Node) bool { return bump(n.Dynamics.ByNext) },
		" Equalities[0] by z[1]":     func(n *Node) bool { return bump(n.Equalities.Jacobian) },
		"Inequalities[0] by":         func(n *Node) bool { return bump(n.Inequalities.ByNext) },
		"StateEqualities[0] by z[1]": func(n *Node) bool { return bump(n.StateEqualities.Jacobian) },
	} {
		found := 0
		for seed := range uint64(12) {
			changed := false
			p := tampered{newRandomProblem(seed, false), func(n *Node) { changed = tamper(n) }}
			s := mustNew(t, p, Options{})
			p.guess(s)
			before := s.trajectory()
			switch err := s.CheckDerivatives(); {
			case !changed && err != nil, !slices.Equal(s.trajectory(), before):
				t.Errorf("seed %d: a sound problem gives %v, or the trajectory moved", seed, err)
			case changed && (err == nil || !strings.Contains(err.Error(), "stage 1: ") || !strings.Contains(err.Error(), says) || !strings.Contains(err.Error(), "too large by 0.25")):
				t.Errorf("seed %d: want %q, got %v", seed, says, err)
			case changed:
				found++
			}
		}
		if says != "" && found == 0 {
			t.Errorf("no problem had %q", says)
		}
	}
}
