package solver

import "fmt"

// Status says how a call ended.
type Status int

const (
	// Solved means that the trajectory meets the tolerance.
	Solved Status = iota + 1
	// Unfinished means that it does not yet, and that more iterations may follow.
	Unfinished
	// Infeasible means that the violation could not be reduced further. A distant solution may still exist.
	Infeasible
	// Numerical means a NaN, an infinity or a matrix that could not be factored.
	Numerical
	// Invalid means that the problem has a wrong size or index, or that it panicked.
	Invalid
)

func (s Status) String() string {
	if s < Solved || s > Invalid {
		return "unknown"
	}
	return [...]string{"solved", "iteration limit", "infeasible", "numerical", "invalid"}[s-Solved]
}

// Result describes the trajectory that the solver holds.
type Result struct {
	Status Status
	// Stage is the node at fault, or else the one with the largest violation. Cause says what the fault is.
	Stage int
	Cause string
	// Iterations counts the Newton steps of this call.
	Iterations int
	Objective  float64
	// The ∞-norms that the tolerance bounds.
	Violation, Stationarity, Complementarity float64
}

// Failed reports whether the status is neither Solved nor Unfinished.
func (r Result) Failed() bool { return r.Status > Unfinished }

// Err returns nil if the problem is solved, and else says why it is not. It allocates.
func (r Result) Err() error {
	switch r.Status {
	case Solved:
		return nil
	case Numerical, Invalid:
		return fmt.Errorf("%v: stage %d: %s", r.Status, r.Stage, r.Cause)
	case Infeasible:
		return fmt.Errorf("%v: the least violation found in %d iterations is %.3g, at stage %d", r.Status, r.Iterations, r.Violation, r.Stage)
	}
	return fmt.Errorf("%v: after %d iterations the violation is %.3g at stage %d, stationarity %.3g and complementarity %.3g",
		r.Status, r.Iterations, r.Violation, r.Stage, r.Stationarity, r.Complementarity)
}

// fault is why work on a node cannot go on. Its zero value is none.
type fault struct {
	status Status
	cause  string
}
