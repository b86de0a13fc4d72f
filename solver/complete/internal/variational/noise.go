package variational

import (
	"math"

	"github.com/lowrank/lowrank/internal/sys/par"
)

// grain is the rows in one parallel task of a loop that does little for each.
const grain = 2048

// sums adds up n numbers over ranges of rows, in an order that the threads do not change, and
// over the processes.
func (d *Data) sums(rows, n int, add func(lo, hi int, sums []float64)) []float64 {
	const padding = 8 // keeps threads off each other's cache lines
	parts, total := make([]float64, (rows/grain+1)*(n+padding)), make([]float64, n)
	par.Ranges(rows, grain, func(lo, hi int) { add(lo, hi, parts[lo/grain*(n+padding):][:n]) })
	for at := 0; at < len(parts); at += n + padding {
		for k := range total {
			total[k] += parts[at+k]
		}
	}
	d.Processes.Sum(total)
	return total
}

// learnNoise sets the noise variance to the misfit over the entries that no parameter has used
// up (MacKay, "Bayesian Interpolation"), which unlike EM's update falls quickly on exact data.
func (s *Sweeper) learnNoise(side int) (misfit, freedom float64) {
	p, noise := &s.Fit.Sides[side], s.Noise
	s.precision = append(s.precision[:0], p.Precision...)
	if !s.frozen() && !s.EqualNoise && s.Ridge == 0 && !(s.young() && s.Count >= Large) {
		s.learnLevels(p.Precision, &s.Data.Sides[side])
	}
	total := s.sums(len(s.misfit), 2, func(lo, hi int, sums []float64) {
		for i := lo; i < hi; i++ {
			sums[0], sums[1] = sums[0]+s.misfit[i], sums[1]+s.freedom[i]
		}
	})
	if s.frozen() {
		return total[0], total[1]
	}
	floor := s.finestTolerance() * s.Spread / exactWithin
	s.Noise = max(total[0]/max(total[1], leastFreedom*s.Count), floor*floor)
	if s.young() && s.Batches > 0 { // young components overfit, and their parameters are miscounted
		s.Noise = min(s.Noise, noise)
	}
	// The variances must follow, or the other side would miscount the parameters.
	par.Ranges(p.Means.Rows, grain, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			gain, variances := noise/s.Noise*p.Precision[i]/s.precision[i], p.Variances.Row(i)
			if math.Abs(gain-1) < calmFall && s.Count >= Large {
				continue
			}
			for k, variance := range variances {
				if prior := p.Prior[k]; variance > 0 && variance < prior {
					variances[k] = variance * prior / (variance + gain*(prior-variance))
				}
			}
		}
	})
	return total[0], total[1]
}

// learnLevels gives each row its own noise level, under an inverse-gamma prior whose width is
// learnt from how much more the rows' misfits differ than chance would make them. Where they do
// not, all get the same level. It reweighs the misfits to match.
func (s *Sweeper) learnLevels(precision []float64, entries *Entries) {
	const leastRatio = 1e-6 // a row that is fitted exactly has no logarithm
	total := s.sums(len(precision), 4, func(lo, hi int, sums []float64) {
		for i := lo; i < hi; i++ {
			if d := s.freedom[i]; d >= levelFreedom {
				// log(χ²/d) has about the mean −1/d and the variance 2/d + 2/d², and d is
				// the less certain, the more of the entries have gone to parameters.
				x := math.Log(s.misfit[i]/(precision[i]*d*s.Noise)+leastRatio) + 1/d
				sums[0], sums[1], sums[2], sums[3] = sums[0]+1, sums[1]+x, sums[2]+x*x, sums[3]+(2/d+2/(d*d))*float64(entries.End[i]-entries.Begin[i])/d
			}
		}
	})
	n := total[0]
	mean, chance := total[1]/n, total[3]/n
	excess := (total[2]-n*mean*mean)/(n-1) - chance*(1+2*math.Sqrt(2/n))
	common, weight := s.Noise*math.Exp(mean), levelPrior+2/excess
	par.Ranges(len(precision), grain, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			plain := s.misfit[i] / precision[i]
			precision[i] = 1
			if n > 1 && excess > 0 {
				precision[i] = (weight + max(s.freedom[i], 0)) / (weight + plain/common)
			}
			s.misfit[i] = plain * precision[i]
		}
	})
}

// meanLevel is the mean of one side's noise levels.
func (s *Sweeper) meanLevel(side int) float64 {
	precision := s.Fit.Sides[side].Precision
	return s.sums(len(precision), 1, func(lo, hi int, sums []float64) {
		for _, p := range precision[lo:hi] {
			sums[0] += 1 / p
		}
	})[0] / float64(s.Data.Sides[side].total())
}
