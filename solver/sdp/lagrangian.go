package sdp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/lbfgs"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/solver"
)

// lagrangianState is the method of multipliers on a factor (Burer and Monteiro, "A nonlinear
// programming algorithm for solving semidefinite programs via low-rank factorization"). With
// one column it is the local improvement of a rank-one point.
type lagrangianState struct {
	Descent  lbfgs.Minimizer
	Y        []float64
	Penalty  float64
	Accuracy float64 // the relative gradient at which this descent ends
	Misfit   float64 // its norm after the last descent
	Steps    int     // of this descent
	Rounds   int
}

// lagrangian is −⟨C, X⟩ + ⟨y, r⟩ + σ/2·‖r‖² with r = 𝒜(X) − b, as a function of F.
type lagrangian struct {
	*model
	*lagrangianState
	r    []float64
	pull dense.Matrix
}

func (m *model) newLagrangian(state *lagrangianState) *lagrangian {
	return &lagrangian{model: m, lagrangianState: state, r: make([]float64, len(m.b))}
}

func (l *lagrangian) factor() dense.Matrix { return dense.Over(l.n, len(l.Descent.X)/l.n, l.Descent.X) }

func (l *lagrangian) Evaluate(grad, x []float64) float64 {
	f, g := dense.Over(l.n, len(x)/l.n, x), dense.Over(l.n, len(x)/l.n, grad)
	l.op.Measure(l.r, f, f)
	floats.Sub(l.r, l.b)
	value := dense.Dot(l.Y, l.r) + l.Penalty/2*dense.Dot(l.r, l.r)
	l.op.Combine(floats.AddScaledTo(l.r, l.Y, l.Penalty, l.r))
	l.op.Mul(g, f)
	l.pull.Reshape(f.Rows, f.Cols)
	l.objective.Mul(l.pull, f)
	for e, p := range l.pull.Data {
		grad[e] = 2 * (grad[e] - p)
	}
	return value - dense.Dot(l.pull.Data, x)
}

func (l *lagrangian) begin(f dense.Matrix, y []float64, penalty float64) {
	*l.lagrangianState = lagrangianState{Y: y, Penalty: penalty, Accuracy: 0.03, Misfit: math.Inf(1)}
	l.Descent.Start(l, f.Data, 6)
}

// step takes a quasi-Newton step, and at the end of a descent updates the multipliers and
// says so. A descent that runs away, as on an unbounded problem, ends too.
func (l *lagrangian) step(maxSteps int) (gradient float64, updated bool) {
	moved := l.Descent.Step(l)
	size := dense.Norm(l.Descent.X)
	gradient = dense.Norm(l.Descent.Grad) / (l.longestRow * max(size, 1e-3))
	l.Steps++
	if gradient > l.Accuracy && moved > 0 && l.Steps < maxSteps && size < 1e12 {
		return gradient, false
	}
	misfit := l.misfit(l.factor())
	floats.AddScaled(l.Y, l.Penalty, misfit)
	norm := dense.Norm(misfit)
	if norm > 0.4*l.Misfit && norm > 0.1*l.Accuracy {
		l.Penalty = min(3*l.Penalty, 1e10)
	}
	l.Misfit, l.Accuracy, l.Steps, l.Rounds = norm, max(min(0.7*l.Accuracy, max(norm, 0.2*l.Accuracy)), 1e-13), 0, l.Rounds+1
	l.Descent.Refresh(l)
	return gradient, true
}

func (d *driver) lagrangianStep() (run.Outcome, error) {
	const maxSteps, maxRounds = 1500, 70
	if d.lagrangian == nil {
		d.lagrangian = d.newLagrangian(&d.Lagrangian)
	}
	l, tolerance := d.lagrangian, d.settings.Tolerance
	if l.Y == nil {
		l.begin(d.widened(d.start(), d.firstRank(), 1/math.Sqrt(float64(d.n))), make([]float64, len(d.b)), 1)
	}
	gradient, updated := l.step(maxSteps)
	f := l.factor()
	outcome := run.Outcome{Stage: "factor", Rank: f.Cols, Residual: gradient}
	if !updated {
		return outcome, nil
	}
	if found := d.lagrangianSolution(); l.Misfit <= tolerance && d.certify(&found, tolerance, d.settings.Seed) {
		d.Best, outcome.Status = found, solver.Converged
		return outcome, nil
	}
	if l.Rounds >= maxRounds || l.Penalty >= 1e10 || dense.Norm(f.Data) >= 1e12 {
		outcome.Status = solver.Stalled
		return outcome, nil
	}
	grow, err := d.needsColumns(f)
	if grow && !d.deficitIsBelow(l.Y, 10*max(gradient, l.Misfit)*d.longestRow, d.settings.Seed, 300) {
		l.Descent.Start(l, d.widened(f, min(f.Cols+4*(1+f.Cols/8), d.fullRank()), dense.RMS(f.Data)*math.Sqrt(float64(f.Cols))).Data, 6)
	}
	return outcome, err
}

func (d *driver) lagrangianSolution() solution {
	s := solution{F: d.newLagrangian(&d.Lagrangian).factor().Clone(), Y: slices.Clone(d.Lagrangian.Y)}
	if len(d.c) == 0 {
		clear(s.Y) // with no objective, zero is an exact dual solution
	}
	return s
}
