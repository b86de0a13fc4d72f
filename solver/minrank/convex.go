package minrank

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/solver"
)

// The convex phase solves a sequence of subproblems by the inner ADMM. Between two of them
// the method takes its outer step, which poses the next.

func (d *driver) beginConvex() error {
	d.X, d.V, d.Alpha, d.Accuracy = dense.New(d.n, d.n), dense.Identity(d.n), firstAlpha, firstAccuracy
	if start := d.settings.Start; start != nil {
		d.X.Syrk(1/d.scale, d.ownFactor(dense.From(start.F)), dense.N, 0)
		copy(d.ADMM.W, d.X.Data)
	}
	if d.method == PADM {
		return d.beginPADM()
	}
	d.setWeightedTrace(d.V, d.traceWeight)
	d.Last = d.method == Trace
	if d.Last && !d.finishes {
		d.Accuracy = d.settings.Tolerance
	}
	return nil
}

// setWeightedTrace makes the subproblem's objective weight·⟨w, X⟩, with ψ linearised.
func (d *driver) setWeightedTrace(w dense.Matrix, weight float64) {
	c := w.Clone()
	c.Scale(weight)
	mu := d.linearise(c, d.X)
	floats.AddScaled(c.Data, -mu, d.X.Data)
	d.admm.SetObjective(c.Data, nil, 0, mu)
}

func (d *driver) convexStep() (run.Outcome, error) {
	if d.turnsToInterior() {
		d.Phase, d.TriedInterior = interiorPhase, true
		return d.interiorStep()
	}
	if d.admm == nil {
		fresh := d.ADMM.W == nil
		d.admm, d.cone = d.newSplitting(&d.ADMM)
		d.admm.Brake = d.brake
		if fresh {
			if err := d.beginConvex(); err != nil {
				return run.Outcome{}, err
			}
		}
	}
	s := d.admm
	if err := s.Step(); err != nil {
		return run.Outcome{}, err
	}
	outcome := run.Outcome{Stage: d.method.String(), Rank: s.Ranks[0], Residual: max(s.Primal, s.Dual)}
	if d.Last && d.method != Trace { // only Trace promises an optimum
		outcome.Residual = max(s.Primal, s.Dual/dualSlack)
	}
	if s.Steps%infeasibilityPeriod == 0 && s.Primal > d.settings.Tolerance {
		if end, err := d.examineStep(); end.status != 0 || err != nil {
			return end.of(outcome), err
		}
	}
	mayStopShort := (!d.Last || d.finishes) && (d.Outer > 0 || s.Primal < nearlyFeasible)
	if outcome.Residual > d.Accuracy && !(mayStopShort && s.Steps%maxEarlySteps == 0) {
		return outcome, nil
	}
	if !d.Last {
		return outcome, d.outerStep()
	}
	end, err := d.concludeConvex(outcome.Residual)
	return end.of(outcome), err
}

// acceptX makes the subproblem's answer the outer iterate, and returns the change.
func (d *driver) acceptX() float64 {
	x := dense.Over(d.n, d.n, d.admm.X())
	change := relativeChange(x, d.X)
	d.X.Copy(x)
	d.Outer++
	return change
}

func relativeChange(now, last dense.Matrix) float64 {
	return dense.Distance(now.Data, last.Data) / max(dense.Norm(now.Data), 1e-300)
}

// outerStep takes the method's own step, and decides how well to solve the next subproblem.
func (d *driver) outerStep() error {
	iterate := d.padmIteration
	switch d.method {
	case PALM:
		d.acceptX()
		return d.beginPALM()
	case LogDet:
		iterate = d.logDetIteration
	}
	change, settled, err := iterate()
	tolerance := d.settings.Tolerance
	if d.Smooth == nil {
		d.Last = settled || d.Outer >= maxOuterSteps
	} else {
		d.Last = settled && change < smoothChange*tolerance
	}
	d.Accuracy = max(min(d.Accuracy, change/changePerAccuracy), tolerance)
	if d.Last {
		d.Accuracy = tolerance
	}
	return err
}

// concludeConvex accepts the last subproblem's answer if it passes the check on the
// original constraints, and otherwise asks for more accuracy.
func (d *driver) concludeConvex(residual float64) (ending, error) {
	f, err := d.cone.Factor(d.admm.X(), 0)
	if err != nil {
		return ending{}, err
	}
	end, err := d.conclude(f, fmt.Sprintf("the last subproblem ended at a residual of %.2g, for a target of %.2g", residual, d.Accuracy))
	switch {
	case end.status != solver.Stalled || err != nil:
	case d.settings.Method == Auto && d.finishes && d.Outer == 0 && d.Accuracy < palmTakeover:
		// With no strictly feasible point ADMM can crawl for ever, and Newton's projections do not.
		d.acceptX()
		return ending{}, d.beginPALM()
	case d.Factor.Rows == 0 && d.Accuracy > finestAccuracy*d.settings.Tolerance:
		d.Accuracy /= tightening
		return ending{}, nil
	}
	return end, err
}
