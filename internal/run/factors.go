package run

import (
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/dense"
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
