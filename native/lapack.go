//go:build netlib

package native

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/netlib/lapack/lapacke"
)

// Workspace is the scratch memory of the LAPACK drivers. The zero value is
// ready, and it grows to the largest problem that it has served.
type Workspace struct {
	work    []float64
	iwork   []int32
	support []int32
	found   [1]int32
}

func (w *Workspace) reserve(floats, ints int) {
	if len(w.work) < floats {
		w.work = make([]float64, floats)
	}
	if len(w.iwork) < ints {
		w.iwork = make([]int32, ints)
	}
}

// Dsyevr computes eigenpairs of the symmetric matrix in the upper triangle of
// a, which it destroys. which is 'A' for all, 'V' for the values in (vl, vu]
// and 'I' for the indices il to iu, counted from 1. It returns how many pairs
// it wrote to values and to the columns of z.
func (w *Workspace) Dsyevr(which byte, a blas64.General, vl, vu float64, il, iu int, values []float64, z blas64.General) (found int, ok bool) {
	n := a.Rows
	// The sizes passed depend on n alone, because LAPACK picks its block size,
	// and so its rounding, from the workspace that it is offered.
	floats, ints := (64+26)*n+65*64, 10*n
	w.reserve(floats, ints)
	if len(w.support) < 2*n {
		w.support = make([]int32, 2*n)
	}
	ok = lapacke.Dsyevr('V', which, 'U', n, a.Data, a.Stride, vl, vu, il, iu, 0, w.found[:], values,
		z.Data, z.Stride, w.support, w.work, floats, w.iwork, ints)
	return int(w.found[0]), ok
}

// Dgesdd computes the thin singular value decomposition a = u·diag(s)·vt and
// destroys a.
func (w *Workspace) Dgesdd(a blas64.General, s []float64, u, vt blas64.General) (ok bool) {
	small := min(a.Rows, a.Cols)
	w.reserve(1, 8*small)
	if !lapacke.Dgesdd('S', a.Rows, a.Cols, a.Data, a.Stride, s, u.Data, u.Stride, vt.Data, vt.Stride, w.work, -1, w.iwork) {
		return false
	}
	floats := int(w.work[0])
	w.reserve(floats, 0)
	return lapacke.Dgesdd('S', a.Rows, a.Cols, a.Data, a.Stride, s, u.Data, u.Stride, vt.Data, vt.Stride, w.work, floats, w.iwork)
}
