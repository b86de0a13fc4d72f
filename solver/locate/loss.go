package locate

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/mix"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// loss is the negative log-likelihood of a weighted residual, up to constants,
// scaled to match r²/2 for residuals of the size Sigma.
type loss struct {
	Noise    Noise
	Sigma    float64
	Power    int  // for Uniform, an even number; zero means 2
	OneSided bool // for Robust: Cauchy's loss where a distance is too long
}

// at returns the loss and its derivative divided by r, which is the residual's weight in
// iteratively reweighted least squares.
func (l *loss) at(r float64) (value, weight float64) {
	switch l.Noise {
	case Robust:
		if l.OneSided && r < 0 {
			k := cauchyScale * l.Sigma
			excess := r * r / (k * k)
			return k * k * math.Log1p(excess) / 2, 1 / (1 + excess)
		}
		if k, size := huberThreshold*l.Sigma, math.Abs(r); size > k {
			return k * (size - k/2), k / size
		}
	case Laplace:
		k := laplaceRounding * l.Sigma
		size := math.Hypot(r, k)
		return l.Sigma * r * r / (size + k), l.Sigma / size
	case Uniform:
		if l.Power > 2 {
			// Uniform noise reaches √3 standard deviations.
			weight = math.Pow(r*r/(3*l.Sigma*l.Sigma), float64(l.Power/2-1))
			return weight * r * r / float64(l.Power), weight
		}
	}
	return r * r / 2, 1
}

// isRobust reports whether the loss tolerates outliers, and so depends on Sigma
// from the start.
func (l *loss) isRobust() bool { return l.Noise == Robust || l.Noise == Laplace }

// residual returns √w·(‖xᵢ − xⱼ‖ − d) for node i's measurement e.
func (net *network) residual(x dense.Matrix, i, e int) float64 {
	return math.Sqrt(net.weights[e]) * (dense.Distance(x.Row(i), x.Row(int(net.neighbour[e]))) - net.length[e])
}

// cost returns the loss of the measurements of the nodes lo to hi-1.
func (net *network) cost(x dense.Matrix, l loss, lo, hi int) float64 {
	return net.limitCost(x, lo, hi) + par.Sum(hi-lo, net.grain(), func(first, last int) (sum float64) {
		for i := lo + first; i < lo+last; i++ {
			for e := net.start[i]; e < net.start[i+1]; e++ {
				value, _ := l.at(net.residual(x, i, e))
				sum += value / 2 // each is seen from both ends
			}
		}
		return sum
	})
}

// squares returns each node's sum of squared residuals, of which none counts for more than limit.
func (net *network) squares(x dense.Matrix, limit float64) []float64 {
	sums := make([]float64, net.nodes())
	par.Ranges(net.nodes(), net.grain(), func(lo, hi int) {
		var gradient [3]float64
		for i := lo; i < hi; i++ {
			if math.IsInf(limit, 1) && hasUnrolledGradient(x.Cols) && x.Stride == x.Cols {
				sums[i] = 4 * net.leastSquaresGradient(gradient[:x.Cols], x.Data, i)
				continue
			}
			for e := net.start[i]; e < net.start[i+1]; e++ {
				r := min(math.Abs(net.residual(x, i, e)), limit)
				sums[i] += r * r
			}
		}
	})
	return sums
}

// meanNoise estimates the noise from each node's sum of squared residuals.
func (net *network) meanNoise(squares []float64) float64 {
	return max(math.Sqrt(dense.Sum(squares)/float64(len(net.length))/net.redundancy()), net.leastNoise)
}

// typicalNoise estimates the noise from the median residual, which outliers and
// folds do not move.
func (net *network) typicalNoise(x dense.Matrix) float64 {
	var residuals []float64
	stride := 1 + len(net.length)/noiseSample
	for i, block := 0, 0; block+stride <= len(net.length); block += stride {
		// A fixed place in each block could meet the same anchor in every node's list.
		e := block + int(mix.Bits(uint64(block))%uint64(stride))
		for net.start[i+1] <= e {
			i++
		}
		residuals = append(residuals, net.residual(x, i, e))
	}
	if net.obstructed {
		return unobstructedNoise(residuals, net.redundancy())
	}
	return max(medianNoise(residuals, net.redundancy()), net.leastNoise)
}

// medianNoise overwrites the residuals.
func medianNoise(residuals []float64, redundancy float64) float64 {
	if len(residuals) == 0 {
		return minSigma
	}
	for k, r := range residuals {
		residuals[k] = math.Abs(r)
	}
	slices.Sort(residuals)
	const normalMAD = 0.6745
	return max(residuals[len(residuals)/2]/normalMAD/math.Sqrt(redundancy), minSigma)
}

// illFitting marks the nodes whose distances fit far worse than is typical. Under a
// loss that tolerates outliers, a few bad distances do not count.
// The nodes' sums of squared residuals save a pass over the measurements, and may be nil.
func (net *network) illFitting(x dense.Matrix, l loss, sums []float64) (marks []bool, count int) {
	sigma := max(net.typicalNoise(x), minIllFitSigma)
	if l.isRobust() {
		sums = net.squares(x, illFitClip*sigma)
	} else if sums == nil {
		sums = net.squares(x, math.Inf(1))
	}
	marks = make([]bool, net.nodes())
	for i, squares := range sums {
		marks[i] = squares > illFitDeviations*illFitDeviations*sigma*sigma*float64(net.degree(i)+1)
		if marks[i] {
			count++
		}
	}
	return marks, count
}
