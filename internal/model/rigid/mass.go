package rigid

import (
	"slices"

	"mpcnode/internal/numeric/linalg"
)

// massFactors holds the mass matrix and its factors M = Lᵀ·D·L. Entries between different branches of the
// tree are zero in both, so row i keeps only the columns of its chain, packed to the left.
type massFactors struct {
	depth int // length of the longest chain
	// The table has NV rows each of M, D·L and L; a row for each entry of D⁻¹; and one each for 1 and for the scale.
	table  linalg.LaneMatrix
	reduce []linalg.RowProgram // gives one row of D·L
	divide []linalg.RowProgram // gives one row of L
	solve  linalg.RowProgram
}

// The blocks of the table.
const (
	blockM = iota
	blockDL
	blockL
	blockInverseD
	blockConstants
)

func newMassFactors(chains [][]int) massFactors {
	nv := len(chains)
	f := massFactors{depth: 1, reduce: make([]linalg.RowProgram, nv), divide: make([]linalg.RowProgram, nv)}
	for _, chain := range chains {
		f.depth = max(f.depth, len(chain))
	}
	f.table = linalg.NewLaneMatrix(blockConstants*nv+2, f.depth)
	*f.table.At(blockConstants*nv, 0) = linalg.Everywhere(1)
	// term is a row times the entry of the table in this block, row and packed column.
	term := func(row, block, i, column int) linalg.Term {
		return linalg.Term{Row: int32(row), Factor: int32((block*nv+i)*f.depth + column)}
	}
	for i := nv - 1; i >= 0; i-- {
		var inTable, inSolve []linalg.Term
		for k := i + 1; k < nv; k++ {
			if column := slices.Index(chains[k], i); column >= 0 {
				inTable, inSolve = append(inTable, term(blockDL*nv+k, blockL, k, column)), append(inSolve, term(k, blockL, k, column))
			}
		}
		f.reduce[i].Append(blockDL*nv+i, term(blockM*nv+i, blockConstants, 0, 0), inTable...)
		f.divide[i].Append(blockL*nv+i, term(blockDL*nv+i, blockInverseD, i, 0))
		f.solve.Append(i, term(i, blockConstants, 1, 0), inSolve...)
	}
	for i, chain := range chains {
		var ancestors []linalg.Term
		for column, j := range chain[:len(chain)-1] {
			ancestors = append(ancestors, term(j, blockL, i, column))
		}
		f.solve.Append(i, term(i, blockInverseD, i, 0), ancestors...)
	}
	return f
}

// assembleMass is the composite rigid body algorithm.
func (b *Batch) assembleMass() {
	if b.massKnown {
		return
	}
	b.weigh()
	for i, chain := range b.chain {
		last := len(chain) - 1
		massColumn(b.bodyOf(i), &b.armature[i], &b.dofs[i], b.mass.table.At(i, last))
		for column, j := range chain[:last] {
			massEntry(&b.dofs[i], &b.dofs[j], b.mass.table.At(i, column))
		}
	}
	b.massKnown = true
}

// Mass writes one lane's mass matrix, by rows.
func (b *Batch) Mass(dst []float64, lane int) {
	b.assembleMass()
	nv := len(b.chain)
	clear(dst[:nv*nv])
	for i, chain := range b.chain {
		for column, j := range chain {
			dst[i*nv+j] = b.mass.table.At(i, column)[lane]
			dst[j*nv+i] = dst[i*nv+j]
		}
	}
}

// Solve replaces the first columns of x, which has NV rows, by scale·M⁻¹·x.
func (b *Batch) Solve(x linalg.LaneMatrix, cols int, scale Lanes) {
	f, nv := &b.mass, len(b.chain)
	if !b.factored {
		b.assembleMass()
		for i := nv - 1; i >= 0; i-- {
			last := len(b.chain[i]) - 1
			f.reduce[i].Run(f.table, last+1, f.table.Data)
			invert(f.table.At(blockDL*nv+i, last), f.table.At(blockInverseD*nv+i, 0))
			f.divide[i].Run(f.table, last, f.table.Data)
		}
		b.factored = true
	}
	*f.table.At(blockConstants*nv+1, 0) = scale
	f.solve.Run(x, cols, f.table.Data)
}

// Scratch returns NV rows of 3·NV columns, for a caller that has no storage of its own.
func (b *Batch) Scratch() linalg.LaneMatrix { return b.scratch }
