package locate

import (
	"testing"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/lbfgs"
	"github.com/lowrank/lowrank/internal/testkit/plant"
)

func TestSquaredStressHasItsGradient(t *testing.T) {
	const nodes = 8
	for dim := 1; dim <= 3; dim++ {
		for _, anchors := range []int{0, 3} {
			rng, p := plant.Random(1), Problem{Nodes: nodes}
			for i := range nodes {
				for j := range i {
					p.Distances = append(p.Distances, Distance{i, j, 1 + rng.Float64(), 1 + rng.Float64()})
				}
			}
			for node := range anchors {
				p.Anchors = append(p.Anchors, Anchor{node, dense.Gaussian(1, dim, rng).Data})
			}
			f := squaredStress{newNetwork(p, dim)}
			x, direction, grad := dense.Gaussian(nodes, dim, rng), dense.Gaussian(nodes, dim, rng), dense.New(nodes, dim)
			f.Evaluate(grad.Data, x.Data)
			for i, pinned := range f.pinned {
				if pinned {
					clear(direction.Row(i))
					if dense.Norm(grad.Row(i)) != 0 {
						t.Errorf("dimension %d: the gradient would move an anchor by %v", dim, grad.Row(i))
					}
				}
			}
			if ratio := lbfgs.TaylorRatio(f, x.Data, direction.Data, 1e-4); !(ratio > 90 && ratio < 110) {
				t.Errorf("dimension %d, %d anchors: the Taylor ratio is %g, want 100", dim, anchors, ratio)
			}
		}
	}
}
