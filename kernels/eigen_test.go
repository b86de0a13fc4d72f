package kernels_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/kernels"
)

// plantSymmetric returns a matrix with known eigenvalues: scale times small
// integers, so that many repeat. Its lower triangle is NaN.
func plantSymmetric(t *rapid.T) (a, vectors dense.Matrix, values []float64, scale float64) {
	rng, n := drawRandom(t), rapid.IntRange(1, 40).Draw(t, "n")
	scale = scales.Draw(t, "scale")
	shift := rapid.IntRange(0, 12).Draw(t, "shift")
	for range n {
		values = append(values, scale*float64(rng.IntN(12)-shift))
	}
	slices.Sort(values)
	vectors, a = orthonormal(n, n, rng), padded(n, n, rng)
	a.Copy(compose(vectors, values, vectors))
	for i := range n {
		a.RowRange(i, i+1).Columns(0, i).Fill(math.NaN())
	}
	return a, vectors, values, scale
}

func TestEigenFindsPlantedPairs(t *testing.T) {
	var eigen kernels.Eigen
	rapid.Check(t, func(t *rapid.T) {
		a, vectors, values, scale := plantSymmetric(t)
		want, err := values, error(nil)
		switch rapid.IntRange(0, 2).Draw(t, "kind") {
		case 0:
			err = eigen.All(a.Sym())
		case 1:
			lo := rapid.IntRange(0, a.Rows).Draw(t, "lo")
			hi := rapid.IntRange(lo, a.Rows).Draw(t, "hi")
			want, err = values[lo:hi], eigen.IndexRange(a.Sym(), lo, hi)
		case 2:
			lo, hi := -1.5*scale, rapid.SampledFrom([]float64{2.5 * scale, math.Inf(1)}).Draw(t, "hi")
			want = slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return v <= lo || v > hi })
			err = eigen.ValueRange(a.Sym(), lo, hi)
		}
		if err != nil || len(eigen.Values()) != len(want) {
			t.Fatalf("got %v, %v; want %v", eigen.Values(), err, want)
		}
		if len(want) == 0 {
			return
		}
		z := dense.Of(eigen.Vectors())
		requireOrthonormal(t, "Z", z)
		scaled := z.Clone()
		scaled.ScaleColumns(want)
		if d := maxDifference(dense.Product(compose(vectors, values, vectors), dense.N, z, dense.N), scaled); !(d < 1e-11*scale) {
			t.Fatalf("AZ − ZΛ has an element of %g", d)
		}
		if d := maxDifference(dense.Over(1, len(want), want), dense.Over(1, len(want), eigen.Values())); !(d < 1e-11*scale) {
			t.Fatalf("values %v, want %v", eigen.Values(), want)
		}
	})
}

func TestProjectionClipsTheSpectrumWhateverTheGuess(t *testing.T) {
	var projector kernels.SpectralProjector
	rapid.Check(t, func(t *rapid.T) {
		a, vectors, values, scale := plantSymmetric(t)
		kappa := scale * rapid.SampledFrom([]float64{math.Inf(1), 2.5, 1000}).Draw(t, "kappa")
		projector.Positive = rapid.SampledFrom([]int{0, a.Rows / 2, a.Rows}).Draw(t, "guess")
		if err := projector.Project(a.Sym(), a.Sym(), kappa); err != nil {
			t.Fatal(err)
		}
		for i, v := range values {
			values[i] = min(max(v, 0), kappa)
		}
		if d := maxDifference(a, compose(vectors, values, vectors)); !(d < 1e-11*scale) {
			t.Fatalf("the projection is off by %g", d)
		}
	})
}

func TestDecompositionsRefuseNaN(t *testing.T) {
	a := mat.NewSymDense(2, []float64{1, math.NaN(), 0, 1})
	if err := new(kernels.Eigen).All(a); err == nil {
		t.Error("Eigen accepted NaN")
	}
	if _, err := new(kernels.TruncatedSVD).Dense(mat.DenseCopyOf(a), 1, 0); err == nil {
		t.Error("TruncatedSVD accepted NaN")
	}
}
