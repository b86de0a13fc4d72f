//go:build !netlib

package kernels

import "github.com/lowrank/lowrank/internal/num/dense"

func describeBackend() Info { return Info{Backend: "go", BLAS: "gonum (pure Go)", SIMD: "none"} }

// Go's integers hold any size that memory does.
func checkSVDSize(_, _ int) error     { return nil }
func checkSVDByQRSize(_, _ int) error { return nil }
func checkEigenByQRSize(int) error    { return nil }

// lapackDriver runs the dense decompositions.
type lapackDriver struct{ gonumDriver }

func (d *lapackDriver) eigen(a dense.Matrix, want spectrumPart, values []float64, z dense.Matrix) (int, bool) {
	found, err := d.eigenByQR(a, want, values, z)
	return found, err == nil
}

func (d *lapackDriver) svd(a dense.Matrix, s []float64, u, vt dense.Matrix) bool {
	return d.svdByQR(a, s, u, vt) == nil
}
