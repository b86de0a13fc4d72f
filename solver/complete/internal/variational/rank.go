package variational

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/count"
	"github.com/lowrank/lowrank/internal/sys/mix"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// reviewRank drops what does not raise the bound on the evidence, once it has had its chance. It
// reports whether all that is left is there to stay, and whether more should be tried.
func (s *Sweeper) reviewRank(m *[2]moments, fall float64, still bool) (decided, grow bool) {
	ripe := s.Age >= s.ripeAge()+settlingSweeps && (fall < calmFall || still)
	// Components that have all found their directions, or clearly have none to find, need no more time.
	early := s.young() && s.Age >= leastYouth && s.Batches > 0 && !s.Light && fall < calmFall && hasGap(m)
	if early {
		s.Age, ripe = s.ripeAge()+settlingSweeps, true
	}
	switch {
	case s.Ridge > 0:
		return true, false
	case s.Batches == 0 && fall > offsetsFall && !s.Exact(): // components would take up what the offsets have yet to
		return false, false
	case s.Batches == 0:
		return s.MaxRank == 0, s.MaxRank > 0
	case !ripe && !s.Exact():
		return false, false
	case s.Light && !s.Reviewed:
		s.Reviewed = math.Abs(fall) < stillFall || s.Exact()
		return false, false
	}
	decided = !s.dropOffsets(m)
	gains, faint := s.evidence(m), false
	for k, gain := range gains {
		if early && !beyondDoubt(m, lead+k) { // young ones overfit, which flatters their evidence
			gain, gains[k] = 0, 0
		}
		faint = faint || gain > 0 && !beyondDoubt(m, lead+k)
	}
	keep, keepWeak := []int{0, 1}, s.Diffuse && faint
	for k, gain := range gains {
		now := strength(m, lead+k)
		switch negligible := s.negligible(now); {
		case (gain > 0 || keepWeak) && !negligible || s.KeepRank:
			keep = append(keep, lead+k)
		case now > rising*s.Strength[k] && !still && !negligible: // it may pay yet
			keep, decided = append(keep, lead+k), false
		}
	}
	if len(keep) < lead+s.Rank() {
		s.keepColumns(m, keep)
		s.DroppedAt = s.Noise
		return false, false
	}
	switch {
	case !decided || s.Rank() >= s.MaxRank || s.Exact():
		return decided, false
	case s.Light: // it climbs for as long as more components stay
		return true, s.Rank() > s.RankBefore
	case keepWeak:
		return true, slices.Min(gains) > 0 && s.Rank() < s.DiffuseRank
	}
	return true, s.DroppedAt == 0 || s.DroppedAt > regrowthFall*s.Noise
}

// offsetsDominate reports whether two entries of one row, or of one column, mostly differ far less
// than the entries do as a whole.
func (s *Sweeper) offsetsDominate() bool {
	for side := range s.Data.Sides {
		e := &s.Data.Sides[side]
		pairs := s.sums(len(e.Begin), 2, func(lo, hi int, sums []float64) {
			for i := lo; i < hi; i++ {
				if first := e.Begin[i]; e.End[i] > first+1 {
					sums[0]++
					sums[1] += float64(count.If(math.Abs(e.Values.At(first)-e.Values.At(first+1)) < s.Spread/4))
				}
			}
		})
		if s.Offsets[side] && pairs[1] > pairs[0]/2 {
			return true
		}
	}
	return false
}

// negligible reports whether a mean square is lost in the finest tolerance.
func (s *Sweeper) negligible(meanSquare float64) bool {
	return math.Sqrt(meanSquare) <= exactWithin*s.finestTolerance()*s.Spread
}

// ripeAge is the sweeps that new components get. They start at random, so they find their
// directions as in a power iteration, in a time that grows with the logarithm of the size.
func (s *Sweeper) ripeAge() int {
	if s.Diffuse { // the busiest rows and columns lead the way
		return leastYouth
	}
	return max(leastYouth, int(math.Log(float64(min(s.Data.Sides[0].total(), s.Data.Sides[1].total())))))
}

