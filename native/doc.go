// Package native holds all of lowrank's cgo: OpenBLAS and LAPACKE through
// gonum/netlib and our SIMD kernels, under the build tag netlib, and MPI
// under the tag mpi. Without them it is empty.
//
// It is the back end of package kernels, which is what programs should
// import. The functions here check nothing: an index out of range reads or
// writes outside its slice.
package native
