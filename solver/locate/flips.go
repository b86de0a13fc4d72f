package locate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
)

// flip is a possible flip ambiguity: a cluster of nodes with few neighbours but each other
// and a hinge of nodes that lie near a plane. It can be reflected in that plane at so small
// a cost that no residual stands out, and moving one node at a time cannot reflect it back.
type flip struct {
	nodes, hinge []int32
	reflected    dense.Matrix // the nodes' mirror images
}

// findFlips grows a cluster from each node with few neighbours, out of those neighbours that
// share nearly all their own with it.
func (a *search) findFlips(sigma float64) (flips []flip) {
	net := a.net
	p, few := newPlacer(net, a.Best, a.BestLoss), flipSimplices*(net.dim+1)
	for _, g := range net.groups {
		for i := g.lo; i < g.firstAnchor; i++ {
			for unshared, size := 0, 0; unshared <= maxUnshared && net.degree(i) < few; unshared++ {
				nodes := net.cluster(i, unshared)
				if len(nodes) == size || flipGroupParts*len(nodes) > g.hi-g.lo {
					continue
				}
				size = len(nodes)
				known := func(f flip) bool { return slices.Equal(f.nodes, nodes) }
				if slices.ContainsFunc(flips[max(len(flips)-recentFlips, 0):], known) {
					continue
				}
				f, cost := p.reflect(nodes)
				if cost < min(mirrorVariances*float64(len(nodes)*len(nodes)), maxFlipVariances)*float64(len(p.edges))*sigma*sigma {
					flips = append(flips, f)
				}
			}
		}
	}
	return flips
}

// cluster returns node i and those of its unknown neighbours that have no more than so
// many neighbours which it lacks, in order.
func (net *network) cluster(i, unshared int) []int32 {
	nodes := []int32{int32(i)}
	for _, j := range net.neighbours(i) {
		if net.pinned[j] || net.degree(int(j)) > net.degree(i)+unshared {
			continue
		}
		count := 0
		for _, k := range net.neighbours(int(j)) {
			if int(k) != i && !slices.Contains(net.neighbours(i), k) {
				count++
			}
		}
		if count <= unshared {
			nodes = append(nodes, j)
		}
	}
	slices.Sort(nodes)
	return slices.Compact(nodes)
}

// reflect mirrors the nodes in the plane of their hinge, and returns the cost of the
// measurements to the hinge, which it leaves gathered.
func (p *placer) reflect(nodes []int32) (f flip, cost float64) {
	net := p.net
	f, p.edges = flip{nodes: nodes, reflected: dense.New(len(nodes), net.dim)}, p.edges[:0]
	var from []int
	for k, i := range nodes {
		for e := net.start[i]; e < net.start[i+1]; e++ {
			if j := net.neighbour[e]; !slices.Contains(nodes, j) {
				p.edges, from = append(p.edges, e), append(from, k)
				// A node with very many neighbours would not give way, and would bring them all along.
				if !net.pinned[j] && net.degree(int(j)) < sampleSimplices*(net.dim+1) && !slices.Contains(f.hinge, j) {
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
		p.mirror(f.reflected.Row(k), p.x.Row(int(i)))
	}
	for k, e := range p.edges {
		cost += p.edgeCost(f.reflected.Row(from[k]), e)
	}
	return f, cost
}

// flipProblem has a copy of each cluster and its hinge, with the nodes around them as
// anchors. It returns the node that each copy stands for, and the copies' reflected positions.
func (a *search) flipProblem(flips []flip) (p Problem, standsFor []int, reflected dense.Matrix) {
	net, positions := a.net, []float64(nil)
	for _, f := range flips {
		free, copies := slices.Concat(f.nodes, f.hinge), map[int32]int{}
		add := func(i int32, position []float64) {
			copies[i], standsFor, positions = len(standsFor), append(standsFor, int(i)), append(positions, position...)
		}
		for k, i := range f.nodes {
			add(i, f.reflected.Row(k))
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
	p.Nodes, p.Limits = len(standsFor), net.limits
	return p, standsFor, dense.Over(p.Nodes, net.dim, positions)
}

// flipTest is the network of flipProblem, with the search's loss in its unit.
type flipTest struct {
	stress
	standsFor []int
	reflected dense.Matrix
}

// newFlipTest returns nil if no cluster could flip.
func (a *search) newFlipTest() *flipTest {
	noise := a.comparisonNoise()
	p, standsFor, reflected := a.flipProblem(a.findFlips(noise))
	if len(p.Distances) == 0 {
		return nil
	}
	net, l := newNetwork(p, a.net.dim), a.BestLoss
	l.Sigma = noise / net.scale / math.Sqrt(net.weightUnit)
	return &flipTest{stress{relaxation: &relaxation{Loss: l}, net: net}, standsFor, net.gatherPositions(reflected.Mat())}
}

// beginFlipping begins to refit each cluster from its reflection.
func (a *search) beginFlipping() {
	a.flips = a.newFlipTest()
	if a.flips == nil {
		a.beginPolishing()
		return
	}
	a.Stage, a.Steps, a.SmallSteps = flipping, 0, 0
	a.Descent.Start(&a.flips.stress, a.flips.reflected.Data, lbfgsMemory)
}

func (a *search) stepFlips() run.Outcome {
	if a.flips == nil { // the solve was resumed
		a.flips = a.newFlipTest()
	}
	t := a.flips
	moved := a.Descent.Step(&t.stress) / math.Sqrt(float64(t.net.nodes()))
	a.Steps, a.SmallSteps = a.Steps+1, a.SmallSteps+1
	if moved > roughTolerance/refiningStrictness*t.Loss.Sigma {
		a.SmallSteps = 0
	}
	if moved == 0 || a.SmallSteps >= smallStepsToStop || a.Steps >= maxDescentSteps {
		a.judgeFlips(dense.Over(t.net.nodes(), t.net.dim, a.Descent.X))
		a.flips = nil
		a.beginPolishing()
	}
	return run.Outcome{Stage: stageNames[flipping], Rank: a.net.dim, Residual: moved}
}

// judgeFlips keeps a cluster's other fit if it is better, and records one as good as an ambiguity.
func (a *search) judgeFlips(other dense.Matrix) {
	net, standsFor, l := a.flips.net, a.flips.standsFor, a.flips.Loss
	before := dense.New(len(standsFor), net.dim)
	for i, node := range standsFor {
		copy(before.Row(i), a.Best.Row(node))
	}
	kept, moved := net.gatherPositions(before.Mat()), make([]bool, a.net.nodes())
	for _, g := range net.groups {
		// Clusters overlap, and a fit means nothing once the nodes that it counted on have moved.
		stale := slices.ContainsFunc(net.original[g.lo:g.hi], func(i int) bool { return moved[standsFor[i]] })
		gain := (net.cost(kept, l, g.lo, g.hi) - net.cost(other, l, g.lo, g.hi)) / (l.Sigma * l.Sigma)
		for i := g.lo; i < g.firstAnchor && g.firstAnchor < g.hi && !stale; i++ {
			node := standsFor[net.original[i]]
			if gain > clearGain {
				floats.AddScaledTo(a.Best.Row(node), net.origin, net.scale, other.Row(i))
				moved[node] = true
			}
			if math.Abs(gain) <= likelihoodTie {
				a.Ambiguity[node] = max(a.Ambiguity[node], net.scale*dense.Distance(kept.Row(i), other.Row(i)))
			}
		}
	}
}
