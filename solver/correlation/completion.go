package correlation

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/solver"
)

// The completion of largest determinant is the one whose inverse K is zero in the gaps (Dempster,
// "Covariance selection"). That K minimises ⟨K, C⟩ − log det K, which Newton's method can start on
// from the identity. If no completion is definite there is no minimum, and K runs off.

// complete takes one Newton step on K.
func (a *search) complete() (run.Outcome, error) {
	t, n := a.target, a.target.c.Rows
	if a.Precision.Rows == 0 {
		a.Precision = dense.Identity(n)
	}
	k := a.Precision
	value, x := t.likelihood(k)
	x.InvertCholesky()
	direction, decrement := a.completionDirection(k, x)
	outcome := run.Outcome{Stage: "completion", Rank: n, Residual: decrement * decrement}
	if a.late() {
		return outcome, brake.ErrStopped
	}
	a.Steps++
	next, moved := dense.New(n, n), false
	for length := 1.0; length > shortestStep && !moved; length /= 2 {
		floats.AddScaledTo(next.Data, k.Data, length, direction.Data)
		var trial float64
		trial, x = t.likelihood(next)
		moved = trial <= value-armijo*length*outcome.Residual || decrement < fullStep && check.IsFinite(trial)
	}
	a.Precision = next
	if moved && outcome.Residual <= a.settings.Tolerance {
		x.InvertCholesky()
		t.keepGiven(x, t.c, x)
		if x.Clone().Cholesky() {
			f, err := wholeFactor(x)
			a.Best, a.completed, a.Certified = f, x, true
			outcome.Status, outcome.Reason = solver.Converged, run.Within("the completion's shortfall in the logarithm of the determinant", outcome.Residual, a.settings.Tolerance)
			return outcome, err
		}
	}
	// No completion has a least eigenvalue above ⟨K, C⟩/trace K.
	if !moved || a.Steps >= completionSteps || dense.Dot(next.Data, t.c.Data) < singular*next.Trace() {
		a.Precision, a.NoCompletion, a.Steps = dense.Matrix{}, true, 0
	}
	return outcome, nil
}

// likelihood returns ⟨K, C⟩ − log det K, which is infinite unless K is definite, and K's Cholesky factor.
func (t *target) likelihood(k dense.Matrix) (float64, dense.Matrix) {
	value, factor := dense.Dot(k.Data, t.c.Data), k.Clone()
	if !factor.Cholesky() {
		return math.Inf(1), factor
	}
	for i := range k.Rows {
		value -= 2 * math.Log(factor.At(i, i))
	}
	return value, factor
}

// keepGiven sets dst to given where C has an element, and to gap elsewhere.
func (t *target) keepGiven(dst, given, gap dense.Matrix) {
	for i := range dst.Rows {
		for j, w := range t.w.Row(i) {
			if w > 0 || t.held(i, j) {
				dst.Put(i, j, given.At(i, j))
			} else {
				dst.Put(i, j, gap.At(i, j))
			}
		}
	}
}

// completionDirection solves X·D·X = X − C on the given elements, where X = K⁻¹. The preconditioner
// K·R·K would be exact without gaps, so few gaps take few steps.
func (a *search) completionDirection(k, x dense.Matrix) (direction dense.Matrix, decrement float64) {
	t, n := a.target, k.Rows
	half, zero, residual := dense.New(n, n), dense.New(n, n), dense.New(n, n)
	between := func(m dense.Matrix) func(dst, v []float64) {
		return func(dst, v []float64) {
			if a.late() {
				clear(dst) // no curvature ends CG
				return
			}
			out := dense.Over(n, n, dst)
			half.Mul(m, dense.N, dense.Over(n, n, v), dense.N)
			out.Mul(half, dense.N, m, dense.N)
			out.Symmetrize()
			t.keepGiven(out, out, zero)
		}
	}
	floats.SubTo(residual.Data, x.Data, t.c.Data)
	t.keepGiven(residual, residual, zero)
	direction = dense.New(n, n)
	cg := kernels.CG{Apply: between(x), Precondition: between(k)}
	cg.Solve(direction.Data, residual.Data, completionCG, completionCGSteps)
	return direction, math.Sqrt(math.Abs(dense.Dot(direction.Data, residual.Data)))
}
