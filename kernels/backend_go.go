//go:build !netlib

package kernels

import "github.com/lowrank/lowrank/internal/num/dense"

func describeBackend() Info { return Info{Backend: "go", BLAS: "gonum (pure Go)", SIMD: "none"} }

// lapackDriver runs the dense decompositions.
type lapackDriver struct{ gonumDriver }

func (d *lapackDriver) eigen(a dense.Matrix, want spectrumPart, values []float64, z dense.Matrix) (int, bool) {
	return d.eigenByQR(a, want, values, z)
}

func (d *lapackDriver) svd(a dense.Matrix, s []float64, u, vt dense.Matrix) bool {
	return d.svdByQR(a, s, u, vt)
}
