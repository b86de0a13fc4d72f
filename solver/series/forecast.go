package series

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/solver/series/internal/lags"
)

// outlook is the state of the forecast, which is every sample after the last value. The models
// that fill gaps best seldom forecast best, so it has an average of its own. It is stored as it is.
type outlook struct {
	Scores  []score // one for each shape so far
	Weights []float64
	Offered int // how many shapes Average has been offered
	Average mixture
	Done    bool
}

// horizon returns the number of samples after the last value.
func (st *stages) horizon() int { return len(st.extended) - 1 - st.data.last }

// forecastShapes adds to the shapes those with a long cycle. A window must fit what a backtest
// leaves of the series.
func forecastShapes(shapes []lags.Shape, b *backtest) []lags.Shape {
	all := slices.Clone(shapes)
	for _, shape := range shapes {
		if slices.Contains(cyclicWindows, shape.Window) {
			shape.Cyclic = true
			all = append(all, shape)
		}
	}
	return slices.DeleteFunc(all, func(shape lags.Shape) bool { return len(b.cuts) == 0 || shape.Window > b.cuts[0] })
}

// forecast takes the next step: it scores a shape, weighs them all, or adds one to the average.
func (st *stages) forecast() (run.Outcome, error) {
	o, outcome := &st.choice.Outlook, run.Outcome{Stage: "forecast", Rank: st.choice.LeadingRank, Residual: st.heldOut().rms()}
	switch {
	case len(o.Scores) < len(st.forecastShapes):
		s, err := st.backtest.scoreWindow(st.forecastShapes[len(o.Scores)], st.stop)
		if err != nil {
			return outcome, err
		}
		o.Scores = append(o.Scores, s)
	case len(o.Weights) < len(o.Scores):
		o.Weights = weigh(o.Scores, st.backtest.blocks, rand.New(rand.NewPCG(st.settings.Seed, 3)))
	default:
		next := slices.IndexFunc(o.Weights[o.Offered:], func(w float64) bool { return w > 0 })
		if next < 0 {
			o.Done = true
			break
		}
		o.Offered += next + 1
		return outcome, st.offer(o.Offered - 1)
	}
	return outcome, nil
}

// offer adds a shape's forecast to the average, unless it runs away.
func (st *stages) offer(k int) error {
	_, p, err := st.predict(st.forecastShapes[k], st.stop)
	if err != nil {
		return err
	}
	o, from := &st.choice.Outlook, st.data.last+1
	if st.runsAway(p) {
		o.Weights[k] = 0
		return nil
	}
	o.Average.add(o.Weights[k], p.Mean[from:], p.Variance[from:])
	return nil
}

// runsAway reports whether a forecast leaves the range of the values much faster than the series
// has widened it, as one with an unstable root does in the end.
func (st *stages) runsAway(p *lags.Prediction) bool {
	d := st.data
	given := d.interpolated()[d.first : d.last+1]
	low, high := floats.Min(given), floats.Max(given)
	growth := sustainedGrowth(given)
	for k, v := range p.Mean[d.last+1:] {
		lengths := float64(k+1) / float64(len(given))
		margin := (high-low)*(math.Pow(growth, lengths)+fastestDeparture*lengths) + negligibleMisfit
		if !(v >= low-margin && v <= high+margin && p.Variance[d.last+1+k] < exploded) {
			return true
		}
	}
	return false
}

// sustainedGrowth returns the factor by which the range of x grows over its length, at the pace of
// its slowest quarter.
func sustainedGrowth(x []float64) float64 {
	width := func(quarters int) float64 {
		head := x[:max(quarters*len(x)/4, 1)]
		return floats.Max(head) - floats.Min(head) + negligibleMisfit
	}
	return math.Pow(min(width(2)/width(1), width(3)/width(2), width(4)/width(3)), 4)
}

// applyForecast writes the forecast into e, with its variances scaled to the backtest's errors at
// about the same distance ahead.
func (st *stages) applyForecast(e *estimate) {
	o := &st.choice.Outlook
	if o.Average.Weight == 0 {
		return
	}
	s := blend(o.Scores, o.Weights)
	var sums, counts [bits.UintSize]float64 // for each octave of the distance
	for i, ahead := range st.backtest.aheads {
		octave := bits.Len(uint(ahead)) - 1
		sums[octave] += s.Errors[i] * s.Errors[i] / s.Variances[i]
		counts[octave]++
	}
	furthest, from := slices.Max(st.backtest.aheads), st.data.last+1
	copy(e.values[from:], o.Average.Mean)
	for k, variance := range o.Average.Variance {
		sum, total := forecastPrior, forecastPrior
		for octave, count := range counts[:bits.Len(uint(furthest))] {
			if count > 0 {
				distance := math.Log2(float64(min(k+1, furthest))) - float64(octave)
				weight := math.Exp(-distance * distance / 2)
				sum, total = sum+weight*sums[octave]/count, total+weight
			}
		}
		e.variances[from+k] = variance * sum / total
	}
}

// sumExtrapolates reports whether the sum can be trusted beyond the values. A mode that lives on
// the last few samples escapes every trial, so the sum's own forecast is looked at too: where it
// leaves the band of the windowed models, the values must determine that it does.
func (st *stages) sumExtrapolates() (bool, error) {
	d, o := st.data, &st.choice.Outlook
	f, err := st.search.answer()
	if err != nil || st.exact(f) {
		return true, err
	}
	if o.Average.Weight > 0 {
		s, err := st.backtest.scoreModes(f.modes, st.stop)
		if err != nil || !(s.rms() <= clearlyWorse*blend(o.Scores, o.Weights).rms()) {
			return false, err
		}
	}
	e, _, err := st.windowedEstimate()
	if err != nil {
		return false, err
	}
	leverage, err := d.leverage(f, len(e.values))
	if err != nil {
		return false, err
	}
	for t, v := range f.extended(len(e.values)) {
		departure := math.Abs(v - e.values[t])
		inBand, determined := departure <= bandSigmas*math.Sqrt(e.variances[t]), departure > determinedSigmas*math.Sqrt(d.noise(f)*leverage[t])
		if (t < d.first || t > d.last) && !inBand && !determined {
			return false, nil
		}
	}
	return true, nil
}
