package kernels_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/kernels"
)

// sparseCase is a random pattern with empty rows and unused entries between rows.
type sparseCase struct {
	*kernels.Pattern
	begin, end      []int
	index           []int32
	values, weights []float64
	u, v            dense.Matrix
}

func newSparseCase(m, n, k, longest int, rng *rand.Rand) sparseCase {
	c := sparseCase{u: padded(m, k, rng), v: padded(n, k, rng)}
	for range m {
		c.begin = append(c.begin, len(c.index))
		count := rng.IntN(longest + 1)
		c.end = append(c.end, len(c.index)+count)
		for range count + rng.IntN(2) {
			c.index = append(c.index, int32(rng.IntN(n)))
			c.values, c.weights = append(c.values, rng.NormFloat64()), append(c.weights, rng.Float64())
		}
	}
	var err error
	c.Pattern, err = kernels.NewPattern(n, c.begin, c.end, c.index)
	if err != nil {
		panic(err)
	}
	return c
}

func drawSparseCase(t *rapid.T) sparseCase {
	rng := drawRandom(t)
	return newSparseCase(rapid.IntRange(1, 30).Draw(t, "m"), rapid.IntRange(1, 60).Draw(t, "n"), 1+rng.IntN(42), 1+rng.IntN(80), rng)
}

func TestProductsMatchTheirDefinitions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawSparseCase(t)
		sampled, residual := make([]float64, len(c.index)), slices.Clone(c.values)
		c.Sample(sampled, c.u.Mat(), c.v.Mat())
		c.Residual(residual, residual, c.u.Mat(), c.v.Mat())
		want := dense.New(c.u.Rows, c.u.Cols)
		for i := range c.begin {
			for e := c.begin[i]; e < c.end[i]; e++ {
				other := c.v.Row(int(c.index[e]))
				dot := dense.Dot(c.u.Row(i), other)
				if !(math.Abs(sampled[e]-dot)+math.Abs(residual[e]-c.values[e]+dot) < 1e-12) {
					t.Fatalf("entry %d: sample %g and residual %g for the product %g", e, sampled[e], residual[e], dot)
				}
				for a, x := range other {
					want.Row(i)[a] += c.values[e] * x
				}
			}
			if e := c.end[i]; e < len(sampled) && !slices.Contains(c.begin, e) && sampled[e] != 0 {
				t.Fatalf("entry %d is outside the pattern and was written", e)
			}
		}
		c.Mul(c.u.Mat(), c.values, c.v.Mat())
		if d := maxDifference(c.u, want); !(d < 1e-12) {
			t.Fatalf("the product is off by %g", d)
		}
	})
}

func TestRefitZeroesTheGradient(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawSparseCase(t)
		k := c.u.Cols
		r := kernels.Regression{Values: c.values, Ridge: rapid.SliceOfN(rapid.SampledFrom([]float64{0.5, 2, 0.5, math.Inf(1)}), k, k).Draw(t, "ridge")}
		if rapid.Bool().Draw(t, "weighted") {
			r.Weights = c.weights
		}
		before, moved := c.u.Clone(), make([]float64, k)
		c.Refit(c.u.Mat(), c.v.Mat(), r, moved)
		for a, got := range moved {
			if want := dense.Distance(c.u.Column(a), before.Column(a)); !(math.Abs(math.Sqrt(got)-want) < 1e-9) || math.IsInf(r.Ridge[a], 1) && want != 0 {
				t.Fatalf("column %d with ridge %g moved by %g, reported as %g", a, r.Ridge[a], want, math.Sqrt(got))
			}
		}
		for range 3 {
			c.Refit(c.u.Mat(), c.v.Mat(), r, moved)
		}
		for i := range c.begin {
			for a, ridge := range r.Ridge {
				gradient := ridge * c.u.At(i, a)
				for e := c.begin[i]; e < c.end[i]; e++ {
					other, w := c.v.Row(int(c.index[e])), 1.0
					if r.Weights != nil {
						w = r.Weights[e]
					}
					gradient += w * (dense.Dot(c.u.Row(i), other) - c.values[e]) * other[a]
				}
				if !math.IsInf(ridge, 1) && !(math.Abs(gradient) < 1e-9) {
					t.Fatalf("the gradient at (%d, %d) is %g", i, a, gradient)
				}
			}
		}
	})
}

func TestResultsDoNotDependOnThreads(t *testing.T) {
	defer kernels.SetThreads(0)
	refit := func(threads int) ([]float64, *mat.Dense) {
		kernels.SetThreads(threads)
		c, moved := newSparseCase(2000, 300, 3, 30, plant.Random(1)), make([]float64, 3)
		c.Refit(c.u.Mat(), c.v.Mat(), kernels.Regression{Values: c.values, Ridge: make([]float64, 3)}, moved)
		return moved, c.u.Mat()
	}
	moved1, u1 := refit(1)
	if moved3, u3 := refit(3); !slices.Equal(moved1, moved3) || !mat.Equal(u1, u3) {
		t.Error("one thread and three disagree, or a row with few entries and no ridge gave NaN")
	}
}

func TestSparseKernelsDoNotAllocate(t *testing.T) {
	c := newSparseCase(2000, 300, 10, 30, plant.Random(1))
	u, v, out, moved := c.u.Mat(), c.v.Mat(), make([]float64, len(c.index)), make([]float64, 10)
	r := kernels.Regression{Values: c.values, Ridge: slices.Repeat([]float64{1}, 10)}
	if n := testing.AllocsPerRun(10, func() { c.Mul(u, c.values, v); c.Sample(out, u, v); c.Refit(u, v, r, moved) }); n != 0 {
		t.Errorf("%v allocations a round", n)
	}
}

func TestNewPatternRefusesWhatCWouldOverrun(t *testing.T) {
	for name, c := range map[string][2][]int{"end past the entries": {{0}, {3}}, "negative": {{-1}, {1}}, "lengths": {{0, 1}, {1}}, "column": {{0}, {2}}} {
		if _, err := kernels.NewPattern(4, c[0], c[1], []int32{0, 4}); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}
