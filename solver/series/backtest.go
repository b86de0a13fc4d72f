package series

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/solver/series/internal/lags"
)

// backtest cuts the series at several late samples, and forecasts what follows each from what
// precedes it (Tashman, "Out-of-sample tests of forecasting accuracy").
type backtest struct {
	values  []float64
	horizon int
	cuts    []int // rising; the sample before each has a value
	refit   int   // a windowed model is fitted again at every so many cuts
	// Each value that is forecast has the number of its cut, and its distance ahead, from 1.
	blocks, aheads []int
}

// newBacktest has no cuts if there is nothing to forecast, or too little to forecast from.
func newBacktest(tr *trial, horizon int) *backtest {
	n := len(tr.values)
	b := &backtest{values: tr.values, horizon: min(max(horizon, shortestBacktest), n/horizonsInSeries)}
	if horizon == 0 || tr.given < 2*leastForTrial {
		return b
	}
	latest := n - b.horizon
	reach := min(latest-n/2, (backtestCuts-1)*b.horizon)
	for k := backtestCuts - 1; k >= 0; k-- {
		_, last := span(tr.values[:latest-reach*k/(backtestCuts-1)])
		if slices.Contains(b.cuts, last+1) || newData(tr.values[:last+1]).given() < leastForTrial {
			continue
		}
		for ahead := 1; ahead <= b.horizon; ahead++ {
			if !math.IsNaN(tr.values[last+ahead]) {
				b.blocks, b.aheads = append(b.blocks, len(b.cuts)), append(b.aheads, ahead)
			}
		}
		b.cuts = append(b.cuts, last+1)
	}
	if len(b.blocks) == 0 {
		b.cuts = nil
	}
	b.refit = 1 + backtestCuts/(len(tr.folds)+1) // no more fits than the trial has
	return b
}

// before returns the values up to a cut, and gaps for the horizon.
func (b *backtest) before(cut int) []float64 {
	return slices.Concat(b.values[:cut], slices.Repeat([]float64{math.NaN()}, b.horizon))
}

func (b *backtest) scoreWindow(shape lags.Shape, stop *brake.Brake) (s score, err error) {
	var model *lags.Model
	for k, cut := range b.cuts {
		if k%b.refit == 0 {
			model, err = lags.Fit(b.values[:cut], shape, emRounds, stop)
			if err != nil {
				return s, err
			}
		}
		p, err := model.Predict(b.before(cut), 0, stop)
		if err != nil {
			return s, err
		}
		for t := cut; t < cut+b.horizon; t++ {
			if math.IsNaN(b.values[t]) {
				continue
			}
			miss, variance := p.Mean[t]-b.values[t], p.Variance[t]
			if !(math.Abs(miss)+variance < exploded) { // it must lose, and not spoil the sums
				miss, variance = exploded, exploded
			}
			s.Errors, s.Variances = append(s.Errors, miss), append(s.Variances, variance)
		}
	}
	return s, nil
}

func (b *backtest) scoreModes(modes []mode, stop *brake.Brake) (s score, err error) {
	for _, cut := range b.cuts {
		fitted, err := refitModes(modes, b.before(cut), stop)
		if err != nil {
			return s, err
		}
		for t := cut; t < cut+b.horizon; t++ {
			if !math.IsNaN(b.values[t]) {
				s.Errors = append(s.Errors, fitted[t]-b.values[t])
			}
		}
	}
	return s, nil
}
