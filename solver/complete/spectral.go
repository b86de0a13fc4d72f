package complete

import (
	"math"

	"github.com/lowrank/lowrank/internal/dense"
	"github.com/lowrank/lowrank/internal/mix"
	"github.com/lowrank/lowrank/kernels"
)

// normalisedResidual returns a fit's sparse misfit with each row and column
// divided by about its norm. Without that the leading singular vectors would sit
// on a few busy rows, and say nothing about the rest. edge is where the singular
// values of pure noise would end, by the law of Marchenko and Pastur.
func normalisedResidual(f *fit, on *fold, v view) (r *sparsePlusFit, colScale []float64, edge float64) {
	r = &sparsePlusFit{on: on, view: v, values: [2][]float64{on.byRow.residuals(v, f.U, f.V), on.byCol.residuals(v, f.V, f.U)}}
	rowScale, colScale := inverseNorms(&on.byRow, v, r.values[0]), inverseNorms(&on.byCol, v, r.values[1])
	scaleEntries(&on.byCol, v, r.values[1], colScale, rowScale)
	energy := scaleEntries(&on.byRow, v, r.values[0], rowScale, colScale)
	return r, colScale, math.Sqrt(energy/float64(len(rowScale))) + math.Sqrt(energy/float64(len(colScale)))
}

// scaleEntries returns the sum of squares of the scaled entries.
func scaleEntries(by *side, v view, entries, own, other []float64) float64 {
	return by.sum(func(first, last int) (sum float64) {
		for i := first; i < last; i++ {
			lo, hi := by.span(i, v)
			row, scale := entries[lo:hi], own[i]
			for e, j := range by.index[lo:hi] {
				row[e] *= scale * other[j]
			}
			sum += squaredNorm(row)
		}
		return sum
	})
}

// inverseNorms weights the residuals in place and returns the groups' scales.
func inverseNorms(by *side, v view, residuals []float64) []float64 {
	scales := make([]float64, by.groups())
	total := by.sum(func(first, last int) (sum float64) {
		for i := first; i < last; i++ {
			scales[i] = squaredNorm(by.weighted(residuals, i, v))
			sum += scales[i]
		}
		return sum
	})
	by.publish(dense.Over(len(scales), 1, scales))
	for i, energy := range scales {
		scales[i] = 1 / math.Sqrt(energy+0.2*total/float64(len(scales))+1e-100)
	}
	return scales
}

// missedDirections returns the k column patterns that a fit most lacks, each of
// unit root mean square, and how many of them stand out from noise.
func missedDirections(f *fit, on *fold, v view, k int, seed uint64) (directions dense.Matrix, standOut int, err error) {
	const minSweeps, maxSweeps = 3, 12
	residual, colScale, edge := normalisedResidual(f, on, v)
	var svd kernels.TruncatedSVD
	previous := 0.0
	for sweep := 1; sweep <= maxSweeps; sweep++ {
		if err := svd.Sweep(residual, k); err != nil {
			return directions, 0, err
		}
		// The estimates rise towards the true values.
		sum := dense.Sum(svd.Values())
		if sweep >= minSweeps && sum <= 1.03*previous {
			break
		}
		previous = sum
	}
	for _, s := range svd.Values() {
		standOut += one(s > 1.04*edge)
	}
	directions = dense.Of(svd.V()).Clone()
	// A singular vector lives in one disconnected block; a little noise gives the
	// others something to grow from.
	rng := mix.Random(seed, f.rank())
	for j := range directions.Rows {
		unscale := 1 / (colScale[j] * float64(on.byCol.count(j, v)+2))
		for c, x := range directions.Row(j) {
			directions.Put(j, c, unscale*(x+(rng.Float64()-0.5)*0.03/math.Sqrt(float64(directions.Rows))))
		}
	}
	scales := columnNorms(directions)
	for c, norm := range scales {
		scales[c] = math.Sqrt(float64(directions.Rows)) / norm
	}
	directions.ScaleColumns(scales)
	return directions, standOut, nil
}

// grown returns f with more components, which explain the given variance between
// them. They start with zero rows, which the next sweep fits first.
func (f fit) grown(directions dense.Matrix, variance float64) fit {
	k := directions.Cols
	size := math.Pow(variance/float64(k), 0.25)
	f.U, f.V = dense.Beside(f.U, dense.New(f.U.Rows, k)), dense.Beside(f.V, directions)
	f.V.Columns(f.V.Cols-k, f.V.Cols).Scale(size)
	f.S = f.S[:len(f.S):len(f.S)]
	for range k {
		f.S = append(f.S, size*size*float64(f.V.Rows))
	}
	return f
}
