package variational

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/rowfit"
	"github.com/lowrank/lowrank/internal/sys/comm"
)

// refit regresses one side on the other, and returns the sums over all processes.
func (s *Sweeper) refit(side int) rowfit.Totals {
	own, entries := &s.Fit.Sides[side], &s.Data.Sides[side]
	s.share(1 - side)
	s.misfit, s.freedom = dense.Resize(s.misfit, own.Means.Rows), dense.Resize(s.freedom, own.Means.Rows)
	r := rowfit.Regression{Means: own.Means, Variances: own.Variances, Precision: own.Precision,
		Features: entries.Features.Values, Coefficients: own.Coefficients, Penalty: make([]float64, len(own.Prior)),
		Shift: s.Mean, Noise: s.Noise, Uncertainty: s.varianceShare(), Reduction: reduction, Relaxation: s.Relaxation.Factor(), Cutoff: math.Inf(1), Misfit: s.misfit, Freedom: s.freedom}
	for k, variance := range own.Prior {
		r.Penalty[k] = s.Noise / variance
		if s.Ridge > 0 && k >= lead {
			r.Penalty[k] = s.Ridge
		}
	}
	if s.Count >= Large {
		r.Sample = varianceSample
		if s.young() {
			r.Reduction = youngReduction
		}
		if s.Ridge == 0 && s.factor.Variances == nil {
			r.Typical = s.typicalVariances(1 - side)
		}
	}
	if s.Robust {
		r.Cutoff, r.MaxCutoff = Cutoff*Cutoff*s.Noise, Cutoff*Cutoff*s.Spread*s.Spread
	}
	totals := s.work.Fit(&entries.Rows, &s.factor, &r)
	s.Processes.Sum(totals)
	return totals
}

// varianceShare is the share of the other side's variances that a regression counts.
func (s *Sweeper) varianceShare() float64 {
	switch {
	case s.young(): // as in a power iteration
		return 0
	case s.Light:
		return lightShare
	case s.Diffuse:
		return diffuseShare
	}
	return 1
}

// share gives every process the whole of one side, in the form that the regressions gather from.
func (s *Sweeper) share(side int) {
	p, owners := &s.Fit.Sides[side], s.Data.Sides[side].Owners
	first := owners[s.Processes.Index()]
	s.factor.Reshape(s.Data.Sides[side].total(), p.Means.Cols, s.format(), s.Ridge == 0 && (s.Count < Large || s.Diffuse && !s.young()))
	s.factor.Set(first, p.Means, p.Variances)
	comm.Gather(s.Processes, s.factor.Means, s.factor.RowBytes(), owners)
	comm.Gather(s.Processes, s.factor.Variances, s.factor.RowBytes(), owners)
	s.factor.Precision = nil
	if s.Processes.Any(slices.ContainsFunc(p.Precision, func(precision float64) bool { return precision != 1 })) {
		s.levels = dense.Resize(s.levels, s.factor.Rows)
		for i, precision := range p.Precision {
			s.levels[first+i] = float32(precision)
		}
		comm.Gather(s.Processes, s.levels, 1, owners)
		s.factor.Precision = s.levels
	}
}

// typicalVariances returns the mean of a side's variances over the entries. In a large, even
// pattern that serves every row as well as its own would, and halves what is gathered and sent.
func (s *Sweeper) typicalVariances(side int) []float64 {
	p, entries, k := &s.Fit.Sides[side], &s.Data.Sides[side], lead+s.Rank()
	sums := s.sums(p.Means.Rows, k+1, func(lo, hi int, sums []float64) {
		for i := lo; i < hi; i++ {
			weight := p.Precision[i] * float64(entries.End[i]-entries.Begin[i])
			floats.AddScaled(sums[:k], weight, p.Variances.Row(i))
			sums[k] += weight
		}
	})
	floats.Scale(1/sums[k], sums[:k])
	return sums[:k]
}

// format returns the narrowest in which the regressions can gather, since memory limits their speed.
// They only find a step, and the fit stays in double precision; but its misfit must be far above
// their rounding.
func (s *Sweeper) format() rowfit.Format {
	switch ownTolerance := s.Tolerance == 0 || s.Rough; {
	case s.Count < singleFrom || s.Spread <= singleNoise || s.Noise <= math.Pow(singleNoise*s.Spread, 2) || !ownTolerance && s.Tolerance < singleTolerance:
		return rowfit.Double
	case s.Count >= Large && ownTolerance && rowfit.HalfRounding*s.Largest < halfShare*math.Sqrt(s.Noise):
		return rowfit.Half
	}
	return rowfit.Single
}

// squaredChange is the mean square of the change in the whole matrix that one side's step makes.
// The components are orthogonal, and their two factors of equal length.
func (s *Sweeper) squaredChange(side int, moved []float64) float64 {
	own, other := float64(s.Data.Sides[side].total()), float64(s.Data.Sides[1-side].total())
	squares := moved[side]
	for k, strength := range s.Strength {
		squares += moved[lead+k] * math.Sqrt(strength*own/other)
	}
	return squares / own
}
