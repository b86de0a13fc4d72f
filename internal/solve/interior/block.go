package interior

import (
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/symop"
	"github.com/lowrank/lowrank/kernels"
)

// block is a part of order two or more.
type block struct {
	*piece
	n      int
	sparse bool // products with the matrices go by their pattern
	schur  schurPlan

	xRoot, zRoot, scratch dense.Matrix
	primal, dual          lanczos
}

func newBlock(c *piece) *block {
	n := len(c.rows)
	return &block{piece: c, n: n, sparse: sparseSlowdown*len(c.op.Column) < n*n, schur: planSchur(c)}
}

func (b *block) operations() (directions, schur float64) {
	n := float64(b.n)
	products := 2*2*n*n*n + 6*2*n*min(n*n, sparseSlowdown*float64(len(b.op.Column)))
	return products + 2*n*n*n + passes*scalarSlowdown*n*n, b.schur.operations
}

// combined sets dst to a combination of the matrices.
func (b *block) combined(dst *dense.Matrix, coefficients []float64) {
	dst.Reshape(b.n, b.n)
	clear(dst.Data)
	b.op.AddAdjoint(*dst, coefficients)
}

func (b *block) factorPrimal(x []float64) bool {
	b.xRoot.Set(b.matrix(x))
	return isDefinite(b.xRoot)
}

func (b *block) factorDual(coefficients []float64) bool {
	b.combined(&b.zRoot, coefficients)
	return isDefinite(b.zRoot)
}

// isDefinite factors m. Not every LAPACK notices a NaN, which ends up in the last element.
func isDefinite(m dense.Matrix) bool { return m.Cholesky() && m.At(m.Rows-1, m.Rows-1) > 0 }

func (b *block) invert(zInverse []float64) {
	copy(zInverse, b.zRoot.Data)
	b.matrix(zInverse).InvertCholesky()
}

func (b *block) primalReach(dx []float64, effort int) float64 {
	return b.primal.reach(b.xRoot, effort, func(dst, v []float64) { b.matrix(dx).MulVec(dst, 1, dense.N, v, 0) })
}

func (b *block) dualReach(coefficients []float64, effort int) float64 {
	if b.sparse {
		b.op.Combine(coefficients)
		return b.dual.reach(b.zRoot, effort, func(dst, v []float64) { b.op.Mul(dense.Over(b.n, 1, dst), dense.Over(b.n, 1, v)) })
	}
	b.combined(&b.scratch, coefficients)
	return b.dual.reach(b.zRoot, effort, func(dst, v []float64) { b.scratch.MulVec(dst, 1, dense.N, v, 0) })
}

func (b *block) multiply(dst, coefficients, x []float64) {
	if b.sparse {
		b.op.Combine(coefficients)
		b.op.Mul(b.matrix(dst), b.matrix(x))
		return
	}
	b.combined(&b.scratch, coefficients)
	b.matrix(dst).Mul(b.scratch, dense.N, b.matrix(x), dense.N)
}

func (b *block) product(dst, left, right []float64) {
	b.matrix(dst).Mul(b.matrix(left), dense.N, b.matrix(right), dense.N)
	b.matrix(dst).Symmetrize()
}

func (b *block) measureProduct(measured, left, right []float64) {
	b.scratch.Reshape(b.n, b.n)
	if b.sparse {
		b.scratch.CopyTransposed(b.matrix(right))
		b.op.Measure(measured, b.matrix(left), b.scratch)
		return
	}
	b.scratch.Mul(b.matrix(left), dense.N, b.matrix(right), dense.N)
	b.op.MeasureDense(measured, b.scratch)
}

func (b *block) root(x []float64) (dense.Matrix, error) {
	var eigen kernels.Eigen
	if err := eigen.All(b.matrix(x).Sym()); err != nil {
		return dense.Matrix{}, err
	}
	return symop.RootOf(&eigen, b.n), nil
}

// lanczos finds how far a positive definite matrix can move before it becomes singular (Toh,
// "A note on the calculation of step-lengths in interior-point methods for semidefinite programming").
type lanczos struct {
	basis               dense.Matrix
	v, overlaps         []float64
	diagonal, neighbour []float64
}

// reach returns the largest α with RᵀR + α·D ⪰ 0, from at most that many products with D. It is
// an estimate, which a factorisation must confirm.
func (l *lanczos) reach(root dense.Matrix, steps int, times func(dst, v []float64)) float64 {
	n := root.Rows
	steps = min(steps, n)
	l.basis.Reshape(steps+1, n)
	l.v, l.overlaps, l.diagonal, l.neighbour = dense.Resize(l.v, n), dense.Resize(l.overlaps, steps), l.diagonal[:0], l.neighbour[:0]
	for i := range n { // a fixed vector with no structure
		l.basis.Put(0, i, math.Sin(float64(i*i+1)))
	}
	l.basis.RowRange(0, 1).NormaliseRows()
	least, change := 0.0, 0.0
	for k := range steps {
		next, known := l.basis.Row(k+1), l.basis.RowRange(0, k+1)
		copy(l.v, l.basis.Row(k))
		root.SolveTriangle(l.v, dense.N)
		times(next, l.v)
		root.SolveTriangle(next, dense.T)
		l.diagonal = append(l.diagonal, dense.Dot(next, l.basis.Row(k)))
		for range 2 { // once is not enough where the eigenvalues cluster, as they do at the start
			known.MulVec(l.overlaps[:k+1], 1, dense.N, next, 0)
			known.MulVec(next, -1, dense.T, l.overlaps[:k+1], 1)
		}
		length := dense.Norm(next)
		before := least
		least = leastEigenvalue(l.diagonal, l.neighbour)
		change = before - least
		if k == n-1 || length <= 1e-8*max(math.Abs(l.diagonal[k]), 1) { // the basis spans all that it can
			change = 0
			break
		}
		if k >= leastLanczos && change <= lanczosTolerance*max(-least, 1) {
			break
		}
		l.neighbour = append(l.neighbour, length)
		l.basis.RowRange(k+1, k+2).Scale(1 / length)
	}
	return 1 / max(change-least, 0)
}

// leastEigenvalue returns that of a tridiagonal matrix, from below, by bisection.
func leastEigenvalue(diagonal, neighbour []float64) float64 {
	isBelow := func(shift float64) bool {
		pivot := diagonal[0] - shift
		for i := 0; i < len(neighbour) && pivot > 0; i++ {
			pivot = diagonal[i+1] - shift - neighbour[i]*neighbour[i]/pivot
		}
		return pivot > 0
	}
	lo, hi := -dense.Norm(diagonal)-2*dense.Norm(neighbour), diagonal[0]
	for steps := 0; steps < 100 && hi-lo > lanczosTolerance/10*max(math.Abs(hi), 1); steps++ {
		if middle := (lo + hi) / 2; isBelow(middle) {
			lo = middle
		} else {
			hi = middle
		}
	}
	return lo
}
