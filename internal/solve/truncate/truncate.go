// Package truncate is the projection on matrices of bounded rank, as the ADMM
// solvers use it: again and again, on a dense matrix that changes little.
package truncate

import (
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/kernels"
)

const (
	// exactAccuracy is far below any solver's default tolerance, and above rounding.
	exactAccuracy = 1e-11
	// firstAccuracy is for the projection that has no warm start; later sweeps refine it.
	firstAccuracy = 1e-3
	// AnyAccuracy is met by the first step of a decomposition.
	AnyAccuracy = math.MaxFloat64
	// Up to an order of smallOrder, or of ordersPerRank times the rank, a sweep saves too little
	// over a symmetric eigendecomposition.
	smallOrder, ordersPerRank = 200, 10
)

// Projector holds the last projection. Its exported fields are all that a
// checkpoint needs.
type Projector struct {
	Rank int
	// PSD restricts the projection to positive semidefinite matrices.
	PSD bool

	// The projection is Left·Rightᵀ.
	Left, Right dense.Matrix
	Subspace    dense.Matrix // the next one's warm start; it has no rows at first

	svd       kernels.TruncatedSVD
	eigen     kernels.Eigen
	symmetric dense.Matrix
	hurried   bool
}

// Obey lets a brake end a long projection with brake.ErrStopped. The exported fields and dst are
// then as they were.
func (p *Projector) Obey(b *brake.Brake) { brake.Attach(&p.svd, b) }

// Hurry makes every later projection a rough one that cannot be stopped, for a solve that is late
// and needs an answer. The result has the rank, but may not be the nearest that does.
func (p *Projector) Hurry() {
	p.Obey(nil)
	p.hurried = true
}

// Project sets dst, which may be a, to the projection of a. Unless exact is set, a
// warm-started sweep stands in for the decomposition, and converges with the caller's
// iteration.
func (p *Projector) Project(dst, a dense.Matrix, exact bool) (err error) {
	exact = exact && !p.hurried
	if p.PSD {
		err = p.decomposeSymmetric(a, exact)
	} else {
		err = p.decompose(a, exact)
	}
	if err == nil {
		dst.Mul(p.Left, dense.N, p.Right, dense.T)
	}
	return err
}

func (p *Projector) decompose(a dense.Matrix, exact bool) (err error) {
	warm := p.Subspace.Rows > 0
	if warm {
		p.svd.SetSubspace(p.Subspace.Mat())
	}
	switch {
	case exact:
		_, err = p.svd.Dense(a.Mat(), p.Rank, exactAccuracy)
	case warm:
		err = p.svd.Sweep(kernels.Explicit(a.Mat()), p.Rank)
	case p.hurried:
		_, err = p.svd.Dense(a.Mat(), p.Rank, AnyAccuracy)
	default:
		_, err = p.svd.Dense(a.Mat(), p.Rank, firstAccuracy)
	}
	if err != nil {
		return err
	}
	p.Subspace.Set(dense.Of(p.svd.Subspace()))
	p.Left.Set(dense.Of(p.svd.U()))
	p.Left.ScaleColumns(p.svd.Values())
	p.Right.Set(dense.Of(p.svd.V()))
	return nil
}

func (p *Projector) decomposeSymmetric(a dense.Matrix, exact bool) error {
	p.symmetric.Set(a)
	p.symmetric.Symmetrize()
	if !exact && a.Rows > max(smallOrder, ordersPerRank*p.Rank) {
		// The largest singular vectors hold the largest eigenvectors, unless negative
		// eigenvalues crowd them out; that shows as too few positive ones.
		if err := p.decompose(p.symmetric, false); err != nil {
			return err
		}
		small := dense.Product(p.Subspace, dense.T, dense.Product(p.symmetric, dense.N, p.Subspace, dense.N), dense.N)
		if err := p.eigen.IndexRange(small.Sym(), small.Rows-p.Rank, small.Rows); err != nil {
			return err
		}
		if p.eigen.Values()[0] > 0 {
			p.takeRoot(dense.Product(p.Subspace, dense.N, dense.Of(p.eigen.Vectors()), dense.N))
			return nil
		}
	}
	if err := p.eigen.IndexRange(p.symmetric.Sym(), a.Rows-p.Rank, a.Rows); err != nil {
		return err
	}
	p.takeRoot(dense.Of(p.eigen.Vectors()))
	return nil
}

func (p *Projector) takeRoot(vectors dense.Matrix) {
	roots := p.eigen.Values()
	for k, value := range roots {
		roots[k] = math.Sqrt(max(value, 0))
	}
	p.Left.Set(vectors)
	p.Left.ScaleColumns(roots)
	p.Right.Set(p.Left)
}
