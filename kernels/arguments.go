package kernels

import (
	"cmp"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
)

// The checks here run in inner loops, so they allocate nothing unless they fail.

func required[T any](field string, pointer *T) error {
	if pointer == nil {
		return check.Bad(field, "nil", "it is required")
	}
	return nil
}

// shaped admits an empty matrix if that is the shape asked for: a process's share of a
// Pattern may have no rows.
func shaped(field string, m *mat.Dense, rows, cols int) error {
	if m == nil {
		return required(field, m)
	}
	if r, c := m.Dims(); r != rows || c != cols {
		return check.Bad(field, check.Size(r, c), "it must be %s", check.Size(rows, cols))
	}
	return nil
}

// width is the number of columns of a matrix that may be nil.
func width(m *mat.Dense) int {
	if m == nil {
		return 0
	}
	return m.RawMatrix().Cols
}

// mustMultiply panics unless dst = A·x has a meaning for a rows × cols matrix A.
func mustMultiply(dst *mat.Dense, rows, cols int, x *mat.Dense) {
	check.Must(cmp.Or(shaped("x", x, cols, width(x)), shaped("dst", dst, rows, width(x))))
}

// mustApply panics unless dst = A·x has a meaning for a rows × cols matrix A.
func mustApply(dst []float64, rows, cols int, x []float64) {
	check.MustHold("dst", dst, rows)
	check.MustHold("the vector to multiply", x, cols)
}

// checkTriplets requires a matrix that has k singular triplets.
func (t *TruncatedSVD) checkTriplets(a Implicit, k int) error {
	if check.IsNil(a) {
		return check.Bad("a", "nil", "it is required")
	}
	if sum, ok := a.(*SparsePlusLowRank); ok {
		if err := cmp.Or(sum.checkByRow(), sum.checkByCol()); err != nil {
			return err
		}
	}
	if rows, cols := a.Dims(); k < 1 || k > min(rows, cols) {
		return check.Bad("k", k, "it must be at least 1, and a %s matrix has %d singular values", check.Size(rows, cols), min(rows, cols))
	}
	return required("the TruncatedSVD", t)
}
