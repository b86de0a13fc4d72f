package series

import (
	"cmp"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/solver/series/internal/lags"
)

// data is the series divided by its root mean square, with zeros in the gaps.
type data struct {
	values      []float64
	gaps        []int
	first, last int // the samples at which the values begin and end
	scale       float64
}

// newData takes values with NaN for a gap.
func newData(values []float64) *data {
	d := &data{values: slices.Clone(values)}
	d.first, d.last = span(values)
	for t, v := range values {
		if math.IsNaN(v) {
			d.values[t], d.gaps = 0, append(d.gaps, t)
		}
	}
	d.scale = cmp.Or(dense.RMS(d.values), 1)
	for t := range d.values {
		d.values[t] /= d.scale
	}
	return d
}

// span returns the first and last samples that are not NaN.
func span(values []float64) (first, last int) {
	for last = len(values) - 1; last > 0 && math.IsNaN(values[last]); {
		last--
	}
	for first < last && math.IsNaN(values[first]) {
		first++
	}
	return first, last
}

// without returns a copy of values with gaps at the given samples.
func without(values []float64, samples []int) []float64 {
	values = slices.Clone(values)
	for _, t := range samples {
		values[t] = math.NaN()
	}
	return values
}

func (d *data) given() int { return len(d.values) - len(d.gaps) }

// withGaps returns the scaled series with NaN in its gaps.
func (d *data) withGaps() []float64 { return without(d.values, d.gaps) }

// interpolated returns the series with straight lines across its inner gaps.
func (d *data) interpolated() []float64 {
	x := d.withGaps()
	lags.Interpolate(x)
	clear(x[:d.first])
	clear(x[d.last+1:])
	return x
}

// neighbourCorrelation returns that of a fit's misfit, and whether white noise could have it.
func (d *data) neighbourCorrelation(f *fit) (correlation float64, white bool) {
	if f.distance <= negligibleMisfit*dense.Norm(d.values) {
		return 0, true
	}
	correlation = dense.Dot(f.misfit[1:], f.misfit[:len(f.misfit)-1]) / (f.distance * f.distance)
	return correlation, correlation <= harmlessCorrelation+correlationSigmas/math.Sqrt(float64(d.given()))
}
