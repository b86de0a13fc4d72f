package series

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/solver/series/internal/lags"
)

// trial is a cross-validation. The samples are held out in blocks like the series' own gaps,
// since the best model for single samples is seldom the best for long gaps.
type trial struct {
	values []float64 // the stretch of the series that models are fitted to
	origin int       // where it begins
	given  int
	folds  [][]int // the samples that each fold holds out
	blocks []int   // the block of each of those, fold after fold
}

// score has a model's errors on the samples held out, and the variances that it stated.
type score struct{ Errors, Variances []float64 }

func (s score) rms() float64 { return dense.RMS(s.Errors) }

// newTrial takes a series with NaN for its gaps and its forecast.
func newTrial(values []float64, rng *rand.Rand) *trial {
	tr := &trial{}
	tr.origin, tr.values = fullestStretch(values)
	for _, v := range tr.values {
		tr.given += present(v)
	}
	if tr.given < leastForTrial {
		return tr
	}
	lengths := gapLengths(values, max(tr.given/blocksAtLeast, 1))
	tr.folds = make([][]int, min(folds, 1+enoughHeldOut*folds/tr.given))
	blocks := make([][]int, len(tr.folds))
	var order []int
	// The ends stay, so that every fold has the same span.
	for t, block := 1, 0; t < len(tr.values)-1; block++ {
		if block%folds == 0 {
			order = rng.Perm(folds) // a fixed order could hide one phase of a cycle whole
		}
		fold := order[block%folds]
		for end := min(t+lengths[rng.IntN(len(lengths))], len(tr.values)-1); t < end; t++ {
			if fold < len(tr.folds) && !math.IsNaN(tr.values[t]) {
				tr.folds[fold], blocks[fold] = append(tr.folds[fold], t), append(blocks[fold], block)
			}
		}
	}
	tr.blocks = slices.Concat(blocks...)
	return tr
}

func present(v float64) int {
	if math.IsNaN(v) {
		return 0
	}
	return 1
}

// fullestStretch returns the latest of the stretches with the most values, so that the time to
// choose a model does not grow with the series.
func fullestStretch(values []float64) (origin int, stretch []float64) {
	var count, most, end int
	for t, v := range values {
		count += present(v)
		if t >= longestStretch {
			count -= present(values[t-longestStretch])
		}
		if count >= most {
			most, end = count, t+1
		}
	}
	if most < leastForTrial {
		origin, end = 0, len(values)
	} else {
		origin = max(end-longestStretch, 0)
	}
	first, last := span(values[origin:end])
	return origin + first, values[origin+first : origin+last+1]
}

// gapLengths returns those of the runs of NaN, up to a limit; with no gap, a single 1.
func gapLengths(values []float64, limit int) (lengths []int) {
	run := 0
	for t, v := range values {
		run += 1 - present(v)
		if run > 0 && (t+1 == len(values) || !math.IsNaN(values[t+1])) {
			lengths, run = append(lengths, min(run, limit)), 0
		}
	}
	if lengths == nil {
		return []int{1}
	}
	return lengths
}

func (tr *trial) scoreWindow(shape lags.Shape, stop *brake.Brake) (s score, err error) {
	for _, held := range tr.folds {
		values := without(tr.values, held)
		model, err := lags.Fit(values, shape, emRounds, stop)
		if err != nil {
			return s, err
		}
		p, err := model.Predict(values, 0, stop)
		if err != nil {
			return s, err
		}
		for _, t := range held {
			s.Errors, s.Variances = append(s.Errors, p.Mean[t]-tr.values[t]), append(s.Variances, p.Variance[t])
		}
	}
	return s, nil
}

// scoreModes fits the modes again in each fold, from where they are.
func (tr *trial) scoreModes(modes []mode, stop *brake.Brake) (s score, err error) {
	for _, held := range tr.folds {
		fitted, err := refitModes(modes, without(tr.values, held), stop)
		if err != nil {
			return s, err
		}
		for _, t := range held {
			s.Errors = append(s.Errors, fitted[t]-tr.values[t])
		}
	}
	return s, nil
}

