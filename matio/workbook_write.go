package matio

import (
	"io"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/matio/internal/xlsx"
)

// writeWorkbook writes the workbook that the table came from, with the numbers that changed and any rows that were added.
func (t *tableSource) writeWorkbook(w io.Writer, m mat.Matrix) error {
	return xlsx.With(t.sheet.workbook, func(book *xlsx.Book) error {
		order := make([]int, len(t.rows))
		for i, row := range t.rows {
			order[i] = row.line
		}
		sheet := book.Edit(t.sheet.name)
		if places := sheet.Rearrange(order, t.sheet.last.Col); places != nil {
			t.setCells(sheet, places, m)
		}
		return sheet.Save(w)
	})
}

// setCells writes row i of m on the sheet's row places[i].
func (t *tableSource) setCells(sheet *xlsx.Editor, places []int, m mat.Matrix) {
	at := func(i, c int) xlsx.Cell { return xlsx.Cell{Row: places[i], Col: t.sheet.first.Col + c} }
	sheet.Unmerge(at(0, t.numeric[0]), at(len(places)-1, t.numeric[len(t.numeric)-1]))
	split := splitter{delimiter: t.delimiter}
	known := make([]int, len(t.numeric)) // a row where each column had a number, to take its format from
	for i := len(places) - 1; i >= 0; i-- {
		fields := t.fieldsOf(&split, i)
		for j, c := range t.numeric {
			if t.kindOf(fields[c]) == numberKind {
				known[j] = i
			}
		}
	}
	for i, row := range t.rows {
		fields := t.fieldsOf(&split, i)
		if row.line == 0 && t.labelColumn >= 0 {
			sheet.SetLabel(at(i, t.labelColumn), decodeLabel(fields[t.labelColumn]), at(0, t.labelColumn))
		}
		for j, c := range t.numeric {
			was, _ := t.read(fields[c])
			if value := m.At(i, j); value != was && !(math.IsNaN(was) && math.IsNaN(value)) {
				sheet.SetNumber(at(i, c), value, at(known[j], c))
			}
		}
	}
}
