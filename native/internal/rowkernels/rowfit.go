//go:build netlib

// Package rowkernels has package rowfit's kernels in C. They take half a minute to compile, so they
// stand apart from native, which is compiled again whenever the mpi tag comes or goes.
package rowkernels

// The race detector does not look into C, so its build need not wait for the optimiser.

/*
#cgo CFLAGS: -O2
#cgo race CFLAGS: -O0
#cgo LDFLAGS: -lm
#cgo noescape lr_fit_rows
#cgo nocallback lr_fit_rows
#cgo noescape lr_sum_rows
#cgo nocallback lr_sum_rows
#include "rowfit.h"
*/
import "C"

import (
	"runtime"
	"unsafe"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/rowfit"
)

// Use hands rowfit the kernels whose vectors hold that many doubles.
func Use(lanes int) { rowfit.Use(rowKernels{C.int(lanes)}) }

// rowKernels passes addresses to C as integers. That is safe since the arrays are on the heap,
// which does not move (they came through an interface), and are kept alive over the call.
type rowKernels struct{ lanes C.int }

func location[T any](x []T) C.uintptr_t {
	return C.uintptr_t(uintptr(unsafe.Pointer(unsafe.SliceData(x))))
}

func rowsJob(r *rowfit.Rows, f *rowfit.Factor, means dense.Matrix, lo, hi int, scratch []float64) C.lr_rows {
	return C.lr_rows{
		begin: location(r.Begin), end: location(r.End), index: location(r.Index), values: location(r.Values.Wide), codes: location(r.Values.Codes), levels: C.uintptr_t(uintptr(unsafe.Pointer(r.Values.Levels))),
		weights: location(r.Weights),
		lo:      C.intptr_t(lo), hi: C.intptr_t(hi), longest: C.intptr_t(r.Longest),
		factor: location(f.Means), factor_variances: location(f.Variances), factor_precision: location(f.Precision),
		factor_rows: C.intptr_t(f.Rows), cols: C.intptr_t(f.Cols), width: C.intptr_t(f.Width), format: C.intptr_t(f.Format),
		means: location(means.Data), means_stride: C.intptr_t(means.Stride), scratch: location(scratch),
	}
}

func (k rowKernels) Fit(r *rowfit.Rows, f *rowfit.Factor, p *rowfit.Regression, lo, hi int, totals rowfit.Totals, scratch []float64) {
	job := rowsJob(r, f, p.Means, lo, hi, scratch)
	job.variances, job.variances_stride = location(p.Variances.Data), C.intptr_t(p.Variances.Stride)
	job.features, job.feature_count, job.features_stride = location(p.Features.Data), C.intptr_t(p.Features.Cols), C.intptr_t(p.Features.Stride)
	job.coefficients, job.coefficients_stride = location(p.Coefficients.Data), C.intptr_t(p.Coefficients.Stride)
	job.precision, job.penalty, job.misfit, job.freedom, job.totals = location(p.Precision), location(p.Penalty), location(p.Misfit), location(p.Freedom), location(totals)
	job.shift, job.noise, job.uncertainty, job.relaxation, job.cutoff = C.double(p.Shift), C.double(p.Noise), C.double(p.Uncertainty), C.double(p.Relaxation), C.double(p.Cutoff)
	job.sample, job.typical = C.intptr_t(p.Sample), location(p.Typical)
	job.max_cutoff, job.reduction, job.outlying, job.leniency = C.double(p.MaxCutoff), C.double(p.Reduction), rowfit.Outlying, rowfit.Leniency
	C.lr_fit_rows(&job, k.lanes)
	runtime.KeepAlive(r)
	runtime.KeepAlive(f)
	runtime.KeepAlive(p)
	runtime.KeepAlive(totals)
	runtime.KeepAlive(scratch)
}

func (k rowKernels) Sum(r *rowfit.Rows, f *rowfit.Factor, out dense.Matrix, lo, hi int, scratch []float64) {
	job := rowsJob(r, f, out, lo, hi, scratch)
	C.lr_sum_rows(&job, k.lanes)
	runtime.KeepAlive(r)
	runtime.KeepAlive(f)
	runtime.KeepAlive(out)
	runtime.KeepAlive(scratch)
}
