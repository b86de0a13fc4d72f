//go:build netlib

package main

import (
	"gonum.org/v1/netlib/lapack/lapacke"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// The bare calls copy the matrix too, since LAPACK destroys it.

func bareEigen(a dense.Matrix) func() {
	n, scratch, z := a.Rows, a.Clone(), a.Clone()
	values, work, ints, support, found := make([]float64, n), make([]float64, 200*n), make([]int32, 10*n), make([]int32, 2*n), make([]int32, 1)
	return func() {
		scratch.Copy(a)
		lapacke.Dsyevr('V', 'A', 'U', n, scratch.Data, n, 0, 0, 0, 0, 0, found, values, z.Data, n, support, work, len(work), ints, len(ints))
	}
}

func bareSVD(a dense.Matrix) func() {
	n, scratch, u, vt := a.Rows, a.Clone(), a.Clone(), a.Clone()
	values, work, ints := make([]float64, n), make([]float64, 5*n*n+200*n), make([]int32, 8*n)
	return func() {
		scratch.Copy(a)
		lapacke.Dgesdd('S', n, n, scratch.Data, n, values, u.Data, n, vt.Data, n, work, len(work), ints)
	}
}
