// Package series denoises an evenly spaced series and fills its gaps. It finds the
// nearest series whose Hankel matrix has bounded rank, which is a sum of damped
// sinusoids and exponentials: each sinusoid takes two units of rank, and each
// exponential or term of a polynomial trend takes one.
//
// Distance is measured on the series itself. The Hankel matrix's own norm, which package
// approx and Cadzow's iteration use, counts the middle of a series most. Time is
// O(N·log N·rank + N·rank²) an iteration, and the matrix is never formed.
package series

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/checkpoint"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/solver"
)

// Problem is a series.
type Problem struct {
	// Values has NaN for a gap.
	Values []float64
}

// Settings adjusts a solve. Only Rank is required.
//
// Tolerance bounds the change of the series in an iteration, relative to its misfit, and
// is 1e-6 by default. An iteration is a step of Cadzow's method or of Gauss-Newton; the
// default limit is 20,000.
type Settings struct {
	solver.Control

	// Rank bounds the rank of the Hankel matrix.
	Rank int
	// Window is the number of rows of the Hankel matrix that the search starts from. The
	// series of a given rank are the same for every window. Zero means half the length,
	// and for a short series further starts from smaller ones.
	Window int
	// Start, if not nil, is a series to start from in place of Values, such as an earlier result.
	Start []float64
}

// Component is one term of the fitted series: at sample t, counted from 0,
//
//	Amplitude·exp(Growth·(t − Peak))·cos(2π·Frequency·t + Phase).
//
// Peak is the end of the series at which it is larger. Frequency is in cycles per sample,
// and is 0 or 0.5 for a term that takes one unit of rank. A polynomial trend shows as
// large terms that nearly cancel.
type Component struct {
	Amplitude, Growth, Frequency, Phase float64
	Peak                                int
}

// Result is the fitted series.
//
// Objective is its distance from the given values, and Residual is that relative to their norm.
type Result struct {
	solver.Report
	// Values has the gaps filled.
	Values []float64
	// Components add up to Values, largest first.
	Components []Component

	// NoiseLevel estimates the noise's standard deviation σ, and Error the root mean square
	// error of Values, σ·√(2·rank/N). Both assume that what is left is white noise.
	NoiseLevel, Error float64

	// Settings are those given, with the defaults filled in.
	Settings Settings
}

// Solve fits the series.
func Solve(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	defer par.HoldBLAS().Release()
	monitor, s := run.Start(ctx), run.Defaulted(settings)
	d, err := newData(p, s)
	if err != nil {
		return nil, err
	}
	s.Tolerance, s.MaxIterations = cmp.Or(s.Tolerance, defaultTolerance), cmp.Or(s.MaxIterations, defaultMaxIterations)
	search := newSearch(d, s)
	identity := run.Identity{Solver: "series", Facts: func() []checkpoint.Fact {
		return append(checkpoint.Settings(settings), checkpoint.Vector("Values", p.Values))
	}}
	if err := run.Track(monitor, s.Control, &search.searchState, (*searchState).stored, identity); err != nil {
		return nil, err
	}
	status, err := monitor.Loop(s.Control, search.step)
	if err != nil {
		return nil, err
	}
	best, err := search.answer()
	if err != nil {
		return nil, err
	}
	s.Window = search.windows[0]
	r := d.describe(best, s)
	monitor.Finish(&r.Report, status)
	return r, nil
}

// data is the series divided by its root mean square, with zeros in the gaps.
type data struct {
	values      []float64
	gaps        []int
	first, last int // the samples at which the values begin and end
	scale       float64
}

func newData(p Problem, s Settings) (*data, error) {
	d, n := &data{values: slices.Clone(p.Values)}, len(p.Values)
	for t, v := range d.values {
		if math.IsNaN(v) {
			d.values[t], d.gaps = 0, append(d.gaps, t)
			continue
		}
		d.last = t
		if t == len(d.gaps) {
			d.first = t
		}
	}
	if err := cmp.Or(check.Finite("Values", d.values), check.Control(s.Control), check.RequiredRank(s.Rank, math.MaxInt, math.MaxInt), check.Finite("Start", s.Start)); err != nil {
		return nil, err
	}
	switch given := n - len(d.gaps); {
	case s.Rank > (given-1)/2:
		return nil, check.Bad("Rank", s.Rank, "a series of %d values determines a rank of at most %d", given, max(given-1, 0)/2)
	case s.Window != 0 && (s.Window <= s.Rank || s.Window > n-s.Rank):
		return nil, check.Bad("Window", s.Window, "for rank %d and %d samples it must be from %d to %d", s.Rank, n, s.Rank+1, n-s.Rank)
	case s.Start != nil && len(s.Start) != n:
		return nil, check.Bad("Start", fmt.Sprint(len(s.Start), " long"), "the series has %d samples", n)
	}
	d.scale = cmp.Or(dense.RMS(d.values), 1)
	for t := range d.values {
		d.values[t] /= d.scale
	}
	return d, check.Memory("Values", fmt.Sprint(n, " long"), 8*20*float64(n)*float64(s.Rank+3))
}

// interpolated returns the series with straight lines across its inner gaps.
func (d *data) interpolated() []float64 {
	x := slices.Clone(d.values)
	for g := 0; g < len(d.gaps); {
		before := d.gaps[g] - 1
		g++
		for g < len(d.gaps) && d.gaps[g] == d.gaps[g-1]+1 {
			g++
		}
		if after := d.gaps[g-1] + 1; before >= 0 && after < len(x) {
			floats.Span(x[before:after+1], x[before], x[after])
		}
	}
	return x
}

func (d *data) describe(f *fit, s Settings) *Result {
	r, n := &Result{Values: f.series, Components: f.components(d.scale), Settings: s}, len(d.values)
	misfit := slices.Clone(f.series)
	floats.Sub(misfit, d.values)
	for _, t := range d.gaps {
		misfit[t] = 0
	}
	given, norm := float64(n-len(d.gaps)), dense.Norm(misfit)
	r.Rank, r.Objective, r.Residual = f.basis.Cols, d.scale*norm, norm/max(dense.Norm(d.values), 1e-300)
	r.NoiseLevel = r.Objective / math.Sqrt(given-2*float64(r.Rank))
	r.Error = r.NoiseLevel * math.Sqrt(2*float64(r.Rank)/given)
	if correlation := dense.Dot(misfit[1:], misfit[:n-1]) / (norm * norm); r.Residual > negligibleMisfit && correlation > harmlessCorrelation+correlationSigmas/math.Sqrt(given) {
		r.Warnings = append(r.Warnings, fmt.Sprintf("what is left is not white noise (neighbours correlate by %.2f), so the error estimate is too low; a higher rank may fit better", correlation))
	}
	if largest := floats.Norm(d.values, math.Inf(1)); floats.Norm(f.series, math.Inf(1)) > suspectFill*largest {
		r.Warnings = append(r.Warnings, "the fit is far larger in a gap than any given value; do not trust it there, and try a lower rank")
	}
	floats.Scale(d.scale, r.Values)
	return r
}
