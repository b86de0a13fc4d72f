// Package rigid aligns sets of points, which are the rows of matrices.
package rigid

import (
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/kernels"
)

// Centre subtracts the mean from the points, and returns it.
func Centre(x dense.Matrix) []float64 {
	mean := make([]float64, x.Cols)
	for i := range x.Rows {
		floats.AddScaled(mean, 1/float64(x.Rows), x.Row(i))
	}
	Shift(x, -1, mean)
	return mean
}

// Shift adds factor·by to every point.
func Shift(x dense.Matrix, factor float64, by []float64) {
	for i := range x.Rows {
		floats.AddScaled(x.Row(i), factor, by)
	}
}

// Align moves x by the rigid motion or reflection that takes the points from
// nearest to the points to. from may be part of x.
func Align(x, from, to dense.Matrix) error {
	from, to = from.Clone(), to.Clone()
	fromMean, toMean := Centre(from), Centre(to)
	var svd kernels.TruncatedSVD
	if _, err := svd.Dense(dense.Product(from, dense.T, to, dense.N).Mat(), x.Cols, 0); err != nil {
		return err
	}
	Shift(x, -1, fromMean)
	x.Copy(dense.Product(x, dense.N, dense.Product(dense.Of(svd.U()), dense.N, dense.Of(svd.V()), dense.T), dense.N))
	Shift(x, 1, toMean)
	return nil
}

// ToPrincipalAxes centres the points and turns their greatest spread to the first
// axis, the next to the second, and so on. It returns the sums of squares along
// the axes. The point farthest along each axis ends up on its positive side.
func ToPrincipalAxes(x dense.Matrix) ([]float64, error) {
	Centre(x)
	var svd kernels.TruncatedSVD
	if _, err := svd.Dense(dense.Product(x, dense.T, x, dense.N).Mat(), x.Cols, 0); err != nil {
		return nil, err
	}
	x.Copy(dense.Product(x, dense.N, dense.Of(svd.V()), dense.N))
	for k := range x.Cols {
		if column := x.Column(k); floats.Max(column) < -floats.Min(column) {
			x.Columns(k, k+1).Scale(-1)
		}
	}
	return svd.Values(), nil
}
