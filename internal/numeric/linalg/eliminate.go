package linalg

import "math"

// eliminate scales one row and subtracts factors[i] times it from row i of T, over whole vectors.
// The row may lie in T, with a factor of zero.
func eliminate(t Matrix, row []float64, scale float64, factors []float64) {
	if useVectors {
		eliminateVector(t.first, t.stride, t.rows, roundUp(t.cols, Width), &row[0], scale, &factors[:1][0])
		return
	}
	for j := range row {
		row[j] *= scale
	}
	for i, factor := range factors {
		if factor != 0 {
			addScaledGeneric(t.Row(i), t.Row(i), -factor, row)
		}
	}
}

// Pivot makes column j of T the i-th unit vector by row operations: one step of Gauss-Jordan elimination.
// T starts in its storage's first column, and up to Width−1 columns to its right become unspecified.
// The scratch has room for a column.
func Pivot(t Matrix, i, j int, scratch []float64) {
	scale := 1 / t.At(i, j)
	factors := scratch[:t.rows]
	for r := range factors {
		factors[r] = *t.address(r, j)
	}
	factors[i] = 0
	eliminate(t, t.Row(i), scale, factors)
}

// CholeskySolve replaces T by L⁻¹T, where L·Lᵀ is the symmetric block of T that starts in column first.
// Only that block's upper triangle is read. It reports false, and stops, if a pivot is not above the floor.
// T and the scratch are as for Pivot.
func CholeskySolve(t Matrix, first int, floor float64, scratch []float64) bool {
	for i := range t.rows {
		row := t.Row(i)
		pivot := row[first+i]
		if !(pivot > floor) {
			return false
		}
		scale := math.Sqrt(pivot) * (1 / pivot) // the root and the division run side by side
		factors := scratch[:t.rows-i-1]
		for r, value := range row[first+i+1:][:len(factors)] {
			factors[r] = scale * value
		}
		eliminate(t.View(i+1, 0, len(factors), t.cols), row, scale, factors)
	}
	return true
}
