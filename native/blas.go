//go:build netlib

package native

/*
#cgo !customblas pkg-config: lapacke openblas
#cgo linux LDFLAGS: -ldl
#include "blas_control.h"
*/
import "C"

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	blasnetlib "gonum.org/v1/netlib/blas/netlib"
)

func init() {
	C.lr_blas_shorten_idle_spin()
	blas64.Use(blasnetlib.Implementation{})
	lapack64.Use(inPlace{})
}

// SetBLASThreads limits the threads of the linked BLAS, if it is one that we
// know how to ask: OpenBLAS, MKL or BLIS.
func SetBLASThreads(n int) { C.lr_blas_set_threads(C.int(n)) }

// DescribeBLAS names the linked BLAS and the kernel that it chose.
func DescribeBLAS() string {
	var text [256]C.char
	C.lr_blas_describe(&text[0], C.int(len(text)))
	return C.GoString(&text[0])
}
