package locate

import (
	"math"
	"testing"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/lbfgs"
	"github.com/lowrank/lowrank/internal/testkit/plant"
)

func TestStressHasItsGradientUnderEveryLoss(t *testing.T) {
	rng, p := plant.Random(1), Problem{Nodes: 8}
	for i := range 8 {
		for j := range i {
			p.Distances = append(p.Distances, Distance{i, j, 1 + rng.Float64(), 1 + rng.Float64()})
		}
	}
	net := newNetwork(p, 2)
	for noise := range Robust + 1 {
		for extra := range 3 {
			f := &stress{net: net, relaxation: &relaxation{Loss: loss{noise, 0.5, 4, extra == 1}, Extra: extra, ExtraPenalty: 0.1, Pull: float64(extra)}}
			if ratio := lbfgs.TaylorRatio(f, dense.Gaussian(8, 2+extra, rng).Data, dense.Gaussian(8, 2+extra, rng).Data, 1e-4); ratio < 90 || ratio > 110 {
				t.Errorf("%v with %d extra: the Taylor ratio is %g, want 100", noise, extra, ratio)
			}
		}
	}
}

func TestWallsHaveTheirGradient(t *testing.T) {
	rng := plant.Random(1)
	p := Problem{Nodes: 8, Anchors: []Anchor{{0, []float64{0, 0}}}, Limits: []Limit{{1, -0.3, 0.3}}}
	for i := range 8 {
		for j := range i {
			p.Intervals = append(p.Intervals, Interval{i, j, 1, 1 + rng.Float64()})
		}
	}
	net := newNetwork(p.withMiddles(), 2)
	net.wallStiffness = 10
	direction := dense.Gaussian(8, 2, rng)
	clear(direction.Row(7)) // the anchor
	if ratio := lbfgs.TaylorRatio(&stress{net: net, relaxation: &relaxation{}}, dense.Gaussian(8, 2, rng).Data, direction.Data, 1e-4); ratio < 90 || ratio > 110 {
		t.Errorf("the Taylor ratio is %g, want 100", ratio)
	}
}

func TestPairsGiveTheSameStressAsNodes(t *testing.T) {
	for _, dim := range []int{2, 3} {
		rng, p := plant.Random(1), Problem{Nodes: 110, Anchors: []Anchor{{7, make([]float64, dim)}}}
		for i := range p.Nodes {
			for j := range i {
				p.Distances = append(p.Distances, Distance{i, j, 1 + rng.Float64(), 1 + rng.Float64()})
			}
		}
		f, x, grads := &stress{net: newNetwork(p, dim), relaxation: &relaxation{}}, dense.Gaussian(p.Nodes, dim, rng), dense.New(2, p.Nodes*dim)
		byPairs := f.evaluateByPairs(grads.Row(0), x.Data)
		f.net.nearlyComplete = false
		if byNodes := f.Evaluate(grads.Row(1), x.Data); math.Abs(byPairs/byNodes-1) > 1e-12 || dense.Distance(grads.Row(0), grads.Row(1)) > 1e-9 {
			t.Errorf("dimension %d: stress %g by pairs and %g by nodes, or other gradients", dim, byPairs, byNodes)
		}
	}
}