func (s *Sweeper) young() bool { return s.Age < s.ripeAge() && s.Ridge == 0 }

// evidence returns how much each component adds to the bound, in nats: the evidence of the columns'
// regressions, which have just been solved, less the divergence of the rows from their prior.
func (s *Sweeper) evidence(m *[2]moments) []float64 {
	gains := make([]float64, s.Rank())
	for side := range s.Fit.Sides {
		p, k := &s.Fit.Sides[side], len(gains)
		total := s.sums(p.Means.Rows, 2*k, func(lo, hi int, sums []float64) {
			for a := range k {
				// Logarithms are slow, so products are taken as long as they are safe.
				product, perPrior := 1.0, 1/p.Prior[lead+a]
				for i := lo; i < hi; i++ {
					x, variance := p.Means.At(i, lead+a), p.Variances.At(i, lead+a)
					sums[k+a], product = sums[k+a]+x*x/variance, product*variance*perPrior
					if product < 1e-200 || i == hi-1 {
						sums[a], product = sums[a]+math.Log(product), 1
					}
				}
			}
		})
		for a := range gains {
			squares, prior := m[side].about(lead+a, p.Coefficients, s.Data.Sides[side].Features)
			if side == 0 {
				gains[a] += (total[a] + m[side].rows - (squares+m[side].variances[lead+a])/p.Prior[lead+a]) / 2
			} else {
				gains[a] += (total[a] + total[k+a] - prior/p.Prior[lead+a]) / 2
			}
		}
	}
	return gains
}

// dropOffsets holds at zero the offsets, and then the mean, that chance alone would explain.
func (s *Sweeper) dropOffsets(m *[2]moments) (dropped bool) {
	needless := func(meanSquare float64) bool {
		return meanSquare*s.Count < offsetGain*s.Noise || s.negligible(meanSquare)
	}
	for side := range s.Fit.Sides {
		p := &s.Fit.Sides[side]
		// A large fit ends before needless offsets have faded. But without their shrinkage they are
		// as large as their own errors, which mean field understates by at most the factor chance.
		squares, errors := m[side].gram.At(side, side), m[side].variances[side]
		determined, chance := 1-errors/m[side].rows/p.Prior[side], 1+2*float64(s.Rank())*(m[0].rows+m[1].rows)/s.Count
		if p.Prior[side] > 0 && (needless(squares/m[side].rows) || s.Count >= Large && !s.Diffuse && squares < chance*determined*errors) {
			p.Means.Columns(side, side+1).Fill(0)
			p.Variances.Columns(side, side+1).Fill(0)
			p.Prior[side], m[side], dropped = 0, s.measure(side), true
		}
	}
	if s.HasMean && s.Fit.Sides[0].Prior[0] == 0 && s.Fit.Sides[1].Prior[1] == 0 && needless(s.Mean*s.Mean) {
		s.Mean, s.HasMean, dropped = 0, false, true
	}
	return dropped
}

func (s *Sweeper) keepColumns(m *[2]moments, keep []int) {
	pick := func(x dense.Matrix) dense.Matrix { // in place, since each element moves towards the front
		out := dense.Over(x.Rows, len(keep), x.Data)
		for i := range x.Rows {
			for a, k := range keep {
				out.Put(i, a, x.At(i, k))
			}
		}
		return out
	}
	for side := range s.Fit.Sides {
		p := &s.Fit.Sides[side]
		p.Means, p.Variances, p.Coefficients = pick(p.Means), pick(p.Variances), pick(p.Coefficients)
		p.Prior, p.Shrinkage = pick(dense.Over(1, len(p.Prior), p.Prior)).Data, pick(dense.Over(1, len(p.Shrinkage), p.Shrinkage)).Data
		m[side] = s.measure(side)
	}
	s.Strength = s.Strength[:len(keep)-lead]
}

