package locate

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/dense"
)

// network is the problem as the solver wants it.
//
// A group is a set of unknown nodes that distances connect, with its own copy of
// each anchor that it hears, so groups are independent problems. A group's nodes
// are contiguous and in breadth-first order, which keeps neighbours close in
// memory. Lengths are divided by their root mean square, and weights by their mean.
type network struct {
	dim int
	adjacency
	original []int        // the caller's number of each node
	pinned   []bool       // it is a copy of an anchor
	anchors  dense.Matrix // a row for each node, used where it is pinned
	groups   []group

	scale, weightUnit float64
	origin            []float64
}

// adjacency lists each measurement from both ends: node i's are start[i] to
// start[i+1]-1, in order of neighbour before the nodes are renumbered.
type adjacency struct {
	start           []int
	neighbour       []int32
	length, weights []float64
}

func (a *adjacency) nodes() int { return len(a.start) - 1 }

// group is the nodes lo to hi-1, of which those from firstAnchor on are pinned.
type group struct{ lo, firstAnchor, hi int }

func (g group) unknown() int { return g.firstAnchor - g.lo }

// measurement is a distance with its ends in order.
type measurement struct {
	lo, hi        int32
	reversed      bool
	value, weight float64
}

// distinctMeasurements leaves out self-distances, distances between anchors and
// the mirror half of a symmetric table.
func distinctMeasurements(p Problem, anchorOf map[int]int) []measurement {
	isAnchor := make([]bool, p.Nodes)
	for node := range anchorOf {
		isAnchor[node] = true
	}
	next := make([]int, p.Nodes+1)
	for _, d := range p.Distances {
		next[min(d.From, d.To)+1]++
	}
	for i := range p.Nodes {
		next[i+1] += next[i]
	}
	all := make([]measurement, len(p.Distances))
	for _, d := range p.Distances {
		lo := min(d.From, d.To)
		all[next[lo]] = measurement{int32(lo), int32(max(d.From, d.To)), d.From > d.To, max(d.Value, 0), cmp.Or(d.Weight, 1)}
		next[lo]++
	}
	kept, from := all[:0], 0
	for _, to := range next[:p.Nodes] {
		row := all[from:to]
		slices.SortFunc(row, func(a, b measurement) int { return cmp.Or(cmp.Compare(a.hi, b.hi), cmp.Compare(a.value, b.value)) })
		for _, m := range row {
			last := len(kept) - 1
			mirrored := last >= 0 && kept[last] == measurement{m.lo, m.hi, !m.reversed, m.value, m.weight}
			if m.lo != m.hi && !mirrored && !(isAnchor[m.lo] && isAnchor[m.hi]) {
				kept = append(kept, m)
			}
		}
		from = to
	}
	return kept
}

func adjacencyOf(nodes int, measurements []measurement) adjacency {
	n := 2 * len(measurements)
	a := adjacency{make([]int, nodes+1), make([]int32, n), make([]float64, n), make([]float64, n)}
	for _, m := range measurements {
		a.start[m.lo+1]++
		a.start[m.hi+1]++
	}
	for i := range nodes {
		a.start[i+1] += a.start[i]
	}
	next := slices.Clone(a.start)
	for _, m := range measurements {
		for _, ends := range [2][2]int32{{m.lo, m.hi}, {m.hi, m.lo}} {
			e := next[ends[0]]
			a.neighbour[e], a.length[e], a.weights[e] = ends[1], m.value, m.weight
			next[ends[0]]++
		}
	}
	return a
}

func newNetwork(p Problem, dim int) *network {
	net, anchorOf := &network{dim: dim, origin: make([]float64, dim)}, map[int]int{}
	for a, anchor := range p.Anchors {
		anchorOf[anchor.Node] = a
		floats.AddScaled(net.origin, 1/float64(len(p.Anchors)), anchor.Position)
	}
	measurements := distinctMeasurements(p, anchorOf)
	given := adjacencyOf(p.Nodes, measurements)
	net.adjacency = net.formGroups(given, anchorOf, measurements[:0])
	net.scale, net.weightUnit = cmp.Or(dense.RMS(net.length), 1), dense.Sum(net.weights)/float64(len(net.weights))
	floats.Scale(1/net.scale, net.length)
	floats.Scale(1/net.weightUnit, net.weights)
	net.anchors = dense.New(net.nodes(), dim)
	for i, node := range net.original {
		if net.pinned[i] {
			net.toInternal(net.anchors.Row(i), p.Anchors[anchorOf[node]].Position)
		}
	}
	return net
}

func (net *network) toInternal(dst, position []float64) {
	floats.Scale(1/net.scale, floats.SubTo(dst, position, net.origin))
}

// formGroups numbers the nodes and returns the renumbered measurements.
func (net *network) formGroups(given adjacency, anchorOf map[int]int, renumbered []measurement) adjacency {
	const unseen, anchor = -1, -2
	place := slices.Repeat([]int32{unseen}, given.nodes())
	for node := range anchorOf {
		place[node] = anchor
	}
	add := func(node int32, pinned bool) {
		place[node] = int32(len(net.original))
		net.original, net.pinned = append(net.original, int(node)), append(net.pinned, pinned)
	}
	neighbours := func(i int) []int32 {
		return given.neighbour[given.start[net.original[i]]:given.start[net.original[i]+1]]
	}
	for root := range place {
		if place[root] != unseen || given.start[root] == given.start[root+1] {
			continue
		}
		g := group{lo: len(net.original)}
		add(int32(root), false)
		for i := g.lo; i < len(net.original); i++ {
			for _, j := range neighbours(i) {
				if place[j] == unseen {
					add(j, false)
				}
			}
		}
		g.firstAnchor = len(net.original)
		for i := g.lo; i < g.firstAnchor; i++ {
			for k, j := range neighbours(i) {
				if place[j] == anchor {
					add(j, true)
				}
				if e := given.start[net.original[i]] + k; int(place[j]) > i {
					renumbered = append(renumbered, measurement{lo: int32(i), hi: place[j], value: given.length[e], weight: given.weights[e]})
				}
			}
		}
		g.hi = len(net.original)
		for _, node := range net.original[g.firstAnchor:] {
			place[node] = anchor
		}
		net.groups = append(net.groups, g)
	}
	return adjacencyOf(len(net.original), renumbered)
}

// spare returns the share of the measurements that the coordinates do not use up,
// by which residuals understate the noise.
func (net *network) spare() float64 {
	unknowns := 0
	for _, g := range net.groups {
		count := 0
		for i := g.lo; i < g.firstAnchor; i++ {
			count += min(net.dim, net.start[i+1]-net.start[i])
		}
		if g.firstAnchor == g.hi {
			count = min(count-net.dim*(net.dim+1)/2, g.unknown()*(g.unknown()-1)/2)
		}
		unknowns += max(count, 0)
	}
	return max(1-2*float64(unknowns)/float64(len(net.length)), 0.05)
}
