package series

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/solver/series/internal/lags"
)

// findSpikes returns the samples that are far from what the others predict, in a series that is
// calm around them. Spikes hide smaller ones, so it sets aside the most surprising samples and
// fits again. In the end it takes back those that turn out to be no spikes.
func findSpikes(d *data, stop *brake.Brake) ([]int, error) {
	given := d.given()
	if given < leastScreened {
		return nil, nil
	}
	values, shape := d.withGaps(), lags.Shape{Window: min(given/samplesPerScreenedLag, screeningWindow)}
	var aside []int
	for round := 1; ; round++ {
		first, last := span(values)
		model, err := lags.Fit(values[first:last+1], shape, screeningRounds, stop)
		if err != nil {
			return nil, err
		}
		p, err := model.Predict(values, first, stop)
		if err != nil {
			return nil, err
		}
		usual := usualSize(p.Surprises, values)
		more := peaks(p.Surprises, suspectSigmas*usual)
		if len(more) > 0 && round < maxScreenings {
			for _, t := range more {
				values[t] = math.NaN()
			}
			aside = append(aside, more...)
			continue
		}
		aside = slices.DeleteFunc(aside, func(t int) bool {
			sigmas := math.Abs(d.values[t]-p.Mean[t]) / math.Sqrt(p.Variance[t])
			return !(sigmas > spikeSigmas*max(usual, 1) && sigmas > spikeContrast*largestNear(p.Innovations, t))
		})
		if float64(len(aside)) > mostSpikes*float64(given) {
			return nil, nil
		}
		slices.Sort(aside)
		return aside, nil
	}
}

// usualSize estimates the standard deviation of x at the given samples. It uses a high quantile,
// so that a series with quiet stretches is judged by its lively ones.
func usualSize(x, values []float64) float64 {
	const quantile, sigmas = 0.9, 1.645
	var sizes []float64
	for t := range x {
		if !math.IsNaN(values[t]) {
			sizes = append(sizes, math.Abs(x[t]))
		}
	}
	slices.Sort(sizes)
	return max(sizes[int(quantile*float64(len(sizes)))]/sigmas, leastUsual)
}

// peaks returns where |x| is above the threshold and the largest of its neighbourhood.
func peaks(x []float64, threshold float64) (at []int) {
	for t, v := range x {
		if math.Abs(v) > threshold && math.Abs(v) == largestNear(x, t) {
			at = append(at, t)
		}
	}
	return at
}

func largestNear(x []float64, t int) (largest float64) {
	for _, v := range x[max(t-spikeReach, 0):min(t+spikeReach+1, len(x))] {
		largest = max(largest, math.Abs(v))
	}
	return largest
}
