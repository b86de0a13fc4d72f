package locate

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/rigid"
)

// Two fits of a thin network differ in several places at once, and their total costs say nothing
// about any one of them. So fits are compared region by region. The search takes the better of each
// (partition crossover; Whitley, Hains and Howe, "Tunneling between optima"), and the assessment
// looks for the regions in which a rival, a fit that lost, is about as good as the answer.

// region is a connected set of nodes that another fit puts elsewhere.
type region struct {
	nodes  []int // those that moved, and then those that are nearer to them than to other regions
	moved  int
	excess float64 // by how much the other fit's loss is higher here
}

// regions finds where a group's nodes lie farther than their slack from best, which must
// be a local minimum. It first aligns other with best, if no anchor holds them.
func (net *network) regions(best, other dense.Matrix, g group, l loss, slack func(i int) float64) ([]region, error) {
	if g.firstAnchor == g.hi {
		if err := alignByMajority(other.RowRange(g.lo, g.hi), best.RowRange(g.lo, g.hi)); err != nil {
			return nil, err
		}
	}
	moved := func(i int) bool { return dense.Distance(best.Row(i), other.Row(i)) > slack(i) }
	var regions []region
	var front []int
	owner := slices.Repeat([]int{-1}, g.unknown())
	// spread gives the queue's unowned neighbours that pass to the same region, and so on outwards.
	spread := func(queue []int, passes func(int) bool) {
		for ; len(queue) > 0; queue = queue[1:] {
			k := owner[queue[0]-g.lo]
			for _, j := range net.neighbours(queue[0]) {
				if j := int(j); !net.pinned[j] && owner[j-g.lo] < 0 && passes(j) {
					owner[j-g.lo], queue, regions[k].nodes = k, append(queue, j), append(regions[k].nodes, j)
				}
			}
		}
	}
	for i := g.lo; i < g.firstAnchor; i++ {
		if k := len(regions); owner[i-g.lo] < 0 && moved(i) {
			owner[i-g.lo], regions = k, append(regions, region{nodes: []int{i}})
			spread([]int{i}, moved)
			regions[k].moved, front = len(regions[k].nodes), append(front, regions[k].nodes...)
		}
	}
	spread(front, func(int) bool { return true })
	for k := range regions {
		for _, i := range regions[k].nodes {
			regions[k].excess += net.excessLoss(best, other, l, i)
		}
	}
	return regions, nil
}

// excessLoss is node i's share of the rise in the loss from best to other. The linear term is left
// out: it sums to zero at a minimum, and would only pass loss from one region to the next.
func (net *network) excessLoss(best, other dense.Matrix, l loss, i int) (excess float64) {
	for e := net.start[i]; e < net.start[i+1]; e++ {
		j := int(net.neighbour[e])
		span, along := dense.Distance(best.Row(i), best.Row(j))+tinySpan, 0.0
		for k, v := range best.Row(i) {
			along += (v - best.At(j, k)) * (other.At(i, k) - other.At(j, k)) / span
		}
		before, reweight := l.at(net.residual(best, i, e))
		after, _ := l.at(net.residual(other, i, e))
		rise := after - before - reweight*net.weights[e]*(span-net.length[e])*(along-span)
		if !net.pinned[j] {
			rise /= 2 // it is seen from both ends
		}
		excess += rise
	}
	return excess
}

// alignByMajority moves x onto the target by the half of the points that agree best.
func alignByMajority(x, target dense.Matrix) error {
	if err := rigid.Align(x, x, target); err != nil {
		return err
	}
	gaps := make([]float64, x.Rows)
	for range majorityRounds {
		for i := range gaps {
			gaps[i] = dense.Distance(x.Row(i), target.Row(i))
		}
		limit := slices.Sorted(slices.Values(gaps))[min(x.Rows/2+x.Cols, x.Rows-1)]
		var from, to []float64
		for i, gap := range gaps {
			if gap <= limit {
				from, to = append(from, x.Row(i)...), append(to, target.Row(i)...)
			}
		}
		if err := rigid.Align(x, dense.Over(len(from)/x.Cols, x.Cols, from), dense.Over(len(to)/x.Cols, x.Cols, to)); err != nil {
			return err
		}
	}
	return nil
}

// cross returns the best fit with those regions of x that are better, or nothing
// if that promises no more than one of the two gives already.
func (a *search) cross(x dense.Matrix, sigma float64) (dense.Matrix, error) {
	hybrid, promising := a.Best.Clone(), false
	for _, g := range a.net.groups {
		if g.unknown() == 1 {
			continue
		}
		regions, err := a.net.regions(a.Best, x, g, a.BestLoss, func(int) float64 { return sampleDeviations*sigma + minRepair })
		if err != nil {
			return dense.Matrix{}, err
		}
		var gain, lost float64
		for _, r := range regions {
			if r.excess >= 0 {
				lost += r.excess
				continue
			}
			gain -= r.excess
			for _, i := range r.nodes {
				copy(hybrid.Row(i), x.Row(i))
			}
		}
		promising = promising || min(gain, lost) > clearGain*sigma*sigma
	}
	if !promising {
		return dense.Matrix{}, nil
	}
	return hybrid, nil
}

// withLatest adds a fit, and forgets the oldest when they take too much memory.
func withLatest(fits []dense.Matrix, x dense.Matrix) []dense.Matrix {
	if len(fits) > 0 && (len(fits)+1)*len(x.Data) > maxRivalNumbers {
		fits = slices.Delete(fits, 0, 1)
	}
	return append(fits, x)
}

// rivalDistances returns how far each node lies from x in the rivals' regions that fit as well.
// The covariances are for noise of unit variance.
func (net *network) rivalDistances(x, covariances dense.Matrix, l loss, sigma float64, e evidence) ([]float64, error) {
	distances := make([]float64, net.nodes())
	copy(distances, e.ambiguity)
	slack := func(i int) float64 {
		return rivalErrors*sigma*math.Sqrt(dense.Over(net.dim, net.dim, covariances.Row(i)).Trace()) + minAmbiguity
	}
	for _, rival := range slices.Backward(e.rivals) {
		if e.late() {
			break
		}
		rival = rival.Clone()
		for _, g := range net.groups {
			regions, err := net.regions(x, rival, g, l, slack)
			if err != nil {
				return nil, err
			}
			for _, r := range regions {
				if r.excess > (likelihoodTie+e.allowance*float64(r.moved))*sigma*sigma {
					continue
				}
				for _, i := range r.nodes[:r.moved] {
					distances[i] = max(distances[i], dense.Distance(x.Row(i), rival.Row(i)))
				}
			}
		}
	}
	return distances, nil
}

// scatter returns how closely independent starts reproduce most of a group's nodes. Where they all end in
// different minima, the answer is one more of those, and the truth is no nearer to it than they are.
// The nearest start does not count, since the answer may have come from it.
func scatter(x dense.Matrix, g group, independent []dense.Matrix) (float64, error) {
	if len(independent) < 2 || g.unknown() == 1 {
		return 0, nil
	}
	own, gaps := x.RowRange(g.lo, g.firstAnchor), make([]float64, g.unknown())
	var medians []float64
	for _, fit := range independent {
		other := fit.RowRange(g.lo, g.firstAnchor).Clone()
		if g.firstAnchor == g.hi {
			if err := alignByMajority(other, own); err != nil {
				return 0, err
			}
		}
		for i := range gaps {
			gaps[i] = dense.Distance(own.Row(i), other.Row(i))
		}
		slices.Sort(gaps)
		medians = append(medians, gaps[len(gaps)/2])
	}
	slices.Sort(medians)
	return medians[1], nil
}
