// Package lapacksize says which problems fit the 32-bit integers of a native LAPACK. LAPACK does
// not check: its sizes wrap round, and it then writes beyond the workspace that it asked for.
//
// Dsyevr, Dpotrf, Dpotri, Dgeev, and Dgesvd for right vectors of a tall matrix need no check of
// ours: their workspaces are a small multiple of the shorter side.
package lapacksize

import (
	"fmt"
	"math"

	"github.com/lowrank/lowrank/internal/num/check"
)

// Dgesdd checks a thin singular value decomposition by divide and conquer.
func Dgesdd(rows, cols int) error {
	return fit("singular value decomposition", rows, cols, max(DgesddWorkspace(rows, cols), float64(max(rows, cols))))
}

// DgesddWorkspace is the length that Dgesdd asks for, once the shorter side is in the hundreds.
func DgesddWorkspace(rows, cols int) float64 {
	short, long := float64(min(rows, cols)), float64(max(rows, cols))
	squares := 3.0
	if long >= math.Floor(short*11/6) { // LAPACK's rule for starting with a QR factorisation, whose R it keeps
		squares++
	}
	return squares*short*short + 7*short
}

// blockedWork bounds what Dgesvd's blocked steps take for each row of the shorter side: two blocks of 64, and 4.
const blockedWork = 2*64 + 4

// Dgesvd checks a thin singular value decomposition by QR iteration, which counts the room for
// a copy of the matrix to choose its path.
func Dgesvd(rows, cols int) error {
	return fit("singular value decomposition by QR iteration", rows, cols, float64(rows)*float64(cols)+blockedWork*float64(min(rows, cols)))
}

// Dsyev checks an eigendecomposition by QR iteration, for which LAPACKE transposes the
// triangle by 32-bit indices.
func Dsyev(order int) error {
	return fit("eigendecomposition by QR iteration", order, order, float64(order)*float64(order))
}

func fit(decomposition string, rows, cols int, largestIndex float64) error {
	if largestIndex <= math.MaxInt32 {
		return nil
	}
	return check.Bad("the size of a dense "+decomposition, fmt.Sprintf("%d × %d", rows, cols),
		"it needs an array of %.0f numbers, and LAPACK's 32-bit integers count to %d", largestIndex, math.MaxInt32)
}
