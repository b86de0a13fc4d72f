package correlation

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/lbfgs"
	"github.com/lowrank/lowrank/internal/solve/newton"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/symop"
	"github.com/lowrank/lowrank/internal/sys/mix"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/solver"
)

// search has three stages:
//
//  1. Newton's method on the dual solves the plain problem (Qi and Sun, "A quadratically
//     convergent Newton method for computing the nearest correlation matrix").
//  2. A rank bound or weights have no such dual, so those go on by L-BFGS on a factor with unit
//     rows. A given start, or a low rank in a large matrix, begins here.
//  3. Where a descent ends, its multipliers are tested as a certificate of a global optimum.
//     Without one, further descents start from perturbations of the best factor.
type search struct {
	searchState
	target    *target
	settings  Settings
	projector *newton.Projector
	misfit    misfit
}

type searchState struct {
	Dual []float64 // during the Newton steps

	Descent   lbfgs.Minimizer
	Descents  int // begun so far
	Best      dense.Matrix
	BestValue float64
	Certified bool
}

func newSearch(t *target, s Settings) *search {
	t.squaredNorm = dense.Dot(t.c.Data, t.c.Data)
	return &search{target: t, settings: s, misfit: misfit{target: t, rank: cmp.Or(s.Rank, t.c.Rows)}}
}

func (a *search) step() (run.Outcome, error) {
	n, rank := a.target.c.Rows, a.misfit.rank
	if a.Descents > 0 {
		return a.descend()
	}
	switch start := a.settings.Start; {
	case start != nil:
		f, _, err := run.Principal(dense.Of(start.F), 0)
		if err != nil {
			return run.Outcome{}, err
		}
		a.beginDescent(f, 0)
	case n > largeOrder && lowRankRatio*rank < n:
		var eigen kernels.Eigen
		if err := eigen.IndexRange(a.target.c.Sym(), n-rank, n); err != nil {
			return run.Outcome{}, err
		}
		a.beginDescent(symop.RootOf(&eigen, n), symmetryNoise)
	default:
		return a.newtonStep()
	}
	return a.descend()
}

func (a *search) newtonStep() (run.Outcome, error) {
	n := a.target.c.Rows
	if a.projector == nil {
		diagonal := symop.Builder{N: n}
		for i := range n {
			diagonal.Add(i, i, i, 1)
		}
		a.projector = &newton.Projector{Op: diagonal.Build(n), B: slices.Repeat([]float64{1}, n), G: a.target.c}
		fresh := a.Dual == nil
		if fresh {
			a.Dual = make([]float64, n)
		}
		if err := a.projector.Evaluate(a.Dual); err != nil {
			return run.Outcome{}, err
		}
		if fresh {
			a.projector.MatchTrace(a.Dual)
		}
	}
	p, progressed := a.projector, true
	residual := func() float64 { return p.Misfit() / math.Sqrt(float64(n)) }
	tolerance := a.settings.Tolerance / newtonMargin
	if a.target.weighted() {
		tolerance = startTolerance
	}
	if residual() > tolerance {
		var err error
		progressed, err = p.Step(a.Dual)
		if err != nil {
			return run.Outcome{}, err
		}
	}
	a.Best.Set(p.Root())
	for i := range n {
		slices.Reverse(a.Best.Row(i))
	}
	outcome := run.Outcome{Stage: "newton", Rank: a.Best.Cols, Residual: residual()}
	switch {
	case residual() > tolerance && progressed:
	case progressed && !a.target.weighted() && a.Best.Cols <= a.misfit.rank:
		outcome.Status, a.Certified = solver.Converged, true
		outcome.Reason = fmt.Sprintf("the error of the diagonal, %.2g, is within 1/%d of the tolerance, %.2g", outcome.Residual, newtonMargin, a.settings.Tolerance)
	default:
		a.beginDescent(a.Best, symmetryNoise)
	}
	return outcome, nil
}

// beginDescent starts from f's strongest columns, plus noise of the given size.
func (a *search) beginDescent(f dense.Matrix, noise float64) {
	n, rank := a.target.c.Rows, a.misfit.rank
	kept := min(f.Cols, rank)
	if kept < rank {
		noise = max(noise, newColumnNoise)
	}
	x := dense.Gaussian(n, rank, mix.Random(a.settings.Seed, a.Descents))
	x.Scale(noise / math.Sqrt(float64(rank)))
	x.Columns(0, kept).Gemm(1, f.Columns(0, kept), dense.N, dense.Identity(kept), dense.N, 1)
	x.NormaliseRows()
	a.Descent.Start(&a.misfit, x.Data, descentMemory)
	a.Descents++
	if a.Descents == 1 {
		a.Dual, a.projector, a.Best, a.BestValue = nil, nil, dense.Matrix{}, math.Inf(1)
	}
}

