package locate

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// maxAdjustments bounds the rounds. The most are taken by exact data with outliers, where
// the scale of the loss halves in each until it reaches minSigma.
const maxAdjustments = 120

// adjustment is what the search learns about the measurements once it has a fit. Each change
// is followed by another descent. Checkpoints hold it as it is, so its names and types are fixed.
type adjustment struct {
	Rounds int
	// Obstructed says that distances which are too long are discounted; see obstruction.go.
	Obstructed bool
	// Offsets has one for each node, which is zero but for anchors, or is empty; see offsets.go.
	Offsets []float64
	// Dependence is how many ranges are worth one independent one. It is zero until the offsets have settled.
	Dependence float64
	// Lean is the share of its width by which an interval's measured point is above its middle; see intervals.go.
	Lean float64
	// WallRounds is how often the limits and the intervals' ends have been stiffened; see limits.go.
	WallRounds int
	// Reference is the positions for which the lengths are stretched, or is empty; see sphere.go.
	Reference     dense.Matrix
	SearchedAgain bool
}

// allowAdjustments lets the search change the network's lengths and loss, and puts back the
// changes of a resumed one. Searches that only serve another do without.
func (a *search) allowAdjustments() {
	a.adjusts = true
	a.applyAdjustment()
}

// adjust reports whether it has changed the problem, so that another descent is needed.
func (a *search) adjust() bool {
	if !a.adjusts || a.Adjustment.Rounds >= maxAdjustments {
		return false
	}
	x := a.positions()
	// Each would pass for those after it.
	changed := a.followSphere(x) || a.discountObstructions(x) || a.fitOffsets(x) || a.fitLean(x) || a.stiffenWalls(x)
	if changed {
		a.Adjustment.Rounds++
		a.applyAdjustment()
	}
	return changed
}

// searchAgain goes back to trying starts, once, and reports whether it did.
func (a *search) searchAgain(x dense.Matrix) bool {
	if a.Adjustment.SearchedAgain || a.settings.Start != nil {
		return false
	}
	a.Adjustment.SearchedAgain, a.Stage, a.Attempts, a.SinceGain, a.Best = true, starting, 1, 1, x.Clone()
	a.BestLoss.Sigma = a.net.typicalNoise(x)
	a.Rivals, a.Independent, a.Confirmed, a.Shakes = nil, nil, false, 0 // they fitted other lengths
	clear(a.Ambiguity)
	return true
}

func (a *search) applyAdjustment() {
	net, c := a.net, &a.Adjustment
	net.obstructed, a.Relaxation.Loss.OneSided = c.Obstructed, c.Obstructed
	if c.WallRounds > 0 {
		net.wallStiffness = math.Pow(wallGrowth, float64(c.WallRounds))
	}
	if len(c.Offsets) == 0 && c.Reference.Rows == 0 && c.Lean == 0 {
		return
	}
	if net.measured == nil {
		net.measured = slices.Clone(net.length)
	}
	stretch := func(_, _ int) float64 { return 1 }
	if c.Reference.Rows > 0 {
		stretch = net.stretches(c.Reference)
	}
	for i := range net.nodes() {
		for e := net.start[i]; e < net.start[i+1]; e++ {
			net.length[e] = stretch(i, int(net.neighbour[e])) * net.corrected(c, i, e)
		}
	}
	for k, v := range net.intervals {
		net.intervals[k].stretch = stretch(v.from, v.to)
	}
}

// corrected returns node i's measurement e as given, less the offset of an anchor at either end, or leaning in its interval.
func (net *network) corrected(c *adjustment, i, e int) float64 {
	switch {
	case net.measured == nil:
		return net.length[e]
	case net.widths != nil:
		return net.measured[e] + c.Lean*net.widths[e]
	case len(c.Offsets) == 0:
		return net.measured[e]
	}
	return max(net.measured[e]-c.Offsets[i]-c.Offsets[net.neighbour[e]], 0)
}

// lossAt returns the loss that the positions x were fitted under, at the scale of their residuals.
func (net *network) lossAt(x dense.Matrix, noise Noise) loss {
	return loss{Noise: noise, Sigma: net.typicalNoise(x), OneSided: net.obstructed}
}
