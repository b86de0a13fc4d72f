package complete

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/solve/checkpoint"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/complete/internal/gaussian"
	"github.com/lowrank/lowrank/solver/complete/internal/variational"
)

// selection is the Auto and ALS methods. It has three stages, and takes one sweep a step.
//
//  1. Validating: fit the factor model (package variational) without the held-out entries, and
//     then each variant of it that the data give cause for (design.go). The one that predicts
//     those entries best is kept, and its errors on them check its stated ones.
//  2. Refitting: go on with that model on all the entries.
//  3. Interpolating: where the entries barely determine the matrix, see whether a low rank fits
//     them exactly (exact.go). A Bayesian fit takes such data for noisy.
type selection struct {
	selectionState
	data     *observed
	settings Settings
	traits   traits

	// What the present fit works on is rebuilt from the state when it is nil.
	on       *sample
	sweeper  *variational.Sweeper
	stepper  *gaussian.Stepper
	training *variational.Data // with the features of a large problem
}

type stage int

const (
	validating stage = iota
	refitting
	interpolating
)

type selectionState struct {
	process      string // whose rows the fits have
	stage        stage
	trial, best  trial
	variants     int // how many have been considered
	fold, sweeps int // of the trial
	// What the best factor model has shown, which a table's does not change.
	rank   int
	clear  bool
	lambda float64

	tolerance float64 // of the last sweep
	misfits   []float64
	exact     bool // the best model, or an interpolation, fits without noise
	stalled   bool // the refit did, before the interpolation began

	first firstVersion
}

// trial is a model, its latest fit, and what it predicted for the held-out entries of the folds so far.
type trial struct {
	design                 design
	factors                variational.Fit
	table                  gaussian.Fit
	predictions, variances []float64
}

func newSelection(data *observed, s Settings) *selection {
	return &selection{data: data, settings: s, traits: data.examine()}
}

func (a *selection) track(monitor *run.Monitor, facts []checkpoint.Fact) error {
	err := run.Track(monitor, a.settings.Control, &a.selectionState, (*selectionState).stored,
		run.Identity{Solver: "complete", Facts: func() []checkpoint.Fact { return facts }})
	// A checkpoint of version 1 has the whole fit, and suits any process.
	p := a.data.processes
	process := fmt.Sprintf("%d of %d", p.Index()+1, p.Size())
	if err == nil && a.process != "" && a.process != process {
		err = check.Bad("Resume", "from process "+a.process, "this is process %s", process)
	}
	a.process = process
	if _, agreed := err.(*comm.Agreed); agreed {
		return err
	}
	return p.Agree(err)
}

func (a *selection) step() (outcome run.Outcome, err error) {
	if a.stage == validating && a.variants == 0 {
		a.trial.design.scaled = a.traits.foreign && a.settings.Method == Auto
	}
	if err := a.prepare(); err != nil {
		return outcome, err
	}
	if a.stage == interpolating {
		return a.interpolate()
	}
	outcome, settled, err := a.sweep()
	switch {
	case err != nil:
	case a.stage == validating && (settled || a.sweeps >= maxTrialSweeps):
		err = a.endFold()
	case (settled || a.sweeps >= maxFinalSweeps) && a.beginInterpolation():
		a.stalled = !settled
	case settled:
		outcome.Status, outcome.Reason = solver.Converged, run.Within("the relative change", outcome.Residual, a.tolerance)
	case a.sweeps >= maxFinalSweeps:
		outcome.Status, outcome.Reason = solver.Stalled, fmt.Sprintf("after %d sweeps %s", a.sweeps, run.Above("the relative change", outcome.Residual, a.tolerance))
	}
	return outcome, err
}

// prepare builds the sample that the present fit works on, and starts the fit if it is new.
func (a *selection) prepare() (err error) {
	if a.on != nil {
		return nil
	}
	d, v := a.trial.design, allEntries
	if a.stage == validating {
		v = trainingEntries
	}
	previous := a.sweeper
	a.on, a.sweeper, a.stepper = newSample(a.data.folds[a.fold], v, d.scaled), nil, nil
	if d.table {
		a.stepper = &gaussian.Stepper{Fit: &a.trial.table, Table: a.on.table(), Robust: a.isRobust(d)}
		if d.light {
			a.stepper.MaxRank = cmp.Or(a.settings.Rank, a.stepper.Table.Cols)
		}
		a.stepper.Prepare()
		return nil
	}
	options := a.options(d)
	a.sweeper = &variational.Sweeper{Fit: &a.trial.factors, Data: a.on.factorData(options.Offsets[1]), Options: options}
	if err := a.describe(); err != nil {
		return err
	}
	a.sweeper.Reuse(previous)
	switch {
	case a.sweeps > 0:
	case a.trial.factors.Noise > 0:
		a.sweeper.Continue()
	default:
		return a.startFactors()
	}
	return nil
}

// describe gives the sweeper the features of its pattern. A large problem holds out so little
// that those of its training entries serve for the refit too.
func (a *selection) describe() error {
	if !a.traits.telling || a.isRidge() || a.stage == interpolating {
		return a.sweeper.Describe(false, 0)
	}
	if len(a.data.held) > a.data.entries/negligiblyFew {
		return a.sweeper.Describe(true, a.settings.Seed)
	}
	if a.training == nil {
		a.training = newSample(a.data.folds[0], trainingEntries, false).factorData(true)
		if err := a.training.Describe(true, a.settings.Seed); err != nil {
			return err
		}
	}
	for side, described := range a.training.Sides {
		a.sweeper.Data.Sides[side].Features = described.Features
	}
	return nil
}

