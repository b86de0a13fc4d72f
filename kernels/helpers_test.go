package kernels_test

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
)

func drawRandom(t *rapid.T) *rand.Rand { return plant.Random(rapid.Uint64().Draw(t, "seed")) }

// padded returns a Gaussian matrix whose rows are followed by NaN, which a kernel
// that reads past a row would spread.
func padded(rows, cols int, rng *rand.Rand) dense.Matrix {
	wide := dense.New(rows, cols+rng.IntN(3))
	wide.Fill(math.NaN())
	view := wide.Columns(0, cols)
	view.Copy(dense.Gaussian(rows, cols, rng))
	return view
}

// orthonormal returns k random orthonormal columns, by gonum's Householder QR.
func orthonormal(n, k int, rng *rand.Rand) dense.Matrix {
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(dense.Gaussian(n, k, rng).Mat())
	qr.QTo(&q)
	return dense.Of(&q).Columns(0, k).Clone()
}

// compose returns u·diag(s)·vᵀ.
func compose(u dense.Matrix, s []float64, v dense.Matrix) dense.Matrix {
	u = u.Clone()
	u.ScaleColumns(s)
	return dense.Product(u, dense.N, v, dense.T)
}

func maxDifference(a, b dense.Matrix) (largest float64) {
	for i := range a.Rows {
		for j := range a.Cols {
			largest = max(largest, math.Abs(a.At(i, j)-b.At(i, j)))
		}
	}
	return largest
}

func requireOrthonormal(t *rapid.T, name string, q dense.Matrix) {
	if d := maxDifference(dense.Product(q, dense.T, q, dense.N), dense.Identity(q.Cols)); !(d < 1e-11) {
		t.Fatalf("%s is %g from orthonormal", name, d)
	}
}

var scales = rapid.SampledFrom([]float64{1, 1, 1e-6, 1e6, 1e-170, 1e170})
