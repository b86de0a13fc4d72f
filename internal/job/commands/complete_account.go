package commands

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/sys/count"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/solver/complete"
)

func (cc *completeCommand) describe(o *job.Outcome, r *complete.Result, s *CompleteSummary) {
	o.Say("Completed a %d × %d matrix from %s at rank %d.", s.Rows, s.Cols, words.Count(s.Entries, "entry"), r.Rank)
	if s.Repeats > 0 {
		o.Say("Repeated pairs were averaged: %s merged.", words.Count(s.Repeats, "line"))
	}
	if r.Model.Log {
		o.Say("The model is of the logarithm. Predictions and errors are in the entries' own unit.")
	}
	fitError := math.Sqrt(r.Objective / float64(s.Entries))
	if r.Settings.Method == complete.ADMM {
		sayLimits(o, s.Limits)
		o.Say("RMS error on the given entries: %.4g. This method does not estimate the error on unseen ones.", fitError)
		sayCertificate(o, r.Multiplier, r.Certified)
		return
	}
	cc.sayModel(o, r)
	sayLimits(o, s.Limits)
	if r.HeldOut > 0 {
		o.Say("Estimated RMS error on unseen entries: %.4g, from %d held out. On the given entries: %.4g.", r.HeldOutError, r.HeldOut, fitError)
	} else {
		o.Say("RMS error on the given entries: %.4g.", fitError)
	}
	if s.ColumnErrors != nil {
		o.Say("The columns' units seem to differ. Estimated error by column: %s.", listed(s.ColumnErrors, func(c columnError) string { return fmt.Sprintf("%q %.3g", c.Label, c.Error) }))
	}
	if s.Suspects > 0 {
		o.Say("Suspect entries: %d, listed in %s. They count in the error on the given entries, and not in the estimate.", s.Suspects, suspectsName)
	}
}

func (cc *completeCommand) sayModel(o *job.Outcome, r *complete.Result) {
	nonzero := func(x []float64) int { return count.If(slices.ContainsFunc(x, func(v float64) bool { return v != 0 })) }
	offsets := []string{"no offsets", "row offsets", "column offsets", "row and column offsets"}[nonzero(r.Model.Offsets.Rows)+2*nonzero(r.Model.Offsets.Cols)]
	if r.Model.ColScales != nil {
		offsets += ", and each column scaled by its spread"
	}
	switch {
	case r.Settings.Method != complete.Auto || cc.settings.Lambda != 0:
		o.Say("The model has the penalty λ = %.3g and %s.", r.Settings.Lambda, offsets)
	case r.Rank == 0:
		o.Say("The model has %s.", offsets)
	default:
		o.Say("The model has %s. It learnt a penalty for each component; the single one that comes nearest is λ = %.3g.", offsets, r.Settings.Lambda)
	}
}

func sayLimits(o *job.Outcome, limits []columnLimits) {
	switch {
	case len(limits) == 0:
	case limits[0].Label == nil:
		o.Say("Limits on predictions: %s.", limits[0].span())
	default:
		o.Say("Limits on predictions, by column: %s.", listed(limits, func(c columnLimits) string { return fmt.Sprintf("%q %s", *c.Label, c.span()) }))
	}
}

func (c columnLimits) span() string {
	switch {
	case c.Lower != nil && c.Upper != nil:
		return fmt.Sprintf("%.6g to %.6g", *c.Lower, *c.Upper)
	case c.Lower != nil:
		return fmt.Sprintf("at least %.6g", *c.Lower)
	case c.Upper != nil:
		return fmt.Sprintf("at most %.6g", *c.Upper)
	}
	return "none"
}

// listed spells as many items as suit a line or two, and counts the rest.
func listed[T any](items []T, spell func(T) string) string {
	const most = 8
	var parts []string
	for _, item := range items[:min(len(items), most)] {
		parts = append(parts, spell(item))
	}
	if len(items) > most {
		parts = append(parts, fmt.Sprintf("and %d more", len(items)-most))
	}
	return strings.Join(parts, ", ")
}
