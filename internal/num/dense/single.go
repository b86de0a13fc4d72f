package dense

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas32"

	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// SingleCholesky is a Cholesky factorisation in single precision, which takes half the time. It
// serves as a preconditioner while the matrix's condition number is well below 1e7.
type SingleCholesky struct {
	r     blas32.General
	pivot Matrix
}

// panel is the rows that are eliminated together: enough for the update to run at the BLAS's best.
const panel = 256

// Factor reads the upper triangle of m, and reports whether that was positive definite. It
// also returns false if the brake stops it.
func (c *SingleCholesky) Factor(m Matrix, b *brake.Brake) bool {
	n := m.Rows
	c.r = blas32.General{Rows: n, Cols: n, Stride: n, Data: Resize(c.r.Data, n*n)}
	par.Ranges(n, panel, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			convert(c.r.Data[i*n+i:], m.Row(i)[i:])
		}
	})
	for lo := 0; lo < n; lo += panel {
		if b.Stops(panel*float64(n-lo)*float64(n-lo)) || !c.eliminate(lo, min(panel, n-lo)) {
			return false
		}
	}
	return true
}

func (c *SingleCholesky) eliminate(lo, size int) bool {
	n, corner := c.r.Rows, c.r.Data[lo*c.r.Rows+lo:]
	c.pivot.Reshape(size, size)
	for i := range size {
		convert(c.pivot.Row(i), corner[i*n:][:size])
	}
	if !c.pivot.Cholesky() || !(c.pivot.At(size-1, size-1) > 0) {
		return false
	}
	for i := range size {
		convert(corner[i*n:], c.pivot.Row(i))
	}
	if rest := n - lo - size; rest > 0 {
		defer begin(0.5, rest, rest, size).End()
		beside := blas32.General{Rows: size, Cols: rest, Stride: n, Data: corner[size:]}
		blas32.Trsm(blas.Left, T, 1, blas32.Triangular{N: size, Stride: n, Data: corner, Uplo: blas.Upper, Diag: blas.NonUnit}, beside)
		blas32.Syrk(T, -1, beside, 1, blas32.Symmetric{N: rest, Stride: n, Data: corner[size*n+size:], Uplo: blas.Upper})
	}
	return true
}

// Solve overwrites x with the solution of the system.
func (c *SingleCholesky) Solve(x []float64) {
	defer begin(0, 0, 0, 0).End()
	v := blas32.Vector{N: len(x), Inc: 1, Data: make([]float32, len(x))}
	r := blas32.Triangular{N: v.N, Stride: v.N, Data: c.r.Data, Uplo: blas.Upper, Diag: blas.NonUnit}
	convert(v.Data, x)
	blas32.Trsv(T, r, v)
	blas32.Trsv(N, r, v)
	convert(x, v.Data)
}

func convert[To, From float32 | float64](to []To, from []From) {
	for e, v := range from {
		to[e] = To(v)
	}
}
