package plant

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/sparseop"
)

// Measure returns the operator with the matrix a, and its measurements of x.
func Measure(a mat.Matrix, x dense.Matrix) (*sparseop.Operator, []float64) {
	op, err := sparseop.New(x.Rows, x.Cols, a)
	if err != nil {
		panic(err)
	}
	values := make([]float64, op.Len())
	op.Apply(values, x.Data)
	return op, values
}

// SparseGaussian returns a matrix with that many normal elements in each row, at random.
func SparseGaussian(rows, cols, each int, rng *rand.Rand) *sparse.CSR {
	t := sparseop.Triplets{Rows: rows, Cols: cols}
	for e := range rows * each {
		t.Row, t.Col, t.Value = append(t.Row, int32(e/each)), append(t.Col, int32(rng.IntN(cols))), append(t.Value, rng.NormFloat64())
	}
	return CSR(t)
}

// Sinusoids returns a sum of that many damped sinusoids, which has twice that rank, and
// a copy with Gaussian noise of the standard deviation sigma.
func Sinusoids(length, count int, sigma float64, rng *rand.Rand) (clean, noisy []float64) {
	clean, noisy = make([]float64, length), make([]float64, length)
	for k := range count {
		frequency, decay, phase := 0.2*(float64(k)+0.1+0.8*rng.Float64())/float64(count), (0.3+1.5*rng.Float64())/float64(length), 2*math.Pi*rng.Float64()
		for t := range clean {
			clean[t] += math.Exp(-decay*float64(t)) * math.Cos(2*math.Pi*frequency*float64(t)+phase)
		}
	}
	for t, v := range clean {
		noisy[t] = v + sigma*rng.NormFloat64()
	}
	return clean, noisy
}

// Picture returns the letters LOFT in block capitals, with values from 0 to 1. It has rank
// 5, because it has five kinds of row.
func Picture(pixelsPerCell int) dense.Matrix {
	cells := []string{
		"...................",
		".#....####.###.###.",
		".#....#..#.#....#..",
		".#....#..#.##...#..",
		".#....#..#.#....#..",
		".###..####.#....#..",
		"...................",
	}
	shade := map[byte]float64{'.': 0.8, '#': 0.2}
	picture := dense.New(len(cells)*pixelsPerCell, len(cells[0])*pixelsPerCell)
	for e := range picture.Data {
		picture.Data[e] = shade[cells[e/picture.Cols/pixelsPerCell][e%picture.Cols/pixelsPerCell]]
	}
	return picture
}

// Reveal returns a matrix with a random share of x's elements, and NaN for the rest.
func Reveal(x dense.Matrix, share float64, rng *rand.Rand) dense.Matrix {
	known := x.Clone()
	for e := range known.Data {
		if rng.Float64() >= share {
			known.Data[e] = math.NaN()
		}
	}
	return known
}

// PSNR returns the peak signal-to-noise ratio in decibels, for values from 0 to peak.
func PSNR(estimate, truth dense.Matrix, peak float64) float64 {
	return Decibels(dense.Distance(estimate.Data, truth.Data) / math.Sqrt(float64(len(truth.Data))) / peak)
}

// HideSamples returns a copy of a series with NaN at a share of its samples.
func HideSamples(truth []float64, share float64, rng *rand.Rand) []float64 {
	values := slices.Clone(truth)
	for _, t := range rng.Perm(len(truth))[:int(share*float64(len(truth)))] {
		values[t] = math.NaN()
	}
	return values
}

// HiddenErrors returns the errors of filled at the samples that truth has and given lacks.
func HiddenErrors(filled, given, truth []float64) (errors []float64) {
	for t, want := range truth {
		if math.IsNaN(given[t]) && !math.IsNaN(want) {
			errors = append(errors, filled[t]-want)
		}
	}
	return errors
}
