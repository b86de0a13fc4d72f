package approx

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/lbfgs"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/truncate"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/solver"
)

// admm is the method of Zhang, "Restricted Low-Rank Approximation via ADMM", in three stages:
//
//  1. begin answers a problem with no set by the truncated SVD, and tests whether the sets meet.
//  2. The paper's iteration has a copy X that carries the objective and one constraint, and a
//     copy Y that carries the other. X is InSet in its Algorithm 1, and LowRank in its section
//     3.4. Unless ρ is given, it starts low and rises whenever the residual stalls.
//  3. Once the objective has settled, the feasibility stage makes the copies agree by L-BFGS on
//     the factors. That is not the paper's, and a given ρ turns it off.
type admm struct {
	admmState
	target     dense.Matrix // X̂, with NaN for gaps
	targetNorm float64
	gaps       bool
	sets       *intersection
	settings   Settings
	previous   dense.Matrix
	brake      *brake.Brake
	hurried    bool // the solve has been stopped, and only its answer remains to be described
}

type admmState struct {
	InSet, LowRank, U dense.Matrix
	Projection        truncate.Projector
	Dykstra           dykstra
	Rho               float64
	Stall             run.StallDetector
	Steps             int
	StallObjective    float64         // at the last stall
	Descent           lbfgs.Minimizer // its X is nil until the feasibility stage begins
	DescentScale      float64         // the size of the problem at that time
}

func newADMM(target dense.Matrix, sets *intersection, s Settings) (*admm, error) {
	a := &admm{target: target, sets: sets, settings: s}
	filled := target.Clone()
	var sum, count float64
	for _, v := range filled.Data {
		if !math.IsNaN(v) {
			sum, count = sum+v, count+1
		}
	}
	if count == 0 {
		return nil, check.Bad("Matrix", "all gaps", "at least one element must be given")
	}
	for e, v := range filled.Data {
		if math.IsNaN(v) {
			filled.Data[e], a.gaps = sum/count, true
		}
	}
	a.targetNorm = dense.Norm(filled.Data)
	if a.targetNorm > 1e140 || a.targetNorm < 1e-140 && a.targetNorm > 0 {
		return nil, check.Bad("the size of Matrix", a.targetNorm, "its square must fit a float64; multiply it by a constant")
	}
	if s.Start != nil {
		filled.Mul(run.Left(s.Start), dense.N, dense.Of(s.Start.V), dense.T)
	}
	a.admmState = admmState{InSet: filled, LowRank: filled.Clone(), U: dense.New(target.Rows, target.Cols), Rho: cmp.Or(s.Rho, firstRho),
		Projection: truncate.Projector{Rank: s.Rank, PSD: sets.psd}}
	return a, nil
}

func (a *admm) size() float64 { return max(a.targetNorm, dense.Norm(a.InSet.Data), 1e-300) }

// aim is the residual to reach if that comes easily.
func (a *admm) aim() float64 {
	return max(aimShare*a.settings.Tolerance, min(a.settings.Tolerance, roundingLevel))
}

// begin deals with what needs no iteration, and starts LowRank from its own projection.
func (a *admm) begin() (run.Outcome, error) {
	outcome := run.Outcome{Stage: "admm", Rank: a.settings.Rank}
	unconstrained := a.sets.isEverything() && !a.gaps && a.settings.Start == nil
	proof, err := a.sets.whyEmpty(a.InSet, a.brake)
	if err != nil {
		return outcome, err
	}
	if err := a.Projection.Project(a.LowRank, a.LowRank, unconstrained); err != nil {
		return outcome, err
	}
	if unconstrained {
		a.InSet.Copy(a.LowRank)
		outcome.Status, outcome.Reason = solver.Converged, fmt.Sprintf("the projection on rank %d is the exact answer, since nothing else constrains it", a.settings.Rank)
		return outcome, nil
	}
	if proof != "" {
		outcome.Status, outcome.Reason = solver.Infeasible, proof
	}
	return outcome, nil
}

