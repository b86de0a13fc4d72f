package sense

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/truncate"
	"github.com/lowrank/lowrank/internal/sys/mix"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/solver"
)

// admm is RCMS-ADMM, on values scaled so that the matrix is of about unit size.
type admm struct {
	admmState
	problem  Problem
	settings Settings
	b        []float64
	scale    float64 // the caller's matrix is this times ours

	smw     *kernels.SMW
	shift   float64 // that smw is factored for
	y, next dense.Matrix
	misfit  []float64
}

type admmState struct {
	X, Scaled  dense.Matrix // Scaled is Λ/μ
	Projection truncate.Projector
	Mu, MaxMu  float64
	Pace       run.Pace
}

func newADMM(p Problem, s Settings) (*admm, error) {
	rows, cols := p.Operator.Shape()
	a := &admm{problem: p, settings: s, y: dense.New(rows, cols), next: dense.New(rows, cols), misfit: make([]float64, len(p.Values))}
	gain := a.typicalEigenvalue()
	if !(gain > 1e-280 && gain < 1e280) {
		return nil, check.Bad("Operator", "zero, or too large or small to square", "it must measure something")
	}
	a.scale = cmp.Or(dense.Norm(p.Values)/math.Sqrt(gain), 1)
	a.b = make([]float64, len(p.Values))
	for k, v := range p.Values {
		a.b[k] = v / a.scale
	}
	// The paper's μ = 1 for a sampling operator is this eigenvalue. A smaller μ moves
	// faster where the operator sees little, for as long as the iteration stays stable.
	seen := min(float64(len(a.b))/float64(rows*cols), 1)
	a.admmState = admmState{X: dense.New(rows, cols), Scaled: dense.New(rows, cols), Mu: cmp.Or(s.Mu, gain*math.Sqrt(seen)), MaxMu: 64 * gain,
		Projection: truncate.Projector{Rank: s.Rank, PSD: p.PSD}}
	if s.Start != nil {
		a.X.Gemm(1/a.scale, run.Left(s.Start), dense.N, dense.Of(s.Start.V), dense.T, 0)
	}
	return a, nil
}

// typicalEigenvalue estimates the mean of the nonzero eigenvalues of 𝒜*𝒜 from a random probe.
func (a *admm) typicalEigenvalue() float64 {
	op, rng := a.problem.Operator, mix.Random(a.settings.Seed, 0)
	probe := dense.Gaussian(1, len(a.misfit), rng).Data
	op.Adjoint(a.y.Data, probe)
	order := float64(min(len(probe), len(a.y.Data)))
	defer clear(a.y.Data)
	return math.Pow(dense.Norm(a.y.Data)/dense.RMS(probe), 2) / order
}

func (a *admm) step() (run.Outcome, error) {
	if a.Projection.Left.Rows == 0 && a.settings.Start == nil { // X⁰ is the X-step from Y = 0
		if err := a.updateX(); err != nil {
			return run.Outcome{}, err
		}
		a.X, a.next = a.next, a.X
	}
	floats.AddTo(a.y.Data, a.X.Data, a.Scaled.Data)
	if err := a.Projection.Project(a.y, a.y, false); err != nil { // Y = P_r(X + Λ/μ)
		return run.Outcome{}, err
	}
	if err := a.updateX(); err != nil {
		return run.Outcome{}, err
	}
	change := max(dense.Distance(a.next.Data, a.X.Data), dense.Distance(a.next.Data, a.y.Data)) / max(dense.Norm(a.next.Data), 1e-300)
	a.X, a.next = a.next, a.X
	floats.Add(a.Scaled.Data, a.X.Data) // Λ += μ(X − Y)
	floats.Sub(a.Scaled.Data, a.y.Data)

	outcome := run.Outcome{Stage: "admm", Rank: a.settings.Rank, Residual: change}
	stalled := a.Pace.Stalled(change, 40, 0.9)
	if change <= a.settings.Tolerance {
		outcome.Status = solver.Converged
	} else if a.settings.Mu == 0 && stalled && a.Mu < a.MaxMu {
		a.Mu *= 2
		a.Scaled.Scale(0.5)
	}
	return outcome, nil
}

// updateX solves (2𝒜*𝒜 + μI)·X = 2𝒜*b + μY − Λ into next, as a correction to Y − Λ/μ.
func (a *admm) updateX() (err error) {
	if a.smw == nil {
		a.smw, err = kernels.NewSMW(a.problem.Operator.Linear(), a.Mu)
	} else if a.shift != a.Mu {
		err = a.smw.SetShift(a.Mu)
	}
	if a.shift = a.Mu; err != nil {
		return err
	}
	floats.SubTo(a.next.Data, a.y.Data, a.Scaled.Data)
	a.problem.Operator.Apply(a.misfit, a.next.Data)
	floats.SubTo(a.misfit, a.b, a.misfit)
	// With noise the misfit stays large, so CG's relative error must shrink with the steps.
	a.smw.Correct(a.next.Data, a.misfit, min(max(0.01*a.Pace.Last/max(dense.Norm(a.misfit)/max(dense.Norm(a.b), 1e-300), 1e-300), 1e-13), 1e-3))
	floats.Add(a.next.Data, a.y.Data)
	floats.Sub(a.next.Data, a.Scaled.Data)
	return nil
}
