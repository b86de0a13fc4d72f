//go:build netlib

package native

/*
#cgo CFLAGS: -O2
#cgo race CFLAGS: -O0
#cgo LDFLAGS: -lm
#cgo noescape lr_product
#cgo nocallback lr_product
#cgo noescape lr_sample
#cgo nocallback lr_sample
#cgo noescape lr_refit
#cgo nocallback lr_refit
#include "simd.h"
*/
import "C"

import (
	"os"
	"unsafe"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/lowrank/lowrank/native/internal/rowkernels"
)

var simdLanes = map[string]C.int{"portable": 2, "avx2": 4, "avx512": 8}

var simdName = selectSIMD(os.Getenv("LOWRANK_SIMD"))

func init() { rowkernels.Use(int(simdLanes[simdName])) }

// selectSIMD takes the widest instruction set that the processor has, up to
// the named one.
func selectSIMD(limit string) string {
	lanes, limited := simdLanes[limit]
	if !limited {
		lanes = simdLanes["avx512"]
	}
	lanes = C.lr_select_simd(lanes)
	for name, width := range simdLanes {
		if width == lanes {
			return name
		}
	}
	panic("native: no name for the selected instruction set")
}

// SIMD names the instruction set in use: avx512, avx2 or portable. The
// environment variable LOWRANK_SIMD caps it.
func SIMD() string { return simdName }

// Rows is a block of rows of a sparsity pattern: for Lo ≤ i < Hi, row i has
// the entries Begin[i] to End[i]-1, and entry e lies in column Index[e].
type Rows struct {
	Begin, End []int
	Index      []int32
	Lo, Hi     int
}

func doubles(x []float64) *C.double { return (*C.double)(unsafe.SliceData(x)) }
func ints(x []int) *C.intptr_t      { return (*C.intptr_t)(unsafe.Pointer(unsafe.SliceData(x))) }
func indices(x []int32) *C.int32_t  { return (*C.int32_t)(unsafe.SliceData(x)) }

// Product sets the block's rows of out to those of S·f, where S has the given
// values on the pattern.
func (r Rows) Product(out blas64.General, values []float64, f blas64.General) {
	C.lr_product(ints(r.Begin), ints(r.End), indices(r.Index), C.intptr_t(r.Lo), C.intptr_t(r.Hi),
		doubles(values), doubles(f.Data), C.intptr_t(f.Rows), C.intptr_t(f.Stride), doubles(out.Data), C.intptr_t(out.Stride), C.intptr_t(f.Cols))
}

// Sample sets the block's entries of out to those of u·vᵀ or, if base is not
// nil, of base − u·vᵀ.
func (r Rows) Sample(out, base []float64, u, v blas64.General) {
	C.lr_sample(ints(r.Begin), ints(r.End), indices(r.Index), C.intptr_t(r.Lo), C.intptr_t(r.Hi),
		doubles(base), doubles(u.Data), C.intptr_t(u.Stride), doubles(v.Data), C.intptr_t(v.Rows), C.intptr_t(v.Stride), doubles(out), C.intptr_t(u.Cols))
}

// Refit takes the block's rows of x a damped step, times relax, to their
// ridge regressions on f, and adds each column's squared step to moved.
// scratch has RefitScratch(x.Cols) elements.
func (r Rows) Refit(x blas64.General, values, weights []float64, f blas64.General, ridge []float64, damping, relax float64, moved, scratch []float64) {
	C.lr_refit(ints(r.Begin), ints(r.End), indices(r.Index), C.intptr_t(r.Lo), C.intptr_t(r.Hi),
		doubles(values), doubles(weights), doubles(f.Data), C.intptr_t(f.Stride), doubles(x.Data), C.intptr_t(x.Stride),
		C.intptr_t(x.Cols), doubles(ridge), C.double(damping), C.double(relax), doubles(moved), doubles(scratch))
}

// RefitScratch is the length of the scratch that Refit needs for k columns.
func RefitScratch(k int) int { return int(C.lr_refit_scratch(C.intptr_t(k))) }
