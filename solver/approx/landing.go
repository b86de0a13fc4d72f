package approx

import (
	"cmp"
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/solver"
)

// ADMM finds the objective's value long before its two copies agree to many digits,
// which can take it tens of thousands of steps more. The landing closes that gap by
// minimising the squared distances from L·Rᵀ to the sets with a quasi-Newton method. It
// moves the matrix about as far as the gap was wide.

// gap is that objective. Its variable is L above R, or for a semidefinite matrix L alone.
type gap struct {
	*admm
	size float64 // L is divided by it
	err  error
}

func (g *gap) factors(x []float64) (left, right dense.Matrix) {
	rows, rank := g.target.Rows, g.settings.Rank
	if left = dense.Over(rows, rank, x); g.sets.psd {
		return left, left
	}
	return left, dense.Over(g.target.Cols, rank, x[rows*rank:])
}

func (g *gap) Evaluate(grad, x []float64) float64 {
	left, right := g.factors(x)
	g.LowRank.Gemm(g.size, left, dense.N, right, dense.T, 0)
	squares, err := g.sets.pull(g.U, g.LowRank)
	g.err = cmp.Or(g.err, err)
	toLeft, toRight := g.factors(grad)
	clear(grad)
	toLeft.Gemm(1/g.size, g.U, dense.N, right, dense.N, 1)
	toRight.Gemm(1/g.size, g.U, dense.T, left, dense.N, 1)
	return squares / (2 * g.size * g.size)
}

// Precondition divides each factor's gradient by the other's squared column lengths, so
// that weak components move as readily as strong ones.
func (g *gap) Precondition(dst, grad, x []float64) {
	copy(dst, grad)
	left, right := g.factors(x)
	toLeft, toRight := g.factors(dst)
	divide := func(to, other dense.Matrix) {
		scales := make([]float64, other.Cols)
		for k := range scales {
			scales[k] = 1 / (math.Pow(dense.Norm(other.Column(k)), 2) + 1e-6)
		}
		to.ScaleColumns(scales)
	}
	if divide(toLeft, right); !g.sets.psd {
		divide(toRight, left)
	}
}

func (a *admm) newGap() *gap { return &gap{admm: a, size: a.LandingSize} }

func (a *admm) beginLanding() {
	a.LandingSize, a.Pace = a.size(), run.Pace{}
	left, right := a.Projection.Left.Clone(), a.Projection.Right.Clone()
	for k := range left.Cols {
		balance := math.Sqrt((dense.Norm(left.Column(k))/a.LandingSize + 1e-30) / (dense.Norm(right.Column(k)) + 1e-30))
		if a.sets.psd {
			balance = 1 / math.Sqrt(a.LandingSize)
		}
		left.Columns(k, k+1).Scale(1 / (balance * a.LandingSize))
		right.Columns(k, k+1).Scale(balance)
	}
	x := left.Data
	if !a.sets.psd {
		x = append(x, right.Data...)
	}
	a.Landing.Start(a.newGap(), x, 20)
}

func (a *admm) land() (run.Outcome, error) {
	const window = 200
	factor := 0.97
	if a.Pace.Last <= a.settings.Tolerance/2 {
		factor = 0.3
	}
	g := a.newGap()
	moved := a.Landing.Step(g)
	outcome := run.Outcome{Stage: "landing", Rank: a.settings.Rank, Residual: math.Sqrt(2 * a.Landing.Value)}
	stalled := a.Pace.Stalled(outcome.Residual, window, factor) || moved == 0
	left, right := g.factors(a.Landing.X)
	a.Projection.Left.Set(left)
	a.Projection.Left.Scale(g.size)
	a.Projection.Right.Set(right)
	a.LowRank.Mul(a.Projection.Left, dense.N, right, dense.T)
	a.InSet.Copy(a.LowRank)
	if err := cmp.Or(g.err, a.sets.project(a.InSet, &dykstra{}, 0.1*outcome.Residual*g.size)); err != nil || !stalled && outcome.Residual > a.aim() {
		return outcome, err
	}
	fromSet, fromRank, err := a.distances()
	if max(fromSet, fromRank) <= a.settings.Tolerance*a.size() {
		outcome.Status = solver.Converged
	} else if stalled {
		outcome.Status = solver.Stalled
	}
	return outcome, err
}