// addComponents about doubles the rank, with components that between them could explain the
// noise. Those of the columns are random, and the next sweep fits the rows to them.
func (s *Sweeper) addComponents() {
	const lanes = 16 // a factor costs as much as the next multiple of this many columns
	rank := s.FirstRank
	if s.Batches > 0 {
		rank = (s.Rank()*3/2+lead+lanes/4+lanes-1)/lanes*lanes - lead
	}
	if s.Light && s.Batches > 0 {
		rank = s.Rank() + s.Rank()/lightStep + 1
	}
	s.RankBefore, s.Reviewed = s.Rank(), false
	added := min(rank, s.MaxRank) - s.Rank()
	rows, cols := float64(s.Data.Sides[0].total()), float64(s.Data.Sides[1].total())
	strength := s.Noise / float64(added)
	deviation, first := math.Pow(strength*rows/cols, 0.25), s.Data.Sides[1].Owners[s.Processes.Index()]
	right := dense.New(s.Fit.Sides[1].Means.Rows, added)
	par.Ranges(right.Rows, grain, func(lo, hi int) {
		for j := lo; j < hi; j++ {
			for k := range added {
				right.Put(j, k, deviation*random(s.Seed+uint64(s.Batches), first+j, k))
			}
		}
	})
	s.extend(dense.New(s.Fit.Sides[0].Means.Rows, added), right, slices.Repeat([]float64{strength}, added))
}

// random returns a number of mean 0 and variance 1 that depends on nothing but its arguments.
func random(seed uint64, i, k int) float64 {
	return math.Sqrt(3) * float64(int64(mix.Bits(mix.Bits(seed)+uint64(i)<<20+uint64(k)))) / (1 << 63)
}

// extend adds components, whose two factors are of equal length.
func (s *Sweeper) extend(left, right dense.Matrix, strength []float64) {
	for side, means := range [2]dense.Matrix{left, right} {
		p, own, other := &s.Fit.Sides[side], float64(s.Data.Sides[side].total()), float64(s.Data.Sides[1-side].total())
		p.Means, p.Variances = dense.Beside(p.Means, means), dense.Beside(p.Variances, dense.New(means.Rows, means.Cols))
		p.Coefficients = dense.Beside(p.Coefficients, dense.New(p.Coefficients.Rows, means.Cols))
		for _, square := range strength {
			p.Prior, p.Shrinkage = append(p.Prior, math.Sqrt(square*other/own)), append(p.Shrinkage, 0)
		}
	}
	s.Strength = append(s.Strength, strength...)
	s.Age, s.DroppedAt, s.Batches, s.Relaxation = 0, 0, s.Batches+1, run.Relaxer{}
}

// hasGap reports whether some components are beyond doubt, and the others far weaker.
func hasGap(m *[2]moments) bool {
	weakestSure, strongestOther := math.Inf(1), 0.0
	for k := lead; k < m[0].gram.Rows; k++ {
		if beyondDoubt(m, k) {
			weakestSure = min(weakestSure, strength(m, k))
		} else {
			strongestOther = max(strongestOther, strength(m, k))
		}
	}
	return !math.IsInf(weakestSure, 1) && strongestOther > 0 && weakestSure > gapRatio*strongestOther
}

func beyondDoubt(m *[2]moments, k int) bool {
	return min(m[0].signal(k), m[1].signal(k)) >= certainShare
}

// Clear reports whether the fit has found the end of the spectrum: all its components are well
// determined, and others were tried in vain. Then what is left looks like noise.
func (s *Sweeper) Clear() bool {
	m := [2]moments{s.measure(0), s.measure(1)}
	for k := range s.Rank() {
		if !beyondDoubt(&m, lead+k) {
			return false
		}
	}
	return s.Rank() > 0
}
