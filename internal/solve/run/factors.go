package run

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/solver"
)

// Factors returns left·rightᵀ as a result gives it, and its rank. Singular
// values of at most cutoff times the largest are left out.
func Factors(left, right dense.Matrix, cutoff float64) (*solver.Factors, int, error) {
	rank := 0
	var svd kernels.TruncatedSVD
	if left.Cols > 0 {
		if err := svd.Product(left.Mat(), right.Mat()); err != nil {
			return nil, 0, err
		}
		for _, s := range svd.Values() {
			if s > cutoff*svd.Values()[0] {
				rank++
			}
		}
	}
	if rank == 0 {
		return &solver.Factors{U: mat.NewDense(left.Rows, 1, nil), S: []float64{0}, V: mat.NewDense(right.Rows, 1, nil)}, 0, nil
	}
	u, v := dense.Of(svd.U()).Columns(0, rank).Clone(), dense.Of(svd.V()).Columns(0, rank).Clone()
	return &solver.Factors{U: u.Mat(), S: svd.Values()[:rank:rank], V: v.Mat()}, rank, nil
}

// Left returns a copy of U·diag(S).
func Left(f *solver.Factors) dense.Matrix {
	left := dense.From(f.U)
	left.ScaleColumns(f.S)
	return left
}

// Principal returns the factor of f·fᵀ with orthogonal columns, strongest first,
// and its eigenvalues. Those of at most cutoff times the largest are left out.
func Principal(f dense.Matrix, cutoff float64) (dense.Matrix, []float64, error) {
	if f.Cols == 0 {
		return f, nil, nil
	}
	var eigen kernels.Eigen
	if err := eigen.All(dense.Product(f, dense.T, f, dense.N).Sym()); err != nil {
		return f, nil, err
	}
	values, rank := eigen.Values(), 0
	slices.Reverse(values)
	for rank < len(values) && values[rank] > cutoff*values[0] && values[rank] > 0 {
		rank++
	}
	rotation := dense.Of(eigen.Vectors())
	for i := range rotation.Rows {
		slices.Reverse(rotation.Row(i))
	}
	return dense.Product(f, dense.N, rotation.Columns(0, rank), dense.N), values[:rank], nil
}

// Gram returns f·fᵀ as a result gives it: with one zero column if f has none.
func Gram(f dense.Matrix) *solver.Gram {
	if f.Cols == 0 {
		f = dense.New(f.Rows, 1)
	}
	return &solver.Gram{F: f.Clone().Mat()}
}
