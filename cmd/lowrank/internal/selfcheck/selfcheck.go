// Package selfcheck tries the linked BLAS and LAPACK on problems whose answers are known.
// A library built for another processor or integer width can link, run and be wrong.
package selfcheck

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/kernels"
)

// order is large enough for the blocked and threaded code to run.
const order = 240

// Run returns the largest error met, and an error if that is more than rounding.
// Its matrix is the second difference, whose eigenvalues are 2 − 2·cos(kπ/(n+1)).
func Run() (worst float64, err error) {
	a, spectrum := dense.New(order, order), make([]float64, order)
	for i := range order {
		a.Put(i, min(i+1, order-1), -1)
		a.Put(i, i, 2)
		spectrum[i] = 2 - 2*math.Cos(float64(i+1)*math.Pi/(order+1))
	}
	a.MirrorUpper()
	var eigen kernels.Eigen
	var svd kernels.TruncatedSVD
	_, err = svd.Dense(a.Mat(), order, 0)
	err = cmp.Or(err, eigen.All(a.Sym()))
	if err != nil {
		return 0, err
	}
	singular, scaled := slices.Sorted(slices.Values(svd.Values())), dense.From(eigen.Vectors())
	scaled.ScaleColumns(spectrum)
	factor, solved := a.Clone(), make([]float64, order)
	solved[0], solved[order-1] = 1, 1 // a times a vector of ones
	if factor.Cholesky() {
		factor.SolveCholesky(solved)
	}
	for _, c := range []struct {
		name      string
		got, want []float64
	}{
		{"eigenvalues", eigen.Values(), spectrum},
		{"singular values", singular, spectrum},
		{"a matrix product", dense.Product(scaled, dense.N, dense.Of(eigen.Vectors()), dense.T).Data, a.Data},
		{"a Cholesky solve", solved, slices.Repeat([]float64{1}, order)},
	} {
		miss := floats.Distance(c.got, c.want, 2) / floats.Norm(c.want, 2)
		worst = max(worst, miss)
		if !(miss < 1e-10) {
			return worst, fmt.Errorf("%s came out wrong by %.2g", c.name, miss)
		}
	}
	return worst, nil
}