func (a *admm) step() (run.Outcome, error) {
	if a.Descent.X != nil {
		return a.feasibilityStep()
	}
	if a.Steps == 0 {
		if outcome, err := a.begin(); outcome.Status != 0 || err != nil {
			return outcome, err
		}
	}
	a.Steps++
	x, y := block{a.InSet, a.projectOnSets}, block{a.LowRank, a.projectOnRank}
	if a.settings.Order == RankFirst {
		x, y = y, x
	}
	a.previous.Set(y.Matrix)

	if err := a.updateX(x, y); err != nil { // X = Π((X̂ + ρ/2·(Y − U))/(1 + ρ/2))
		return run.Outcome{}, err
	}
	if err := a.updateY(x, y); err != nil { // Y = Π(X + U)
		return run.Outcome{}, err
	}
	a.updateU(x, y) // U += X − Y

	size := a.size()
	return a.review(dense.Distance(x.Data, y.Data)/size, dense.Distance(y.Data, a.previous.Data)/size)
}

// block is one of the two copies, with the projection Π on its constraint.
type block struct {
	dense.Matrix
	project func(dense.Matrix) error
}

// updateX lets a gap in X̂ stand at X's last value.
func (a *admm) updateX(x, y block) error {
	share := 1 / (1 + a.Rho/2)
	for e, v := range a.target.Data {
		if math.IsNaN(v) {
			v = x.Data[e]
		}
		x.Data[e] = share*v + (1-share)*(y.Data[e]-a.U.Data[e])
	}
	return x.project(x.Matrix)
}

func (a *admm) updateY(x, y block) error {
	floats.AddTo(y.Data, x.Data, a.U.Data)
	return y.project(y.Matrix)
}

func (a *admm) updateU(x, y block) {
	floats.Add(a.U.Data, x.Data)
	floats.Sub(a.U.Data, y.Data)
}

func (a *admm) projectOnRank(x dense.Matrix) error { return a.Projection.Project(x, x, false) }

func (a *admm) projectOnSets(x dense.Matrix) error {
	return a.sets.project(x, &a.Dykstra, dykstraShare*max(a.Stall.Last, a.aim())*a.size())
}

// residualName is what a reason for stopping calls Result.Residual.
const residualName = "the relative distance between the sets and the rank"

// review decides whether to stop, and whether to raise ρ. change is that of Y, and ρ times it
// is the size of the gradient that remains.
func (a *admm) review(residual, change float64) (run.Outcome, error) {
	outcome, aim := run.Outcome{Stage: "admm", Rank: a.settings.Rank, Residual: residual}, a.aim()
	stalled := a.Stall.Observe(residual, stallWindow, stallFactor)
	gradientLimit := math.Sqrt(aim) / gradientMargin
	if a.gaps {
		gradientLimit = min(gradientLimit, gapGradientWithin*aim)
	}
	if residual <= aim && a.Rho*change <= max(gradientLimit, aim) {
		fromSet, fromRank, err := a.distances()
		if err != nil {
			return outcome, err
		}
		if apart := max(fromSet, fromRank); apart <= aim*a.size() {
			outcome.Status = solver.Converged
			outcome.Reason = run.Within(residualName, apart/a.size(), a.settings.Tolerance) + fmt.Sprintf(", and the stricter aim, %.2g", aim)
			return outcome, nil
		}
	}
	if stalled && residual > aim && a.settings.Rho == 0 {
		a.answerStall()
	}
	return outcome, nil
}

// answerStall raises ρ, or leaves ADMM once that no longer changes the objective.
func (a *admm) answerStall() {
	objective := a.objective()
	if math.Abs(objective-a.StallObjective) <= settled*objective || a.Rho > lastRho {
		a.beginFeasibility()
		return
	}
	a.StallObjective = objective
	a.Rho *= rhoGrowth
	a.U.Scale(1 / rhoGrowth)
}

// objective returns ‖InSet − X̂‖.
func (a *admm) objective() float64 {
	var squares float64
	for e, v := range a.target.Data {
		if !math.IsNaN(v) {
			squares += (a.InSet.Data[e] - v) * (a.InSet.Data[e] - v)
		}
	}
	return math.Sqrt(squares)
}

// distances recomputes how far each copy is from the other's constraint.
func (a *admm) distances() (fromSet, fromRank float64, err error) {
	exact := truncate.Projector{Rank: a.settings.Rank, PSD: a.sets.psd, Subspace: a.Projection.Subspace.Clone()}
	if a.hurried {
		exact.Hurry()
	}
	a.previous.Reshape(a.InSet.Rows, a.InSet.Cols)
	if err := exact.Project(a.previous, a.InSet, true); err != nil {
		return 0, 0, err
	}
	fromSet, err = a.sets.distance(a.LowRank)
	return fromSet, dense.Distance(a.previous.Data, a.InSet.Data), err
}
