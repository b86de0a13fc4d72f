//go:build netlib

package kernels

import (
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/lapacksize"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/native"
)

func describeBackend() Info {
	return Info{Backend: "netlib", BLAS: native.DescribeBLAS(), SIMD: native.SIMD()}
}

// sparseRows is the back end's form of a block of rows.
type sparseRows = native.Rows

func refitScratch(k int) int { return native.RefitScratch(k) }

// These refuse the sizes that the back end's integers cannot hold.
func checkSVDSize(rows, cols int) error     { return lapacksize.Dgesdd(rows, cols) }
func checkSVDByQRSize(rows, cols int) error { return lapacksize.Dgesvd(rows, cols) }
func checkEigenByQRSize(order int) error    { return lapacksize.Dsyev(order) }

// lapackDriver runs the dense decompositions.
type lapackDriver struct{ native.Workspace }

// smallRange says when a range, which goes by bisection and inverse iteration, beats the full
// decomposition: when it has at most one in so many of the eigenvalues.
const smallRange = 4

// eigen destroys a. It writes the wanted eigenvalues, ascending, to values and
// their vectors to the first columns of z, and returns their number.
func (d *lapackDriver) eigen(a dense.Matrix, want spectrumPart, values []float64, z dense.Matrix) (int, bool) {
	defer beginDecomposition(a).End()
	switch {
	case want.byValue:
		return d.Dsyevr('V', a.Raw(), math.Max(want.above, -math.MaxFloat64), math.Min(want.upTo, math.MaxFloat64), 0, 0, values, z.Raw())
	case smallRange*(want.hi-want.lo) <= a.Rows:
		return d.Dsyevr('I', a.Raw(), 0, 0, want.lo+1, want.hi, values, z.Raw())
	}
	if _, ok := d.Dsyevr('A', a.Raw(), 0, 0, 0, 0, values, z.Raw()); !ok {
		return 0, false
	}
	return want.pick(values, z, z), true
}

// svd destroys a and writes its thin decomposition u·diag(s)·vt.
func (d *lapackDriver) svd(a dense.Matrix, s []float64, u, vt dense.Matrix) bool {
	defer beginDecomposition(a).End()
	return d.Dgesdd(a.Raw(), s, u.Raw(), vt.Raw())
}

// threadedShare makes a decomposition count for less than its operations, since much of
// the work is matrix-vector products that threads help only when they are long.
const threadedShare = 0.2

func beginDecomposition(a dense.Matrix) par.BLASCall {
	return par.BeginBLAS(threadedShare * float64(a.Rows) * float64(a.Cols) * float64(min(a.Rows, a.Cols)))
}
