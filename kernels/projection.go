package kernels

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// SpectralProjector projects symmetric matrices onto {X : 0 ⪯ X ⪯ κI}. Solvers
// project a slowly changing matrix many times, so it computes only the side of
// the spectrum that the previous call found to be small. The zero value is
// ready for use.
type SpectralProjector struct {
	// Positive is the number of positive eigenvalues that the last call met,
	// which is the rank of its result, and the next call's guess at that number.
	Positive int

	eigen Eigen
	roots []float64
}

// smallSide says when computing one side of the spectrum beats computing it all: when that
// side has at most one in so many of the eigenvalues.
const smallSide = 5

// Project sets dst, in both triangles of its storage, to the matrix nearest to
// a with eigenvalues between 0 and kappa. kappa = +Inf gives the positive
// semidefinite cone. dst may be a.
func (p *SpectralProjector) Project(dst, a *mat.SymDense, kappa float64) error {
	if err := cmp.Or(required("the SpectralProjector", p), required("dst", dst), required("a", a)); err != nil {
		return err
	}
	if !(kappa >= 0) {
		return check.Bad("kappa", kappa, "it must be at least 0")
	}
	defer par.HoldBLAS().Release()
	out, in := upperOf(dst), upperOf(a)
	n := in.Rows
	if out.Rows != n {
		return check.Bad("the order of dst", out.Rows, "it must be that of a, %d", n)
	}
	switch {
	case smallSide*p.Positive <= n:
		return p.fromPositiveSide(out, in, kappa, spectrumPart{byValue: true, above: 0, upTo: math.Inf(1)})
	case smallSide*(n-p.Positive) <= n && (math.IsInf(kappa, 1) || gershgorinBound(in) <= kappa):
		return p.fromNegativeSide(out, in)
	}
	return p.fromPositiveSide(out, in, kappa, spectrumPart{hi: n})
}

// fromPositiveSide sums min(λ, κ)·zzᵀ over the positive eigenpairs in part.
func (p *SpectralProjector) fromPositiveSide(out, in dense.Matrix, kappa float64, part spectrumPart) error {
	if err := p.eigen.decompose(in, part); err != nil {
		return err
	}
	p.roots = p.roots[:0]
	for _, v := range p.eigen.Values() {
		if v > 0 {
			p.roots = append(p.roots, math.Sqrt(min(v, kappa)))
		}
	}
	p.Positive = len(p.roots)
	factor := p.eigen.vectors().Columns(p.eigen.found-p.Positive, p.eigen.found)
	factor.ScaleColumns(p.roots)
	out.Syrk(1, factor, dense.N, 0)
	return nil
}

// fromNegativeSide subtracts the negative eigenpairs from the matrix.
func (p *SpectralProjector) fromNegativeSide(out, in dense.Matrix) error {
	if err := p.eigen.decompose(in, spectrumPart{byValue: true, above: math.Inf(-1), upTo: 0}); err != nil {
		return err
	}
	p.roots = p.roots[:0]
	for _, v := range p.eigen.Values() {
		p.roots = append(p.roots, math.Sqrt(max(-v, 0)))
	}
	p.Positive = in.Rows - len(p.roots)
	factor := p.eigen.vectors()
	factor.ScaleColumns(p.roots)
	out.Copy(in)
	out.MirrorUpper()
	out.Syrk(1, factor, dense.N, 1)
	return nil
}

// gershgorinBound is an upper bound on the eigenvalues of the symmetric matrix
// in the upper triangle of a.
func gershgorinBound(a dense.Matrix) (bound float64) {
	for i := range a.Rows {
		var sum float64
		for j := range a.Rows {
			sum += math.Abs(a.At(min(i, j), max(i, j)))
		}
		bound = max(bound, sum)
	}
	return bound
}
