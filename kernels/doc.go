// Package kernels is the numerical core of lowrank: eigendecompositions and
// spectral projections, truncated singular value decompositions, shifted Gram
// solves, conjugate gradients, and products of sparse matrices with factors.
//
// It has one API and two back ends. With the build tag netlib it runs on
// OpenBLAS, LAPACKE and SIMD kernels in C, and registers that BLAS with gonum;
// without it, in pure Go.
//
// The types here keep their scratch memory, so that calls after the first do
// not allocate. A value must not be used by two goroutines at once.
//
// A nil argument, a mismatched shape, an index out of range, or a Pattern or SMW
// that did not come from its constructor, gives a solver.InputError that names the
// rule. A call with no error to return panics with it.
package kernels
