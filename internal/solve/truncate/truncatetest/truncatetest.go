// Package truncatetest gives tests a projection on bounded rank that shares no code with
// the solvers'.
package truncatetest

import "gonum.org/v1/gonum/mat"

// Project returns the nearest matrix of the rank, from gonum's full SVD.
func Project(m mat.Matrix, rank int) *mat.Dense {
	var svd mat.SVD
	if !svd.Factorize(m, mat.SVDThin) {
		panic("truncatetest: the SVD did not converge")
	}
	var u, v, nearest mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	values := svd.Values(nil)
	clear(values[rank:])
	nearest.Product(&u, mat.NewDiagDense(len(values), values), v.T())
	return &nearest
}
