package complete_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/testkit/commtest"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver/complete"
)

func TestAnyNumberOfProcessesFindsTheSameModel(t *testing.T) {
	rng := plant.Random(1)
	full := plant.NewLowRank(90, 60, 3, 1, rng).Dense()
	plant.AddNoise(full.Data, 0.1, rng)
	plain, awkward := plant.Reveal(full, 0.5, rng), plant.Reveal(full, 0.9, rng)
	for e := range awkward.Data { // two interleaved blocks, an empty row and column, offsets and mixed units
		i, j := e/60, e%60
		if awkward.Data[e] = (awkward.Data[e] + 5) * math.Pow10(j%3); i%2 != j%2 || i == 7 || j == 4 {
			awkward.Data[e] = math.NaN()
		}
	}
	weights := dense.New(90, 60)
	for e := range weights.Data {
		weights.Data[e] = 1 + rng.Float64()
	}
	for name, c := range map[string]struct {
		entries dense.Matrix
		weights mat.Matrix
		complete.Settings
	}{
		"auto":    {entries: plain},
		"awkward": {entries: awkward, weights: weights.Mat()},
		"tiny":    {entries: plain.RowRange(0, 2).Columns(0, 6).Clone()},
		"admm":    {plain, weights.Mat(), complete.Settings{Method: complete.ADMM, Rank: 3}},
	} {
		want, err := complete.Solve(t.Context(), complete.Problem{Entries: c.entries.Mat(), Weights: c.weights}, &c.Settings)
		if err != nil {
			t.Fatal(err)
		}
		for size := 2; size <= 4; size++ {
			commtest.Run(size, func(g comm.Group) {
				share := c.entries.Clone()
				for i := range share.Rows {
					if owner := []int{2: i * size / share.Rows, i % size, 0}[size]; owner != g.Index() {
						share.RowRange(i, i+1).Fill(math.NaN())
					}
				}
				got, err := complete.Solve(g.Into(t.Context()), complete.Problem{Entries: share.Mat(), Weights: c.weights}, &c.Settings)
				if err != nil {
					t.Error(err)
				} else if difference := plant.RelativeError(got.Model, want.Model); difference > 1e-6 || got.Coverage != want.Coverage ||
					math.Abs(got.HeldOutError-want.HeldOutError)+math.Abs(got.Residual-want.Residual)+math.Abs(got.Multiplier-want.Multiplier) > 1e-6 {
					t.Errorf("%s on %d processes differs by %g: %+v against %+v", name, size, difference, got.Report, want.Report)
				}
			})
		}
	}
}
