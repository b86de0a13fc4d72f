package sdp

import (
	"fmt"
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
	r       []float64
	product dense.Matrix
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
	l.product.Reshape(f.Rows, f.Cols)
	l.objective.Mul(l.product, f)
	for e, p := range l.product.Data {
		grad[e] = 2 * (grad[e] - p)
	}
	return value - dense.Dot(l.product.Data, x)
}

func (l *lagrangian) begin(f dense.Matrix, y []float64, penalty float64) {
	*l.lagrangianState = lagrangianState{Y: y, Penalty: penalty, Accuracy: firstAccuracy, Misfit: math.Inf(1)}
	l.Descent.Start(l, f.Data, descentMemory)
}

// step takes a quasi-Newton step, and at the end of a descent updates the multipliers and
// says so. A descent that runs away, as on an unbounded problem, ends too.
func (l *lagrangian) step(maxSteps int) (gradient float64, updated bool) {
	moved := l.Descent.Step(l)
	size := dense.Norm(l.Descent.X)
	gradient = dense.Norm(l.Descent.Grad) / (l.longestRow * max(size, 1e-3))
	l.Steps++
	if gradient > l.Accuracy && moved > 0 && l.Steps < maxSteps && size < divergedNorm {
		return gradient, false
	}
	misfit := l.misfit(l.factor())
	floats.AddScaled(l.Y, l.Penalty, misfit)
	norm := dense.Norm(misfit)
	if norm > misfitStall*l.Misfit && norm > misfitFloor*l.Accuracy {
		l.Penalty = min(penaltyGrowth*l.Penalty, maxPenalty)
	}
	l.Misfit, l.Accuracy, l.Steps, l.Rounds = norm, max(min(slowTightening*l.Accuracy, max(norm, fastTightening*l.Accuracy)), finestAccuracy), 0, l.Rounds+1
	l.Descent.Refresh(l)
	return gradient, true
}

// stall says which limit the method has reached, if any.
func (l *lagrangian) stall() string {
	switch size := dense.Norm(l.Descent.X); {
	case size >= divergedNorm:
		return fmt.Sprintf("the factor's relative size, %.2g, reached its limit, %.2g", size, divergedNorm)
	case l.Penalty >= maxPenalty:
		return fmt.Sprintf("the penalty reached its limit, %.2g", maxPenalty)
	case l.Rounds >= maxRounds:
		return fmt.Sprintf("the updates of the multipliers reached their limit, %d", maxRounds)
	}
	return ""
}

func (d *driver) lagrangianStep() (run.Outcome, error) {
	if d.lagrangian == nil {
		d.lagrangian = d.newLagrangian(&d.Lagrangian)
	}
	l, tolerance := d.lagrangian, d.settings.Tolerance
	if l.Y == nil {
		l.begin(d.widened(d.start(), d.firstRank(), 1/math.Sqrt(float64(d.n))), make([]float64, len(d.b)), 1)
	}
	gradient, updated := l.step(maxDescentSteps)
	f := l.factor()
	outcome := run.Outcome{Stage: "factor", Rank: f.Cols, Residual: gradient}
	if !updated {
		return outcome, nil
	}
	if found := d.lagrangianSolution(); l.Misfit <= tolerance && d.certify(&found, tolerance, d.settings.Seed) {
		return d.accept(found, outcome), nil
	}
	if reason := l.stall(); reason != "" {
		outcome.Status, outcome.Reason = solver.Stalled, reason
		return outcome, nil
	}
	grow, err := d.needsColumns(f)
	if grow && !d.deficitIsBelow(l.Y, deficitMargin*max(gradient, l.Misfit)*d.longestRow, d.settings.Seed, quickProbeSteps) {
		l.Descent.Start(l, d.widened(f, d.nextRank(f.Cols, lagrangianGrowth), dense.RMS(f.Data)*math.Sqrt(float64(f.Cols))).Data, descentMemory)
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
