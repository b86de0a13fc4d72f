package network

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/count"
	"github.com/lowrank/lowrank/internal/sys/huge"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver/locate"
)

// isMeasurement leaves out gaps, and the zero from a node to itself.
func isMeasurement(from, to int, value float64) bool {
	return !math.IsNaN(value) && (from != to || value != 0)
}

// listedDistances returns a file's triplets. from and to are the nodes of its rows and columns.
func listedDistances(file *matio.File, from, to []int) []locate.Distance {
	distances := huge.Make[locate.Distance](len(file.Sparse.Value))[:0]
	input.EachEntry(file, func(i, k int, value, weight float64) {
		if isMeasurement(from[i], to[k], value) && weight > 0 {
			distances = append(distances, locate.Distance{From: from[i], To: to[k], Value: value, Weight: weight})
		}
	})
	return distances
}

func tabulatedDistances(table dense.Matrix, from, to []int) []locate.Distance {
	// The solver would drop the mirror half of a table too, but only after sorting it.
	upperHalf := count.If(slices.Equal(from, to) && mirrorsItself(table))
	starts := make([]int, table.Rows+1)
	par.Ranges(table.Rows, 32, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			for k, row := upperHalf*i, table.Row(i); k < len(row); k++ {
				starts[i+1] += count.If(isMeasurement(from[i], to[k], row[k]))
			}
		}
	})
	for i := range table.Rows {
		starts[i+1] += starts[i]
	}
	distances := huge.Make[locate.Distance](starts[table.Rows])
	par.Ranges(table.Rows, 32, func(lo, hi int) {
		for i, e := lo, starts[lo]; i < hi; i++ {
			for k, row := upperHalf*i, table.Row(i); k < len(row); k++ {
				if isMeasurement(from[i], to[k], row[k]) {
					distances[e] = locate.Distance{From: from[i], To: to[k], Value: row[k], Weight: 1}
					e++
				}
			}
		}
	})
	return distances
}

// blankZeroTriangle makes gaps of a square table's zeros on one side of the diagonal, if that side
// has nothing else and the other has. A spreadsheet or triu leaves those.
func blankZeroTriangle(table dense.Matrix) {
	sides := [2]func(i int) []float64{
		func(i int) []float64 { return table.Row(i)[:i] },
		func(i int) []float64 { return table.Row(i)[i+1:] },
	}
	var filled [2]bool
	for s, side := range sides {
		for i := 0; i < table.Rows && !filled[s]; i++ {
			filled[s] = slices.ContainsFunc(side(i), func(v float64) bool { return math.Abs(v) > 0 })
		}
	}
	if filled[0] == filled[1] {
		return
	}
	for i := range table.Rows {
		blank := sides[count.If(filled[0])](i)
		for k := range blank {
			blank[k] = math.NaN()
		}
	}
}

// mirrorsItself reports whether a square table is exactly symmetric, gaps included.
func mirrorsItself(table dense.Matrix) bool {
	const band = 16 // rows at a time, so that each line of the cache is read once
	return par.Sum(table.Rows, band, func(lo, hi int) float64 {
		for k := lo; k < table.Cols; k++ {
			for i, below := range table.Row(k)[lo:hi] {
				if math.Float64bits(below) != math.Float64bits(table.At(lo+i, k)) {
					return 1
				}
			}
		}
		return 0
	}) == 0
}
