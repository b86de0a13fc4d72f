package complete

import (
	"cmp"
	"math"

	"github.com/lowrank/lowrank/internal/solve/checkpoint"
	"github.com/lowrank/lowrank/internal/solve/run"
)

// search is the Auto and ALS methods. It keeps the best candidate so far, and
// tries one change to it after another (moves.go): each trial sweeps until its
// held-out error settles, and is then kept or dropped. The winner is refitted on
// all the entries (polish.go).
//
// It is written as a state machine, one sweep a step, so that it can stop after
// any sweep with an answer in hand.
type search struct {
	searchState
	data     *observed
	settings Settings
	sweeper  sweeper
	units    *columnUnits // nil unless the columns' sizes differ widely
}

type searchState struct {
	Move        move
	Best, Trial candidate
	// Lead is where growth goes on from. It is Best, or a larger candidate whose
	// advantage over Best is not yet beyond doubt.
	Lead candidate

	Sweeps  int     // of this trial
	Settled int     // consecutive sweeps that gained next to nothing
	Signal  float64 // the held-out variance that the offsets leave to explain
	Relaxer run.Relaxer

	Plan     plan
	Polish   polish
	Pass     pass
	Champion candidate // the winner of the earlier passes
	Rescaled bool      // the entries are in units of their column's spread
}

func newSearch(data *observed, s Settings) *search {
	a := &search{data: data, settings: s, sweeper: sweeper{data: data}}
	if s.Method == Auto && s.Lambda == 0 {
		a.units = measureColumns(data)
	}
	return a
}

func (a *search) track(monitor *run.Monitor, facts []checkpoint.Fact) error {
	err := run.Track(monitor, a.settings.Control, &a.searchState, func(s *searchState) *searchState { return s }, run.Identity{Solver: "complete", Facts: func() []checkpoint.Fact { return facts }, Replicated: true})
	if err == nil && a.Rescaled {
		a.units.rescale(a.data)
	}
	return err
}

func (a *search) step() (run.Outcome, error) {
	if a.Move == notStarted {
		if err := a.start(); err != nil {
			return run.Outcome{}, err
		}
	}
	if a.Move == polishing {
		return a.polishOnce()
	}
	before := a.Trial.Typical
	if err := a.sweepTrial(); err != nil {
		return run.Outcome{}, err
	}
	outcome := run.Outcome{Stage: a.Move.String(), Rank: a.Trial.rank(), Residual: math.Sqrt(a.Trial.Mean)}
	if a.trialIsOver(before) {
		return outcome, a.nextMove()
	}
	return outcome, nil
}

func (a *search) begin(m move, trial candidate) {
	a.Move, a.Trial, a.Sweeps, a.Settled, a.Relaxer = m, trial, 0, 0, run.Relaxer{}
}

func (a *search) sweepTrial() error {
	t := &a.Trial
	a.updatePenalties()
	var squares float64
	for i, on := range a.data.folds {
		step, err := a.sweeper.sweep(&t.Fits[i], on, trainingEntries, t.Penalties, a.Relaxer.Factor())
		if err != nil {
			return err
		}
		squares += step * step
	}
	a.Relaxer.Observe(math.Sqrt(squares), maxRelaxation)
	a.Sweeps++
	t.score(a.data)
	return nil
}

// updatePenalties ties the penalties to the held-out error. While that is large
// they keep a half-formed fit from chasing what it cannot yet explain, and on
// exact data they vanish with it.
func (a *search) updatePenalties() {
	t := &a.Trial
	implied := a.impliedPenalty(t)
	if given := a.settings.Lambda / a.data.scale; given > 0 {
		implied = max(given, implied*math.Pow(0.5, float64(a.Sweeps)))
	}
	t.Penalties.Factors = max(implied, minPenalty)
	if a.Sweeps == 0 {
		return
	}
	f, on := &t.Fits[0], a.data.folds[0]
	if f.Offsets.Rows {
		t.Penalties.RowOffsets = offsetPenalty(&on.byRow, f.U, rowOffsetColumn, 0, t.Penalties.RowOffsets, t.Typical)
	}
	if f.Offsets.Cols {
		t.Penalties.ColOffsets = offsetPenalty(&on.byCol, f.V, colOffsetColumn, f.Mean, t.Penalties.ColOffsets, t.Typical)
	}
}

// impliedPenalty is noise variance over factor variance, which is the Bayesian
// choice for Gaussian factors, times the shrinkage. k components that explain
// the signal have elements of variance √(signal/k).
func (a *search) impliedPenalty(c *candidate) float64 {
	return c.Shrinkage * c.Typical * math.Sqrt(float64(max(c.rank(), 1))/max(a.Signal, 1e-30))
}

func (a *search) trialIsOver(before float64) bool {
	const maxSweeps = 150
	t := &a.Trial
	// What counts is the gain against the gap to the best: a trial far from it,
	// on either side, will not change the verdict by crawling.
	gap := math.Abs(t.Typical-a.Best.Typical) / max(t.Typical, a.Best.Typical, 1e-300)
	gain := 1 - t.Typical/max(before, 1e-300)
	if a.Settled++; gain > max(3e-4, min(0.05*gap, 0.01)) {
		a.Settled = 0
	}
	// Over-relaxed sweeps do not lower the error steadily.
	patience := 1 + one(a.Relaxer.Factor() > 1.2) + one(a.Relaxer.Factor() > 1.5)
	if a.Move == leap {
		patience = 25
	}
	return a.isExact(t) || a.Sweeps >= maxSweeps || a.Sweeps >= 2 && a.Settled >= patience
}

// minTolerance is the default tolerance on exact data.
const minTolerance = 1e-9

// isExact reports whether c predicts to within the accuracy asked for.
func (a *search) isExact(c *candidate) bool {
	enough := max(cmp.Or(a.settings.Tolerance, minTolerance), 1e-14)
	return c.Typical <= enough*enough
}

func (a *search) finish(r *Result) error {
	c, f := &a.Best, &a.Polish.Fit
	if a.Move != polishing {
		if len(a.Trial.Errors) > 0 && a.Trial.Mean < a.Best.Mean {
			c = &a.Trial
		}
		if a.Pass != firstPass && !a.beatsChampion(c) {
			c = a.reinstateChampion()
		}
		f = &c.Fits[0]
	}
	var units *columnUnits
	if a.Rescaled {
		units = a.units
	}
	if err := a.data.describe(r, f, units); err != nil {
		return err
	}
	p := c.Penalties
	if a.Move == polishing {
		p = a.Polish.Penalties
		r.Settings.Tolerance = a.polishTolerance()
	}
	r.Model.Lambda, r.Model.WeightUnit = p.Factors*a.data.scale, a.data.weightUnit
	if f.Offsets.Rows {
		r.Model.RowOffsetLambda = p.RowOffsets
	}
	r.Settings.Lambda, r.Settings.Rank = r.Model.Lambda, cmp.Or(r.Settings.Rank, r.Rank)
	if !a.Polish.Interpolates {
		a.data.describeHeldOut(r, c, units)
	}
	return nil
}
