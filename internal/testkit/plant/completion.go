// Package plant makes seeded problems whose answers are known, for tests,
// benchmarks and the demos.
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

// Random returns the generator for a seed.
func Random(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x706c616e74)) }

// LowRank is the matrix L·Rᵀ.
type LowRank struct{ L, R dense.Matrix }

// NewLowRank returns a product of standard normal factors. If condition exceeds
// 1, the components fall geometrically by that factor from first to last.
func NewLowRank(rows, cols, rank int, condition float64, rng *rand.Rand) LowRank {
	m := LowRank{dense.Gaussian(rows, rank, rng), dense.Gaussian(cols, rank, rng)}
	for k := 1; k < rank && condition > 1; k++ {
		m.L.Columns(k, k+1).Scale(math.Pow(condition, -float64(k)/float64(rank-1)))
	}
	return m
}

// Dims returns the numbers of rows and columns.
func (m LowRank) Dims() (rows, cols int) { return m.L.Rows, m.R.Rows }

// At returns one element.
func (m LowRank) At(i, j int) float64 { return dense.Dot(m.L.Row(i), m.R.Row(j)) }

// T returns the transpose.
func (m LowRank) T() mat.Matrix { return LowRank{m.R, m.L} }

// Dense multiplies the factors out.
func (m LowRank) Dense() dense.Matrix { return dense.Product(m.L, dense.N, m.R, dense.T) }

// Sample draws positions with replacement and merges repeats, as the tables of
// Liu's paper do, and adds noise whose norm is the given share of the values'.
// The entries come in row-major order.
func Sample(truth mat.Matrix, draws int, noise float64, rng *rand.Rand) sparseop.Triplets {
	rows, cols := truth.Dims()
	cells := make([]int, draws)
	for e := range cells {
		cells[e] = rng.IntN(rows * cols)
	}
	slices.Sort(cells)
	cells = slices.Compact(cells)
	t := sparseop.Triplets{Rows: rows, Cols: cols, Row: make([]int32, len(cells)), Col: make([]int32, len(cells)), Value: make([]float64, len(cells))}
	for e, cell := range cells {
		t.Row[e], t.Col[e], t.Value[e] = int32(cell/cols), int32(cell%cols), truth.At(cell/cols, cell%cols)
	}
	AddNoise(t.Value, noise, rng)
	return t
}

// AddNoise adds Gaussian noise whose norm is about the given share of x's.
func AddNoise(x []float64, share float64, rng *rand.Rand) {
	sigma := share * dense.RMS(x)
	for i := range x {
		x[i] += sigma * rng.NormFloat64()
	}
}

// CSR assembles entries that are known to be valid.
func CSR(t sparseop.Triplets) *sparse.CSR {
	values, _, _, err := t.CSR()
	if err != nil {
		panic(err)
	}
	return values
}

// RelativeError returns ‖estimate − truth‖/‖truth‖, over all elements if there
// are few and otherwise over 250,000 random ones.
func RelativeError(estimate, truth mat.Matrix) float64 {
	const limit = 250000
	rows, cols := truth.Dims()
	rng := Random(1)
	var misfit, size float64
	for cell := range min(rows*cols, limit) {
		if rows*cols > limit {
			cell = rng.IntN(rows * cols)
		}
		want := truth.At(cell/cols, cell%cols)
		d := estimate.At(cell/cols, cell%cols) - want
		misfit, size = misfit+d*d, size+want*want
	}
	return math.Sqrt(misfit / size)
}

// Decibels returns the signal-to-noise ratio for a relative error.
func Decibels(relativeError float64) float64 { return -20 * math.Log10(relativeError) }

// EveryFifth splits entries into the fifth, the tenth and so on, to test on, and the rest.
func EveryFifth(all sparseop.Triplets) (training, test sparseop.Triplets) {
	training, test = sparseop.Triplets{Rows: all.Rows, Cols: all.Cols}, sparseop.Triplets{Rows: all.Rows, Cols: all.Cols}
	for e, value := range all.Value {
		to := &training
		if e%5 == 4 {
			to = &test
		}
		to.Row, to.Col, to.Value = append(to.Row, all.Row[e]), append(to.Col, all.Col[e]), append(to.Value, value)
	}
	return training, test
}

// PlusBaseline returns the matrix with one more component: a baseline of about the given height. By
// chance that is one constant, or a constant for each column. A height of zero adds nothing.
func (m LowRank) PlusBaseline(height float64, rng *rand.Rand) LowRank {
	if height == 0 {
		return m
	}
	heights, levels, variation := dense.New(m.L.Rows, 1), dense.Gaussian(m.R.Rows, 1, rng), float64(rng.IntN(2))
	heights.Fill(height)
	for j, v := range levels.Data {
		levels.Data[j] = 1 + variation*v
	}
	return LowRank{dense.Beside(m.L, heights), dense.Beside(m.R, levels)}
}
