package complete

import (
	"context"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/testkit/plant"
)

func TestSharingTheScratchKeepsTheBits(t *testing.T) {
	defer func(usual int) { frugalFrom = usual }(frugalFrom)
	rng := plant.Random(1)
	entries := plant.Sample(plant.NewLowRank(90, 70, 3, 30, rng), 3000, 0.02, rng)
	weights := entries
	weights.Value = nil
	for range entries.Value {
		weights.Value = append(weights.Value, 0.5+rng.Float64())
	}
	for _, p := range []Problem{{Entries: plant.CSR(entries)}, {Entries: plant.CSR(entries), Weights: plant.CSR(weights)}} {
		var models []*Model
		for _, frugalFrom = range []int{0, 1 << 30} {
			r, err := Solve(context.Background(), p, nil)
			if err != nil {
				t.Fatal(err)
			}
			models = append(models, r.Model)
		}
		if !mat.Equal(models[0], models[1]) {
			t.Errorf("the models differ (weighted: %v)", p.Weights != nil)
		}
	}
}
