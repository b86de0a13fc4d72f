package kernels_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/kernels"
)

// counted is an implicit matrix that counts its products.
type counted struct {
	a        dense.Matrix
	products int
}

func (c *counted) Dims() (int, int) { return c.a.Rows, c.a.Cols }
func (c *counted) Mul(dst, x *mat.Dense) {
	c.products++
	dense.Of(dst).Mul(c.a, dense.N, dense.Of(x), dense.N)
}
func (c *counted) MulTrans(dst, x *mat.Dense) { dense.Of(dst).Mul(c.a, dense.T, dense.Of(x), dense.N) }

var spectra = map[string]func(i int) float64{
	"flat":     func(i int) float64 { return 1 / (1 + 0.02*float64(i)) },
	"repeated": func(i int) float64 { return 1 / float64(1+i/4) },
	"equal":    func(int) float64 { return 1 },
	"spread":   func(i int) float64 { return math.Pow(100, -float64(i)) },
	"rank two": func(i int) float64 { return float64(max(2-i, 0)) / 2 },
	"zero":     func(int) float64 { return 0 },
}

func requireTriplets(t *rapid.T, svd *kernels.TruncatedSVD, a dense.Matrix, want []float64, scale float64) {
	u, v := dense.Of(svd.U()), dense.Of(svd.V())
	requireOrthonormal(t, "U", u)
	requireOrthonormal(t, "V", v)
	for i, s := range svd.Values() {
		if !(math.Abs(s-want[i]) < 1e-10*scale) {
			t.Fatalf("values %v, want %v", svd.Values(), want)
		}
	}
	eye := dense.Identity(u.Cols)
	right := maxDifference(dense.Product(a, dense.N, v, dense.N), compose(u, svd.Values(), eye))
	left := maxDifference(dense.Product(a, dense.T, u, dense.N), compose(v, svd.Values(), eye))
	if !(max(left, right) < 1e-10*scale) {
		t.Fatalf("residuals %g and %g", left, right)
	}
}

func TestTruncatedSVDFindsPlantedTriplets(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng, m, n := drawRandom(t), rapid.IntRange(1, 90).Draw(t, "m"), rapid.IntRange(1, 90).Draw(t, "n")
		short, scale := min(m, n), scales.Draw(t, "scale")
		spectrum := spectra[rapid.SampledFrom([]string{"flat", "repeated", "equal", "spread", "rank two", "zero"}).Draw(t, "spectrum")]
		values := make([]float64, short)
		for i := range values {
			values[i] = scale * spectrum(i)
		}
		u, v := orthonormal(m, short, rng), orthonormal(n, short, rng)
		if rapid.Bool().Draw(t, "diagonal") {
			u, v = dense.Identity(m).Columns(0, short), dense.Identity(n).Columns(0, short)
		}
		a := compose(u, values, v)
		var svd kernels.TruncatedSVD
		for _, k := range rapid.SliceOfN(rapid.IntRange(1, min(short, 7)), 1, 2).Draw(t, "ranks") {
			residual, err := 0.0, error(nil)
			if rapid.Bool().Draw(t, "implicit") {
				residual, err = svd.Factorize(&counted{a: a}, k, 1e-11)
			} else {
				residual, err = svd.Dense(a.Mat(), k, 1e-11)
			}
			if err != nil || !(residual <= 1e-11) {
				t.Fatalf("residual %g, %v", residual, err)
			}
			requireTriplets(t, &svd, a, values, scale)
		}
		u.ScaleColumns(values)
		if err := svd.Product(u.Mat(), v.Mat()); err != nil {
			t.Fatal(err)
		}
		requireTriplets(t, &svd, a, values, scale)
	})
}

func TestTruncatedSVDOfConstantMatrix(t *testing.T) {
	a := dense.New(64, 100)
	a.Fill(1)
	var svd kernels.TruncatedSVD
	if _, err := svd.Factorize(&counted{a: a}, 3, 1e-12); err != nil || math.Abs(svd.Values()[0]-80) > 1e-10 || svd.Values()[1] > 1e-10 {
		t.Errorf("values %v, %v; want 80, 0, 0", svd.Values(), err)
	}
}

func TestWarmStartAndSweeps(t *testing.T) {
	rng := plant.Random(1)
	a := &counted{a: plant.NewLowRank(200, 150, 5, 1, rng).Dense()}
	plant.AddNoise(a.a.Data, 0.5, rng)
	var svd, swept kernels.TruncatedSVD
	for range 2 {
		a.products = 0
		if _, err := svd.Factorize(a, 5, 1e-10); err != nil {
			t.Fatal(err)
		}
	}
	if a.products != 1 {
		t.Errorf("a warm start on the same matrix took %d products, want 1", a.products)
	}
	for range 20 {
		if err := swept.Sweep(a, 5); err != nil {
			t.Fatal(err)
		}
	}
	if d := dense.Distance(svd.Values(), swept.Values()); d > 1e-8 {
		t.Errorf("sweeps ended %g from the singular values", d)
	}
}

// With few nonzero elements even rounding errors stay inside the space already found,
// so the iteration has to bring in new directions itself.
func TestTruncatedSVDOfDiagonalMatrices(t *testing.T) {
	for n := 20; n < 70; n += 3 {
		for name, spectrum := range spectra {
			a := dense.New(n+n%7, n)
			for i := range n {
				a.Put(i, i, spectrum(i))
			}
			var svd kernels.TruncatedSVD
			for _, k := range []int{1, 4} {
				if _, err := svd.Factorize(&counted{a: a}, k, 0); err != nil || math.Abs(svd.Values()[k-1]-spectrum(k-1)) > 1e-12 {
					t.Errorf("%s of order %d: values %v, %v", name, n, svd.Values(), err)
				}
			}
		}
	}
}
