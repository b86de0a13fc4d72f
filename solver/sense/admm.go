package sense

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/truncate"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/internal/sys/mix"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/solver"
)

// admm is RCMS-ADMM, Algorithm 1 of Liu, "Nonconvex ADMM for Rank-Constrained Matrix Sensing
// Problem", on values scaled so that the matrix is of about unit size. In it
// Y carries the rank, X carries the misfit, and Λ draws them together. Two things are
// not the paper's: X starts from the measurements, not at random; and unless μ is given, it
// starts at the operator's scale and rises when the iteration stalls.
//
// Rows of very different lengths make it crawl. Unless μ is given it then runs on rows of one length
// first. An exact fit to those is the optimum for the given rows too; any other is only their start.
type admm struct {
	admmState
	op       run.Watched // that the iteration is on
	given    run.Watched
	weights  []float64 // that balance the rows
	brake    *brake.Brake
	problem  Problem
	settings Settings
	b        []float64
	scale    float64 // the caller's matrix is this times ours

	smw                   *kernels.SMW
	shift                 float64 // that smw is factored for
	y, previous           dense.Matrix
	misfit                []float64
	left, right, subspace dense.Matrix // the projection before the step
}

type admmState struct {
	X, Scaled  dense.Matrix // Scaled is Λ/μ
	Projection truncate.Projector
	Mu, MaxMu  float64
	Stall      run.StallDetector
	Balanced   bool // the iteration is on the balanced rows
}

func newADMM(p Problem, s Settings) (*admm, error) {
	rows, cols := p.Operator.Shape()
	a := &admm{op: run.Watched{Operator: p.Operator, Field: "Operator"}, problem: p, settings: s, y: dense.New(rows, cols), previous: dense.New(rows, cols), misfit: make([]float64, len(p.Values))}
	a.given = a.op
	gain := a.typicalEigenvalue()
	weights, uneven := balancingWeights(rowLengths(&a.given, s.Seed))
	if err := cmp.Or(a.op.Err(), a.given.Err()); err != nil {
		return nil, err
	}
	if !(gain > 1e-280 && gain < 1e280) {
		return nil, check.Bad("Operator", "zero, or too large or small to square", "it must measure something")
	}
	a.scale = cmp.Or(dense.Norm(p.Values)/math.Sqrt(gain), 1)
	a.weights, a.Balanced = weights, uneven && s.Mu == 0
	if err := a.pose(); err != nil {
		return nil, err
	}
	if a.Balanced {
		gain = a.typicalEigenvalue()
	}
	// The paper's μ = 1 for a sampling operator is this eigenvalue. A smaller μ moves
	// faster where the operator sees little, for as long as the iteration stays stable.
	seen := min(float64(len(a.b))/float64(rows*cols), 1)
	a.admmState = admmState{X: dense.New(rows, cols), Scaled: dense.New(rows, cols), Mu: cmp.Or(s.Mu, gain*math.Sqrt(seen)), MaxMu: maxMuRatio * gain, Balanced: a.Balanced,
		Projection: truncate.Projector{Rank: s.Rank, PSD: p.PSD}}
	if s.Start != nil {
		a.X.Gemm(1/a.scale, run.Left(s.Start), dense.N, dense.Of(s.Start.V), dense.T, 0)
	}
	return a, nil
}

// pose sets the operator and the values that the iteration is on.
func (a *admm) pose() (err error) {
	a.op.Operator, a.smw, a.b = a.problem.Operator, nil, make([]float64, len(a.misfit))
	for k, v := range a.problem.Values {
		a.b[k] = v / a.scale
	}
	if a.Balanced {
		floats.Mul(a.b, a.weights)
		a.op.Operator, err = weighted(a.problem.Operator, a.weights)
	}
	return err
}

// typicalEigenvalue estimates the mean of the nonzero eigenvalues of 𝒜*𝒜 from a random probe.
func (a *admm) typicalEigenvalue() float64 {
	rng := mix.Random(a.settings.Seed, 0)
	probe := dense.Gaussian(1, len(a.misfit), rng).Data
	a.op.Adjoint(a.y.Data, probe)
	order := float64(min(len(probe), len(a.y.Data)))
	defer clear(a.y.Data)
	return math.Pow(dense.Norm(a.y.Data)/dense.RMS(probe), 2) / order
}

