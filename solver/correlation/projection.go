package correlation

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/lbfgs"
	"github.com/lowrank/lowrank/internal/solve/newton"
	"github.com/lowrank/lowrank/internal/solve/proof"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/symop"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/solver"
)

// A projection, by Newton's method on the dual, gives every element one weight, the level. What a
// heavier element has beyond that becomes a penalty, which may be of any size, and what a lighter one
// lacks ties it to the last answer, the anchor. The level falls from round to round; once it is the
// least weight, a single projection is exact. This is a proximal point method, like that of Qi and
// Sun, "An augmented Lagrangian dual approach for the H-weighted nearest correlation matrix problem".

// beginProjections starts the series at the heaviest weight.
func (a *search) beginProjections(anchor dense.Matrix) {
	a.Level, a.Anchor, a.Steps, a.BestValue = a.target.heaviest, anchor, 0, math.Inf(1)
	a.Descent, a.Dual, a.projector = lbfgs.Minimizer{}, nil, nil
}

// newProjector returns the projection at the current level. Its measurements are orthogonal: the
// diagonal, then the pairs that are fixed or heavy, scaled so that the Hessian is at most I.
func (a *search) newProjector() *newton.Projector {
	t, n := a.target, a.target.c.Rows
	p := &newton.Projector{G: t.c, B: slices.Repeat([]float64{1}, n), InversePenalty: make([]float64, n), Face: a.Face, Late: a.late}
	op := symop.Builder{N: n}
	for i := range n {
		op.Add(i, i, i, 1)
	}
	measure := func(i, j int, inversePenalty float64) {
		scale := math.Sqrt((1 - inversePenalty) / 2)
		op.Add(len(p.B), i, j, scale)
		p.B, p.InversePenalty = append(p.B, 2*scale*t.c.At(i, j)), append(p.InversePenalty, inversePenalty)
	}
	if a.Level > 0 {
		p.G = t.c.Clone()
		for i := range n {
			for j := i + 1; j < n; j++ {
				switch share := t.weight(i, j) / a.Level; {
				case t.held(i, j):
					measure(i, j, 0)
				case share > 1+nearRounding:
					measure(i, j, 1/share)
				default:
					p.G.Put(i, j, share*t.c.At(i, j)+(1-share)*a.Anchor.At(i, j))
				}
			}
		}
		p.G.MirrorUpper()
	}
	p.Op = op.Build(len(p.B))
	return p
}

func (a *search) prepareProjector() error {
	if a.projector != nil {
		return nil
	}
	p, fresh := a.newProjector(), a.Dual == nil
	if fresh {
		a.Dual = make([]float64, len(p.B))
	}
	if err := p.Evaluate(a.Dual); err != nil {
		return err
	}
	if fresh && len(p.B) == p.G.Rows {
		p.MatchTrace(a.Dual)
	}
	a.projector = p
	return nil
}

// exact says whether the current projection is the whole problem.
func (a *search) exact() bool {
	return !a.target.weighted() || a.target.gaps == 0 && a.Level == a.target.lightest
}

// project takes one Newton step.
func (a *search) project() (run.Outcome, error) {
	start := slices.Clone(a.Dual)
	if err := a.prepareProjector(); err != nil {
		return run.Outcome{}, err
	}
	p, progressed := a.projector, true
	residual := func() float64 { return p.Misfit() / math.Sqrt(float64(p.G.Rows)) }
	tolerance, before := a.settings.Tolerance/newtonMargin, residual()
	if a.Level == 0 && a.target.weighted() {
		tolerance = startTolerance
	} else if a.Level > 0 && a.Level <= a.target.lightest {
		tolerance = min(tolerance, nearRounding)
	}
	f, from := strongestFirst(p.Root()), slices.Clone(a.Dual)
	if before > tolerance {
		if a.target.hasFixed() {
			// Fixed elements near the edge of what is feasible put the dual optimum far away.
			p.Reach = floats.Norm(a.Dual, math.Inf(1))
		}
		var err error
		progressed, err = p.Step(a.Dual)
		if err == nil && !progressed && p.Reach > 1 && !a.late() { // it overshot, from a point far from the optimum
			p.Reach = 0
			progressed, err = p.Step(a.Dual)
		}
		if err != nil {
			return run.Outcome{}, err
		}
	}
	if progressed {
		f = strongestFirst(p.Root())
	}
	if a.Rounds == 0 && a.Descents == 0 {
		a.Best = f
	}
	if !progressed && a.late() {
		a.Dual, a.projector, a.ProjectionResidual = start, nil, before
		return run.Outcome{}, brake.ErrStopped
	}
	a.Steps, a.ProjectionResidual = a.Steps+1, residual()
	outcome := run.Outcome{Stage: "newton", Rank: f.Cols, Residual: residual()}
	slow, solved := residual() > slowStep*before, residual() <= a.settings.Tolerance/newtonMargin
	if a.target.hasFixed() && slow && !solved {
		if err := a.seekRay(from); err != nil || a.ray != nil {
			outcome.Status, outcome.Reason = solver.Infeasible, proof.Reason("no valid matrix has the fixed elements")
			return outcome, err
		}
	}
	if a.target.hasFixed() && !solved && a.Face.Rows == 0 && (a.Steps%faceSteps == 0 || !progressed) {
		face, err := a.face()
		if err != nil || face.Rows > 0 {
			a.Face, a.Dual, a.projector, a.Steps = face, nil, nil, 0
			return outcome, err
		}
	}
	if residual() > tolerance && progressed && !(slow && solved) && a.Steps < projectionSteps {
		return outcome, nil
	}
	if a.Level > 0 {
		outcome.Status, outcome.Reason = a.finishRound(f)
		return outcome, nil
	}
	if solved && a.exact() && f.Cols > 0 && f.Cols <= a.misfit.rank {
		a.Bound = a.target.bound(p.Slack())
		a.Certified, _ = a.certify(a.target.squares(product(f.Clone().NormaliseRows())))
	}
	if a.Certified {
		outcome.Status = solver.Converged
		outcome.Reason = fmt.Sprintf("the error of the diagonal, %.2g, is within 1/%d of the tolerance, %.2g", outcome.Residual, newtonMargin, a.settings.Tolerance)
	} else {
		a.beginDescent(f, symmetryNoise)
	}
	return outcome, nil
}

