package lags

import (
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/brake"
)

// Prediction is what a model says of each sample of a series.
type Prediction struct {
	// Mean is the series without its white noise, and Variance that of a measurement about it. A
	// given sample has the variance that it would have as a gap: how much of that is noise cannot be
	// told, and Noise is often too low.
	Mean, Variance []float64
	Noise          float64 // the variance of the white noise
	// Innovations are the errors of predicting a sample from earlier ones, and Surprises those of
	// predicting it from all others. Both are in standard deviations, with the gaps filled.
	Innovations, Surprises []float64
}

// Predict conditions on values, in which the stretch that was fitted begins at origin.
func (m *Model) Predict(values []float64, origin int, stop *brake.Brake) (*Prediction, error) {
	p, err := m.condition(m.centred(values, origin), stop)
	if err != nil {
		return nil, err
	}
	n := len(values)
	out := &Prediction{Mean: p.x, Variance: make([]float64, n), Noise: m.noise(), Innovations: make([]float64, n), Surprises: make([]float64, n)}
	pull, precision := out.Surprises, out.Variance // WᵀW·x and the diagonal of WᵀW, at first
	for t := range n {
		row, from := m.row(t)
		e := dense.Dot(row, p.x[from:t+1])
		out.Innovations[t] = e
		pulls, precisions := pull[from:t+1], precision[from:t+1]
		for k, w := range row {
			pulls[k] += w * e
			precisions[k] += w * w
		}
	}
	for t := range n {
		out.Mean[t] += m.base(t-origin) - out.Noise*pull[t]
		out.Surprises[t] = pull[t] / math.Sqrt(precision[t])
		out.Variance[t] = 1 / precision[t]
	}
	unrest := unrest(values, out.Innovations)
	for i, t := range p.gaps {
		out.Variance[t] = p.band[i][0] * unrest[t]
	}
	return out, nil
}

// unrest returns by what factor, of at least 1, the squared innovations near each sample exceed
// their mean. Real series have rough stretches, and a stationary model does not know where.
func unrest(values, innovations []float64) []float64 {
	const decay = 1 - 1.0/unrestReach
	n := len(values)
	sums, weights := make([]float64, n), make([]float64, n)
	var total, given float64
	for _, pass := range []struct{ from, step int }{{0, 1}, {n - 1, -1}} {
		var sum, weight float64
		for t := pass.from; t >= 0 && t < n; t += pass.step {
			if !math.IsNaN(values[t]) {
				square := innovations[t] * innovations[t]
				sum, weight, total, given = decay*sum+square, decay*weight+1, total+square, given+1
			}
			sums[t] += sum
			weights[t] += weight
		}
	}
	for t := range sums {
		sums[t] = max(1, (sums[t]*given/max(total, rounding)+unrestPrior)/(weights[t]+unrestPrior))
	}
	return sums
}
