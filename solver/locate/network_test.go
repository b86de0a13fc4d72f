package locate

import (
	"maps"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
)

func TestTheNetworkHoldsEachMeasurementOnceFromEachEnd(t *testing.T) {
	type end struct {
		from, to      int
		value, weight float64
	}
	rapid.Check(t, func(t *rapid.T) {
		rng := plant.Random(rapid.Uint64().Draw(t, "seed"))
		p, given := Problem{Nodes: 2 + rng.IntN(12)}, map[end]int{}
		anchors := rng.IntN(p.Nodes)
		for node := range anchors {
			p.Anchors = append(p.Anchors, Anchor{Node: node, Position: []float64{0}})
		}
		for range rng.IntN(40) {
			d := Distance{From: rng.IntN(p.Nodes), To: rng.IntN(p.Nodes), Value: float64(1 + rng.IntN(2)), Weight: float64(1 + rng.IntN(2))}
			p.Distances = append(p.Distances, d)
			if d.From != d.To && max(d.From, d.To) >= anchors {
				given[end{d.From, d.To, d.Value, d.Weight}]++
			}
		}
		want, got, net := map[end]int{}, map[end]int{}, newNetwork(p, 1)
		for e, count := range given {
			back := end{e.to, e.from, e.value, e.weight}
			want[e], want[back] = max(count, given[back]), max(count, given[back])
		}
		for _, g := range net.groups {
			for i := g.lo; i < g.hi; i++ {
				for k, j := range net.neighbours(i) {
					if e := net.start[i] + k; g.lo <= int(j) && int(j) < g.hi {
						got[end{net.original[i], net.original[j], math.Round(net.length[e] * net.scale), math.Round(net.weights[e] * net.weightUnit)}]++
					}
				}
			}
		}
		if !maps.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestTheShortcutsToErrorEstimatesAgreeWithTheInverse(t *testing.T) {
	for _, c := range []struct {
		dim, anchors int
		rate         float64
	}{{2, 0, 1}, {3, 0, 0.9}, {2, 3, 0.9}, {3, 0, 0.1}, {2, 3, 0.15}} {
		rng := plant.Random(1)
		planted := plant.RandomPairs(plant.UniformPoints(150, c.dim, rng), c.anchors, c.rate, rng)
		p := Problem{Nodes: 150}
		for e, pair := range planted.Pairs {
			p.Distances = append(p.Distances, Distance{From: pair[0], To: pair[1], Value: planted.Distances[e]})
		}
		for node := range c.anchors {
			p.Anchors = append(p.Anchors, Anchor{Node: node, Position: planted.Points.Row(node)})
		}
		net := newNetwork(p, c.dim)
		x, exact, variance := net.gatherPositions(planted.Points.Mat()), dense.New(150, c.dim*c.dim), 0.0
		net.invertInformation(exact, x, net.groups[0])
		const seeds = 20 // an error that all nodes share is only roughly known from one seed's draws
		for seed := range uint64(seeds) {
			quick := dense.New(150, c.dim*c.dim)
			net.localCovariances(quick, x, net.groups[0])
			if !net.neighboursErrorsCancel() {
				net.addPropagatedErrors(quick, x, net.groups, seed, func() bool { return false })
			}
			variance += dense.Sum(quick.Column(0)) / seeds
		}
		if ratio := math.Sqrt(variance / dense.Sum(exact.Column(0))); math.Abs(ratio-1) > 0.1 {
			t.Errorf("%+v: the errors are %.2f times the exact ones", c, ratio)
		}
	}
}