func strongestFirst(root dense.Matrix) dense.Matrix {
	if root.Cols == 0 {
		return dense.New(root.Rows, 1)
	}
	f := root.Clone()
	for i := range f.Rows {
		slices.Reverse(f.Row(i))
	}
	return f
}

// finishRound takes the answer f of a projection, and gives a verdict or prepares the next.
func (a *search) finishRound(f dense.Matrix) (solver.Status, string) {
	t, tolerance := a.target, a.settings.Tolerance
	x, slack := product(f.NormaliseRows()), a.projector.Slack()
	slack.Scale(a.Level)
	a.Bound = max(a.Bound, t.bound(slack))
	solved := a.ProjectionResidual <= tolerance
	if squares := t.squares(x); squares < a.BestValue && (solved || !t.hasFixed()) {
		a.Best, a.BestValue = f, squares
	}
	a.Rounds++
	certified, reason := a.certify(a.BestValue)
	if math.IsInf(a.BestValue, 1) {
		reason = run.Above("the error of the fixed elements", a.ProjectionResidual, tolerance)
	}
	// Light elements hardly count in the distance, so a certificate alone does not end the series.
	settled := a.Level*dense.Distance(x.Data, a.Anchor.Data) <= stationaryWithin*tolerance*t.lightest*float64(x.Rows)
	last := a.exact() || !solved && (certified || t.hasFixed()) || a.Rounds >= maxRounds
	if certified && (last || settled) {
		a.Certified = true
		return solver.Converged, reason
	} else if last {
		return solver.Stalled, reason
	}
	lowest := t.lightest
	if t.gaps > 0 {
		lowest *= gapLevel
	}
	a.Level, a.Anchor, a.Steps, a.projector = max(a.Level/levelRatio, lowest), x, 0, nil

	// The next projection starts where it would have the same answer and slack: G + 𝒜*y = X − S/level.
	p := a.newProjector()
	floats.AddScaledTo(slack.Data, x.Data, -1/a.Level, slack.Data)
	floats.Sub(slack.Data, p.G.Data)
	a.Dual = make([]float64, len(p.B))
	p.Op.MeasureDense(a.Dual, slack)
	for k, inversePenalty := range p.InversePenalty {
		a.Dual[k] /= 1 - inversePenalty
	}
	return 0, ""
}

// seekRay sets ray if it can prove that no valid matrix has the fixed elements. Then the dual point
// runs off along a ray, and so does its last step, from the point given. Raising the diagonal makes
// either semidefinite, and package proof checks whether what is left is a contradiction.
func (a *search) seekRay(from []float64) error {
	t, p, n := a.target, a.projector, a.target.c.Rows
	involved := make([]bool, n)
	for e := range t.fixed.Data {
		if e/n != e%n && t.held(e/n, e%n) {
			involved[e/n] = true
		}
	}
	for _, y := range [][]float64{from, make([]float64, len(from))} {
		floats.Sub(y, a.Dual)
		for k := range y {
			if k < n && !involved[k] || p.InversePenalty[k] > 0 {
				y[k] = 0
			}
		}
		if dense.Dot(p.B, y) >= 0 {
			continue
		}
		deficit, err := proof.NewMatrix(proof.Sum{Map: p.Op, Coefficients: y}).Deficit()
		if err != nil {
			return err
		}
		for i := range n {
			if involved[i] {
				y[i] += deficit
			}
		}
		if ray := proof.Infeasible(p.Op, p.B, y); ray != nil {
			z := dense.New(n, n)
			p.Op.AddAdjoint(z, ray)
			for e := range z.Data {
				z.Data[e] /= t.unit(e/n, e%n) * (1 - t.floor)
			}
			a.ray = z.Sym()
			return nil
		}
	}
	return nil
}
