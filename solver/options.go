package solver

import (
	"cmp"
	"errors"
	"math"
)

// Options are a solver's settings. The zero value of each is its default.
type Options struct {
	// Tolerance bounds the ∞-norms of violation, stationarity and complementarity at a solution. Default 1e-6.
	Tolerance     float64
	Globalization Globalization
	Equalities    Equalities
	// Barrier is the barrier parameter μ of a cold start (default 1), and MinBarrier the least that it may
	// become (default 1e-11). If they are equal, μ is fixed and an iteration needs one sweep less.
	Barrier, MinBarrier float64
	// Workers is how many goroutines share the stages, the caller's included. Default 1.
	Workers int
}

// Globalization is how Solve makes progress from afar.
type Globalization int

const (
	// Filter is a filter line search with second-order correction and feasibility restoration.
	Filter Globalization = iota
	// Paper is the fixed backtracking search of the Hippo paper.
	Paper
)

// Equalities is how equalities other than the dynamics enter a Newton step.
type Equalities int

const (
	// Projection meets them exactly, by eliminating inputs.
	Projection Equalities = iota
	// InteriorPoint treats each as two inequalities.
	InteriorPoint
)

func (o Options) withDefaults() (Options, error) {
	o.Tolerance, o.Workers = cmp.Or(o.Tolerance, 1e-6), cmp.Or(o.Workers, 1)
	o.MinBarrier = cmp.Or(o.MinBarrier, 1e-11)
	o.Barrier = cmp.Or(o.Barrier, max(1, o.MinBarrier))
	switch {
	case !(o.Tolerance > 0):
		return o, errors.New("solver: Tolerance must be positive")
	case !(0 < o.MinBarrier && o.MinBarrier <= o.Barrier && o.Barrier < math.Inf(1)):
		return o, errors.New("solver: MinBarrier must be positive, and Barrier finite and no less")
	case o.Workers < 1:
		return o, errors.New("solver: Workers must be positive")
	case o.Globalization != Filter && o.Globalization != Paper:
		return o, errors.New("solver: Globalization must be Filter or Paper")
	case o.Equalities != Projection && o.Equalities != InteriorPoint:
		return o, errors.New("solver: Equalities must be Projection or InteriorPoint")
	}
	return o, nil
}

func (o *Options) treatment() treatment {
	if o.Equalities == InteriorPoint {
		return paired
	}
	return projected
}
