package locate

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// Limit keeps a coordinate of the unknown nodes within a range, of which either end may be infinite.
type Limit struct {
	Axis   int // from 0
	Lo, Hi float64
}

// Limits and the ends of intervals are walls: a quadratic penalty on passing them.
const (
	// In the search a limit is as stiff as searchStiffness measurements: enough to choose between
	// mirror images, and soft enough for a node to slide along it.
	searchStiffness = 4
	// Then the walls are stiffened by wallGrowth, in at most wallRounds, until nothing is beyond one
	// by more than wallSlack.
	wallGrowth, wallRounds, wallSlack = 10, 5, 1e-6
	// More than heldShare of the nodes at a limit suggests that it is wrong.
	heldShare = 0.25
)

// confine sets the limits, one for each axis that has any, in the network's unit.
func (net *network) confine(limits []Limit) {
	for _, l := range mergeLimits(limits) {
		net.limits = append(net.limits, Limit{l.Axis, (l.Lo - net.origin[l.Axis]) / net.scale, (l.Hi - net.origin[l.Axis]) / net.scale})
	}
	if len(limits) == 0 {
		return
	}
	net.confined = make([]bool, net.nodes())
	for _, g := range net.groups {
		for i := g.lo; i < g.firstAnchor; i++ {
			net.confined[i] = g.firstAnchor < g.hi // the others have no frame
		}
	}
}

// mergeLimits intersects the limits on each axis.
func mergeLimits(limits []Limit) (merged []Limit) {
	for _, l := range limits {
		k := slices.IndexFunc(merged, func(m Limit) bool { return m.Axis == l.Axis })
		if k < 0 {
			merged = append(merged, l)
		} else {
			merged[k].Lo, merged[k].Hi = max(merged[k].Lo, l.Lo), min(merged[k].Hi, l.Hi)
		}
	}
	return merged
}

func (l Limit) excess(at []float64) float64 { return at[l.Axis] - min(max(at[l.Axis], l.Lo), l.Hi) }

func clamp(at []float64, limits []Limit) {
	for _, l := range limits {
		at[l.Axis] = min(max(at[l.Axis], l.Lo), l.Hi)
	}
}

// trespass returns half the squared distance from a position to the limits.
func trespass(at []float64, limits []Limit) (total float64) {
	for _, l := range limits {
		total += l.excess(at) * l.excess(at) / 2
	}
	return total
}

// limitsOf returns the limits that bind node i.
func (net *network) limitsOf(i int) []Limit {
	if net.confined == nil || !net.confined[i] {
		return nil
	}
	return net.limits
}

// limitCost returns the search's penalty on the nodes lo to hi-1.
func (net *network) limitCost(x dense.Matrix, lo, hi int) (total float64) {
	for i := lo; i < hi && net.confined != nil; i++ {
		total += searchStiffness * trespass(x.Row(i), net.limitsOf(i))
	}
	return total
}

// addLimitGradient returns the penalty.
func (net *network) addLimitGradient(grad, x dense.Matrix) (total float64) {
	stiffness := searchStiffness + net.wallStiffness
	for i := range net.confined {
		for _, l := range net.limitsOf(i) {
			excess := l.excess(x.Row(i))
			total += stiffness * excess * excess / 2
			grad.Row(i)[l.Axis] += stiffness * excess
		}
	}
	return total
}

// stiffenWalls reports whether it did.
func (a *search) stiffenWalls(x dense.Matrix) bool {
	net, passed := a.net, false
	for i := range net.confined {
		passed = passed || trespass(x.Row(i), net.limitsOf(i)) > wallSlack*wallSlack
	}
	passed = passed || slices.ContainsFunc(net.intervals, func(v interval) bool { return math.Abs(v.excess(x)) > wallSlack })
	if !passed || a.Adjustment.WallRounds >= wallRounds {
		return false
	}
	a.Adjustment.WallRounds++
	return true
}

