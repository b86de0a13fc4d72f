//go:build netlib

package native

/*
#cgo !customblas pkg-config: lapacke openblas
#cgo linux LDFLAGS: -ldl
#include "blas_control.h"
*/
import "C"

import (
	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	blasnetlib "gonum.org/v1/netlib/blas/netlib"

	"github.com/lowrank/lowrank/internal/sys/par"
)

func init() {
	C.lr_blas_find_controls()
	if C.lr_blas_uses_openmp() {
		par.ControlBLAS(&openMP)
		blas64.Use(openMPFloat64{blasnetlib.Implementation{}})
		blas32.Use(openMPFloat32{blasnetlib.Implementation{}})
		lapack64.Use(openMPLAPACK{inPlace{}})
		return
	}
	par.ControlBLAS(&threadControl{})
	blas64.Use(blasnetlib.Implementation{})
	blas32.Use(blasnetlib.Implementation{})
	lapack64.Use(inPlace{})
}

// SetBLASThreads limits the threads of the linked BLAS, if it is one that we
// know how to ask: OpenBLAS, MKL or BLIS. An OpenMP build of OpenBLAS applies
// it to the calling OS thread alone. Solves follow kernels.SetThreads instead.
func SetBLASThreads(n int) { C.lr_blas_set_threads(C.lr_threads{blas: C.int(n), blis: C.int(n)}) }

func currentThreads() C.lr_threads { return C.lr_blas_get_threads() }

// threadControl is the linked BLAS as package par drives it.
type threadControl struct{ noted C.lr_threads }

func (c *threadControl) Take() {
	c.noted = currentThreads()
	SetBLASThreads(1)
}

func (c *threadControl) GiveBack()       { C.lr_blas_set_threads(c.noted) }
func (*threadControl) Widen(threads int) { SetBLASThreads(threads) }
func (*threadControl) Narrow()           { SetBLASThreads(1) }
func (*threadControl) ShortenIdleSpin()  { C.lr_blas_shorten_idle_spin() }

func (*threadControl) BufferBytes() float64 { return float64(C.lr_blas_buffer_bytes()) }
func (*threadControl) MapBuffers(n int)     { C.lr_blas_map_buffers(C.int(n)) }

// DescribeBLAS names the linked BLAS and the kernel that it chose.
func DescribeBLAS() string {
	var text [256]C.char
	C.lr_blas_describe(&text[0], C.int(len(text)))
	return C.GoString(&text[0])
}
