package sdp

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/splitting"
	"github.com/lowrank/lowrank/solver"
)

func (d *driver) prepareSplitting() {
	fresh := d.ADMM.W == nil
	op := d.op.Scaled(slices.Repeat([]float64{constraintWeight}, len(d.b))).Flat(d.cone.Size(), d.cone.Place)
	d.admm = splitting.New(&d.ADMM, d.cone, op, floats.ScaleTo(make([]float64, len(d.b)), constraintWeight, d.b), splitting.Equality{})
	d.admm.Brake = d.brake
	if !fresh {
		return
	}
	cost := d.flatObjective()
	floats.Scale(-1, cost)
	d.admm.SetObjective(cost, nil, 0, 0)
	d.admm.Mixer.Memory = min(max(andersonNumbers/d.cone.Size(), minAnderson), maxAnderson)
	start := d.start()
	for i := 0; i < d.n && start.Cols > 0; i++ {
		for j := range d.n {
			if d.cone.Holds(i, j) {
				d.ADMM.W[d.cone.Place(i, j)] = dense.Dot(start.Row(i), start.Row(j))
			}
		}
	}
}

func (d *driver) splittingStep() (run.Outcome, error) {
	if d.admm == nil {
		d.prepareSplitting()
	}
	s, tolerance := d.admm, d.settings.Tolerance
	if err := s.Step(); err != nil {
		return run.Outcome{}, err
	}
	outcome := run.Outcome{Stage: "splitting", Rank: slices.Max(s.Ranks), Residual: max(s.Primal, s.Dual)}
	switch {
	case outcome.Residual <= tolerance && s.Steps >= d.NextCheck:
		found, err := d.splittingSolution()
		d.NextCheck = s.Steps + certificatePause + s.Steps/pauseGrowth
		if err == nil && found.residual() <= tolerance {
			outcome = d.accept(found, outcome)
		}
		return outcome, err
	case s.Steps >= maxSplittingSteps:
		outcome.Status, outcome.Reason = solver.Stalled, fmt.Sprintf("the steps of ADMM reached their limit, %d", maxSplittingSteps)
	case s.Steps%infeasibilityPeriod == 0 && outcome.Residual > tolerance:
		return outcome, d.lookForRays(&outcome)
	}
	return outcome, nil
}

// lookForRays checks the last step, if it looks like a ray.
func (d *driver) lookForRays(outcome *run.Outcome) error {
	y, err := d.admm.InfeasibleStep()
	if err != nil || d.provesInfeasible(y, outcome) {
		return err
	}
	x, err := d.admm.UnboundedStep()
	if err != nil || x == nil {
		return err
	}
	f, err := d.cone.Factor(x, 0)
	if err == nil {
		d.provesUnbounded(f, outcome)
	}
	return err
}

func (d *driver) splittingSolution() (s solution, err error) {
	s.F, err = d.cone.Factor(d.ADMM.Point, 0)
	if err != nil {
		return s, err
	}
	s.Y = floats.ScaleTo(make([]float64, len(d.b)), constraintWeight*d.ADMM.Rho, d.ADMM.Multipliers[d.cone.Size():])
	err = d.judgeDense(&s, d.settings.Tolerance)
	return s, err
}
