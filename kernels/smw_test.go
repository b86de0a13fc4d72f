package kernels_test

import (
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/kernels"
)

// opaque hides a matrix's elements, so SMW has to iterate.
type opaque struct{ kernels.Linear }

func TestSMWSolvesTheShiftedSystem(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		// The largest size is beyond what SMW factors for so few entries.
		sizes := rapid.SampledFrom([]int{1, 2, 7, 30, 2100})
		rng, d, n := drawRandom(t), sizes.Draw(t, "d"), sizes.Draw(t, "n")
		csr := plant.CSR(plant.Sample(plant.NewLowRank(d, n, 2, 1, rng), 3*max(d, n), 1, rng))
		a := kernels.SparseLinear(csr)
		if kind := rapid.IntRange(0, 2).Draw(t, "kind"); kind == 1 && d*n < 1e5 {
			a = kernels.DenseLinear(csr.ToDense())
		} else if kind == 2 {
			a = opaque{a}
		}
		smw, err := kernels.NewSMW(a, 1)
		if err != nil {
			t.Fatal(err)
		}
		x, b, image, got := make([]float64, n), dense.Gaussian(1, n, rng).Data, make([]float64, d), make([]float64, n)
		for _, mu := range []float64{0.3, 40} {
			if err := smw.SetShift(mu); err != nil {
				t.Fatal(err)
			}
			if r := dense.Gaussian(1, d, rng).Data; rapid.Bool().Draw(t, "correct") {
				a.Adjoint(b, r)
				floats.Scale(2, b)
				smw.Correct(x, r, 1e-13)
			} else {
				smw.Solve(x, b, 1e-13)
			}
			full := dense.Of(csr.ToDense())
			full.MulVec(image, 1, dense.N, x, 0)
			copy(got, x)
			full.MulVec(got, 2, dense.T, image, mu)
			if miss := dense.Distance(got, b); !(miss <= 1e-8*dense.Norm(b)) {
				t.Fatalf("μ = %g: the residual is %g", mu, miss)
			}
		}
		if smw.SetShift(0) == nil {
			t.Fatal("a zero shift was accepted")
		}
	})
}
