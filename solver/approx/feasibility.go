package approx

import (
	"cmp"
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/solver"
)

// ADMM finds the objective's value long before its two copies agree to many digits,
// which can take it tens of thousands of steps more. The feasibility stage closes that gap
// by minimising the squared distances from L·Rᵀ to the sets with a quasi-Newton method. It
// moves the matrix about as far as the gap was wide.

// infeasibility is that objective. Its variable is L above R, or for a semidefinite matrix L alone.
type infeasibility struct {
	*admm
	size float64 // L is divided by it
	err  error
}

func (g *infeasibility) factors(x []float64) (left, right dense.Matrix) {
	rows, rank := g.target.Rows, g.settings.Rank
	left = dense.Over(rows, rank, x)
	if g.sets.psd {
		return left, left
	}
	return left, dense.Over(g.target.Cols, rank, x[rows*rank:])
}

func (g *infeasibility) Evaluate(grad, x []float64) float64 {
	left, right := g.factors(x)
	g.LowRank.Gemm(g.size, left, dense.N, right, dense.T, 0)
	squares, err := g.sets.squaredDistances(g.U, g.LowRank)
	g.err = cmp.Or(g.err, err)
	toLeft, toRight := g.factors(grad)
	clear(grad)
	toLeft.Gemm(1/g.size, g.U, dense.N, right, dense.N, 1)
	toRight.Gemm(1/g.size, g.U, dense.T, left, dense.N, 1)
	return squares / (2 * g.size * g.size)
}

// Precondition divides each factor's gradient by the other's squared column lengths, so
// that weak components move as readily as strong ones.
func (g *infeasibility) Precondition(dst, grad, x []float64) {
	copy(dst, grad)
	left, right := g.factors(x)
	toLeft, toRight := g.factors(dst)
	divide := func(to, other dense.Matrix) {
		scales := make([]float64, other.Cols)
		for k := range scales {
			scales[k] = 1 / (math.Pow(dense.Norm(other.Column(k)), 2) + preconditionerShift)
		}
		to.ScaleColumns(scales)
	}
	divide(toLeft, right)
	if !g.sets.psd {
		divide(toRight, left)
	}
}

func (a *admm) newInfeasibility() *infeasibility {
	return &infeasibility{admm: a, size: a.DescentScale}
}

func (a *admm) beginFeasibility() {
	a.DescentScale, a.Stall = a.size(), run.StallDetector{}
	left, right := a.Projection.Left.Clone(), a.Projection.Right.Clone()
	for k := range left.Cols {
		balance := math.Sqrt((dense.Norm(left.Column(k))/a.DescentScale + 1e-30) / (dense.Norm(right.Column(k)) + 1e-30))
		if a.sets.psd {
			balance = 1 / math.Sqrt(a.DescentScale)
		}
		left.Columns(k, k+1).Scale(1 / (balance * a.DescentScale))
		right.Columns(k, k+1).Scale(balance)
	}
	x := left.Data
	if !a.sets.psd {
		x = append(x, right.Data...)
	}
	a.Descent.Start(a.newInfeasibility(), x, feasibilityMemory)
}

func (a *admm) feasibilityStep() (run.Outcome, error) {
	g := a.newInfeasibility()
	moved := a.Descent.Step(g)
	outcome := run.Outcome{Stage: "feasibility", Rank: a.settings.Rank, Residual: math.Sqrt(2 * a.Descent.Value)}
	stalled := a.Stall.Observe(outcome.Residual, feasibilityWindow, feasibilityFactor) || moved == 0
	left, right := g.factors(a.Descent.X)
	a.Projection.Left.Set(left)
	a.Projection.Left.Scale(g.size)
	a.Projection.Right.Set(right)
	a.LowRank.Mul(a.Projection.Left, dense.N, right, dense.T)
	a.InSet.Copy(a.LowRank)
	err := cmp.Or(g.err, a.sets.project(a.InSet, &dykstra{}, dykstraShare*outcome.Residual*g.size))
	if err != nil || !stalled && outcome.Residual > a.aim() {
		return outcome, err
	}
	fromSet, fromRank, err := a.distances()
	apart, size, tolerance := max(fromSet, fromRank), a.size(), a.settings.Tolerance
	if apart <= tolerance*size {
		outcome.Status, outcome.Reason = solver.Converged, run.Within(residualName, apart/size, tolerance)
	} else if stalled {
		outcome.Status, outcome.Reason = solver.Stalled, "the descent makes no more progress, and "+run.Above(residualName, apart/size, tolerance)
	}
	return outcome, err
}
