package locate

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// An obstruction only ever lengthens a range. Huber's loss bounds the pull of each such error,
// but they all pull one way and swell the network. So where the large residuals are mostly on that
// side, it gets Cauchy's loss, whose pull fades, at a scale that shrinks step by step to
// the noise of the other side (graduated non-convexity; Blake and Zisserman, "Visual Reconstruction").
const (
	// A residual is large beyond tailDeviations, which one in a hundred of Gaussian noise is.
	tailDeviations = 2.5
	// Long distances must outnumber short ones by obstructionSignificance standard deviations of a fair coin's count.
	// Errors are widened on less, obstructionSuspicion, since a false alarm there moves no node.
	obstructionSignificance, obstructionSuspicion = 3, 1.5
	// cauchyScale, in deviations, is where a residual's weight has halved.
	cauchyScale = 1.7
	// The scale keeps at least slowestShrink of itself in a round, so that each descent starts near its end.
	slowestShrink = 0.5
	// Discounting is taken to leave at least leastRedundancyLeft of the redundancy, so that the noise stays finite.
	leastRedundancyLeft = 0.25
)

// discountObstructions reports whether it has changed the loss.
func (a *search) discountObstructions(x dense.Matrix) bool {
	l, c := &a.Relaxation.Loss, &a.Adjustment
	if l.Noise != Robust || len(a.net.intervals) > 0 {
		return false
	}
	sigma := a.net.typicalNoise(x)
	if !c.Obstructed && a.net.showsObstructions(x, max(sigma, minComparisonSigma), obstructionSignificance) {
		c.Obstructed, l.Sigma = true, sigma
		return true
	}
	if c.Rounds == 0 || rescaleRatio*l.Sigma <= sigma && rescaleRatio*rescaleRatio*sigma <= l.Sigma {
		return false
	}
	l.Sigma = max(sigma, slowestShrink*l.Sigma)
	return true
}

// unobstructedNoise estimates the noise from the distances that are too short. Those that are
// discounted are no longer redundant; counting them would let the scale collapse.
func unobstructedNoise(residuals []float64, redundancy float64) float64 {
	short := slices.DeleteFunc(slices.Clone(residuals), func(r float64) bool { return r < 0 })
	sigma, all := medianNoise(short, redundancy), len(residuals)
	kept := len(slices.DeleteFunc(residuals, func(r float64) bool { return r < -tailDeviations*sigma }))
	left := 1 - (1-redundancy)*float64(all)/float64(max(kept, 1))
	// An outlier costs only a few times the scale's square, so below the floor at which fits are compared all would tie.
	return max(sigma*math.Sqrt(redundancy/max(left, redundancy*leastRedundancyLeft)), minComparisonSigma)
}

// showsObstructions reports whether more of the large residuals are of long distances than chance explains.
func (net *network) showsObstructions(x dense.Matrix, sigma, significance float64) bool {
	threshold := tailDeviations * sigma * math.Sqrt(net.redundancy())
	count := func(sign float64) float64 {
		return par.Sum(net.nodes(), net.grain(), func(lo, hi int) (count float64) {
			for i := lo; i < hi; i++ {
				for e := net.start[i]; e < net.start[i+1]; e++ {
					if int(net.neighbour[e]) > i && sign*net.residual(x, i, e) > threshold {
						count++
					}
				}
			}
			return count
		})
	}
	short, long := count(1), count(-1)
	return long-short > significance*math.Sqrt(long+short)
}
