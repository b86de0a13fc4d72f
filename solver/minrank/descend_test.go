package minrank

import (
	"testing"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/lbfgs"
	"github.com/lowrank/lowrank/internal/solve/symop"
	"github.com/lowrank/lowrank/internal/testkit/plant"
)

// Squared distances have code of their own in symop.Quadratic, and so have three columns.
func TestSquaredMisfitHasItsGradient(t *testing.T) {
	rng, general, distances := plant.Random(1), symop.Builder{N: 6}, symop.Builder{N: 6}
	for range 30 {
		general.Add(rng.IntN(5), rng.IntN(6), rng.IntN(6), rng.NormFloat64())
	}
	for k := range 5 {
		weight := 1 + rng.Float64()
		distances.Add(k, k, k, weight)
		distances.Add(k, k+1, k+1, weight)
		distances.Add(k, k, k+1, -weight)
	}
	for name, b := range map[string]symop.Builder{"general": general, "distances": distances} {
		for _, width := range []int{3, 4} {
			for _, tail := range []tail{{from: width}, {2, 0.3, 0}, {2, 0.3, 0.5}} {
				rng := plant.Random(2)
				f := &squaredMisfit{op: symop.NewQuadratic(b.Build(5)), b: dense.Gaussian(1, 5, rng).Data, misfit: make([]float64, 5), tail: tail}
				if ratio := lbfgs.TaylorRatio(f, dense.Gaussian(6, width, rng).Data, dense.Gaussian(6, width, rng).Data, 1e-4); !(ratio > 90 && ratio < 110) {
					t.Errorf("%s, %d columns, tail %v: the Taylor ratio is %g, want 100", name, width, tail, ratio)
				}
			}
		}
	}
}
