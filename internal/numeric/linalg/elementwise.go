package linalg

import "math"

// Zero sets A = 0.
func Zero(a Matrix) {
	if a.cols == a.stride && !a.empty() {
		a = Matrix{a.first, 1, a.rows * a.cols, 0}
	}
	for i := range a.rows {
		clear(a.Row(i))
	}
}

// Copy sets C = A.
func Copy(c, a Matrix) { AddScaled(c, a, 0, a) }

// AddScaled sets C = A + α·B. C may be A or B.
func AddScaled(c, a Matrix, alpha float64, b Matrix) {
	mustFit(a.rows == c.rows && b.rows == c.rows && a.cols == c.cols && b.cols == c.cols)
	if c.empty() {
		return
	}
	if useVectors {
		addScaledVector(c.first, c.stride, a.first, a.stride, b.first, b.stride, c.rows, c.cols, alpha)
		return
	}
	for i := range c.rows {
		addScaledGeneric(c.Row(i), a.Row(i), alpha, b.Row(i))
	}
}

// AddScaledVec sets z = x + α·y. z may be x or y.
func AddScaledVec(z, x []float64, alpha float64, y []float64) {
	mustFit(len(x) == len(z) && len(y) == len(z))
	if useVectors && len(z) >= Width {
		whole := len(z) &^ (Width - 1)
		addScaledVector(&z[0], 0, &x[0], 0, &y[0], 0, 1, whole, alpha)
		z, x, y = z[whole:], x[whole:], y[whole:]
	}
	addScaledGeneric(z, x, alpha, y)
}

func addScaledGeneric(z, x []float64, alpha float64, y []float64) {
	x, y = x[:len(z)], y[:len(z)]
	for i := range z {
		z[i] = x[i] + alpha*y[i]
	}
}

// Mirror copies the lower triangle of a square matrix into its upper triangle.
func Mirror(a Matrix) {
	mustFit(a.rows == a.cols)
	done := 0
	if useVectors && a.rows >= Width {
		done = a.rows &^ (Width - 1)
		mirrorVector(a.first, a.stride, done)
	}
	for i := done; i < a.rows; i++ {
		for j, value := range a.Row(i)[:i] {
			*a.address(j, i) = value
		}
	}
}

// Dot returns xᵀy.
func Dot(x, y []float64) float64 {
	mustFit(len(x) == len(y))
	var even, odd float64
	for i := 1; i < len(x); i += 2 {
		even, odd = even+x[i-1]*y[i-1], odd+x[i]*y[i]
	}
	if len(x)%2 == 1 {
		even += x[len(x)-1] * y[len(x)-1]
	}
	return even + odd
}

// MaxAbs returns the ∞-norm of x, which is NaN if an entry is.
func MaxAbs(x []float64) float64 {
	// Without the sign, floats order as their bits do, with NaN on top; and integers compare without branching.
	var largest uint64
	for _, value := range x {
		largest = max(largest, math.Float64bits(value)<<1)
	}
	return math.Float64frombits(largest >> 1)
}
