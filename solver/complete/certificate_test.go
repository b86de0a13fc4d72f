package complete_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/complete"
)

// meanSquare is that of the differences on the observed entries.
func meanSquare(x mat.Matrix, observed, weights dense.Matrix) float64 {
	var squares, total float64
	for e, v := range observed.Data {
		if !math.IsNaN(v) {
			miss := x.At(e/observed.Cols, e%observed.Cols) - v
			squares, total = squares+weights.Data[e]*miss*miss, total+weights.Data[e]
		}
	}
	return squares / total
}

// unevenWeights are 1, but on a block or on scattered entries.
func unevenWeights(rows, cols int, heavy float64, rng *rand.Rand) dense.Matrix {
	weights, inBlock := dense.New(rows, cols), rng.IntN(2) == 0
	for e := range weights.Data {
		weights.Data[e] = 1
		if inBlock && e/cols < 3 && e%cols < 3 || !inBlock && rng.IntN(20) == 0 {
			weights.Data[e] = heavy
		}
	}
	return weights
}

// The planted matrix is the rival. It must not be better by anything that shows beside the signal,
// with the weights or without them.
func TestNothingIsBetterThanACertifiedCompletion(t *testing.T) {
	const rows, cols, trials = 24, 18, 150
	certified, ones := 0, unevenWeights(rows, cols, 1, plant.Random(0))
	for seed := range uint64(trials) {
		rng := plant.Random(seed)
		pick := func(from ...float64) float64 { return from[rng.IntN(len(from))] }
		scale, height := pick(1e-9, 1, 1e9), pick(0, 1, 30, 1e4, 1e8, 1e11)
		planted := plant.NewLowRank(rows, cols, 2, 1, rng).PlusBaseline(height, rng)
		truth := planted.Dense()
		truth.Scale(scale)
		observed, weights := plant.Reveal(truth, 0.8, rng), unevenWeights(rows, cols, pick(1, 1, 10, 1e9), rng)
		noise := pick(0, 0, 0, 0.1)
		for e := range observed.Data {
			observed.Data[e] += scale * noise * rng.NormFloat64()
		}
		s := complete.Settings{Method: complete.ADMM, Rank: planted.L.Cols, Control: solver.Control{Tolerance: pick(0, 0, 1e-2, 1e-8)}}
		if rng.IntN(2) == 0 { // zeros in the gaps lead to poor optima
			s.Start = &solver.Factors{U: dense.New(rows, 1).Mat(), S: []float64{0}, V: dense.New(cols, 1).Mat()}
		}
		r, err := complete.Solve(t.Context(), complete.Problem{Entries: observed.Mat(), Weights: weights.Mat()}, &s)
		if err != nil {
			t.Fatal(seed, err)
		}
		if !r.Certified {
			continue
		}
		certified++
		for _, w := range []dense.Matrix{weights, ones} {
			if excess := (meanSquare(r.Model, observed, w) - meanSquare(truth.Mat(), observed, w)) / scale / scale; excess > 1e-3 {
				t.Errorf("seed %d, baseline %g: certified, yet the planted matrix is better by %g", seed, height, excess)
			}
		}
	}
	if certified < trials/10 {
		t.Errorf("only %d of %d were certified", certified, trials)
	}
}

func TestADMMFindsTheSignalOnABaseline(t *testing.T) {
	for seed, height := range []float64{30, 30, 1e4, 1e4, 1e4, 1e8, 1e8} {
		rng := plant.Random(uint64(seed))
		truth := plant.NewLowRank(50, 40, 2, 1, rng).PlusBaseline(height, rng)
		if seed%2 == 1 {
			truth.L, truth.R = truth.R, truth.L
		}
		r, err := complete.Solve(t.Context(), complete.Problem{Entries: plant.Reveal(truth.Dense(), 0.5, rng).Mat()}, &complete.Settings{Method: complete.ADMM, Rank: 3})
		if err != nil {
			t.Fatal(err)
		}
		if miss := height * plant.RelativeError(r.Model, truth); r.Status != solver.Converged || miss > 0.005 || !r.Certified {
			t.Errorf("seed %d, baseline %g: %v with an error of %g, certified %v", seed, height, r.Status, miss, r.Certified)
		}
	}
}
