package symop

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
)

func distances(n, count int, seed uint64) *Map {
	rng, b := plant.Random(seed), Builder{N: n}
	op, _ := plant.SomePairs(plant.UniformPoints(n, 2, rng), count, rng).GramConstraints()
	EachTerm(op, b.AddGeneral)
	return b.Build(count)
}

func TestTheShortcutForDistancesAgreesWithThePositions(t *testing.T) {
	m := distances(12, 30, 1)
	quick, general := NewQuadratic(m), &Quadratic{Map: m}
	for rank := 1; rank <= 5; rank++ {
		f, y := dense.Gaussian(12, rank, plant.Random(2)), dense.Gaussian(1, 30, plant.Random(3)).Data
		var results [2][]float64
		for k, q := range []*Quadratic{quick, general} {
			results[k] = make([]float64, 30+12*rank)
			q.Values(results[k][:30], f)
			q.Pull(dense.Over(12, rank, results[k][30:]), y, f)
		}
		if quick.pairs == nil || !floats.EqualApprox(results[0], results[1], 1e-12) {
			t.Errorf("they differ at rank %d", rank)
		}
	}
}

func TestRestoreReturnsToThePlantedMeasurements(t *testing.T) {
	for _, n := range []int{15, 400} { // by factorisation, and by CG
		m, f, rng := distances(n, 5*n, 1), dense.Gaussian(n, 3, plant.Random(1)), plant.Random(2)
		want, got := make([]float64, m.Len()), make([]float64, m.Len())
		m.Measure(want, f, f)
		plant.AddNoise(f.Data, 0.01, rng)
		m.Restore(f, want, 1e-10, nil)
		m.Measure(got, f, f)
		if dense.Distance(got, want) > 1e-10 || (m.newNormalEquations(3) == nil) != (n > 15) {
			t.Errorf("order %d: off by %g", n, dense.Distance(got, want))
		}
	}
}
