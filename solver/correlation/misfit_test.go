package correlation

import (
	"testing"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/lbfgs"
	"github.com/lowrank/lowrank/internal/testkit/plant"
)

func TestMisfitHasItsGradient(t *testing.T) {
	rng := plant.Random(1)
	c := plant.InvalidCorrelation(30, 0.2, rng).Mat()
	for _, p := range []Problem{{Matrix: c}, {Matrix: c, Weights: plant.ExponentialCorrelation(30).Mat()}} {
		target, _ := newTarget(p)
		if ratio := lbfgs.TaylorRatio(&misfit{target: target, rank: 3}, dense.Gaussian(30, 3, rng).Data, dense.Gaussian(30, 3, rng).Data, 1e-3); ratio < 90 || ratio > 110 {
			t.Errorf("the Taylor ratio is %g, want 100", ratio)
		}
	}
}
