// Package kernels is the numerical core of lowrank: eigendecompositions and
// spectral projections, truncated singular value decompositions, shifted Gram
// solves, conjugate gradients, and products of sparse matrices with factors.
//
// It has one API and two back ends. With the build tag netlib it runs on
// OpenBLAS, LAPACKE and SIMD kernels in C, and registers that BLAS with gonum;
// without it, in pure Go.
//
// The types here keep their scratch memory, so that calls after the first do
// not allocate. A value must not be used by two goroutines at once. As in
// gonum, mismatched shapes are a programming error and panic.
package kernels
