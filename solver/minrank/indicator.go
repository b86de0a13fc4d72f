package minrank

import (
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// V stands in for the rank: ideally it projects on the null space of X.

func (d *driver) complementarity(x dense.Matrix) float64 {
	return max(dense.Dot(d.V.Data, x.Data), 0) / max(x.Trace(), 1e-300)
}

// recompose sets dst to the last decomposition with its eigenvalues mapped.
func (d *driver) recompose(dst dense.Matrix, mapped func(float64) float64) {
	vectors, roots := dense.Of(d.eigen.Vectors()), make([]float64, d.n)
	for k, value := range d.eigen.Values() {
		roots[k] = math.Sqrt(mapped(value))
	}
	vectors.ScaleColumns(roots)
	dst.Syrk(1, vectors, dense.N, 0)
}

// projectIndicator replaces w by the nearest matrix with 0 ⪯ V ⪯ I and, in the
// rank-bounded form, trace V = n − rank.
func (d *driver) projectIndicator(w dense.Matrix) error {
	if err := d.eigen.All(w.Sym()); err != nil {
		return err
	}
	values, shift := d.eigen.Values(), 0.0
	clipped := func(value float64) float64 { return min(max(value+shift, 0), 1) }
	const bisections = 100 // more than a float64 has bits
	lo, hi := -values[d.n-1], 1-values[0]
	for step := 0; step < bisections && d.settings.Rank > 0; step++ {
		shift = (lo + hi) / 2
		var trace float64
		for _, value := range values {
			trace += clipped(value)
		}
		if trace < float64(d.n-d.settings.Rank) {
			lo = shift
		} else {
			hi = shift
		}
	}
	d.recompose(w, clipped)
	return nil
}
