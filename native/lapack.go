//go:build netlib

package native

/*
#include <stdint.h>
// gonum's bindings are row-major only, for which LAPACKE allocates and transposes its
// matrices in each call.
int32_t LAPACKE_dsyevr_work(int layout, char jobz, char range, char uplo, int32_t n, double *a, int32_t lda,
	double vl, double vu, int32_t il, int32_t iu, double abstol, int32_t *m, double *w, double *z, int32_t ldz,
	int32_t *isuppz, double *work, int32_t lwork, int32_t *iwork, int32_t liwork);
int32_t LAPACKE_dgesdd_work(int layout, char jobz, int32_t m, int32_t n, double *a, int32_t lda, double *s,
	double *u, int32_t ldu, double *vt, int32_t ldvt, double *work, int32_t lwork, int32_t *iwork);
int32_t LAPACKE_dpotrf_work(int layout, char uplo, int32_t n, double *a, int32_t lda);
int32_t LAPACKE_dpotri_work(int layout, char uplo, int32_t n, double *a, int32_t lda);
#cgo noescape LAPACKE_dpotri_work
#cgo nocallback LAPACKE_dpotri_work
#cgo noescape LAPACKE_dpotrf_work
#cgo nocallback LAPACKE_dpotrf_work
#cgo noescape LAPACKE_dgesdd_work
#cgo nocallback LAPACKE_dgesdd_work
#cgo noescape LAPACKE_dsyevr_work
#cgo nocallback LAPACKE_dsyevr_work
*/
import "C"

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	lapacknetlib "gonum.org/v1/netlib/lapack/netlib"

	"github.com/lowrank/lowrank/internal/num/lapacksize"
)

const columnMajor = 102

// first returns the address of a matrix, having checked that it holds so many rows and columns.
func first(m blas64.General, rows, cols int) *C.double {
	return (*C.double)(&m.Data[:(rows-1)*m.Stride+cols][0])
}

// inPlace is gonum's LAPACK bindings with a Cholesky factorisation and inverse that make no copy.
type inPlace struct{ lapacknetlib.Implementation }

func (l inPlace) Dpotrf(uplo blas.Uplo, n int, a []float64, stride int) bool {
	if uplo != blas.Upper || n < 1 || stride < n {
		return l.Implementation.Dpotrf(uplo, n, a, stride)
	}
	return C.LAPACKE_dpotrf_work(columnMajor, 'L', C.int32_t(n), first(blas64.General{Data: a, Stride: stride}, n, n), C.int32_t(stride)) == 0
}

func (l inPlace) Dpotri(uplo blas.Uplo, n int, a []float64, stride int) bool {
	if uplo != blas.Upper || n < 1 || stride < n {
		return l.Implementation.Dpotri(uplo, n, a, stride)
	}
	return C.LAPACKE_dpotri_work(columnMajor, 'L', C.int32_t(n), first(blas64.General{Data: a, Stride: stride}, n, n), C.int32_t(stride)) == 0
}

// Workspace is the scratch memory of the LAPACK drivers. The zero value is
// ready, and it grows to the largest problem that it has served.
type Workspace struct {
	work    []float64
	iwork   []int32
	support []int32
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
// it wrote to values and to the columns of z, which must be as large as a.
func (w *Workspace) Dsyevr(which byte, a blas64.General, vl, vu float64, il, iu int, values []float64, z blas64.General) (found int, ok bool) {
	call := openMP.enter()
	defer call.leave()
	if call.threads > 1 {
		var found int
		var ok bool
		call.lead(func() { found, ok = w.dsyevr(which, a, vl, vu, il, iu, values, z) })
		return found, ok
	}
	return w.dsyevr(which, a, vl, vu, il, iu, values, z)
}

func (w *Workspace) dsyevr(which byte, a blas64.General, vl, vu float64, il, iu int, values []float64, z blas64.General) (found int, ok bool) {
	n := a.Rows
	// The sizes passed depend on n alone, because LAPACK picks its block size,
	// and so its rounding, from the workspace that it is offered.
	floats, ints := (64+26)*n+65*64, 10*n
	w.reserve(floats, ints)
	if len(w.support) < 2*n {
		w.support = make([]int32, 2*n)
	}
	// Read by columns the upper triangle would be the lower, which OpenBLAS reduces more slowly.
	rowsToColumns(a, n, n)
	var count C.int32_t
	info := C.LAPACKE_dsyevr_work(columnMajor, 'V', C.char(which), 'U', C.int32_t(n), first(a, n, n), C.int32_t(a.Stride),
		C.double(vl), C.double(vu), C.int32_t(il), C.int32_t(iu), 0, &count, (*C.double)(&values[:n][0]), first(z, n, n), C.int32_t(z.Stride),
		(*C.int32_t)(&w.support[0]), (*C.double)(&w.work[0]), C.int32_t(floats), (*C.int32_t)(&w.iwork[0]), C.int32_t(ints))
	if info != 0 {
		return 0, false
	}
	rowsToColumns(z, n, int(count))
	return int(count), true
}

// rowsToColumns moves the first count rows of an n × n matrix to its first columns.
func rowsToColumns(z blas64.General, n, count int) {
	const band = 8
	for lo := 0; lo < count; lo += band {
		for j := lo + 1; j < n; j++ {
			for i := lo; i < min(lo+band, count, j); i++ {
				z.Data[i*z.Stride+j], z.Data[j*z.Stride+i] = z.Data[j*z.Stride+i], z.Data[i*z.Stride+j]
			}
		}
	}
}

// Dgesdd computes the thin singular value decomposition a = u·diag(s)·vt and
// destroys a. It declines a size whose workspace LAPACK's 32-bit integers cannot count.
func (w *Workspace) Dgesdd(a blas64.General, s []float64, u, vt blas64.General) (ok bool) {
	call := openMP.enter()
	defer call.leave()
	if call.threads > 1 {
		var ok bool
		call.lead(func() { ok = w.dgesdd(a, s, u, vt) })
		return ok
	}
	return w.dgesdd(a, s, u, vt)
}

func (w *Workspace) dgesdd(a blas64.General, s []float64, u, vt blas64.General) (ok bool) {
	floats, ok := dgesddWorkspace(a.Rows, a.Cols)
	if !ok {
		return false
	}
	small := min(a.Rows, a.Cols)
	w.reserve(floats, 8*small)
	// Read by columns, a is its transpose, whose left vectors are the rows of vt.
	return C.LAPACKE_dgesdd_work(columnMajor, 'S', C.int32_t(a.Cols), C.int32_t(a.Rows), first(a, a.Rows, a.Cols), C.int32_t(a.Stride), (*C.double)(&s[:small][0]),
		first(vt, small, a.Cols), C.int32_t(vt.Stride), first(u, a.Rows, small), C.int32_t(u.Stride), (*C.double)(&w.work[0]), C.int32_t(floats), (*C.int32_t)(&w.iwork[0])) == 0
}

// dgesddWorkspace asks LAPACK, whose answer cannot be trusted once it has wrapped round.
func dgesddWorkspace(rows, cols int) (floats int, ok bool) {
	if lapacksize.Dgesdd(rows, cols) != nil {
		return 0, false
	}
	const askForSize = -1
	var size C.double
	m, n := C.int32_t(cols), C.int32_t(rows)
	info := C.LAPACKE_dgesdd_work(columnMajor, 'S', m, n, nil, m, nil, nil, m, nil, min(m, n), &size, askForSize, nil)
	return int(size), info == 0
}
