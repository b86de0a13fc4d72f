package complete

import (
	"fmt"
	"math"

	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/complete/internal/variational"
)

const (
	// barely is the share of the entries that a rank's unknowns must come to for a Bayesian fit
	// to be at risk of missing an exact one. In a tiny table every rank is at risk.
	barely, tinyEntries = 0.5, 100
	// An interpolation is given up unless its misfit halves in every patience sweeps.
	patience = 100
)

// beginInterpolation starts on the lowest rank that may fit the entries exactly, if there is one.
// The refitted model waits as the best.
func (a *selection) beginInterpolation() bool {
	a.exact = a.sweeper != nil && a.sweeper.Exact() && a.data.unknowns(a.sweeper.Rank()) < a.data.entries && (a.exact || a.data.entries > tinyEntries)
	// A tiny table may have been fitted exactly at a higher rank than it needs.
	if a.settings.Lambda > 0 || a.exact && a.data.entries > tinyEntries {
		return false
	}
	rank, tiny := a.settings.Rank, a.data.entries <= tinyEntries
	if tiny && (rank == 0 || a.settings.Method == Auto) {
		rank = 1
	}
	if rank == 0 || !a.mayInterpolate(rank) || !tiny && (a.clear && a.rank == rank || float64(a.data.unknowns(rank)) < barely*float64(a.data.entries)) {
		return false
	}
	a.best.factors, a.best.table = a.trial.factors, a.trial.table
	a.rank, a.misfits, a.exact = rank, nil, false
	a.begin(interpolating, 0, trial{})
	return true
}

// mayInterpolate reports whether an exact fit of that rank would mean anything: either entries
// are left over to confirm it, or the caller has vouched for the rank of a handful.
func (a *selection) mayInterpolate(rank int) bool {
	spare := a.data.entries - a.data.unknowns(rank)
	return rank <= min(a.data.rows.kept(), a.data.cols.kept()) && (a.settings.Rank == 0 || rank <= a.settings.Rank) &&
		(spare > 0 || spare == 0 && rank == a.settings.Rank && a.data.entries < minHeldOut)
}

// interpolate takes a sweep of least squares under a ridge that falls with the misfit.
func (a *selection) interpolate() (run.Outcome, error) {
	s := a.sweeper
	p, err := s.Anneal()
	a.sweeps++
	a.misfits = append(a.misfits[max(len(a.misfits)-patience, 0):], p.Misfit)
	outcome := run.Outcome{Stage: "interpolating", Rank: s.Rank(), Residual: p.Change}
	misfit := math.Sqrt(p.Misfit/s.Count) / s.Spread
	a.exact = misfit <= 10*variational.MinTolerance
	switch {
	case a.exact && p.Change <= p.Tolerance:
		a.tolerance = p.Tolerance
		outcome.Status, outcome.Reason = solver.Converged, run.Within("the relative change of an exact fit", p.Change, p.Tolerance)
	case len(a.misfits) <= patience || 2*p.Misfit < a.misfits[0]:
	case a.data.entries <= tinyEntries && a.mayInterpolate(a.rank+1):
		a.rank, a.misfits, a.exact = a.rank+1, nil, false
		a.begin(interpolating, 0, trial{})
	case a.stalled:
		a.exact, outcome.Status = false, solver.Stalled
		outcome.Reason = fmt.Sprintf("no exact fit was found, and after %d sweeps the model's relative change was still above the tolerance, %.2g", maxFinalSweeps, a.tolerance)
	default:
		a.exact = false
		outcome.Status = solver.Converged
		outcome.Reason = "no exact fit was found, and the model had settled within its tolerance; " + run.Above("the least relative misfit", misfit, 10*variational.MinTolerance)
	}
	return outcome, err
}
