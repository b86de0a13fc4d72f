package locate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// flap is a few nodes that hear little but each other and a hinge of nodes that lie near
// a plane. It can turn over at so small a cost that no strain shows, and moving one node at
// a time cannot turn it back.
type flap struct {
	nodes, hinge []int32
	turned       dense.Matrix // the nodes' mirror images
}

// findFlaps grows a flap from each node with few neighbours, out of those neighbours that
// hear at most a few nodes which it does not.
func (a *search) findFlaps(sigma float64) (flaps []flap) {
	net := a.net
	p, few := newPlacer(net, a.Best, a.BestLoss), 3*(net.dim+1)
	for _, g := range net.groups {
		for i := g.lo; i < g.firstAnchor; i++ {
			for strangers, size := 0, 0; strangers <= 2 && net.degree(i) < few; strangers++ {
				nodes := net.companions(i, strangers)
				// A flap is the lesser part of its group.
				if len(nodes) == size || 4*len(nodes) > g.hi-g.lo {
					continue
				}
				size = len(nodes)
				known := func(f flap) bool { return slices.Equal(f.nodes, nodes) }
				if slices.ContainsFunc(flaps[max(len(flaps)-32, 0):], known) {
					continue
				}
				f, cost := p.turn(nodes)
				if cost < min(30*float64(len(nodes)*len(nodes)), 300)*float64(len(p.edges))*sigma*sigma {
					flaps = append(flaps, f)
				}
			}
		}
	}
	return flaps
}

// companions returns node i and those of its unknown neighbours that hear no more than so
// many nodes which it does not, in order.
func (net *network) companions(i, strangers int) []int32 {
	nodes := []int32{int32(i)}
	for _, j := range net.neighbours(i) {
		if net.pinned[j] || net.degree(int(j)) > net.degree(i)+strangers {
			continue
		}
		count := 0
		for _, k := range net.neighbours(int(j)) {
			if int(k) != i && !slices.Contains(net.neighbours(i), k) {
				count++
			}
		}
		if count <= strangers {
			nodes = append(nodes, j)
		}
	}
	slices.Sort(nodes)
	return slices.Compact(nodes)
}

// turn mirrors the nodes in the plane of their hinge, and returns the cost of the
// measurements to the hinge, which it leaves gathered.
func (p *placer) turn(nodes []int32) (f flap, cost float64) {
	net := p.net
	f, p.edges = flap{nodes: nodes, turned: dense.New(len(nodes), net.dim)}, p.edges[:0]
	var from []int
	for k, i := range nodes {
		for e := net.start[i]; e < net.start[i+1]; e++ {
			if j := net.neighbour[e]; !slices.Contains(nodes, j) {
				p.edges, from = append(p.edges, e), append(from, k)
				if !net.pinned[j] && !slices.Contains(f.hinge, j) {
					f.hinge = append(f.hinge, j)
				}
			}
		}
	}
	if len(p.edges) == 0 {
		return f, 0
	}
	p.linearFit()
	for k, i := range nodes {
		p.mirror(f.turned.Row(k), p.x.Row(int(i)))
	}
	for k, e := range p.edges {
		cost += p.edgeCost(f.turned.Row(from[k]), e)
	}
	return f, cost
}

// flapProblem has a copy of each flap and its hinge, with the nodes around them as
// anchors. It returns the node that each copy stands for, and the copies' turned positions.
func (a *search) flapProblem(flaps []flap) (p Problem, standsFor []int, turned dense.Matrix) {
	net, positions := a.net, []float64(nil)
	for _, f := range flaps {
		free, copies := slices.Concat(f.nodes, f.hinge), map[int32]int{}
		add := func(i int32, position []float64) {
			copies[i], standsFor, positions = len(standsFor), append(standsFor, int(i)), append(positions, position...)
		}
		for k, i := range f.nodes {
			add(i, f.turned.Row(k))
		}
		for _, i := range f.hinge {
			add(i, a.Best.Row(int(i)))
		}
		for _, i := range free {
			for e := net.start[i]; e < net.start[i+1]; e++ {
				j := net.neighbour[e]
				if _, copied := copies[j]; !copied {
					add(j, a.Best.Row(int(j)))
					p.Anchors = append(p.Anchors, Anchor{Node: copies[j], Position: a.Best.Row(int(j))})
				}
				if copies[i] < copies[j] {
					p.Distances = append(p.Distances, Distance{From: copies[i], To: copies[j], Value: net.length[e], Weight: net.weights[e]})
				}
			}
		}
	}
	p.Nodes = len(standsFor)
	return p, standsFor, dense.Over(p.Nodes, net.dim, positions)
}

// turnFlaps refits each flap turned over. It keeps a better fit, and notes one as good as a doubt.
func (a *search) turnFlaps() error {
	noise := max(a.net.typicalNoise(a.Best), 1e-6)
	p, standsFor, turned := a.flapProblem(a.findFlaps(noise))
	if len(p.Distances) == 0 {
		return nil
	}
	net := newNetwork(p, a.net.dim)
	inner := newSearch(net, Settings{Noise: a.settings.Noise, Start: turned.Mat()})
	for inner.Attempts == 0 {
		if _, err := inner.step(); err != nil {
			return err
		}
	}
	before := dense.New(p.Nodes, net.dim)
	for i, node := range standsFor {
		copy(before.Row(i), a.Best.Row(node))
	}
	kept, rival := net.gatherPositions(before.Mat()), inner.Best
	sigma := noise / net.scale / math.Sqrt(net.weightUnit)
	l, moved := loss{Noise: a.settings.Noise, Sigma: sigma}, make([]bool, a.net.nodes())
	for _, g := range net.groups {
		// Flaps overlap, and a fit means nothing once the nodes that it counted on have moved.
		stale := slices.ContainsFunc(net.original[g.lo:g.hi], func(i int) bool { return moved[standsFor[i]] })
		gain := net.cost(kept, l, g.lo, g.hi) - net.cost(rival, l, g.lo, g.hi)
		for i := g.lo; i < g.firstAnchor && g.firstAnchor < g.hi && !stale; i++ {
			node := standsFor[net.original[i]]
			if gain > asLikely*sigma*sigma {
				floats.AddScaledTo(a.Best.Row(node), net.origin, net.scale, rival.Row(i))
				moved[node] = true
			} else if gain >= -asLikely*sigma*sigma {
				a.Doubt[node] = max(a.Doubt[node], net.scale*dense.Distance(kept.Row(i), rival.Row(i)))
			}
		}
	}
	return nil
}
