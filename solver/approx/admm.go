package approx

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/lbfgs"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/truncate"
	"github.com/lowrank/lowrank/solver"
)

// admm splits the problem into a copy X that carries the objective and one
// constraint, and a copy Y that carries the other. Which of InSet and LowRank is X
// depends on the order.
type admm struct {
	admmState
	target     dense.Matrix // X̂, with NaN for gaps
	targetNorm float64
	gaps       bool
	sets       *intersection
	settings   Settings
	previous   dense.Matrix
}

type admmState struct {
	InSet, LowRank, U dense.Matrix
	Projection        truncate.Projector
	Dykstra           dykstra
	Rho               float64
	Pace              run.Pace
	Steps             int
	StallObjective    float64         // at the last stall
	Landing           lbfgs.Minimizer // its X is nil until the landing begins
	LandingSize       float64
}

const (
	// At ρ = 1 the iteration never settles. Larger values settle sooner, in worse optima.
	firstRho, lastRho, rhoGrowth = 4, 1e6, 1.5
	// The residual has stalled if it falls by less than this factor in this many steps.
	stallFactor, stallWindow = 0.8, 30
	// settled is the relative change of the objective between two stalls at which ADMM has
	// done what it can for it.
	settled = 2e-5
)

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
	if a.targetNorm = dense.Norm(filled.Data); a.targetNorm > 1e140 || a.targetNorm < 1e-140 && a.targetNorm > 0 {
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

// aim is the residual to reach if that comes easily. An element can be off by the whole of
// the residual's norm, so the tolerance alone would show in the last printed digits.
func (a *admm) aim() float64 { return max(1e-3*a.settings.Tolerance, min(a.settings.Tolerance, 1e-13)) }

// begin deals with what needs no iteration, and starts Y from its own projection.
func (a *admm) begin() (solver.Status, error) {
	unconstrained := a.sets.isEverything() && !a.gaps && a.settings.Start == nil
	if err := a.Projection.Project(a.LowRank, a.LowRank, unconstrained); err != nil {
		return 0, err
	}
	if unconstrained {
		a.InSet.Copy(a.LowRank)
		return solver.Converged, nil
	}
	if empty, err := a.sets.isEmpty(a.InSet); empty || err != nil {
		return solver.Infeasible, err
	}
	return 0, nil
}

func (a *admm) step() (run.Outcome, error) {
	outcome := run.Outcome{Stage: "admm", Rank: a.settings.Rank}
	if a.Landing.X != nil {
		return a.land()
	}
	var err error
	if a.Steps++; a.Steps == 1 {
		if outcome.Status, err = a.begin(); outcome.Status != 0 || err != nil {
			return outcome, err
		}
	}
	x, y, projectX, projectY := a.InSet, a.LowRank, a.projectOnSets, a.projectOnRank
	if a.settings.Order == RankFirst {
		x, y, projectX, projectY = y, x, projectY, projectX
	}
	a.previous.Set(y)

	// X = Π((X̂ + ρ/2·(Y − U))/(1 + ρ/2)), a gap in X̂ standing at X's last value.
	share := 1 / (1 + a.Rho/2)
	for e, v := range a.target.Data {
		if v != v {
			v = x.Data[e]
		}
		x.Data[e] = share*v + (1-share)*(y.Data[e]-a.U.Data[e])
	}
	if err := projectX(x); err != nil {
		return outcome, err
	}
	floats.AddTo(y.Data, x.Data, a.U.Data) // Y = Π(X + U)
	if err := projectY(y); err != nil {
		return outcome, err
	}
	floats.Add(a.U.Data, x.Data) // U += X − Y
	floats.Sub(a.U.Data, y.Data)

	size := a.size()
	outcome.Residual = dense.Distance(x.Data, y.Data) / size
	outcome.Status, err = a.review(outcome.Residual, dense.Distance(y.Data, a.previous.Data)/size)
	return outcome, err
}

func (a *admm) projectOnRank(x dense.Matrix) error { return a.Projection.Project(x, x, false) }

func (a *admm) projectOnSets(x dense.Matrix) error {
	return a.sets.project(x, &a.Dykstra, 0.1*max(a.Pace.Last, a.aim())*a.size())
}

// review decides whether to stop, and whether to raise ρ.
func (a *admm) review(residual, change float64) (solver.Status, error) {
	tolerance := a.aim()
	stalled := a.Pace.Stalled(residual, stallWindow, stallFactor)
	// ρ·change is the size of the gradient that remains. With gaps the answer is only as
	// good as it has converged, so there it must meet the tolerance more nearly.
	still := math.Sqrt(tolerance) / 100
	if a.gaps {
		still = min(still, 100*tolerance)
	}
	if residual <= tolerance && a.Rho*change <= max(still, tolerance) {
		fromSet, fromRank, err := a.distances()
		if err != nil || max(fromSet, fromRank) <= tolerance*a.size() {
			return solver.Converged, err
		}
	}
	if !stalled || residual <= tolerance || a.settings.Rho > 0 {
		return 0, nil
	}
	objective := a.objective()
	if math.Abs(objective-a.StallObjective) <= settled*objective || a.Rho > lastRho {
		a.beginLanding()
		return 0, nil
	}
	a.StallObjective = objective
	a.Rho *= rhoGrowth
	a.U.Scale(1 / rhoGrowth)
	return 0, nil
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
	a.previous.Reshape(a.InSet.Rows, a.InSet.Cols)
	if err := exact.Project(a.previous, a.InSet, true); err != nil {
		return 0, 0, err
	}
	fromSet, err = a.sets.distance(a.LowRank)
	return fromSet, dense.Distance(a.previous.Data, a.InSet.Data), err
}
