package plant

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/mix"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/sparseop"
)

// Ratings returns that many distinct entries, in random order, that are shaped like real ratings:
// the counts of rows and columns are log-normal, and the spectrum falls slowly. A value is 3.55,
// plus offsets of deviation 0.4 and 0.45, plus 100 components of strength ∝ k^−0.6 and deviation
// 0.52 in all, plus noise of 0.72, rounded to a whole number from 1 to 5.
func Ratings(rows, cols, entries int, rng *rand.Rand) sparseop.Triplets {
	const components = 100
	drawRow, drawCol := logNormalDraws(rows, 1.0, 1, rng), logNormalDraws(cols, 1.7, 0.997, rng)
	cells := make([]uint64, 0, entries)
	for len(cells) < entries {
		for len(cells) < entries {
			cells = append(cells, uint64(drawRow())<<32|uint64(drawCol()))
		}
		slices.Sort(cells)
		cells = slices.Compact(cells)
		if 100*len(cells) > 99*entries { // the last few are cheaper to look up than to sort in
			cells = fillUp(cells, entries, func() uint64 { return uint64(drawRow())<<32 | uint64(drawCol()) })
		}
	}
	truth, strengths := NewLowRank(rows, cols, components, 1, rng), make([]float64, components)
	for k := range strengths {
		strengths[k] = math.Pow(float64(k+1), -0.6)
	}
	truth.L.ScaleColumns(strengths)
	truth.L.Scale(0.52 / dense.Norm(strengths))
	rowOffsets, colOffsets, seed := dense.Gaussian(rows, 1, rng).Data, dense.Gaussian(cols, 1, rng).Data, rng.Uint64()
	t := sparseop.Triplets{Rows: rows, Cols: cols, Row: make([]int32, entries), Col: make([]int32, entries), Value: make([]float64, entries)}
	par.Ranges(entries, 1<<16, func(lo, hi int) {
		noise := mix.Random(seed, lo)
		for e := lo; e < hi; e++ {
			i, j := int(cells[e]>>32), int(uint32(cells[e]))
			value := 3.55 + 0.4*rowOffsets[i] + 0.45*colOffsets[j] + truth.At(i, j) + 0.72*noise.NormFloat64()
			t.Row[e], t.Col[e], t.Value[e] = int32(i), int32(j), min(max(math.Round(value), 1), 5)
		}
	})
	rng.Shuffle(entries, func(a, b int) {
		t.Row[a], t.Col[a], t.Value[a], t.Row[b], t.Col[b], t.Value[b] = t.Row[b], t.Col[b], t.Value[b], t.Row[a], t.Col[a], t.Value[a]
	})
	return t
}

// fillUp adds new draws to sorted cells until there are n.
func fillUp(cells []uint64, n int, draw func() uint64) []uint64 {
	sorted, added := cells, map[uint64]bool{}
	for len(cells) < n {
		cell := draw()
		if _, found := slices.BinarySearch(sorted, cell); !found && !added[cell] {
			cells, added[cell] = append(cells, cell), true
		}
	}
	return cells
}

// logNormalDraws returns a function that draws from 0 to n-1 with log-normal weights, which are
// capped at a quantile of theirs.
func logNormalDraws(n int, sigma, quantile float64, rng *rand.Rand) func() int {
	const slots = 256 // for each number, on average; rounding to them is lost in the counts' own noise
	weights := dense.Gaussian(n, 1, rng).Data
	ceiling := slices.Sorted(slices.Values(weights))[int(quantile*float64(n-1))]
	for i, w := range weights {
		weights[i] = math.Exp(sigma * min(w, ceiling))
	}
	var table []int32
	perWeight := slots * float64(n) / dense.Sum(weights)
	for i, w := range weights {
		for range int(math.Ceil(w * perWeight)) {
			table = append(table, int32(i))
		}
	}
	return func() int { return int(table[rng.IntN(len(table))]) }
}