func (a *search) current() dense.Matrix {
	f := dense.Over(a.target.c.Rows, a.misfit.rank, a.Descent.X).Clone()
	f.NormaliseRows()
	return f
}

func (a *search) residual(grad, factor []float64) float64 {
	// Rows only lengthen, which shrinks the gradient; ‖X‖ is at least n/√rank.
	n := float64(a.target.c.Rows)
	return dense.Norm(grad) * dense.Norm(factor) / math.Sqrt(n) / (n / math.Sqrt(float64(a.misfit.rank)))
}

func (a *search) descend() (run.Outcome, error) {
	d := &a.Descent
	moved := d.Step(&a.misfit)
	residual := a.residual(d.Grad, d.X)
	outcome := run.Outcome{Stage: "factor", Rank: a.misfit.rank, Residual: residual}
	if moved > 0 && residual > a.settings.Tolerance {
		return outcome, nil
	}
	f := a.current()
	violation, allowed, err := a.certify(f)
	if err != nil {
		return outcome, err
	}
	certified := violation <= allowed
	if d.Value < a.BestValue || certified {
		a.Best, a.BestValue, a.Certified = f, d.Value, certified
	}
	const violationName = "the size of the dual matrix's most negative eigenvalue"
	switch {
	case certified:
		outcome.Status, outcome.Reason = solver.Converged, fmt.Sprintf("the certificate holds: %s, %.2g, is within its limit, %.2g", violationName, max(violation, 0), allowed)
	case a.Descents < a.starts():
		a.beginDescent(a.Best, restartNoise[a.Descents%len(restartNoise)])
	case a.convex():
		outcome.Status, outcome.Reason = solver.Stalled, fmt.Sprintf("after %d starts %s, %.2g, is above its limit, %.2g", a.Descents, violationName, violation, allowed)
	default:
		outcome.Status, outcome.Reason = a.judgeBest()
	}
	return outcome, nil
}

func (a *search) convex() bool { return a.misfit.rank == a.target.c.Rows }

// starts is how many descents to try if none is certified.
func (a *search) starts() int {
	if a.convex() {
		return convexStarts
	}
	n := a.target.c.Rows
	return min(1+restartWork/(n*n*(1+a.misfit.rank/columnsPerWork)), maxStarts)
}

// judgeBest says whether the best descent, which need not be the last, is stationary.
func (a *search) judgeBest() (solver.Status, string) {
	grad := make([]float64, len(a.Best.Data))
	a.misfit.Evaluate(grad, a.Best.Data)
	residual, limit := a.residual(grad, a.Best.Data), stationaryWithin*a.settings.Tolerance
	status, relation := solver.Converged, "within"
	if !(residual <= limit) {
		status, relation = solver.Stalled, "above"
	}
	return status, fmt.Sprintf("the relative gradient of the best descent of %d, %.2g, is %s %d times the tolerance, %.2g", a.Descents, residual, relation, stationaryWithin, a.settings.Tolerance)
}

// certify checks the multipliers λ at a stationary f. With S = w ∘ (X − C) −
// diag(λ), S ⪰ 0 proves X optimal at any rank. Without weights it is enough that
// no eigenvalue of −S exceeds X's smallest, since X is then the best approximation
// of its rank to C + diag(λ). violation is the largest eigenvalue of −S, and the
// certificate holds if that is at most allowed.
func (a *search) certify(f dense.Matrix) (violation, allowed float64, err error) {
	m := &a.misfit
	m.Evaluate(make([]float64, len(f.Data)), f.Data)
	m.formDifference()
	for i, lambda := range m.multipliers {
		m.difference.Put(i, i, m.difference.At(i, i)-lambda)
	}
	var eigen kernels.Eigen
	if err := eigen.IndexRange(m.difference.Sym(), 0, 1); err != nil {
		return 0, 0, err
	}
	_, spectrum, err := run.Principal(f, 0)
	allowed = math.Sqrt(a.settings.Tolerance) / certificateMargin
	if err == nil && !a.target.weighted() && len(spectrum) == m.rank {
		allowed += spectrum[m.rank-1]
	}
	return -eigen.Values()[0], allowed, err
}

// answer returns the best factor so far, with orthogonal columns.
func (a *search) answer() (dense.Matrix, error) {
	if a.Descents == 0 {
		if a.Best.Cols == 0 {
			return dense.New(a.Best.Rows, 1), nil
		}
		return a.Best.Columns(0, min(a.Best.Cols, a.misfit.rank)).Clone(), nil
	}
	f := a.Best
	if a.Descent.Value < a.BestValue && !a.Certified {
		f = a.current()
	}
	f, _, err := run.Principal(f, negligibleEigenvalue)
	return f, err
}
