package estimator

import (
	"math"

	"mpcnode/internal/numeric/linalg"
)

// An innovation of more standard deviations than this is an outlier, and is trusted that much less.
const outlier = 2

// Bringing one parameter within its bounds can take another a little outside.
const confiningSweeps = 3

// kalman is a Kalman filter for bounded parameters that drift, measured through sparse linear rows.
type kalman struct {
	parameters []parameter
	covariance linalg.Matrix
	gain       []float64
}

type parameter struct {
	value, low, high float64
	spread           float64 // the standard deviation before any measurement
	memory           float64 // s, in which drift alone would bring that spread back
}

// term is the slope of a measurement by one parameter.
type term struct {
	parameter int
	slope     float64
}

func newKalman(parameters []parameter) kalman {
	n := len(parameters)
	k := kalman{parameters, linalg.NewMatrix(n, n), make([]float64, n)}
	for i, p := range parameters {
		k.covariance.Set(i, i, p.spread*p.spread)
	}
	return k
}

func (k *kalman) value(i int) float64 { return k.parameters[i].value - k.parameters[i].excess() }

// least returns the least that a positive parameter is likely to be.
func (k *kalman) least(i int) float64 { return min(k.value(i), max(k.value(i)-1.5*k.deviation(i), 0)) }

// significant returns a parameter if it is well above its deviation, and zero if it is likely to be zero.
func (k *kalman) significant(i int) float64 { return shrink(k.value(i), k.value(i)-k.least(i)) }

// shrink returns zero for a value within some doubt of it, and nearly the value for one far outside (the non-negative garrote).
func shrink(value, doubt float64) float64 {
	if math.Abs(value) <= doubt {
		return 0
	}
	return value - doubt*doubt/value
}

func (k *kalman) deviation(i int) float64 { return math.Sqrt(max(k.covariance.At(i, i), 0)) }

// drift lets a parameter wander for dt seconds. It never becomes less known than it was at the start.
func (k *kalman) drift(i int, dt float64) {
	p := &k.parameters[i]
	k.covariance.Add(i, i, max(p.spread*p.spread-k.covariance.At(i, i), 0)*dt/p.memory)
}

// update takes a measurement that exceeds its prediction by the innovation. Its noise has the given variance
// and is correlated over many measurements, so that each counts only as a share of one.
func (k *kalman) update(row []term, innovation, variance, share float64) {
	clear(k.gain)
	for _, t := range row {
		linalg.AddScaledVec(k.gain, k.gain, t.slope, k.covariance.Row(t.parameter))
	}
	unknown := 0.0
	for _, t := range row {
		unknown += t.slope * k.gain[t.parameter]
	}
	variance = max(variance, innovation*innovation/(outlier*outlier)-unknown)
	total := unknown + variance/share
	for i, gain := range k.gain {
		k.parameters[i].value += gain * innovation / total
		linalg.AddScaledVec(k.covariance.Row(i), k.covariance.Row(i), -gain/total, k.gain)
	}
	k.confine()
}

// confine brings the parameters back within their bounds. Those that are correlated with one move with it:
// clamping alone would let them run away, each update making up for a change that never happens.
func (k *kalman) confine() {
	for range confiningSweeps {
		for i := range k.parameters {
			if excess := k.parameters[i].excess(); excess != 0 {
				row := k.covariance.Row(i)
				for j, covariance := range row {
					k.parameters[j].value -= excess * covariance / row[i]
				}
			}
		}
	}
}

func (p *parameter) excess() float64 { return p.value - min(max(p.value, p.low), p.high) }
