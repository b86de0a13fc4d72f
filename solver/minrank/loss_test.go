package minrank

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
)

func TestNoNearbyPointBeatsAProx(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := plant.Random(rapid.Uint64().Draw(t, "seed"))
		c, step := Constraint{Loss: Loss(rng.IntN(int(Custom))), Radius: 2 * rng.Float64()}, 2*rng.Float64()
		y := dense.Gaussian(1, 1+rng.IntN(6), rng).Data
		cost := func(x []float64) float64 { return step*c.value(x) + dense.Distance(x, y)*dense.Distance(x, y)/2 }
		best := slices.Clone(y)
		c.prox(best, step)
		p, _ := c.Loss.power()
		for range 50 {
			other := floats.AddScaledTo(make([]float64, len(y)), best, 0.1, dense.Gaussian(1, len(y), rng).Data)
			if allowed := !c.Loss.hard() || c.Loss != Equality && floats.Norm(other, p) <= c.Radius; allowed && cost(other) < cost(best)-1e-12 {
				t.Fatalf("%v: %v beats %v", c.Loss, other, best)
			}
		}
		if c.Loss.hard() && floats.Norm(best, p) > c.Radius+1e-12 {
			t.Fatalf("%v: %v is outside", c.Loss, best)
		}
	})
}
