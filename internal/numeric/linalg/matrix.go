package linalg

import "unsafe"

// Width is the number of values in one vector register.
const Width = 4

const (
	valueBytes     = 8
	lineValues     = 8 // in one cache line
	hugePageValues = 2 << 20 / valueBytes
)

// Matrix is a window on storage that is laid out by rows. Copies of it share that storage.
//
// Rows start on vector boundaries and are padded, so a kernel may read, and write back unchanged,
// up to Width−1 values past the end of any row.
type Matrix struct {
	first      *float64
	rows, cols int
	stride     int // values from one row to the next
}

// Rows returns the number of rows.
func (m Matrix) Rows() int { return m.rows }

// Cols returns the number of columns.
func (m Matrix) Cols() int { return m.cols }

// Row returns row i, for reading and writing.
func (m Matrix) Row(i int) []float64 {
	if uint(i) >= uint(m.rows) {
		panic("matrix row out of range")
	}
	return unsafe.Slice(m.address(i, 0), m.cols)
}

// At returns the entry in row i and column j.
func (m Matrix) At(i, j int) float64 { return *m.entry(i, j) }

// Set sets the entry in row i and column j.
func (m Matrix) Set(i, j int, value float64) { *m.entry(i, j) = value }

// Add adds to the entry in row i and column j.
func (m Matrix) Add(i, j int, value float64) { *m.entry(i, j) += value }

// View returns the block of the given size that starts in row i and column j.
func (m Matrix) View(i, j, rows, cols int) Matrix {
	if below, right := m.rows-i, m.cols-j; i|j|rows|cols|below|right|(below-rows)|(right-cols) < 0 {
		panic("matrix block out of range")
	}
	return Matrix{m.address(i, j), rows, cols, m.stride}
}

func (m Matrix) entry(i, j int) *float64 {
	if uint(i) >= uint(m.rows) || uint(j) >= uint(m.cols) {
		panic("matrix entry out of range")
	}
	return m.address(i, j)
}

func (m Matrix) address(i, j int) *float64 {
	return (*float64)(unsafe.Add(unsafe.Pointer(m.first), (i*m.stride+j)*valueBytes))
}

func (m Matrix) empty() bool { return m.rows == 0 || m.cols == 0 }

// Arena carves zeroed, aligned storage from a few large blocks, so that what is used together lies together.
// Its zero value is ready for use.
type Arena struct {
	free      []float64
	lastBlock int
}

// Matrix returns a new matrix.
func (a *Arena) Matrix(rows, cols int) Matrix {
	stride := roundUp(cols, Width)
	// The address of an empty view may lie one row past the end, and must still point into the block.
	storage := a.carve(rows*stride, stride+Width)
	return Matrix{unsafe.SliceData(storage), rows, cols, stride}
}

// Vector returns a new vector.
func (a *Arena) Vector(n int) []float64 { return a.carve(n, 1)[:n:n] }

func (a *Arena) carve(n, beyond int) []float64 {
	const smallestBlock, largestBlock = 1 << 8, 2 * hugePageValues
	n = roundUp(n+1, Width) // the spare values keep a kernel's last write-back off the neighbour
	if len(a.free) < n+beyond {
		a.lastBlock = min(max(4*a.lastBlock, smallestBlock), largestBlock)
		a.free = newBlock(max(a.lastBlock, n+beyond))
	}
	storage := a.free[:n]
	a.free = a.free[n:]
	return storage
}

// newBlock returns n zeros that start a cache line, or a huge page if they fill one.
func newBlock(n int) []float64 {
	alignment := lineValues
	if n >= hugePageValues {
		alignment = hugePageValues
	}
	block := make([]float64, n+alignment)
	offset := int(uintptr(unsafe.Pointer(&block[0])) / valueBytes % uintptr(alignment))
	if block = block[(alignment-offset)%alignment:][:n]; alignment == hugePageValues {
		preferHugePages(block)
	}
	return block
}

// NewMatrix returns a matrix of zeros with storage of its own.
func NewMatrix(rows, cols int) Matrix { return new(Arena).Matrix(rows, cols) }

func roundUp(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }

func mustFit(fits bool) {
	if !fits {
		panic("matrix sizes do not fit")
	}
}

func (m Matrix) vector(i, j int) *[Width]float64 {
	return (*[Width]float64)(unsafe.Pointer(m.address(i, j)))
}
