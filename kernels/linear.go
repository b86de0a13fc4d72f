package kernels

import (
	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/brake"
)

// Linear is a matrix known by its products with vectors.
type Linear interface {
	Dims() (rows, cols int)
	// Apply sets dst = A·x.
	Apply(dst, x []float64)
	// Adjoint sets dst = Aᵀ·y.
	Adjoint(dst, y []float64)
}

// stored is a Linear whose elements are at hand, so that SMW can factor it.
type stored interface {
	Linear
	// gram sets g to A·Aᵀ if it has A's number of rows, else to Aᵀ·A.
	// It leaves g unfinished if the brake stops it.
	gram(g dense.Matrix, b *brake.Brake)
	// gramDiagonal is the diagonal of that matrix of the given order.
	gramDiagonal(order int) []float64
	elements() int
}

// DenseLinear returns a as a Linear that SMW can factor. It keeps a, and panics
// if that is nil or empty.
func DenseLinear(a *mat.Dense) Linear {
	check.Must(check.Present("a", a))
	return denseLinear{dense.Of(a)}
}

type denseLinear struct{ a dense.Matrix }

func (d denseLinear) Dims() (rows, cols int) { return d.a.Rows, d.a.Cols }
func (d denseLinear) elements() int          { return d.a.Rows * d.a.Cols }

func (d denseLinear) Apply(dst, x []float64) {
	mustApply(dst, d.a.Rows, d.a.Cols, x)
	d.a.MulVec(dst, 1, dense.N, x, 0)
}

func (d denseLinear) Adjoint(dst, y []float64) {
	mustApply(dst, d.a.Cols, d.a.Rows, y)
	d.a.MulVec(dst, 1, dense.T, y, 0)
}

// A Gram matrix is summed in slabs of slabOperations, a fraction of a second's worth, but no
// thinner than thinnestSlab, below which the BLAS slows down.
const slabOperations, thinnestSlab = 1 << 32, 256

func (d denseLinear) gram(g dense.Matrix, b *brake.Brake) {
	length, width := max(d.a.Rows, d.a.Cols), max(slabOperations/(g.Rows*g.Rows), thinnestSlab)
	for lo := 0; lo < length; lo += width {
		hi, kept := min(lo+width, length), float64(min(lo, 1))
		switch {
		case b.Stops(float64(g.Rows*g.Rows) * float64(hi-lo)):
			return
		case g.Rows == d.a.Rows:
			g.Syrk(1, d.a.Columns(lo, hi), dense.N, kept)
		default:
			g.Syrk(1, d.a.RowRange(lo, hi), dense.T, kept)
		}
	}
}

func (d denseLinear) gramDiagonal(order int) []float64 {
	diagonal := make([]float64, order)
	for i := range d.a.Rows {
		for j, v := range d.a.Row(i) {
			if order == d.a.Rows {
				j = i
			}
			diagonal[j] += v * v
		}
	}
	return diagonal
}

// SparseLinear returns a as a Linear that SMW can factor. It keeps a, and panics
// if that is nil or its arrays are inconsistent.
func SparseLinear(a *sparse.CSR) Linear {
	check.Must(required("a", a))
	raw := a.RawMatrix()
	if raw.I > 0 && raw.J > 0 {
		check.Must(check.Readable("a", a))
	}
	return csrLinear{rows: raw.I, cols: raw.J, ptr: raw.Indptr, index: raw.Ind, values: raw.Data}
}

type csrLinear struct {
	rows, cols int
	ptr, index []int
	values     []float64
}

func (c csrLinear) Dims() (rows, cols int) { return c.rows, c.cols }
func (c csrLinear) elements() int          { return len(c.values) }

func (c csrLinear) row(i int) (index []int, values []float64) {
	return c.index[c.ptr[i]:c.ptr[i+1]], c.values[c.ptr[i]:c.ptr[i+1]]
}

func (c csrLinear) Apply(dst, x []float64) {
	mustApply(dst, c.rows, c.cols, x)
	for i := range dst[:c.rows] {
		index, values := c.row(i)
		var sum float64
		for e, j := range index {
			sum += values[e] * x[j]
		}
		dst[i] = sum
	}
}

func (c csrLinear) Adjoint(dst, y []float64) {
	mustApply(dst, c.cols, c.rows, y)
	clear(dst[:c.cols])
	for i, scale := range y[:c.rows] {
		index, values := c.row(i)
		for e, j := range index {
			dst[j] += scale * values[e]
		}
	}
}

func (c csrLinear) gram(g dense.Matrix, b *brake.Brake) {
	g.Fill(0)
	if g.Rows == c.rows {
		c.rowGram(g, b)
		return
	}
	for i := range c.rows {
		index, values := c.row(i)
		if b.Stops(2 * float64(len(index)*len(index))) {
			return
		}
		for e, j := range index {
			out := g.Row(j)
			for f, l := range index {
				out[l] += values[e] * values[f]
			}
		}
	}
}

// rowGram scatters each row in turn and takes the later rows' products with it.
func (c csrLinear) rowGram(g dense.Matrix, b *brake.Brake) {
	spread := make([]float64, c.cols)
	for i := range c.rows {
		if b.Stops(float64(len(c.values))) {
			return
		}
		index, values := c.row(i)
		for e, j := range index {
			spread[j] += values[e]
		}
		later := c
		later.rows, later.ptr = c.rows-i, c.ptr[i:]
		later.Apply(g.Row(i)[i:], spread)
		for _, j := range index {
			spread[j] = 0
		}
	}
	g.MirrorUpper()
}

func (c csrLinear) gramDiagonal(order int) []float64 {
	diagonal := make([]float64, order)
	for i := range c.rows {
		index, values := c.row(i)
		for e, j := range index {
			if order == c.rows {
				j = i
			}
			diagonal[j] += values[e] * values[e]
		}
	}
	return diagonal
}
