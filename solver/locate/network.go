package locate

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// network is the problem as the solver wants it.
//
// A group is a set of unknown nodes that distances connect, with its own copy of
// each anchor that it measures, so groups are independent problems. A group's nodes
// are contiguous and in breadth-first order, which keeps neighbours close in
// memory. Lengths are divided by their root mean square, and weights by their mean.
type network struct {
	dim int
	adjacency
	original []int        // the caller's number of each node
	pinned   []bool       // it is a copy of an anchor
	anchors  dense.Matrix // a row for each node, used where it is pinned
	groups   []group
	// nearlyComplete is for a table with few gaps: any two nodes are at most two measurements
	// apart, so paths need no search and the Laplacian is close to its diagonal.
	nearlyComplete bool

	scale, weightUnit float64
	origin            []float64

	globe      *globe // nil in flat space
	limits     []Limit
	confined   []bool // the limits bind it; nil if there are none
	intervals  []interval
	widths     []float64 // of each measurement's interval; nil if there are none
	leastNoise float64   // what the intervals' widths imply, however well their middles fit

	// What adjust.go has found.
	wallStiffness float64
	obstructed    bool
	measured      []float64 // the lengths as given, once they have been corrected
}

// group is the nodes lo to hi-1, of which those from firstAnchor on are pinned.
type group struct{ lo, firstAnchor, hi int }

func (g group) unknown() int { return g.firstAnchor - g.lo }

func newNetwork(p Problem, dim int) *network {
	net, anchorOf := &network{dim: dim, origin: make([]float64, dim)}, map[int]int{}
	isAnchor := make([]bool, p.Nodes)
	for a, anchor := range p.Anchors {
		anchorOf[anchor.Node], isAnchor[anchor.Node] = a, true
		floats.AddScaled(net.origin, 1/float64(len(p.Anchors)), anchor.Position)
	}
	given := adjacencyOf(p.Distances, isAnchor)
	net.formGroups(&given, isAnchor)
	net.adjacency = given
	if len(p.Anchors) > 0 || len(net.original) < p.Nodes || !slices.IsSorted(net.original) {
		net.renumber(&given)
	}
	net.scale, net.weightUnit = cmp.Or(dense.RMS(net.length), 1), dense.Sum(net.weights)/float64(len(net.weights))
	par.Ranges(len(net.length), 1<<16, func(lo, hi int) {
		floats.Scale(1/net.scale, net.length[lo:hi])
		floats.Scale(1/net.weightUnit, net.weights[lo:hi])
	})
	net.nearlyComplete = net.nodes() > smallTable && len(net.groups) == 1 && net.adjacentToMost()
	net.anchors = dense.New(net.nodes(), dim)
	for i, node := range net.original {
		if net.pinned[i] {
			net.toInternal(net.anchors.Row(i), p.Anchors[anchorOf[node]].Position)
		}
	}
	net.confine(p.Limits)
	net.bound(p.Intervals)
	return net
}

func (net *network) toInternal(dst, position []float64) {
	floats.Scale(1/net.scale, floats.SubTo(dst, position, net.origin))
}

// formGroups numbers the nodes.
func (net *network) formGroups(given *adjacency, isAnchor []bool) {
	seen, unseen := make([]bool, len(isAnchor)), len(isAnchor)
	for root := range seen {
		if seen[root] || isAnchor[root] || given.degree(root) == 0 {
			continue
		}
		g, anchors := group{lo: len(net.original)}, []int(nil)
		net.original, seen[root], unseen = append(net.original, root), true, unseen-1
		for i := g.lo; i < len(net.original) && unseen > 0; i++ {
			for _, j := range given.neighbours(net.original[i]) {
				if seen[j] {
					continue
				}
				seen[j], unseen = true, unseen-1
				if isAnchor[j] {
					anchors = append(anchors, int(j))
				} else {
					net.original = append(net.original, int(j))
				}
			}
		}
		g.firstAnchor, g.hi = len(net.original), len(net.original)+len(anchors)
		net.original, net.groups = append(net.original, anchors...), append(net.groups, g)
		for _, node := range anchors { // the next group may measure it too
			seen[node], unseen = false, unseen+1
		}
	}
	for _, node := range net.original {
		net.pinned = append(net.pinned, isAnchor[node])
	}
}

// renumber sets the adjacency to the given one in the network's numbering.
func (net *network) renumber(given *adjacency) {
	net.adjacency = newAdjacency(make([]int, len(net.original)+1), len(given.length))
	place, next := make([]int32, given.nodes()), make([]int, len(net.original))
	for _, g := range net.groups {
		for i := g.lo; i < g.hi; i++ {
			place[net.original[i]] = int32(i)
		}
		for i := g.lo; i < g.firstAnchor; i++ {
			node := net.original[i]
			net.start[i+1] = net.start[i] + given.degree(node)
			net.copyEnds(net.start[i], given, given.start[node], given.degree(node))
			neighbours := net.neighbours(i)
			for e, j := range neighbours {
				neighbours[e] = place[j]
				if int(place[j]) >= g.firstAnchor {
					net.start[place[j]+1]++
				}
			}
		}
		// A copy of an anchor gets only the measurements that its own group made.
		for i := g.firstAnchor; i < g.hi; i++ {
			net.start[i+1], next[i] = net.start[i+1]+net.start[i], net.start[i]
		}
		for i := g.lo; i < g.firstAnchor; i++ {
			for e := net.start[i]; e < net.start[i+1]; e++ {
				if j := net.neighbour[e]; int(j) >= g.firstAnchor {
					net.neighbour[next[j]], net.length[next[j]], net.weights[next[j]] = int32(i), net.length[e], net.weights[e]
					next[j]++
				}
			}
		}
	}
}

// adjacentToMost reports whether each unknown node is adjacent to two thirds of all the nodes.
func (net *network) adjacentToMost() bool {
	for i, pinned := range net.pinned {
		if !pinned && 3*net.distinctNeighbours(i) < 2*net.nodes() {
			return false
		}
	}
	return true
}

// redundancy returns the share of the measurements that the coordinates do not use up,
// by which residuals understate the noise.
func (net *network) redundancy() float64 {
	unknowns := 0
	for _, g := range net.groups {
		count := 0
		for i := g.lo; i < g.firstAnchor; i++ {
			count += min(net.dim, net.degree(i))
		}
		if g.firstAnchor == g.hi {
			count = min(count-net.dim*(net.dim+1)/2, g.unknown()*(g.unknown()-1)/2)
		}
		unknowns += max(count, 0)
	}
	return max(1-2*float64(unknowns)/float64(len(net.length)), minRedundancy)
}
