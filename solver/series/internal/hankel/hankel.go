// Package hankel multiplies by the Hankel matrix of a series, and averages a low-rank
// matrix back into a series, by FFT and without forming either matrix.
package hankel

import (
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// Matrix has the elements series[i+j], in `window` rows. It is a kernels.Implicit.
type Matrix struct {
	window, length int
	spectrum       []complex128
	workers        []*worker
	stop           *brake.Brake
}

// operationsPerSample is about what the transforms of a column cost.
const operationsPerSample = 200

// worker is one thread's transforms.
type worker struct {
	fft         *fourier.FFT
	signal      []float64
	first, next []complex128
}

// New returns the matrix for series of that length, which Set must then give. Products and
// averages are void once the brake has engaged.
func New(length, window int, stop *brake.Brake) *Matrix {
	h, size := &Matrix{window: window, length: length, stop: stop}, smoothSize(length)
	for range min(par.Threads(), 1+length/2000) {
		h.workers = append(h.workers, &worker{fourier.NewFFT(size), make([]float64, size), make([]complex128, size/2+1), make([]complex128, size/2+1)})
	}
	return h
}

// smoothSize returns the least number from n on with no prime factor above 5, for which
// the FFT is fast.
func smoothSize(n int) int {
	for ; ; n++ {
		rest := n
		for _, p := range []int{2, 3, 5} {
			for rest%p == 0 {
				rest /= p
			}
		}
		if rest == 1 {
			return n
		}
	}
}

func (w *worker) transform(dst []complex128, x dense.Matrix, column int) {
	for i := range x.Rows {
		w.signal[i] = x.At(i, column)
	}
	clear(w.signal[x.Rows:])
	w.fft.Coefficients(dst, w.signal)
}

// Set makes h the matrix of a series.
func (h *Matrix) Set(series []float64) {
	w := h.workers[0]
	h.spectrum = dense.Resize(h.spectrum, len(w.first))
	w.transform(h.spectrum, dense.Over(h.length, 1, series), 0)
}

// Dims implements kernels.Implicit.
func (h *Matrix) Dims() (rows, cols int) { return h.window, h.length - h.window + 1 }

// Mul correlates each column of x with the series.
func (h *Matrix) Mul(dst, x *mat.Dense) {
	out, in := dense.Of(dst), dense.Of(x)
	h.eachColumn(in.Cols, func(w *worker, c int) {
		w.transform(w.first, in, c)
		for k, s := range h.spectrum {
			w.first[k] = s * cmplx.Conj(w.first[k])
		}
		w.fft.Sequence(w.signal, w.first)
		for i := range out.Rows {
			out.Put(i, c, w.signal[i]/float64(len(w.signal)))
		}
	})
}

// MulTrans is Mul, since the transpose is the Hankel matrix with the other window.
func (h *Matrix) MulTrans(dst, x *mat.Dense) { h.Mul(dst, x) }

func (h *Matrix) eachColumn(columns int, body func(w *worker, column int)) {
	par.Each(len(h.workers), func(t int) {
		for c := t; c < columns && !h.stop.Stops(operationsPerSample*float64(h.length)); c += len(h.workers) {
			body(h.workers[t], c)
		}
	})
}

// Average sets series to the means of the anti-diagonals of left·rightᵀ.
func (h *Matrix) Average(series []float64, left, right dense.Matrix) {
	parts := dense.New(left.Cols, h.length)
	h.eachColumn(left.Cols, func(w *worker, c int) {
		w.transform(w.first, left, c)
		w.transform(w.next, right, c)
		for k, s := range w.next {
			w.first[k] *= s
		}
		copy(parts.Row(c), w.fft.Sequence(w.signal, w.first))
	})
	for t := range series {
		var sum float64
		for c := range parts.Rows {
			sum += parts.At(c, t)
		}
		series[t] = sum / float64(len(h.workers[0].signal)*min(t+1, h.length-t, left.Rows, right.Rows))
	}
}
