package variational

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// StartFrom makes the fit the matrix left·rightᵀ, of which this process gives its own rows, and
// whatever offsets go best with it.
func (s *Sweeper) StartFrom(left, right dense.Matrix) error {
	s.Start()
	s.Mean = 0
	s.extend(left, right, slices.Repeat([]float64{1}, left.Cols))
	// The offsets are fitted with the components held, which also measures the noise.
	robust := s.Robust
	for side := range s.Fit.Sides {
		clear(s.Fit.Sides[side].Prior[lead:])
	}
	for step := range 4 {
		side := 1 - step%2
		s.Robust = robust && step > 1
		s.refit(side)
		s.learnNoise(side)
	}
	s.Robust = robust
	for side := range s.Fit.Sides {
		p := &s.Fit.Sides[side]
		p.Variances.Columns(lead, p.Variances.Cols).Fill(s.Noise / s.Count / s.Spread)
		copy(p.Prior[lead:], slices.Repeat([]float64{1}, left.Cols))
	}
	m := [2]moments{s.measure(0), s.measure(1)}
	if err := s.changeBasis(&m, true); err != nil {
		return err
	}
	s.learnPriors(&m)
	return nil
}

// SwitchToRidge goes on under the penalty λ·(‖U‖² + ‖V‖²), with the noise levels held.
func (s *Sweeper) SwitchToRidge(lambda float64) {
	s.Ridge, s.Relaxation, s.Idle = max(lambda, leastRidge*s.Spread), run.Relaxer{}, 0
	for side := range s.Fit.Sides {
		s.Fit.Sides[side].Coefficients.Fill(0)
	}
}

// Continue adapts the fit to other data of the same matrix.
func (s *Sweeper) Continue() {
	s.Relaxation, s.Idle = run.Relaxer{}, 0
	for side := range s.Fit.Sides {
		s.Fit.Sides[side].Coefficients = dense.New(s.Data.Sides[side].Features.Values.Cols, lead+s.Rank())
	}
	// Only the priors' means are learnt anew. Their variances must stay those that the fit was made under.
	variances := [2][]float64{slices.Clone(s.Fit.Sides[0].Prior), slices.Clone(s.Fit.Sides[1].Prior)}
	s.learnPriors(&[2]moments{s.measure(0), s.measure(1)})
	s.Fit.Sides[0].Prior, s.Fit.Sides[1].Prior = variances[0], variances[1]
}

// Anneal takes a sweep of least squares at the first rank, under a ridge that slowly vanishes.
// That follows the minimum from where it is easy to find to an exact fit, if there is one.
func (s *Sweeper) Anneal() (Progress, error) {
	if s.Batches == 0 {
		s.addComponents()
		// The singular values of the sampled matrix are about this large, if it is of that rank.
		s.Ridge = firstRidge * s.Spread * s.Count / math.Sqrt(float64(s.Data.Sides[0].total())*float64(s.Data.Sides[1].total())*float64(s.Rank()))
	}
	s.Ridge, s.Idle = max(ridgeDecay*s.Ridge, leastRidge*s.Spread), 0
	return s.Sweep()
}

// Penalty returns the ridge, or the one that comes nearest to the priors and the variances.
func (s *Sweeper) Penalty() float64 {
	if s.Ridge > 0 {
		return s.Ridge
	}
	m := [2]moments{s.measure(0), s.measure(1)}
	cells := m[0].rows * m[1].rows
	// With no component it is where the singular values of the noise end.
	weighted, total := 1e-300*math.Sqrt(s.Noise*s.Count)*(1/math.Sqrt(m[0].rows)+1/math.Sqrt(m[1].rows)), 1e-300
	for k, strength := range s.Strength {
		penalty := s.Noise/math.Sqrt(s.Fit.Sides[0].Prior[lead+k])/math.Sqrt(s.Fit.Sides[1].Prior[lead+k]) +
			s.Count/cells*math.Sqrt(m[0].variances[lead+k]*m[1].variances[lead+k])
		weighted, total = weighted+math.Sqrt(strength)*penalty, total+math.Sqrt(strength)
	}
	return weighted / total
}

// RowOffsetPenalty returns the ridge on the rows' offsets, and zero if they have none.
func (s *Sweeper) RowOffsetPenalty() float64 {
	if prior := s.Fit.Sides[0].Prior[0]; prior > 0 {
		return s.Noise / prior
	}
	return 0
}

// Posterior is one side of a fit, for this process's rows. Some of it is views of the fit.
type Posterior struct {
	Factor, Offsets dense.Matrix
	// A prediction's variance is the product of the two sides' Noise, plus their Variances.
	Noise, Variances dense.Matrix
	// Latent is the mean covariance of a row's offset and components.
	Latent dense.Matrix
}

// Posterior returns one side of the fit.
func (s *Sweeper) Posterior(side int) Posterior {
	p, m := &s.Fit.Sides[side], s.measure(side)
	out := Posterior{Factor: p.Means.Columns(lead, p.Means.Cols), Offsets: p.Means.Columns(side, side+1), Noise: dense.New(p.Means.Rows, 1),
		Variances: dense.Over(p.Means.Rows, 1, s.uncertainty(side)), Latent: dense.New(s.Rank()+1, s.Rank()+1)}
	for i, precision := range p.Precision {
		out.Noise.Data[i] = [2]float64{1, s.Noise}[side] / precision
	}
	for k, total := range slices.Delete(m.variances, 1-side, 2-side) {
		out.Latent.Put(k, k, min(total/m.rows, p.Prior[[2]int{side, k + 1}[min(k, 1)]]))
	}
	return out
}

// uncertainty returns the variance that each row adds to a typical prediction.
//
// Mean field takes each coefficient's variance with the others known. In truth they add to the
// noise that it is measured against, and that is solved for here as in approximate message
// passing. It matters in rows of few entries: one of fewer than the rank is uncertain even
// without noise.
func (s *Sweeper) uncertainty(side int) []float64 {
	const steps = 8
	p, other := &s.Fit.Sides[side], s.measure(1-side)
	loading := make([]float64, p.Means.Cols) // the other side's mean squares
	var prior float64
	for k := range loading {
		loading[k] = other.gram.At(k, k) / other.rows
		if side == 0 && s.Ridge == 0 { // the product of both variances counts once
			loading[k] += other.variances[k] / other.rows
		}
		prior += loading[k] * p.Prior[k]
	}
	rows := make([]float64, p.Means.Rows)
	entries := &s.Data.Sides[side]
	par.Ranges(len(rows), grain, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			// A row's variance v is the fixed point of a concave, rising function, so Newton's
			// method falls to it from the prior.
			noise, count, v := s.Noise/p.Precision[i], float64(entries.End[i]-entries.Begin[i]), prior
			for range steps {
				var value, slope float64
				for k, variance := range p.Prior {
					share := variance * loading[k] / (noise + v + count*variance*loading[k])
					value, slope = value+share*(noise+v), slope+count*share*share
				}
				before := v
				v = max((value-slope*v)/max(1-slope, 1e-9), 0)
				if math.Abs(before-v) < 0.01*(noise+v) {
					break
				}
			}
			rows[i] = min(v, prior)
		}
	})
	return rows
}