func (a *admm) step() (run.Outcome, error) {
	if err := a.factorize(); err != nil {
		return run.Outcome{}, err
	}
	if a.Projection.Left.Rows == 0 && a.settings.Start == nil { // X⁰ is the X-step from Y = 0
		if err := a.updateX(); err != nil {
			return run.Outcome{}, err
		}
	}
	p := &a.Projection
	a.left, a.right, a.subspace = copied(a.left, p.Left), copied(a.right, p.Right), copied(a.subspace, p.Subspace)
	if err := a.updateY(); err != nil { // Y = P_r(X + Λ/μ)
		return run.Outcome{}, err
	}
	if err := a.updateX(); err != nil { // X = (2𝒜*𝒜 + μI)⁻¹·(2𝒜*b + μY − Λ)
		p.Left, p.Right, p.Subspace = a.left, a.right, a.subspace
		return run.Outcome{}, err
	}
	a.updateMultiplier() // Λ += μ(X − Y)
	outcome := a.review()
	if a.Balanced && outcome.Status == solver.Converged && !a.fitsExactly() {
		outcome.Status, outcome.Reason, a.Balanced, a.Stall = 0, "", false, run.StallDetector{}
		clear(a.Scaled.Data)
		return outcome, a.pose()
	}
	return outcome, nil
}

// copied returns a copy of m, which may be empty, in room's storage.
func copied(room, m dense.Matrix) dense.Matrix {
	if m.Rows == 0 {
		return m
	}
	room.Set(m)
	return room
}

func (a *admm) fitsExactly() bool {
	a.op.Apply(a.misfit, a.y.Data)
	return dense.Distance(a.misfit, a.b) <= a.exactWithin()*dense.Norm(a.b)
}

func (a *admm) updateY() error {
	floats.AddTo(a.y.Data, a.X.Data, a.Scaled.Data)
	return a.Projection.Project(a.y, a.y, false)
}

// updateX finds X as a correction to Y − Λ/μ, and keeps the old one in previous.
func (a *admm) updateX() error {
	a.X, a.previous = a.previous, a.X
	x := floats.SubTo(a.X.Data, a.y.Data, a.Scaled.Data)
	a.op.Apply(a.misfit, x)
	misfit := dense.Norm(floats.SubTo(a.misfit, a.b, a.misfit)) / max(dense.Norm(a.b), 1e-300)
	// With noise the misfit stays large, so CG's relative error must shrink with the steps.
	accuracy := min(max(cgShare*a.Stall.Last/max(misfit, 1e-300), cgTightest), cgLoosest)
	a.smw.Correct(x, a.misfit, accuracy)
	if err := a.brake.Err(); err != nil {
		a.X, a.previous = a.previous, a.X
		return err
	}
	floats.Add(x, a.y.Data)
	floats.Sub(x, a.Scaled.Data)
	return a.op.Err()
}

// factorize prepares the solves with 2𝒜*𝒜 + μI, unless μ is as it was.
func (a *admm) factorize() (err error) {
	if a.smw == nil {
		a.smw, err = kernels.NewSMW(brake.Linear{Operator: a.op.Linear(), Brake: a.brake}, a.Mu)
	} else if a.shift != a.Mu {
		err = a.smw.SetShift(a.Mu)
	}
	a.shift = a.Mu
	return err
}

func (a *admm) updateMultiplier() {
	floats.Add(a.Scaled.Data, a.X.Data)
	floats.Sub(a.Scaled.Data, a.y.Data)
}

// review decides whether to stop, and whether to raise μ.
func (a *admm) review() run.Outcome {
	change := max(dense.Distance(a.X.Data, a.previous.Data), dense.Distance(a.X.Data, a.y.Data)) / max(dense.Norm(a.X.Data), 1e-300)
	outcome := run.Outcome{Stage: "admm", Rank: a.settings.Rank, Residual: change}
	stalled := a.Stall.Observe(change, stallWindow, stallFactor)
	if change <= a.settings.Tolerance {
		outcome.Status, outcome.Reason = solver.Converged, run.Within("the relative change", change, a.settings.Tolerance)
	} else if a.settings.Mu == 0 && stalled && a.Mu < a.MaxMu {
		a.Mu *= muGrowth
		a.Scaled.Scale(1 / muGrowth)
	}
	return outcome
}
