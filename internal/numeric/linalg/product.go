package linalg

// Form changes what Mul and MulAdd compute. Forms combine with |.
type Form uint8

const (
	// Plain is the product A·B.
	Plain Form = 0
	// TransposeA makes it Aᵀ·B.
	TransposeA Form = 1 << iota
	// Lower asks only for the entries on and below the diagonal. Those above it become unspecified.
	Lower
)

// Mul sets C = α·A·B.
func Mul(c Matrix, alpha float64, a, b Matrix, form Form) {
	MulAdd(c, Matrix{rows: c.rows, cols: c.cols}, alpha, a, b, form)
}

// MulAdd sets C = D + α·A·B. C and D may be the same.
func MulAdd(c, d Matrix, alpha float64, a, b Matrix, form Form) {
	rows, depth, down, across := a.rows, a.cols, a.stride, 1
	if form&TransposeA != 0 {
		rows, depth, down, across = depth, rows, across, down
	}
	mustFit(rows == c.rows && depth == b.rows && b.cols == c.cols && d.rows == c.rows && d.cols == c.cols)
	if c.empty() {
		return
	}
	reach := c.cols // columns wanted in the first Width rows
	if form&Lower != 0 {
		reach = Width
	}
	if useVectors {
		productVector(c.first, c.stride, d.first, d.stride, a.first, down, across, b.first, b.stride, rows, c.cols, depth, reach, alpha)
		return
	}
	productGeneric(c, d, alpha, a, down, across, b, reach)
}

func productGeneric(c, d Matrix, alpha float64, a Matrix, down, across int, b Matrix, reach int) {
	for i := 0; i < c.rows; i += 2 {
		next := min(i+1, c.rows-1)
		cols := min(c.cols, i+reach)
		for j := 0; j < cols; j += Width {
			var s0, s1, s2, s3, t0, t1, t2, t3 float64
			for k := range b.rows {
				x, y, row := *a.address(0, i*down+k*across), *a.address(0, next*down+k*across), b.vector(k, j)
				s0, s1, s2, s3 = s0+x*row[0], s1+x*row[1], s2+x*row[2], s3+x*row[3]
				t0, t1, t2, t3 = t0+y*row[0], t1+y*row[1], t2+y*row[2], t3+y*row[3]
			}
			sums := [2][Width]float64{{s0, s1, s2, s3}, {t0, t1, t2, t3}}
			for r := i; r <= next; r++ {
				for l := range min(Width, cols-j) {
					value := alpha * sums[r-i][l]
					if d.first != nil {
						value += *d.address(r, j+l)
					}
					*c.address(r, j+l) = value
				}
			}
		}
	}
}

// MulVecAdd adds α·A·x to y.
func MulVecAdd(y []float64, alpha float64, a Matrix, x []float64) {
	mustFit(len(y) == a.rows && len(x) == a.cols)
	if a.empty() {
		return
	}
	if useVectors {
		mulVecVector(&y[0], a.first, a.stride, &x[0], a.rows, a.cols, alpha)
		return
	}
	for i := range y {
		y[i] += alpha * Dot(a.Row(i), x)
	}
}

// MulTransVecAdd adds α·Aᵀ·x to y.
func MulTransVecAdd(y []float64, alpha float64, a Matrix, x []float64) {
	mustFit(len(y) == a.cols && len(x) == a.rows)
	if a.empty() {
		return
	}
	if useVectors {
		mulTransVecVector(&y[0], a.first, a.stride, &x[0], a.rows, a.cols, alpha)
		return
	}
	for i := range x {
		addScaledGeneric(y, y, alpha*x[i], a.Row(i))
	}
}
