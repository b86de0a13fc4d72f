// Package correlation finds the correlation matrix nearest to a symmetric one:
// positive semidefinite, with a unit diagonal and, if asked, of bounded rank.
package correlation

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/checkpoint"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/symop"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/solver"
)

// Problem is to minimise Σ wᵢⱼ·(Xᵢⱼ − Cᵢⱼ)² over correlation matrices X. Where C has gaps
// that can be filled to make it positive definite, X − MinEigenvalue·I has the largest determinant.
type Problem struct {
	// Matrix is C. NaN is a missing element, unless its mirror image is given.
	Matrix mat.Matrix
	// Weights is w, symmetric and not negative. nil means ones.
	Weights mat.Matrix
	// Fixed has the values of the elements that X must hold exactly, and NaN elsewhere. nil means none.
	Fixed mat.Matrix
	// MinEigenvalue, from 0 to below 1, is a floor on the eigenvalues of the correlation matrix.
	MinEigenvalue float64
	// Covariance says that Matrix, Fixed and the result are covariances. The variances are kept, and
	// the distance and the floor are those of the correlations, so that units do not matter.
	Covariance bool
}

// Settings adjusts a solve. The zero value needs no tuning.
//
// Tolerance bounds Result.Residual, and is 1e-8 by default. An iteration is a
// Newton step, or with a rank bound, weights or gaps a quasi-Newton step on the
// factor; the default limit is 50,000.
type Settings struct {
	solver.Control

	// Rank bounds the rank. Zero means no bound. It cannot go with Fixed or MinEigenvalue.
	Rank int
	// Start, if not nil, is the matrix to start from, such as an earlier result. It is not
	// used with Fixed.
	Start *solver.Gram
}

// Result is a correlation matrix.
//
// Objective is the distance √Σ w·(X − C)² over the given elements. Residual is
// the norm of its gradient along the constraints, relative to ‖X‖, or with fixed elements
// or widely spread weights the error of the constraints.
type Result struct {
	solver.Report

	// X has a factor whose rows have unit length, or with Covariance the standard deviations. Matrix
	// is X multiplied out, with its diagonal exact and, if converged, its fixed elements too.
	X      *solver.Gram
	Matrix *mat.SymDense

	// LowerBound is a distance that no valid matrix is below, by duality. A fixed block that is
	// singular to 1e-12 counts as exactly so.
	LowerBound float64
	// Certified says that Objective exceeds LowerBound by at most the share √Tolerance, or by what
	// an error of Tolerance in each element would at the least weight. Without a rank bound Converged
	// implies it. With one the problem is not convex, and a global optimum need not have a certificate.
	Certified bool
	// DualRay is set if the status is Infeasible. It is a semidefinite Z with zeros where X is free
	// and ⟨Z, X − MinEigenvalue·diag(X)⟩ = −1 whatever is put there, which no valid X allows.
	DualRay *mat.SymDense

	// Settings are those given, with the defaults filled in.
	Settings Settings
}

// Solve finds the nearest correlation matrix.
func Solve(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	defer par.HoldBLAS().Release()
	monitor, s := run.Start(ctx), run.Defaulted(settings)
	t, err := newTarget(p)
	if err != nil {
		return nil, err
	}
	n := t.c.Rows
	if err := cmp.Or(check.Control(s.Control), check.Rank(s.Rank, n, n), check.Gram("Start", s.Start, n)); err != nil {
		return nil, err
	}
	if s.Rank > 0 && s.Rank < n && (t.hasFixed() || t.floor > 0) {
		return nil, check.Bad("Rank", s.Rank, "a rank bound cannot go with fixed elements or a floor on the eigenvalues")
	}
	s.Tolerance, s.MaxIterations = cmp.Or(s.Tolerance, defaultTolerance), cmp.Or(s.MaxIterations, defaultMaxIterations)
	search := newSearch(t, s)
	search.brake = monitor.Brake(s.Control)
	identity := run.Identity{Solver: "correlation", Facts: func() []checkpoint.Fact {
		facts := append(checkpoint.Settings(settings), checkpoint.Matrix("Matrix", p.Matrix), checkpoint.Matrix("Weights", p.Weights))
		return append(facts, checkpoint.Settings(&Problem{Fixed: p.Fixed, MinEigenvalue: p.MinEigenvalue, Covariance: p.Covariance})...)
	}}
	if err := run.Track(monitor, s.Control, &search.searchState, (*searchState).stored, identity); err != nil {
		return nil, err
	}
	status, err := monitor.Loop(s.Control, search.step)
	if err != nil {
		return nil, err
	}
	r := &Result{Settings: s, Certified: search.Certified && status == solver.Converged}
	r.Status = status
	if err := search.describe(r, p); err != nil {
		return nil, err
	}
	monitor.Finish(&r.Report, status)
	return r, nil
}