// mirrorInAnchors returns a group's image in the plane nearest to its anchors.
func (net *network) mirrorInAnchors(x dense.Matrix, g group) dense.Matrix {
	p, image := newPlacer(net, x, loss{}), x.RowRange(g.lo, g.hi).Clone()
	for e := net.start[g.lo]; e < net.start[g.firstAnchor]; e++ {
		if net.pinned[net.neighbour[e]] {
			p.edges = append(p.edges, e)
		}
	}
	p.linearFit()
	for i := range g.unknown() {
		p.mirror(image.Row(i), x.Row(g.lo+i))
	}
	return image
}

// mirrorIntoLimits reflects each group that fits better on the other side of its anchors, since
// descent would only flatten it against the limit.
func (net *network) mirrorIntoLimits(x dense.Matrix, l loss) {
	for _, g := range net.groups {
		if net.limitCost(x, g.lo, g.hi) == 0 {
			continue
		}
		own := x.RowRange(g.lo, g.hi)
		before, kept := net.cost(x, l, g.lo, g.hi), own.Clone()
		own.Copy(net.mirrorInAnchors(x, g))
		if !(net.cost(x, l, g.lo, g.hi) < before) {
			own.Copy(kept)
		}
	}
}

// limitsChooseSide reports whether a group's anchors leave it only a reflection, and the limits rule that out.
func (net *network) limitsChooseSide(x dense.Matrix, g group, sigma float64) (bool, error) {
	if net.limitsOf(g.lo) == nil {
		return false, nil
	}
	image := net.mirrorInAnchors(x, g)
	var outside float64
	for i := range g.unknown() {
		outside += trespass(image.Row(i), net.limits)
	}
	if sigma = max(sigma, minComparisonSigma); outside <= likelihoodTie*sigma*sigma*float64(g.unknown()) {
		return false, nil
	}
	// Anchors that span a plane span the space together with the node farthest from it.
	points, height := net.anchors.RowRange(g.firstAnchor-1, g.hi).Clone(), -1.0
	for i := range g.unknown() {
		if h := floats.Distance(image.Row(i), x.Row(g.lo+i), 2); h > height {
			height = h
			copy(points.Row(0), x.Row(g.lo+i))
		}
	}
	return spans(points)
}

// clampToLimits removes what the walls have let through.
func (net *network) clampToLimits(x dense.Matrix) {
	for i := range net.confined {
		clamp(x.Row(i), net.limitsOf(i))
	}
}

// reportLimits makes the limits hold exactly in the caller's unit, and lets them bound the errors.
func (net *network) reportLimits(r *Result, limits []Limit) {
	limits = mergeLimits(limits)
	var held, count float64
	for i, confined := range net.confined {
		if !confined {
			continue
		}
		node := net.original[i]
		at, covariance := r.Positions.RawRowView(node), dense.Over(net.dim, net.dim, r.Covariances.RawRowView(node))
		clamp(at, limits)
		count++
		if slices.ContainsFunc(limits, func(l Limit) bool {
			return l.Lo < l.Hi && min(at[l.Axis]-l.Lo, l.Hi-at[l.Axis]) < wallSlack*net.scale
		}) {
			held++
		}
		// No error along an axis exceeds the distance to the farther limit.
		for _, l := range limits {
			reach, variance := max(at[l.Axis]-l.Lo, l.Hi-at[l.Axis]), covariance.At(l.Axis, l.Axis)
			if r.Flags[node] != Fixed || reach*reach >= variance {
				continue
			}
			for k := range net.dim {
				covariance.Row(k)[l.Axis] *= reach / math.Sqrt(variance)
				covariance.Row(l.Axis)[k] *= reach / math.Sqrt(variance)
			}
			r.Errors[node] = math.Sqrt(max(r.Errors[node]*r.Errors[node]-variance+reach*reach, covariance.Trace()))
		}
	}
	if held > heldShare*count {
		r.Warnings = append(r.Warnings, fmt.Sprintf("nodes held at a limit: %.0f of %.0f; the distances would put them beyond it", held, count))
	}
}
