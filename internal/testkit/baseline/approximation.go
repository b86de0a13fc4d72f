// Package baseline has the methods that the papers compare against, for tests and
// benchmarks. They use the same kernels as our solvers, so that differences come from the
// methods. They take valid input only, and panic on a failure of LAPACK.
package baseline

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/interp"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/truncate"
)

func must(err error) {
	if err != nil {
		panic(err)
	}
}

// Truncated returns the truncated SVD of m.
func Truncated(m dense.Matrix, rank int) dense.Matrix {
	out := m.Clone()
	must((&truncate.Projector{Rank: rank}).Project(out, out, true))
	return out
}

// AlternatingProjections projects on the rank and on the non-negative matrices in turn,
// until the two agree to 1e-8.
func AlternatingProjections(m dense.Matrix, rank int) dense.Matrix {
	x, low, p := m.Clone(), m.Clone(), truncate.Projector{Rank: rank}
	for step := range 20000 {
		must(p.Project(low, x, step < 20))
		for e, v := range low.Data {
			x.Data[e] = max(v, 0)
		}
		if dense.Distance(x.Data, low.Data) < 1e-8*dense.Norm(x.Data) {
			break
		}
	}
	return x
}

// NMF returns the product of non-negative factors, fitted one column at a time (Cichocki and
// Phan's hierarchical alternating least squares), which allows m negative elements.
func NMF(m dense.Matrix, rank int, rng *rand.Rand) dense.Matrix {
	factors := [2]dense.Matrix{dense.New(m.Rows, rank), dense.New(m.Cols, rank)}
	for _, f := range factors {
		for e := range f.Data {
			f.Data[e] = 0.3 * rng.Float64()
		}
	}
	for step := range 1000 {
		own, other := factors[step%2], factors[1-step%2]
		gram, pull := dense.Product(other, dense.T, other, dense.N), dense.Product(m, []dense.Form{dense.N, dense.T}[step%2], other, dense.N)
		for i := range own.Rows {
			for k, row := 0, own.Row(i); k < rank; k++ {
				row[k] = max(row[k]+(pull.At(i, k)-dense.Dot(row, gram.Row(k)))/gram.At(k, k), 1e-12)
			}
		}
	}
	return dense.Product(factors[0], dense.N, factors[1], dense.T)
}

// Cadzow truncates a series' explicit Hankel matrix and averages its anti-diagonals, to the limit.
func Cadzow(series []float64, rank, window int) []float64 {
	x, h, p := slices.Clone(series), dense.New(window, len(series)-window+1), truncate.Projector{Rank: rank}
	for range 1000 {
		for i := range h.Rows {
			copy(h.Row(i), x[i:])
		}
		must(p.Project(h, h, true))
		next := make([]float64, len(x))
		for e, v := range h.Data {
			t := e/h.Cols + e%h.Cols
			next[t] += v / float64(min(t+1, len(x)-t, h.Rows, h.Cols))
		}
		change := dense.Distance(next, x)
		x = next
		if change < 1e-10*dense.Norm(x) {
			break
		}
	}
	return x
}

// Interpolated fills a series' gaps by gonum's piecewise linear interpolation.
func Interpolated(series []float64) []float64 {
	var times, values []float64
	for t, v := range series {
		if !math.IsNaN(v) {
			times, values = append(times, float64(t)), append(values, v)
		}
	}
	var lines interp.PiecewiseLinear
	must(lines.Fit(times, values))
	filled := make([]float64, len(series))
	for t := range filled {
		filled[t] = lines.Predict(float64(t))
	}
	return filled
}
