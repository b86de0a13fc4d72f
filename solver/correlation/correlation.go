// Package correlation finds the correlation matrix nearest to a symmetric one:
// positive semidefinite, with a unit diagonal and, if asked, of bounded rank.
package correlation

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/checkpoint"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/solver"
)

// Problem is to minimise Σ wᵢⱼ·(Xᵢⱼ − Cᵢⱼ)² over correlation matrices X.
type Problem struct {
	// Matrix is C. NaN is a missing element, unless its mirror image is given.
	Matrix mat.Matrix
	// Weights is w, symmetric and not negative. nil means ones.
	Weights mat.Matrix
}

// Settings adjusts a solve. The zero value needs no tuning.
//
// Tolerance bounds Result.Residual, and is 1e-8 by default. An iteration is a
// Newton step, or with a rank bound, weights or gaps a quasi-Newton step on the
// factor; the default limit is 50,000.
type Settings struct {
	solver.Control

	// Rank bounds the rank. Zero means no bound.
	Rank int
	// Start, if not nil, is the matrix to start from, such as an earlier result.
	Start *solver.Gram
}

// Result is a correlation matrix.
//
// Objective is the distance √Σ w·(X − C)² over the given elements. Residual is
// the norm of its gradient along the constraints, relative to ‖X‖.
type Result struct {
	solver.Report

	// X has a factor with rows of unit length. Matrix is X multiplied out, with
	// exact ones on its diagonal.
	X      *solver.Gram
	Matrix *mat.SymDense

	// Certified says that a dual certificate proves the optimum global. Without a
	// rank bound Converged implies it. With one the problem is not convex, and a
	// global optimum need not have a certificate.
	Certified bool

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
	s.Tolerance, s.MaxIterations = cmp.Or(s.Tolerance, defaultTolerance), cmp.Or(s.MaxIterations, defaultMaxIterations)
	search := newSearch(t, s)
	identity := run.Identity{Solver: "correlation", Facts: func() []checkpoint.Fact {
		return append(checkpoint.Settings(settings), checkpoint.Matrix("Matrix", p.Matrix), checkpoint.Matrix("Weights", p.Weights))
	}}
	if err := run.Track(monitor, s.Control, &search.searchState, (*searchState).stored, identity); err != nil {
		return nil, err
	}
	status, err := monitor.Loop(s.Control, search.step)
	if err != nil {
		return nil, err
	}
	r := &Result{Settings: s, Certified: search.Certified && status == solver.Converged}
	factor, err := search.answer()
	if err != nil {
		return nil, err
	}
	t.describe(r, factor)
	monitor.Finish(&r.Report, status)
	return r, nil
}

// target is the problem made symmetric, with zeros for what is missing.
type target struct {
	c           dense.Matrix
	w           dense.Matrix // of mean 1; empty if all are equal
	weightUnit  float64
	squaredNorm float64 // of c
	diagonal    float64 // the squared distance that the diagonal accounts for
	missing     int
}

func newTarget(p Problem) (*target, error) {
	if err := check.FiniteMatrix("Matrix", p.Matrix, true); err != nil {
		return nil, err
	}
	n, _ := p.Matrix.Dims()
	if err := check.Memory("Matrix", check.Size(p.Matrix.Dims()), 8*12*float64(n)*float64(n)); err != nil {
		return nil, err
	}
	c, err := symmetric("Matrix", p.Matrix)
	if err != nil {
		return nil, err
	}
	if c.MaxAbs() > 1e100 {
		return nil, check.Bad("Matrix", "far too large", "correlations lie between −1 and 1")
	}
	t := &target{c: c, w: dense.New(n, n)}
	t.w.Fill(1)
	if check.Optional(p.Weights) != nil {
		if err := cmp.Or(check.Shaped("Weights", p.Weights, n, n), check.FiniteMatrix("Weights", p.Weights, true)); err != nil {
			return nil, err
		}
		t.w, err = symmetric("Weights", p.Weights)
		if err != nil {
			return nil, err
		}
	}
	return t, t.settleWeights()
}

// settleWeights takes the diagonal, which the answer cannot change, out of the problem.
func (t *target) settleWeights() error {
	n, lo, hi := t.c.Rows, math.Inf(1), 0.0
	for i := range n {
		for j := range n {
			c, w := t.c.At(i, j), t.w.At(i, j)
			if math.IsNaN(c) || i == j && math.IsNaN(w) {
				c, w = 0, 0
				if i < j {
					t.missing++
				}
			} else if !(w >= 0) {
				return check.NotNegative(check.Cell("Weights", i, j), w)
			}
			if i == j {
				t.diagonal, c, w = t.diagonal+w*(c-1)*(c-1), 1, 0
			} else {
				lo, hi, t.weightUnit = min(lo, w), max(hi, w), t.weightUnit+w/float64(n*(n-1))
			}
			t.c.Put(i, j, c)
			t.w.Put(i, j, w)
		}
	}
	if lo >= hi {
		t.w, t.weightUnit = dense.Matrix{}, hi
	} else {
		t.w.Scale(1 / t.weightUnit)
	}
	return nil
}

func (t *target) weighted() bool { return t.w.Rows > 0 }

// symmetric copies m, filling gaps from their mirror images and averaging away
// differences that are only rounding.
func symmetric(field string, m mat.Matrix) (dense.Matrix, error) {
	if rows, cols := m.Dims(); rows != cols {
		return dense.Matrix{}, check.Bad(field, check.Size(rows, cols), "it is not square")
	}
	out := dense.From(m)
	for i := range out.Rows {
		for j := range i {
			lower, upper := out.At(i, j), out.At(j, i)
			if math.Abs(lower-upper) > asymmetry*max(math.Abs(lower), math.Abs(upper), smallElement) {
				return out, check.Bad(check.Cell(field, i, j), lower, "its mirror image is %v, so the matrix is not symmetric", upper)
			}
			mean := (lower + upper) / 2
			if math.IsNaN(lower) {
				mean = upper
			} else if math.IsNaN(upper) {
				mean = lower
			}
			out.Put(i, j, mean)
			out.Put(j, i, mean)
		}
	}
	return out, nil
}

// describe fills in a result from a factor with orthogonal columns, strongest first.
func (t *target) describe(r *Result, f dense.Matrix) {
	n := f.Rows
	f.NormaliseRows()
	x := dense.New(n, n)
	x.Syrk(1, f, dense.N, 0)
	var squares float64
	for i := range n {
		for j, v := range x.Row(i) {
			v = min(max(v, -1), 1)
			if i == j {
				v = 1
			}
			x.Put(i, j, v)
			d := v - t.c.At(i, j)
			if t.weighted() {
				d *= math.Sqrt(t.w.At(i, j))
			}
			squares += d * d
		}
	}
	grad := dense.New(n, f.Cols)
	(&misfit{target: t, rank: f.Cols}).Evaluate(grad.Data, f.Data)
	r.X, r.Matrix, r.Rank = &solver.Gram{F: f.Mat()}, x.Sym(), f.Cols
	r.Objective, r.Residual = math.Sqrt(t.weightUnit*squares+t.diagonal), dense.Norm(grad.Data)/dense.Norm(x.Data)
	if t.diagonal > unitDiagonal*t.weightUnit*float64(n) {
		r.Warnings = append(r.Warnings, "the input's diagonal is not all ones; if it is a covariance matrix, scale it to correlations first")
	}
	if t.missing > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d pairs were missing; other values for them may fit equally well", t.missing))
	}
}
