package trajopt

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"mpcnode/config"
	"mpcnode/internal/numeric/formula"
	"mpcnode/ocp"
)

// term is one of the problem's own, and the nodes at which it applies.
type term struct {
	*ocp.Term
	spec        *config.ProblemTerm
	first, last int
	final       bool
	target      []float64        // as the problem has it
	moved       bool             // from there, by a case
	path        *formula.Program // or nil
}

func (p *Planner) addTerms() error {
	p.symbols = []formula.Symbol{{Name: "t", Size: 1}}
	for _, name := range slices.Sorted(maps.Keys(p.source.Parameters)) {
		size := len(p.source.Parameters[name])
		if name == "t" || name == startKey || size == 0 {
			return p.source.Errorf("problem.parameters."+name, "a parameter needs a value, and a name other than t and %s", startKey)
		}
		p.symbols = append(p.symbols, formula.Symbol{Name: name, Size: size})
	}
	stages := len(p.phaseOf)
	if err := p.addList("problem.terms", p.source.Terms, term{last: stages}); err != nil {
		return err
	}
	for i := range p.source.Phases {
		phase := &p.source.Phases[i]
		first, _ := slices.BinarySearch(p.phaseOf, i)
		end, _ := slices.BinarySearch(p.phaseOf, i+1)
		last := end - 1
		if end == stages {
			last = end
		}
		if err := p.addList(phaseKey(i)+".terms", phase.Terms, term{first: first, last: last}); err != nil {
			return err
		}
		if err := p.addList(phaseKey(i)+".final", phase.Final, term{first: end, last: end, final: true}); err != nil {
			return err
		}
	}
	return nil
}

// addList adds terms at the nodes that t has.
func (p *Planner) addList(list string, specs []config.ProblemTerm, t term) error {
	for i := range specs {
		key := fmt.Sprintf("%s[%d]", list, i)
		if slices.ContainsFunc(specs[:i], func(other config.ProblemTerm) bool { return other.Name == specs[i].Name }) {
			return p.source.Errorf(key+".name", "there is already a term %q in this list", specs[i].Name)
		}
		t.spec = &specs[i]
		if err := p.addTerm(key, t); err != nil {
			return err
		}
	}
	return nil
}

func (p *Planner) addTerm(key string, t term) (err error) {
	spec := t.spec.Spec
	_, parameter := p.source.Parameters[spec.Name]
	switch {
	case spec.Type == "":
		return p.source.Errorf(key, "the term needs a type")
	case parameter || spec.Name == startKey:
		return p.source.Errorf(key+".name", "in a case, %q means something else: choose another name", spec.Name)
	case slices.ContainsFunc(p.terms, func(other term) bool { return other.spec.Name == spec.Name }):
		spec.Name += " at " + key // phases may share a name, which the terms of package ocp cannot
	}
	t.Term, err = p.problem.Apply(spec)
	if fault, ok := errors.AsType[*ocp.SpecError](err); ok {
		if fault.Key != "" {
			key += "." + fault.Key
		}
		return p.source.Errorf(key, "%w", fault.Err)
	}
	if t.final && t.ReadsInputs() { // the node that ends a phase has the next one's inputs, or none
		t.first--
		t.last--
	}
	t.During(t.first, t.last)
	t.target = slices.Clone(t.Nodes[0].Target)
	if t.spec.Path != "" {
		if err := p.compilePath(&t); err != nil {
			return p.source.Errorf(key+".path", "%w", err)
		}
	}
	p.terms = append(p.terms, t)
	return nil
}

func (p *Planner) compilePath(t *term) (err error) {
	if len(t.spec.Target) > 0 {
		return errors.New("a term has a target or a path, but not both")
	}
	if t.path, err = formula.Compile(t.spec.Path, p.symbols); err != nil {
		return err
	}
	return p.followPath(t, nil)
}

// followPath sets a term's targets, with the parameters that a case gives.
func (p *Planner) followPath(t *term, c Case) error {
	tape := t.path.NewTape()
	var clock []float64
	for i, input := range t.path.Inputs {
		name := p.symbols[input.Symbol].Name
		copy(tape.Input(i), p.source.Parameters[name])
		copy(tape.Input(i), c[name])
		if input.Symbol == 0 {
			clock = tape.Input(i)
		}
	}
	target := make([]float64, t.path.Size())
	for k := t.first; k <= t.last; k++ {
		now := float64(k) * p.source.Step.Seconds()
		copy(clock, []float64{now})
		tape.Evaluate(target)
		if err := t.SetTargetAt(k, target...); err != nil {
			return fmt.Errorf("at t = %.4g: %w", now, err)
		}
	}
	return nil
}
