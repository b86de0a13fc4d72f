package approx

import (
	"testing"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/lbfgs"
	"github.com/lowrank/lowrank/internal/testkit/plant"
)

func TestTheInfeasibilityHasItsGradient(t *testing.T) {
	rng := plant.Random(1)
	op, limits := plant.Measure(dense.Gaussian(3, 25, rng).Mat(), dense.Gaussian(5, 5, rng))
	for length, given := range map[int][]Set{20: {Hankel(), Inequalities(op, limits)}, 10: {PSD(), Box(0, 1)}} {
		sets, _ := intersect(given, 5, 5)
		a, _ := newADMM(dense.Gaussian(5, 5, rng), sets, Settings{Rank: 2})
		if ratio := lbfgs.TaylorRatio(&infeasibility{admm: a, size: 3}, dense.Gaussian(1, length, rng).Data, dense.Gaussian(1, length, rng).Data, 1e-4); ratio < 90 || ratio > 110 {
			t.Errorf("the Taylor ratio is %g, want 100", ratio)
		}
	}
}