func (a *selection) startFactors() error {
	left, right, ok := a.startingPoint()
	if !ok || a.stage == interpolating {
		a.sweeper.Start()
		return nil
	}
	for j := 0; a.on.units != nil && j < right.Rows; j++ {
		right.RowRange(j, j+1).Scale(1 / a.on.units.spread[j])
	}
	return a.sweeper.StartFrom(left.RowRange(a.on.byRow.ownRange()), right.RowRange(a.on.byCol.ownRange()))
}

// sweep improves the present fit, and reports whether it has settled.
func (a *selection) sweep() (outcome run.Outcome, settled bool, err error) {
	a.sweeps++
	outcome.Stage = a.trial.design.String()
	if a.stage == refitting {
		outcome.Stage = "refitting"
	}
	if a.stepper != nil {
		p, err := a.stepper.Step(a.settings.Tolerance, a.stage == validating)
		outcome.Rank, outcome.Residual, a.tolerance = a.stepper.Signal.Cols, p.Change, p.Tolerance
		return outcome, p.Change <= p.Tolerance, err
	}
	p, err := a.sweeper.Sweep()
	outcome.Rank, outcome.Residual, a.tolerance = a.sweeper.Rank(), p.Change, p.Tolerance
	// A ridge fit starts from the Bayesian one, which has found the rank.
	if (p.Settled || 2*a.sweeps >= maxTrialSweeps) && a.isRidge() && a.sweeper.Ridge == 0 {
		lambda := a.settings.Lambda / a.data.scale
		if lambda == 0 {
			lambda = a.sweeper.Penalty()
		}
		a.sweeper.SwitchToRidge(lambda)
		return outcome, false, err
	}
	return outcome, p.Settled || a.stage == validating && p.Stagnant, err
}

func (a *selection) estimate() (*estimate, error) {
	if a.stepper != nil {
		return tableEstimate(a.stepper, a.on)
	}
	return factorEstimate(a.sweeper, a.on), nil
}

// endFold predicts the fold's held-out entries, and moves on to the next fold or model.
func (a *selection) endFold() error {
	e, err := a.estimate()
	if err != nil {
		return err
	}
	t := &a.trial
	t.predictions, t.variances = slices.Grow(t.predictions, len(a.on.held)), slices.Grow(t.variances, len(a.on.held))
	for _, entry := range a.on.held {
		value, variance := e.predict(entry.row, entry.col, entry.weight)
		t.predictions, t.variances = append(t.predictions, value), append(t.variances, variance)
	}
	advantage := math.Inf(1)
	if a.variants > 0 {
		advantage = a.advantage(t, &a.best)
	}
	if a.fold+1 < len(a.data.folds) && advantage > hopeless {
		t.factors, t.table = variational.Fit{}, gaussian.Fit{}
		a.begin(validating, a.fold+1, *t)
		return nil
	}
	if advantage > a.margin(t.design) {
		a.best = *t
		if s := a.sweeper; s != nil {
			a.rank, a.clear, a.lambda, a.exact = s.Rank(), s.Clear() && float64(a.data.unknowns(s.Rank())) < saturated*s.Count, s.Penalty(), s.Exact() && a.predictsExactly(t)
		}
	}
	if d, ok := a.nextVariant(); ok {
		a.begin(validating, 0, trial{design: d})
		return nil
	}
	final := trial{design: a.best.design}
	if !final.design.scaled { // else its units are about to change
		final.factors, final.table = a.best.factors, a.best.table
	}
	a.best.factors, a.best.table = variational.Fit{}, gaussian.Fit{}
	a.begin(refitting, 0, final)
	return nil
}

func (a *selection) begin(s stage, fold int, t trial) {
	a.stage, a.fold, a.trial, a.sweeps, a.on = s, fold, t, 0, nil
}

func (a *selection) finish(r *Result) error {
	// A solve that is cut short answers with the best whole fit that it has.
	if a.stage == validating && a.variants > 0 {
		a.begin(validating, len(a.data.folds)-1, a.best)
		a.sweeps = 1
	} else if a.stage == interpolating && !a.exact {
		a.begin(refitting, 0, a.best)
		a.sweeps = 1
	}
	if err := a.prepare(); err != nil {
		return err
	}
	e, err := a.estimate()
	if err != nil {
		return err
	}
	var rowOffsetLambda float64
	if a.sweeper != nil {
		a.lambda, rowOffsetLambda = a.sweeper.Penalty(), a.sweeper.RowOffsetPenalty()
	}
	a.on, a.sweeper, a.training, a.trial.factors, a.best.factors = nil, nil, nil, variational.Fit{}, variational.Fit{} // the model needs the room
	if err := a.data.describe(r, e); err != nil {
		return err
	}
	r.Model.Lambda, r.Model.RowOffsetLambda = a.lambda*a.data.scale, rowOffsetLambda
	a.assess(r, e)
	r.Settings.fillIn(r.Rank, r.Model.Lambda, a.tolerance, a.data)
	return nil
}
