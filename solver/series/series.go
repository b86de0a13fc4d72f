// Package series denoises an evenly spaced series, fills its gaps and continues it, with a
// standard error for each sample. It has two kinds of model, and chooses on held-out samples.
//
// A series whose Hankel matrix has bounded rank is a sum of damped sinusoids and exponentials:
// each sinusoid takes two units of rank, and each exponential or term of a polynomial trend takes
// one. Distance is measured on the series itself. The Hankel matrix's own norm, which package
// approx and Cadzow's iteration use, counts the middle of a series most. Time is
// O(N·log N·rank + N·rank²) an iteration, and the matrix is never formed.
//
// Most measured series are not a few exponentials. A windowed model asks only that their short
// stretches be Gaussian, with a covariance of low rank plus noise.
package series

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/checkpoint"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/solver"
)

// Problem is a series.
type Problem struct {
	// Values has NaN for a gap.
	Values []float64
}

// Settings adjusts a solve.
//
// Tolerance bounds the change of the series in an iteration, relative to its misfit, and
// is 1e-6 by default. An iteration is a step of Cadzow's method or of Gauss-Newton, or the
// trial of one model; the default limit is 20,000.
type Settings struct {
	solver.Control

	// Rank bounds the rank of the Hankel matrix, and asks for a sum of exponentials. Zero means
	// that the model is chosen.
	Rank int
	// Window is the number of rows of the Hankel matrix that the search starts from. The
	// series of a given rank are the same for every window. Zero means half the length,
	// and for a short series further starts from smaller ones. Without a Rank it asks for
	// windowed models of this window alone.
	Window int
	// Start, if not nil, is a series to start from in place of Values, such as an earlier result.
	Start []float64
	// Forecast is the number of samples to append.
	Forecast int
	// KeepSpikes fits every value, however far it is from what the others predict.
	KeepSpikes bool
}

// Component is one term of the fitted series: at sample t, counted from 0,
//
//	Amplitude·exp(Growth·(t − Peak))·cos(2π·Frequency·t + Phase).
//
// Peak is the end of the series at which it is larger. Frequency is in cycles per sample,
// and is 0 or 0.5 for a term that takes one unit of rank.
type Component struct {
	Amplitude, Growth, Frequency, Phase float64
	Peak                                int
}

// Suspect is a sample that was discounted as a spike, and fitted as a gap.
type Suspect struct {
	Sample          int // counted from 0
	Value, Expected float64
}

// Result is the fitted series.
//
// Objective is its distance from the given values but for the suspects, and Residual is that
// relative to their norm. Rank is that of the Hankel matrix, or of the leading windowed model.
type Result struct {
	solver.Report
	// Values has the gaps filled and the forecast appended.
	Values []float64
	// Errors has the standard error of each of Values as a prediction of its measurement, noise
	// included.
	Errors []float64
	// Suspects are in the order of the series.
	Suspects []Suspect

	// Window is that of the leading model if Values is an average of windowed models. It is 0 if
	// Values is a sum of exponentials.
	Window int
	// Components, largest first, and the polynomial Σ Trend[k]·tᵏ add up to such a sum. Trend is
	// nil unless it stands for slow components that nearly cancel; it is cut off where its terms
	// are below a hundredth of the noise.
	Components []Component
	Trend      []float64

	// NoiseLevel estimates the noise's standard deviation, and Error the root mean square error of
	// Values, before the forecast, from the series without that noise.
	NoiseLevel, Error float64
	// HeldOutError is the model's root mean square error on samples that it was fitted without.
	// It is 0 if there were too few, or the solve stopped before.
	HeldOutError float64

	// Settings are those given, with the defaults filled in.
	Settings Settings
}

// Solve fits the series.
func Solve(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	defer par.HoldBLAS().Release()
	monitor, s := run.Start(ctx), run.Defaulted(settings)
	d, stop := newData(p.Values), monitor.Brake(s.Control)
	err := validate(p, d, s)
	if err != nil {
		return nil, err
	}
	s.Tolerance, s.MaxIterations = cmp.Or(s.Tolerance, defaultTolerance), cmp.Or(s.MaxIterations, defaultMaxIterations)
	var spikes []int
	if !s.KeepSpikes {
		screening := stop
		if len(s.Resume) > 0 { // the checkpoint is of the series without its spikes
			screening = nil
		}
		spikes, err = findSpikes(d, screening)
		if err != nil && !errors.Is(err, brake.ErrStopped) { // the loop then stops before its first step
			return nil, err
		}
	}
	if 2*s.Rank >= d.given()-len(spikes) { // the rank needs every value
		spikes = nil
	}
	if len(spikes) > 0 {
		d = newData(without(p.Values, spikes))
	}
	st := newStages(d, s, stop)
	identity := run.Identity{Solver: "series", Facts: func() []checkpoint.Fact {
		return append(checkpoint.Settings(settings), checkpoint.Vector("Values", p.Values))
	}}
	if err := run.Track(monitor, s.Control, &st.state, (*state).stored, identity); err != nil {
		return nil, err
	}
	status, err := monitor.Loop(s.Control, st.step)
	if err != nil {
		return nil, err
	}
	r, err := st.result()
	if err != nil {
		return nil, err
	}
	for _, t := range spikes {
		r.Suspects = append(r.Suspects, Suspect{t, p.Values[t], r.Values[t]})
	}
	if len(spikes) > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the fit leaves out %s, far from what the other samples predict", words.Count(len(spikes), "spike")))
	}
	monitor.Finish(&r.Report, status)
	return r, nil
}

func validate(p Problem, d *data, s Settings) error {
	n, given := len(p.Values), d.given()
	numbers := d.masked(dense.Over(n, 1, slices.Clone(p.Values))).Data
	if err := cmp.Or(check.Finite("Values", numbers), check.Control(s.Control), check.NotNegative("Rank", s.Rank), check.NotNegative("Forecast", s.Forecast), check.Finite("Start", s.Start)); err != nil {
		return err
	}
	switch widest := max(min(given/2, widestWindow), 2); {
	case s.Rank > (given-1)/2:
		return check.Bad("Rank", s.Rank, "a series of %d values determines a rank of at most %d", given, max(given-1, 0)/2)
	case given < 3:
		return check.Bad("Values", "a series of "+words.Count(given, "value"), "at least 3 are required")
	case s.Rank > 0 && s.Window != 0 && (s.Window <= s.Rank || s.Window > n-s.Rank):
		return check.Bad("Window", s.Window, "for rank %d and %d samples it must be from %d to %d", s.Rank, n, s.Rank+1, n-s.Rank)
	case s.Rank == 0 && s.Window != 0 && (s.Window < 2 || s.Window > widest):
		return check.Bad("Window", s.Window, "for %d values and no rank it must be from 2 to %d", given, widest)
	case s.Start != nil && len(s.Start) != n && len(s.Start) != n+s.Forecast:
		return check.Bad("Start", fmt.Sprint(len(s.Start), " long"), "the series has %d samples", n)
	}
	perSample := 8 * 20 * float64(cmp.Or(s.Rank, highestProposal/2)+3)
	return cmp.Or(check.Memory("Values", fmt.Sprint(n, " long"), perSample*float64(n)),
		check.Memory("Forecast", fmt.Sprint(s.Forecast), perSample*(float64(n)+float64(s.Forecast))))
}
