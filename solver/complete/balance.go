package complete

import (
	"errors"
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/kernels"
)

// balancer rewrites a fit's factors, without changing their product, into those
// of least penalty. Sweeps alone would creep there at a rate proportional to λ.
// Balanced components are P·√S and Q·√S for the SVD P·S·Qᵀ, largest first.
type balancer struct {
	svd     kernels.TruncatedSVD
	product dense.Matrix
}

// ownGauges is how many disconnected blocks are balanced on their own, which
// lines their components up so that a rank-k fit has rank k in each. Any smaller
// blocks are treated as one.
const ownGauges = 64

func (b *balancer) rebalance(f *fit, data *observed, p penalties) error {
	f.recentre()
	f.S = dense.Resize(f.S, f.rank())
	clear(f.S)
	if f.rank() == 0 {
		return nil
	}
	if f.Offsets.any() {
		addToColumn(f.V, colOffsetColumn, -f.Mean)
		defer addToColumn(f.V, colOffsetColumn, f.Mean)
	}
	blocks := len(data.rows.starts) - 1
	for first := range min(blocks, ownGauges+1) {
		last := first + 1
		if first == ownGauges {
			last = blocks
		}
		u := f.U.RowRange(data.rows.starts[first], data.rows.starts[last])
		v := f.V.RowRange(data.cols.starts[first], data.cols.starts[last])
		if err := b.balanceBlock(f, u, v, p); err != nil {
			return err
		}
	}
	return nil
}

// recentre moves the average of each kind of offset into the mean.
func (f *fit) recentre() {
	if f.Offsets.Cols {
		f.Mean = columnMean(f.V, colOffsetColumn)
	}
	if f.Offsets.Rows {
		average := columnMean(f.U, rowOffsetColumn)
		addToColumn(f.U, rowOffsetColumn, -average)
		addToColumn(f.V, colOffsetColumn, average)
		f.Mean += average
	}
}

// gauge is a factor's Gram matrix and the change of basis that awaits it. All
// the steps work on these small matrices, and the factor is multiplied once.
type gauge struct {
	gram, change dense.Matrix
	size         float64 // the largest trace that gram has had, which sets its rounding error
}

func newGauge(factor dense.Matrix) *gauge {
	gram := dense.Product(factor, dense.T, factor, dense.N)
	return &gauge{gram, dense.Identity(factor.Cols), gram.Trace()}
}

func (g *gauge) apply(t dense.Matrix) {
	g.gram = dense.Product(t, dense.T, dense.Product(g.gram, dense.N, t, dense.N), dense.N)
	g.change, g.size = dense.Product(g.change, dense.N, t, dense.N), max(g.size, g.gram.Trace())
}

// components returns a copy of the Gram matrix of the components.
func (g *gauge) components(lead int) dense.Matrix {
	return g.gram.RowRange(lead, g.gram.Rows).Columns(lead, g.gram.Cols).Clone()
}

func (b *balancer) balanceBlock(f *fit, u, v dense.Matrix, p penalties) error {
	gu, gv, lead := newGauge(u), newGauge(v), f.lead()
	if f.Offsets.Cols {
		shiftIntoOffsets(gu, gv, colOffsetColumn, p.Factors/p.ColOffsets)
	}
	if f.Offsets.Rows {
		shiftIntoOffsets(gv, gu, rowOffsetColumn, p.Factors/p.RowOffsets)
	}
	ru, rv := gu.components(lead), gv.components(lead)
	if !triangularRoot(ru, gu.size) || !triangularRoot(rv, gv.size) {
		return errors.New("complete: the factors are no longer finite")
	}
	k := f.rank()
	if _, err := b.svd.Dense(dense.Product(ru, dense.N, rv, dense.T).Mat(), k, 0); err != nil {
		return err
	}
	inverseRoots := make([]float64, k)
	for c, s := range b.svd.Values() {
		if s > 1e-15*b.svd.Values()[0] && s > 1e-100 {
			inverseRoots[c] = 1 / math.Sqrt(s)
			f.S[c] += s
		}
	}
	for _, side := range []struct {
		factor, otherRoot, otherVectors dense.Matrix
		*gauge
	}{{u, rv, dense.Of(b.svd.V()), gu}, {v, ru, dense.Of(b.svd.U()), gv}} {
		t := dense.Identity(lead + k)
		rotation := t.RowRange(lead, lead+k).Columns(lead, lead+k)
		rotation.Mul(side.otherRoot, dense.T, side.otherVectors, dense.N)
		rotation.ScaleColumns(inverseRoots)
		side.apply(t)
		b.product.Reshape(side.factor.Rows, lead+k)
		b.product.Mul(side.factor, dense.N, side.change, dense.N)
		side.factor.Copy(b.product)
	}
	return nil
}

// shiftIntoOffsets adds a vector t to every row of the components x, and takes
// y·t off the offsets in the given column of y, where x holds ones. t minimises
// ratio·‖x + 1·tᵀ‖² + ‖offsets − y·t‖².
func shiftIntoOffsets(x, y *gauge, column int, ratio float64) {
	const lead = 2
	system := y.components(lead)
	system.AddDiagonal(ratio * x.gram.At(column, column))
	t := make([]float64, system.Rows)
	for c := range t {
		t[c] = y.gram.At(column, lead+c) - ratio*x.gram.At(column, lead+c)
	}
	if !triangularRoot(system, y.size) {
		return
	}
	system.SolveCholesky(t)
	tx, ty := dense.Identity(x.gram.Rows), dense.Identity(x.gram.Rows)
	for c, shift := range t {
		tx.Put(column, lead+c, shift)
		ty.Put(lead+c, column, -shift)
	}
	x.apply(tx)
	y.apply(ty)
}

// triangularRoot overwrites a Gram matrix, which may be singular, with an upper
// triangular R such that RᵀR is as good as equal to it.
func triangularRoot(gram dense.Matrix, size float64) bool {
	original := gram.Clone()
	for _, jitter := range []float64{1e-20 * math.Abs(original.Trace()), 1e-14 * size, 1e-8 * size} {
		gram.Copy(original)
		gram.AddDiagonal(jitter + 1e-200)
		if gram.Cholesky() && !math.IsNaN(gram.Trace()) {
			for i := range gram.Rows {
				clear(gram.Row(i)[:i])
			}
			return true
		}
	}
	return false
}
