package correlation

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/lbfgs"
	"github.com/lowrank/lowrank/internal/solve/newton"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/internal/sys/mix"
	"github.com/lowrank/lowrank/solver"
)

// search has these stages:
//
//  1. With gaps, it first looks for a completion that changes nothing else; see completion.go.
//  2. Newton's method on the dual solves the plain problem, with any fixed elements; see projection.go.
//  3. A rank bound or weights go on by L-BFGS on a factor with unit rows. A given start, or a low
//     rank in a large matrix, begins here.
//  4. Where a descent ends, its multipliers give a lower bound; see bound.go. If that is too low,
//     further descents start from perturbations of the best factor. Without a rank bound a series
//     of projections takes over, which is slower but copes with any spread of weights.
type search struct {
	searchState
	target    *target
	settings  Settings
	projector *newton.Projector
	misfit    misfit
	brake     *brake.Brake

	// What the last step leaves for the result.
	completed dense.Matrix
	ray       *mat.SymDense
}

type searchState struct {
	Dual []float64 // during the Newton steps

	Descent   lbfgs.Minimizer
	Descents  int // begun so far
	Best      dense.Matrix
	BestValue float64
	Certified bool

	Bound float64 // on the weighted squares
	Steps int     // of the current completion, descent or projection

	Precision    dense.Matrix // during the completion
	NoCompletion bool

	Level  float64      // the weight of the current projection; zero if it ignores the weights
	Anchor dense.Matrix // the answer of the one before
	Rounds int          // projections finished
	Face   dense.Matrix // if not empty, a basis of the span that the fixed elements leave; see face.go

	ProjectionResidual float64 // after the last Newton step
}

func newSearch(t *target, s Settings) *search {
	t.squaredNorm = dense.Dot(t.c.Data, t.c.Data)
	return &search{target: t, settings: s, misfit: misfit{target: t, rank: cmp.Or(s.Rank, t.c.Rows)}}
}

// late reports whether to give up before another product or decomposition.
func (a *search) late() bool { return a.brake.Stops(math.Pow(float64(a.target.c.Rows), 3)) }

func (a *search) step() (run.Outcome, error) {
	n, rank := a.target.c.Rows, a.misfit.rank
	switch start := a.settings.Start; {
	case a.Level > 0:
		return a.project()
	case a.Descents > 0:
	case a.Dual != nil:
		return a.project()
	case a.target.gaps > 0 && a.convex() && !a.NoCompletion:
		return a.complete()
	case a.target.hasFixed() || a.convex() && a.target.heaviest > descentSpread*a.target.typicalWeight():
		a.beginProjections(a.target.c)
		return a.project()
	case start != nil:
		f, _, err := run.Principal(dense.Of(start.F), 0)
		if err != nil {
			return run.Outcome{}, err
		}
		a.beginDescent(f, 0)
	case n > largeOrder && lowRankRatio*rank < n:
		f, err := root(a.target.c, rank)
		if err != nil {
			return run.Outcome{}, err
		}
		a.beginDescent(f, symmetryNoise)
	default:
		return a.project()
	}
	return a.descend()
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
	a.Descents, a.Steps = a.Descents+1, 0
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
	a.Steps++
	if moved > 0 && residual > a.settings.Tolerance && !(a.convex() && a.Steps >= convexSteps) || a.late() {
		return outcome, nil
	}
	f := a.current()
	bound, err := a.boundAt(f)
	if err != nil {
		return outcome, err
	}
	if d.Value < a.BestValue {
		a.Best, a.BestValue = f, d.Value
	}
	a.Bound = max(a.Bound, bound)
	x := product(a.Best)
	certified, reason := a.certify(a.target.squares(x))
	switch {
	case certified && (!a.convex() || residual <= stationaryWithin*a.settings.Tolerance):
		outcome.Status, outcome.Reason, a.Certified = solver.Converged, reason, true
	case a.convex():
		a.beginProjections(x)
	case a.Descents < a.starts():
		a.beginDescent(a.Best, restartNoise[a.Descents%len(restartNoise)])
	default:
		outcome.Status, outcome.Reason = a.judgeBest()
	}
	return outcome, nil
}

func (a *search) convex() bool { return a.misfit.rank == a.target.c.Rows }

// starts is how many descents to try if none is certified.
func (a *search) starts() int {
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

// answer returns the best factor so far, with orthogonal columns if there is time.
func (a *search) answer() (dense.Matrix, error) {
	if a.Best.Rows == 0 && a.Descents == 0 {
		f := dense.Identity(a.target.c.Rows)
		if upper := a.Precision.Clone(); upper.Rows > 0 && upper.Cholesky() {
			f.DivideRight(upper) // the completion so far
		}
		return f.Columns(0, a.misfit.rank).Clone(), nil
	}
	if a.Descents == 0 || a.Level > 0 {
		if a.Best.Cols == 0 {
			return dense.New(a.Best.Rows, 1), nil
		}
		return a.Best.Columns(0, min(a.Best.Cols, a.misfit.rank)).Clone(), nil
	}
	f := a.Best
	if a.Descent.Value < a.BestValue && !a.Certified {
		f = a.current()
	}
	if a.late() && !a.Certified {
		return f, nil
	}
	f, _, err := run.Principal(f, negligibleEigenvalue)
	return f, err
}
