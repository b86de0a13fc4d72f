package complete

import (
	"cmp"
	"math"

	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/solver"
)

// polish is the state of the final fit, on all the entries.
//
// Holding entries out can hide that the data are exact: where they barely
// determine the matrix, the rest do not. So a converged fit that leaves little
// misfit is probed with ever smaller penalties. Misfit that the penalty caused
// falls with its square; noise does not, and then the probe is undone.
type polish struct {
	Fit       fit
	Penalties penalties

	Probes       int
	Misfit       float64 // the sum of squares before this probe
	Saved        fit     // the converged fit from before the probes
	Interpolates bool    // a probe has shown that the data are exact
}

func (a *search) beginPolish(f fit) {
	a.begin(polishing, candidate{})
	if given := a.settings.Lambda / a.data.scale; given > 0 {
		a.Best.Penalties.Factors = max(given, minPenalty)
	}
	a.Polish = polish{Fit: f, Penalties: a.Best.Penalties}
}

// polishUnguided fits the given rank, or rank one, to a handful of entries.
func (a *search) polishUnguided() error {
	f := a.data.startingFit(nil)
	directions, _, err := missedDirections(&f, a.data.folds[0], allEntries, min(max(a.settings.Rank, 1), a.maxRank()), a.settings.Seed)
	if err != nil {
		return err
	}
	a.Best.Errors, a.Best.Typical, a.Best.Penalties.Factors = nil, 0.01, 0.01
	a.beginPolish(f.grown(directions, 1))
	return nil
}

func (a *search) polishTolerance() float64 {
	if a.Polish.Interpolates {
		return cmp.Or(a.settings.Tolerance, minTolerance)
	}
	return cmp.Or(a.settings.Tolerance, max(minTolerance, 3e-3*math.Sqrt(a.Best.Typical)))
}

func (a *search) polishOnce() (run.Outcome, error) {
	const maxProbeSweeps = 60
	p := &a.Polish
	step, err := a.sweeper.sweep(&p.Fit, a.data.folds[0], allEntries, p.Penalties, a.Relaxer.Factor())
	if err != nil {
		return run.Outcome{}, err
	}
	a.Relaxer.Observe(step, maxRelaxation)
	a.Sweeps++
	outcome := run.Outcome{Stage: polishing.String(), Rank: p.Fit.rank(), Residual: step}
	tolerance := a.polishTolerance()
	probing := p.Probes > 0 && p.Penalties.Factors > minPenalty
	if probing {
		tolerance = 1e-3 * p.Penalties.Factors
	}
	if (step <= tolerance || probing && a.Sweeps >= maxProbeSweeps) && !a.probeFurther() {
		outcome.Status = solver.Converged
	}
	return outcome, nil
}

// probeFurther decides what follows a settled fit, and reports whether there is
// more to do.
func (a *search) probeFurther() bool {
	p, by := &a.Polish, &a.data.folds[0].byRow
	spare := a.data.entries - a.data.unknowns(p.Fit.rank(), p.Fit.Offsets)
	if a.settings.Lambda > 0 || p.Fit.rank() == 0 || p.Penalties.Factors <= minPenalty || a.isExact(&a.Best) || spare < one(len(a.Best.Errors) > 0) {
		return false
	}
	misfit := by.weightedSquares(by.residuals(allEntries, p.Fit.U, p.Fit.V))
	if p.Probes == 0 {
		if a.data.entries > 2000 && misfit/float64(spare) > 0.1*a.Best.Typical {
			return false
		}
		p.Saved = p.Fit.clone()
	} else if misfit > p.Misfit/5 {
		if p.Interpolates {
			p.Penalties = penalties{minPenalty, minPenalty, minPenalty}
			return true
		}
		p.Fit, p.Penalties = p.Saved, a.Best.Penalties
		return false
	}
	// With few entries to spare, noise can look small by chance.
	p.Interpolates = misfit/float64(max(spare, 1)) < a.Best.Typical*math.Pow(1e-3, 1+2/float64(max(spare, 1)))
	p.Probes, p.Misfit, a.Sweeps = p.Probes+1, misfit, 0
	for _, penalty := range []*float64{&p.Penalties.Factors, &p.Penalties.RowOffsets, &p.Penalties.ColOffsets} {
		*penalty = max(*penalty/10, minPenalty)
	}
	return true
}