// refitModes returns the sum that is fitted to values, starting from the modes.
func refitModes(modes []mode, values []float64, stop *brake.Brake) ([]float64, error) {
	a := &search{searchState: &searchState{Damping: firstDamping}, data: newData(values), stop: stop}
	f, err := a.data.fitModes(modes)
	if err == nil {
		f, err = a.polish(f)
	}
	if err != nil {
		return nil, err
	}
	return floats.ScaleTo(f.series, a.data.scale, f.series), nil
}

// weigh returns the weights of an average of the models. Picking the single best would follow
// the chance of a few samples. So in each of some resamplings of the blocks it adds, a few times
// over, the model that helps the average most (Caruana and others, "Ensemble Selection from
// Libraries of Models").
func weigh(scores []score, blocks []int, rng *rand.Rand) []float64 {
	n := len(blocks)
	weights, errors := make([]float64, len(scores)), dense.New(len(scores), n)
	for range resamplings {
		var root float64
		for i, block := range blocks {
			if i == 0 || block != blocks[i-1] {
				root = math.Sqrt(rng.ExpFloat64())
			}
			for k, s := range scores {
				errors.Put(k, i, root*s.Errors[i])
			}
		}
		gram, overlap := dense.Product(errors, dense.N, errors, dense.T), make([]float64, len(scores))
		for range picks {
			best := 0
			for k := range scores {
				if 2*overlap[k]+gram.At(k, k) < 2*overlap[best]+gram.At(best, best) {
					best = k
				}
			}
			weights[best]++
			for k, v := range gram.Row(best) {
				overlap[k] += v
			}
		}
	}
	least := leastWeight * slices.Max(weights)
	for k, w := range weights {
		if w < least {
			weights[k] = 0
		}
	}
	return weights
}

// mixture is a weighted average of predictions. Their disagreement adds to its variance.
type mixture struct {
	Weight         float64
	Mean, Variance []float64
}

func (m *mixture) add(weight float64, mean, variance []float64) {
	if m.Weight == 0 {
		m.Mean, m.Variance = make([]float64, len(mean)), make([]float64, len(mean))
	}
	m.Weight += weight
	share := weight / m.Weight
	for t := range mean {
		difference := mean[t] - m.Mean[t]
		m.Mean[t] += share * difference
		m.Variance[t] = (1-share)*(m.Variance[t]+share*difference*difference) + share*variance[t]
	}
}

// blend returns the score of a weighted average.
func blend(scores []score, weights []float64) score {
	var m mixture
	for k, w := range weights {
		if w > 0 {
			m.add(w, scores[k].Errors, scores[k].Variances)
		}
	}
	return score{m.Mean, m.Variance}
}

// understatement returns the factor that the stated variances lack.
func (s score) understatement() float64 {
	sum := float64(calibrationPrior)
	for i, e := range s.Errors {
		sum += e * e / s.Variances[i]
	}
	return sum / float64(len(s.Errors)+calibrationPrior)
}

// excess returns by how many standard errors the squared errors of s exceed those of other.
func (s score) excess(other score) float64 {
	differences := make([]float64, len(s.Errors))
	for i, e := range s.Errors {
		differences[i] = e*e - other.Errors[i]*other.Errors[i]
	}
	return dense.Sum(differences) / max(dense.Norm(differences), 1e-300)
}

// lead returns the logarithm of the ratio of mean squared errors, in units that chance moves alike
// at any length.
func (s score) lead(other score) float64 {
	return 2 * math.Log(other.rms()/s.rms()) * math.Sqrt(float64(len(s.Errors)))
}

// hedge moves weight to the first model, linear interpolation, as far as the average's lead over it
// could be chance. Halfway to a better model gives three quarters of the gain, at a quarter of the
// loss if it is a worse one.
func hedge(scores []score, weights []float64) {
	if share := min(1-blend(scores, weights).lead(scores[0])/clearLead, mostHedged); share > 0 {
		weights[0] += dense.Sum(weights) * share / (1 - share)
	}
}
