package linalg

// Lanes holds one value for each of Width separate problems, which vector instructions work on side by side.
type Lanes [Width]float64

// Everywhere returns the value in all lanes.
func Everywhere(value float64) Lanes { return Lanes{value, value, value, value} }

// LaneMatrix is a matrix for each lane, laid out by rows.
type LaneMatrix struct {
	Data   []Lanes
	Stride int
}

// NewLaneMatrix returns a matrix of zeros.
func NewLaneMatrix(rows, cols int) LaneMatrix {
	// The allocator aligns a block whose size is a multiple of a cache line, so no vector straddles two.
	return LaneMatrix{make([]Lanes, rows*cols, roundUp(rows*cols+1, 2)), cols}
}

// At returns the entry in row i and column j.
func (m LaneMatrix) At(i, j int) *Lanes { return &m.Data[i*m.Stride+j] }

// From returns the part of m from column j on.
func (m LaneMatrix) From(j int) LaneMatrix { return LaneMatrix{m.Data[j:], m.Stride} }

// Unzip copies the top left corner of each lane of src to that lane's destination. The destinations have
// one size and are cut from matrices of one width; any but the first may be empty, to skip its lane.
func Unzip(dst [Width]Matrix, src LaneMatrix) {
	m := dst[0]
	if !useVectors || m.cols < Width || m.rows == 0 {
		for l := range dst {
			UnzipLane(dst[l], src, l)
		}
		return
	}
	for l := range dst {
		if dst[l].empty() {
			dst[l] = m // which the first lane then overwrites
		}
		mustFit(dst[l].rows == m.rows && dst[l].cols == m.cols && dst[l].stride == m.stride)
	}
	mustFit(len(src.Data) >= (m.rows-1)*src.Stride+m.cols)
	unzipVector(dst[0].first, dst[1].first, dst[2].first, dst[3].first, m.stride, &src.Data[0][0], src.Stride*Width, m.rows, m.cols)
}

// UnzipLane copies the top left corner of one lane of src to dst.
func UnzipLane(dst Matrix, src LaneMatrix, lane int) {
	for i := range dst.rows {
		row := dst.Row(i)
		from := src.Data[i*src.Stride:][:len(row)]
		for j := range row {
			row[j] = from[j][lane&(Width-1)]
		}
	}
}

// Term is a row of a lane matrix times an entry of a list of factors.
type Term struct{ Row, Factor int32 }

// RowProgram is a fixed sequence of row operations, such as a sparse triangular solve. Its zero value is empty.
type RowProgram struct {
	code          []Term // for each step {destination, number of terms}, then the terms
	rows, factors int    // how many of each the code refers to
}

// Append adds the step: row destination = first − Σ rest. Only the first term may name the destination.
func (p *RowProgram) Append(destination int, first Term, rest ...Term) {
	p.code = append(append(p.code, Term{int32(destination), int32(1 + len(rest))}, first), rest...)
	p.rows = max(p.rows, destination+1)
	for _, term := range p.code[len(p.code)-1-len(rest):] {
		p.rows, p.factors = max(p.rows, int(term.Row)+1), max(p.factors, int(term.Factor)+1)
	}
}

// Run applies the program to the first columns of x.
func (p *RowProgram) Run(x LaneMatrix, cols int, factors []Lanes) {
	if cols == 0 || len(p.code) == 0 {
		return
	}
	mustFit(cols > 0 && len(x.Data)-(p.rows-1)*x.Stride >= cols && len(factors) >= p.factors)
	if useVectors {
		combineVector(&x.Data[0][0], x.Stride*Width, cols*Width, &factors[0][0], &p.code[0].Row, len(p.code))
		return
	}
	for code := p.code; len(code) > 0; code = code[1+code[0].Factor:] {
		destination := x.Data[int(code[0].Row)*x.Stride:][:cols]
		for n, term := range code[1 : 1+code[0].Factor] {
			f, source := factors[term.Factor], x.Data[int(term.Row)*x.Stride:][:cols]
			for j := range destination {
				d, s := &destination[j], &source[j]
				if n == 0 {
					d[0], d[1], d[2], d[3] = f[0]*s[0], f[1]*s[1], f[2]*s[2], f[3]*s[3]
				} else {
					d[0], d[1], d[2], d[3] = d[0]-f[0]*s[0], d[1]-f[1]*s[1], d[2]-f[2]*s[2], d[3]-f[3]*s[3]
				}
			}
		}
	}
}
