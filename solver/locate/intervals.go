package locate

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// Interval is a distance that is known to lie between two bounds.
type Interval struct {
	From, To     int
	Lower, Upper float64
}

// Many fits keep within the bounds, and one that merely does so touches them. So an interval
// counts as a measurement of its middle, with the variance of a uniform distribution over it, and
// the last descents add walls at its ends (limits.go).
const (
	// No interval weighs more than one of narrowestShare of the mean width, or of leastWidth of the
	// mean distance. Bonds beside loose restraints would make the descent crawl; the walls hold them.
	narrowestShare, leastWidth = 0.1, 1e-7
	// Bounds are often lopsided: NMR's lower ones are only the atoms' size. So the point that is measured
	// leans from the middle to where the fitted distances lie on average, by at most maxLean of the width.
	// The fit follows that point, so each step is lengthened by leanStep. A mean below leastLean is what
	// noise alone gives, since it shrinks a network that has no other scale. Once begun, the steps
	// go on down to settledLean.
	maxLean, leanStep, leastLean, settledLean = 0.4, 2, 0.015, 0.002
	// An interval is reported as broken if it is missed by brokenShare of a typical distance.
	brokenShare = 1e-3
)

// interval is one in the network's numbering and unit.
type interval struct {
	from, to     int
	lower, upper float64
	// stretch is the ratio of a length in the plane to the distance that it stands for; see sphere.go.
	stretch float64
}

// withMiddles returns the problem with each interval as a distance too, whose weight is its inverse variance.
func (p Problem) withMiddles() Problem {
	if len(p.Intervals) == 0 {
		return p
	}
	var width, length float64
	for _, v := range p.Intervals {
		width, length = width+v.Upper-v.Lower, length+v.Upper
	}
	narrowest := cmp.Or(max(narrowestShare*width, leastWidth*length)/float64(len(p.Intervals)), 1)
	p.Distances = slices.Clone(p.Distances)
	for e := range p.Distances {
		d := &p.Distances[e]
		d.Weight = cmp.Or(d.Weight, 1) * 12 / (narrowest * narrowest)
	}
	for _, v := range p.Intervals {
		width := max(v.Upper-v.Lower, narrowest)
		p.Distances = append(p.Distances, Distance{From: v.From, To: v.To, Value: (v.Lower + v.Upper) / 2, Weight: 12 / (width * width)})
	}
	return p
}

// bound sets the intervals, of a network that was made with their middles.
func (net *network) bound(intervals []Interval) {
	if len(intervals) == 0 {
		return
	}
	net.leastNoise = 1 / (net.scale * math.Sqrt(net.weightUnit))
	net.widths = make([]float64, len(net.length))
	unknown := map[int]int{}
	for i, node := range net.original {
		if !net.pinned[i] {
			unknown[node] = i
		}
	}
	for _, v := range intervals {
		if _, found := unknown[v.From]; !found {
			v.From, v.To = v.To, v.From
		}
		if i, found := unknown[v.From]; found && v.From != v.To {
			// An anchor has a copy in each group, so it is looked for among the neighbours.
			e := slices.IndexFunc(net.neighbours(i), func(j int32) bool { return net.original[j] == v.To })
			net.intervals = append(net.intervals, interval{i, int(net.neighbours(i)[e]), v.Lower / net.scale, v.Upper / net.scale, 1})
		}
	}
	for _, v := range net.intervals {
		for _, ends := range [][2]int{{v.from, v.to}, {v.to, v.from}} {
			for e := net.start[ends[0]]; e < net.start[ends[0]+1]; e++ {
				if int(net.neighbour[e]) == ends[1] && math.Abs(net.length[e]-(v.lower+v.upper)/2) < minSigma {
					net.widths[e] = v.upper - v.lower
				}
			}
		}
	}
}

// fitLean reports whether it has moved the point that the intervals are taken to measure.
func (a *search) fitLean(x dense.Matrix) bool {
	net, c := a.net, &a.Adjustment
	if net.widths == nil {
		return false
	}
	var sum, information float64
	for i := range net.nodes() {
		for e := net.start[i]; e < net.start[i+1]; e++ {
			width := math.Sqrt(net.weights[e]) * net.widths[e]
			sum += width * min(max(net.residual(x, i, e), -width), width)
			information += width * width
		}
	}
	// Each interval was seen from both ends.
	mean, chance := sum/information, net.leastNoise*math.Sqrt(2/information)
	lean := min(max(c.Lean+leanStep*mean, -maxLean), maxLean)
	threshold := settledLean
	if c.Lean == 0 {
		threshold = max(leastLean, 2*chance)
	}
	if !(math.Abs(lean-c.Lean) > leanStep*threshold) {
		return c.Lean != 0 && a.searchAgain(x)
	}
	c.Lean = lean
	return true
}

func (v interval) excess(x dense.Matrix) float64 {
	span := dense.Distance(x.Row(v.from), x.Row(v.to))
	return span - min(max(span, v.stretch*v.lower), v.stretch*v.upper)
}

// addIntervalGradient returns the walls' penalty. A robust loss gives up on an interval that is missed
// by more than the noise explains.
func (net *network) addIntervalGradient(grad, x dense.Matrix, l loss) (total float64) {
	if net.wallStiffness == 0 {
		return 0
	}
	for _, v := range net.intervals {
		excess := v.excess(x)
		if l.isRobust() && math.Abs(excess) > l.Sigma {
			total += net.wallStiffness * l.Sigma * l.Sigma / 2
			continue
		}
		total += net.wallStiffness * excess * excess / 2
		from, to := x.Row(v.from), x.Row(v.to)
		tension := net.wallStiffness * excess / (dense.Distance(from, to) + tinySpan)
		for k := range from {
			grad.Row(v.from)[k] += tension * (from[k] - to[k])
			if !net.pinned[v.to] {
				grad.Row(v.to)[k] -= tension * (from[k] - to[k])
			}
		}
	}
	return total
}

// reportIntervals warns of those that the answer breaks, and flags their ends.
func (net *network) reportIntervals(r *Result, x dense.Matrix) {
	broken, worst := 0, 0.0
	for _, v := range net.intervals {
		excess := math.Abs(v.excess(x))
		if excess <= brokenShare {
			continue
		}
		broken, worst = broken+1, max(worst, excess)
		for _, i := range []int{v.from, v.to} {
			if node := net.original[i]; !net.pinned[i] && net.scale*excess > r.Errors[node] {
				r.Flags[node], r.Errors[node] = max(r.Flags[node], Strained), net.scale*excess
			}
		}
	}
	if broken > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("distances outside their bounds: %d, by up to %.3g; no positions were found that keep them all", broken, worst*net.scale))
	}
}
