package model

import (
	"cmp"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/store/label"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver/complete"
	"github.com/lowrank/lowrank/sparseop"
)

// newEntries is what a file observes, and where its columns stand in a model.
type newEntries struct {
	sparseop.Triplets
	rowLabels, colLabels []string
	cols                 []int // negative for a column that the model lacks
}

func (m *Model) entriesOf(file *matio.File) (*newEntries, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	rows, cols := file.Dims()
	if rows <= 0 || cols <= 0 {
		return nil, check.Bad("the File", "empty", "one of Dense and Sparse must be set")
	}
	e := &newEntries{Triplets: tripletsOf(file), colLabels: label.OrNumbers(file.ColLabels, cols, file.Origin())}
	origin := file.Origin()
	if file.Dense != nil { // its rows carry on from the model's
		origin += len(m.stored.Rows)
	}
	e.rowLabels = label.OrNumbers(file.RowLabels, rows, origin)
	_, _, _, err := e.CSR()
	if err := cmp.Or(err, checkLabels(e.rowLabels, e.colLabels, rows, cols)); err != nil {
		return nil, err
	}
	e.cols, err = find(m.cols, e.colLabels, "column")
	return e, err
}

// matchByPosition takes a table with no header for one of the model's columns, if it has as
// many and their numbers are not the labels.
func (e *newEntries) matchByPosition(file *matio.File, width int) {
	if file.Dense != nil && file.ColLabels == nil && e.Cols == width && slices.Contains(e.cols, label.Unknown) {
		for j := range e.cols {
			e.cols[j] = j
		}
	}
}

func (e *newEntries) knowsAColumn() bool { return slices.Max(e.cols) >= 0 }

// problem returns the entries in a matrix of the given size, with row i as rows[i] and column j as
// cols[j]. It leaves out those where either is negative, and counts the others.
func (e *newEntries) problem(m *complete.Model, rows, cols []int, height, width int) (p complete.Problem, count int, err error) {
	t := sparseop.Triplets{Rows: height, Cols: width}
	for k, value := range e.Value {
		i, j := rows[e.Row[k]], cols[e.Col[k]]
		if i < 0 || j < 0 {
			continue
		}
		switch {
		case math.IsInf(value, 0):
			return p, 0, check.Bad(e.place(k), value, "it must be finite")
		case m.Log && value <= 0:
			return p, 0, check.Bad(e.place(k), value, "the model is of logarithms, which only positive numbers have")
		}
		t.Row, t.Col, t.Value = append(t.Row, int32(i)), append(t.Col, int32(j)), append(t.Value, value)
		if e.Weight != nil {
			t.Weight = append(t.Weight, e.Weight[k])
		}
	}
	p.Entries, p.Weights, _, err = t.CSR()
	return p, len(t.Value), err
}

// place names an entry by its labels, since the solver's numbers mean nothing to the caller.
func (e *newEntries) place(k int) string {
	return label.Entry(e.rowLabels[e.Row[k]], e.colLabels[e.Col[k]])
}

// numbered gives the chosen ones of n things the numbers from 0, and the others -1.
func numbered(n int, chosen func(int) bool) (numbers []int, count int) {
	numbers = slices.Repeat([]int{-1}, n)
	for k := range numbers {
		if chosen(k) {
			numbers[k] = count
			count++
		}
	}
	return numbers, count
}

func tripletsOf(file *matio.File) (t sparseop.Triplets) {
	if file.Sparse != nil {
		return *file.Sparse
	}
	t.Rows, t.Cols = file.Dims()
	for i := range t.Rows {
		for j, value := range file.Dense.RawRowView(i) {
			if !math.IsNaN(value) {
				t.Row, t.Col, t.Value = append(t.Row, int32(i)), append(t.Col, int32(j)), append(t.Value, value)
			}
		}
	}
	return t
}
