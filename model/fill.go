package model

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/store/label"
	"github.com/lowrank/lowrank/matio"
)

// Fill returns a copy of a table with its gaps filled. Each row is fitted to its own entries, as a
// new one, whatever its label. Columns are matched by label, in any order. Without labels they are
// numbered, and if m lacks one of those numbers but has as many columns, they are m's in order.
// A column that m lacks is not used and keeps its gaps.
func (m *Model) Fill(table *matio.File) (*mat.Dense, error) {
	e, err := m.entriesOf(table)
	if err != nil {
		return nil, err
	}
	if table.Dense == nil {
		return nil, check.Bad("the table", "a list of entries", "it must have a cell for each row and column")
	}
	rows, cols := m.stored.Dims()
	e.matchByPosition(table, cols)
	if !e.knowsAColumn() {
		return nil, check.Bad("the number of columns that the model knows", 0, "the header must name some, such as %q", m.stored.Cols[0])
	}
	e.rowLabels = label.OrNumbers(table.RowLabels, e.Rows, table.Origin())
	all, _ := numbered(e.Rows, func(int) bool { return true })
	p, _, err := e.problem(m.stored.Model, all, e.cols, e.Rows, cols)
	if err != nil {
		return nil, err
	}
	grown, err := m.stored.AddRows(p)
	if err != nil {
		return nil, err
	}
	var filled mat.Dense
	filled.Apply(func(i, j int, value float64) float64 {
		if math.IsNaN(value) && e.cols[j] >= 0 {
			return grown.At(rows+i, e.cols[j])
		}
		return value
	}, table.Dense)
	return &filled, nil
}