// describe fills in a result, whose status is set, in the problem's own terms.
func (a *search) describe(r *Result, p Problem) error {
	f, err := a.answer()
	if err != nil {
		return err
	}
	t, n := a.target, f.Rows
	x := product(f.NormaliseRows())
	r.Residual, r.Warnings = a.ProjectionResidual, t.warnings
	if a.Level == 0 {
		grad := dense.New(n, f.Cols)
		(&misfit{target: t, rank: f.Cols}).Evaluate(grad.Data, f.Data)
		r.Residual = dense.Norm(grad.Data) / dense.Norm(x.Data)
	}
	if a.completed.Rows > 0 {
		x = a.completed
	}
	r.Objective = t.distance(t.squares(x))
	r.LowerBound = min(t.distance(a.Bound), r.Objective)
	x.Scale(1 - t.floor)
	for i := range n {
		x.Put(i, i, 1)
	}
	if t.floor > 0 {
		f, err = wholeFactor(x)
		if err != nil {
			return err
		}
	}
	f.ScaleRows(t.deviations)
	for i := range n {
		for j := range n {
			switch {
			case i == j && p.Covariance:
				x.Put(i, i, p.Matrix.At(i, i))
			case i != j && t.held(i, j) && r.Status == solver.Converged:
				x.Put(i, j, t.fixed.At(i, j))
			default:
				x.Row(i)[j] *= t.unit(i, j)
			}
		}
	}
	r.X, r.Matrix, r.Rank, r.DualRay = &solver.Gram{F: f.Mat()}, x.Sym(), f.Cols, a.ray
	if t.hasFixed() && r.Status != solver.Converged {
		r.Warnings = append(r.Warnings, "the result is a valid matrix, but may not hold the fixed elements")
	}
	if t.gaps > 0 && a.completed.Rows > 0 {
		r.Warnings = append(r.Warnings, words.Count(t.gaps, "missing pair")+" took the values that give the largest determinant")
	} else if t.gaps > 0 {
		r.Warnings = append(r.Warnings, "other values for "+words.Count(t.gaps, "missing pair")+" may fit equally well")
	}
	return nil
}

// product returns f·fᵀ for a factor with unit rows, without rounding beyond ±1 or on the diagonal.
func product(f dense.Matrix) dense.Matrix {
	x := gram(f)
	for i := range x.Rows {
		for j, v := range x.Row(i) {
			x.Put(i, j, min(max(v, -1), 1))
		}
		x.Put(i, i, 1)
	}
	return x
}

func gram(f dense.Matrix) dense.Matrix {
	x := dense.New(f.Rows, f.Rows)
	if f.Cols > 0 {
		x.Syrk(1, f, dense.N, 0)
	}
	return x
}

// wholeFactor returns a square factor of m: Cholesky's, which is far cheaper, unless rounding forbids it.
func wholeFactor(m dense.Matrix) (dense.Matrix, error) {
	upper := m.Clone()
	if !upper.Cholesky() {
		return root(m, m.Rows)
	}
	for i := range upper.Rows {
		clear(upper.Row(i)[:i])
	}
	return dense.From(upper.Mat().T()), nil
}

// root returns a factor of the nearest semidefinite matrix of at most that rank, strongest column first.
func root(m dense.Matrix, rank int) (dense.Matrix, error) {
	var eigen kernels.Eigen
	if err := eigen.IndexRange(m.Sym(), m.Rows-rank, m.Rows); err != nil {
		return dense.Matrix{}, err
	}
	return symop.RootOf(&eigen, m.Rows), nil
}
