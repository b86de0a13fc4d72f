package complete

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/mix"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/kernels"
)

// normalisedResidual is a fit's sparse misfit with each row and column divided by
// about its norm. Without that the leading singular vectors would sit on a few busy
// rows, and say nothing about the rest.
type normalisedResidual struct {
	misfit sparsePlusFit
	of     *fit
	scales [2][]float64 // of the rows, and of the columns
	scaled dense.Matrix
	// edge is where the singular values of pure noise would end, by the law of
	// Marchenko and Pastur.
	edge float64
}

func newNormalisedResidual(f *fit, on *fold, v view) *normalisedResidual {
	r := &normalisedResidual{misfit: sparsePlusFit{on: on, view: v}, of: f}
	colScale := inverseNorms(&on.byCol, v, r.entries(1))
	by, entries := &on.byRow, r.entries(0)
	r.scales = [2][]float64{inverseNorms(by, v, entries), colScale}
	energy := by.sum(func(first, last int) (sum float64) {
		for i := first; i < last; i++ {
			lo, hi := by.span(i, v)
			var squares float64
			for e, j := range by.index[lo:hi] {
				scaled := entries[lo+e] * colScale[j]
				squares += scaled * scaled
			}
			sum += squares * r.scales[0][i] * r.scales[0][i]
		}
		return sum
	})
	r.edge = math.Sqrt(energy/float64(by.groups())) + math.Sqrt(energy/float64(len(colScale)))
	return r
}

// entries returns the weighted misfit by row (0) or by column (1). Where the two share
// their scratch, each is computed afresh after the other.
func (r *normalisedResidual) entries(order int) []float64 {
	m := &r.misfit
	if m.values[order] == nil {
		factors := [2]dense.Matrix{r.of.U, r.of.V}
		m.values[order] = [2]*side{&m.on.byRow, &m.on.byCol}[order].weightedResiduals(m.view, factors[order], factors[1-order])
		if m.on.byRow.scratch == m.on.byCol.scratch {
			m.values[1-order] = nil
		}
	}
	return m.values[order]
}

func (r *normalisedResidual) Dims() (rows, cols int)     { return r.misfit.Dims() }
func (r *normalisedResidual) Mul(dst, x *mat.Dense)      { r.multiply(0, r.misfit.Mul, dst, x) }
func (r *normalisedResidual) MulTrans(dst, x *mat.Dense) { r.multiply(1, r.misfit.MulTrans, dst, x) }

func (r *normalisedResidual) multiply(order int, product func(dst, x *mat.Dense), dst, x *mat.Dense) {
	r.entries(order)
	r.scaled.Reshape(x.Dims())
	scaleRows(r.scaled, dense.Of(x), r.scales[1-order])
	product(dst, r.scaled.Mat())
	scaleRows(dense.Of(dst), dense.Of(dst), r.scales[order])
}

func scaleRows(dst, x dense.Matrix, scales []float64) {
	par.Ranges(x.Rows, 4096, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			floats.ScaleTo(dst.Row(i), scales[i], x.Row(i))
		}
	})
}

func inverseNorms(by *side, v view, residuals []float64) []float64 {
	scales := make([]float64, by.groups())
	total := by.sum(func(first, last int) (sum float64) {
		for i := first; i < last; i++ {
			lo, hi := by.span(i, v)
			scales[i] = squaredNorm(residuals[lo:hi])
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
	residual := newNormalisedResidual(f, on, v)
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
		standOut += one(s > 1.04*residual.edge)
	}
	directions = dense.Of(svd.V()).Clone()
	// A singular vector lives in one disconnected block; a little noise gives the
	// others something to grow from.
	rng := mix.Random(seed, f.rank())
	for j := range directions.Rows {
		unscale := 1 / (residual.scales[1][j] * float64(on.byCol.count(j, v)+2))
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
