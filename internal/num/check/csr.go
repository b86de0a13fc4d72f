package check

import (
	"fmt"

	"github.com/james-bowman/sparse"

	"github.com/lowrank/lowrank/internal/sys/par"
)

// CSR requires consistent arrays and finite values, none of which
// sparse.NewCSR checks.
func CSR(field string, m *sparse.CSR) error {
	if err := Present(field, m); err != nil {
		return err
	}
	return compressed(field, m, true)
}

// rowsPerTask is enough rows to outweigh handing them to a thread.
const rowsPerTask = 1024

func compressed(field string, m *sparse.CSR, finite bool) error {
	raw := m.RawMatrix()
	if len(raw.Indptr) != raw.I+1 || len(raw.Ind) != len(raw.Data) || raw.Indptr[0] != 0 || raw.Indptr[raw.I] != len(raw.Ind) {
		return Bad(field, fmt.Sprintf("a CSR matrix of %d rows with %d row pointers, %d indices and %d values", raw.I, len(raw.Indptr), len(raw.Ind), len(raw.Data)),
			"the pointers must number one more than the rows and run from 0 to the number of values")
	}
	return par.FirstError(raw.I, rowsPerTask, func(first, last int) error {
		for i := first; i < last; i++ {
			lo, hi := raw.Indptr[i], raw.Indptr[i+1]
			if lo < 0 || hi < lo || hi > len(raw.Ind) {
				return Bad(fmt.Sprintf("%s's row pointer %d", field, i+1), hi, "the pointers must not decrease")
			}
			for e, j := range raw.Ind[lo:hi] {
				if uint(j) >= uint(raw.J) {
					return Bad(Cell(field, i, j), "stored", "the matrix has %d columns", raw.J)
				}
				if v := raw.Data[lo+e]; finite && !IsFinite(v) {
					return Bad(Cell(field, i, j), v, "it must be finite")
				}
			}
		}
		return nil
	})
}
