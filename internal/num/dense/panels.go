package dense

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/lowrank/lowrank/internal/sys/brake"
)

// wholeOrder is the largest order that is factored in one call, which then takes well under a second.
const wholeOrder = 6 * panel

// CholeskyUntil is Cholesky a panel at a time. It also returns false if the brake stops it.
func (m Matrix) CholeskyUntil(b *brake.Brake) bool {
	for m.Rows > wholeOrder {
		if b.Stops(panel*float64(m.Rows)*float64(m.Rows)) || !m.eliminatePanel() {
			return false
		}
		m = m.RowRange(panel, m.Rows).Columns(panel, m.Cols)
	}
	return m.Cholesky()
}

func (m Matrix) eliminatePanel() bool {
	pivot, beside := m.RowRange(0, panel).Columns(0, panel), m.RowRange(0, panel).Columns(panel, m.Cols)
	if !pivot.Cholesky() {
		return false
	}
	defer begin(1, beside.Cols, beside.Cols, panel).End()
	blas64.Trsm(blas.Left, T, 1, pivot.triangle(), beside.Raw())
	blas64.Syrk(T, -1, beside.Raw(), 1, m.RowRange(panel, m.Rows).Columns(panel, m.Cols).Upper())
	return true
}
