package series

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// estimate is a scaled series with the variance of a measurement about each sample, of which
// noise is the part that no model could predict.
type estimate struct {
	values, variances []float64
	noise             float64
}

// result describes the answer of a solve, finished or not.
func (st *stages) result() (*Result, error) {
	d, c := st.data, &st.choice
	r := &Result{Settings: st.settings, HeldOutError: d.scale * st.heldOut().rms()}
	var sum *fit
	var err error
	if a := st.searching(); st.returnsSum() && a.Modes != nil {
		sum, err = a.answer()
		if err != nil {
			return nil, err
		}
	}
	e, window, err := st.windowedEstimate()
	if err != nil {
		return nil, err
	}
	r.Rank, r.Window, r.NoiseLevel = c.LeadingRank, window, d.scale*math.Sqrt(e.noise)
	if sum != nil {
		// The expected squared error of any series is its distance from the mean, plus the variance.
		values := sum.extended(len(e.values))
		for t, v := range values {
			e.variances[t] += (v - e.values[t]) * (v - e.values[t])
		}
		e.values = values
		if c.Holds {
			if err := st.linearise(&e, sum); err != nil {
				return nil, err
			}
		}
		st.describeSum(r, sum, values)
	}
	n := len(d.values)
	misfit := dense.Norm(d.masked(dense.Over(n, 1, floats.SubTo(make([]float64, n), e.values[:n], d.values))).Data)
	r.Objective, r.Residual = d.scale*misfit, misfit/max(dense.Norm(d.values), 1e-300)
	r.Error = d.scale * math.Sqrt(max(dense.Sum(e.variances[:n])/float64(n)-e.noise, 0))
	r.Values, r.Errors = e.values, e.variances
	for t := range r.Values {
		r.Values[t], r.Errors[t] = finite(d.scale*r.Values[t]), finite(d.scale*math.Sqrt(r.Errors[t]))
	}
	if t := slices.IndexFunc(r.Values, func(v float64) bool { return math.Abs(v) == math.MaxFloat64 }); t >= n {
		r.Warnings = append(r.Warnings, fmt.Sprintf("at sample %d the forecast outgrows the largest number, and is capped there", t-n+1))
	}
	if len(st.trial.blocks) == 0 && r.Residual+r.Error/d.scale > negligibleMisfit {
		r.Warnings = append(r.Warnings, "there are too few values to test the model on, so its errors are rough")
	}
	return r, nil
}

// finite holds a forecast that has outgrown the numbers at the largest of them.
func finite(x float64) float64 { return min(max(x, -math.MaxFloat64), math.MaxFloat64) }

// linearise takes the variances from the sum's own parameters. Where those leave a sample less
// certain than a measurement of it, the linearisation fails, and the windowed models bound it.
func (st *stages) linearise(e *estimate, f *fit) error {
	d, length := st.data, len(st.extended)
	leverage, err := d.leverage(f, length)
	if err != nil {
		return err
	}
	noise := d.noise(f)
	// A fit that has followed the noise understates it, and the samples held out show by how much.
	noise = max(noise, math.Pow(st.choice.Sum.rms(), 2)/(1+2*float64(f.basis.Cols)/float64(st.trial.given)))
	for t, h := range leverage {
		e.variances[t] = min(noise*(1+h), max(e.variances[t], 2*noise))
	}
	e.noise = noise
	return nil
}

// noise returns the variance of white noise that would leave the fit's misfit.
func (d *data) noise(f *fit) float64 {
	return f.distance * f.distance / float64(d.given()-2*f.basis.Cols)
}

// windowedEstimate returns the average of the windowed models and the window of its leader. If
// the solve has stopped before there is one, linear interpolation stands in.
func (st *stages) windowedEstimate() (e estimate, window int, err error) {
	d, c := st.data, &st.choice
	factor := 1.0
	if c.Average.Weight > 0 {
		window, factor = st.shapes[st.contributors()[0]].Window, blend(c.Windows, c.Weights).understatement()
	} else {
		window, err = 2, st.include(interpolation, 1, nil)
	}
	// Models that have followed the noise understate it as much as their errors.
	e = estimate{slices.Clone(c.Average.Mean), slices.Clone(c.Average.Variance), max(factor, 1) * c.Noise / c.Average.Weight}
	floats.Scale(factor, e.variances)
	st.applyForecast(&e)
	for t := range e.variances {
		// Beyond the ends the error of the drift counts too, as it does for a random walk.
		beyond := float64(max(d.first-t, t-d.last, 0))
		e.variances[t] = max(e.noise, e.variances[t]) * (1 + beyond/float64(len(st.trial.values)))
	}
	return e, window, err
}

func (st *stages) describeSum(r *Result, f *fit, values []float64) {
	d, c := st.data, &st.choice
	r.Rank, r.Window, r.NoiseLevel = f.basis.Cols, 0, d.scale*math.Sqrt(d.noise(f))
	r.Components, r.Trend = splitTrend(f.components(d.scale), len(d.values), r.NoiseLevel)
	correlation, white := d.neighbourCorrelation(f)
	switch {
	case c.Judged && !c.Holds && c.Sum.rms() > clearlyWorse*st.bestWindow().rms():
		r.Warnings = append(r.Warnings, fmt.Sprintf("rank %d misses held-out samples by %.3g, and a windowed model by %.3g; leave the rank out to have the model chosen",
			r.Rank, r.HeldOutError, d.scale*st.bestWindow().rms()))
	case !white:
		r.Warnings = append(r.Warnings, fmt.Sprintf("what is left is not white noise (neighbours correlate by %.2f); leave the rank out to have the model chosen", correlation))
	}
	if largest := floats.Norm(d.values, math.Inf(1)); floats.Norm(values, math.Inf(1)) > suspectFill*largest && r.NoiseLevel > negligibleMisfit*d.scale {
		advice := "it holds only if the growth goes on"
		if st.settings.Rank > 0 {
			advice = "do not trust it there, and try a lower rank or none"
		}
		r.Warnings = append(r.Warnings, "the fit is far larger in a gap or a forecast than any given value; "+advice)
	}
	if ahead := f.cappedFrom(); ahead <= float64(st.settings.Forecast) {
		r.Warnings = append(r.Warnings, fmt.Sprintf("from sample %.0f of the forecast on, a growing component is capped at e^%d times its size at the end of the series, so the values there are not the model's", ahead, -vanishing))
	}
	if st.settings.Rank > 0 {
		r.Settings.Window = st.search.windows[0]
	}
}
