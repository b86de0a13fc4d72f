package xlsx

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/xuri/excelize/v2"
)

// Editor changes a table on one sheet. It keeps the first error for Save.
type Editor struct {
	sheet Sheet
	err   error
}

// Edit starts to change a sheet.
func (b *Book) Edit(sheet string) *Editor { return &Editor{sheet: Sheet{Name: sheet, book: b}} }

func (e *Editor) keep(err error) { e.err = cmp.Or(e.err, err) }

// content is a cell less any formula.
type content struct {
	text  string
	kind  excelize.CellType
	style int
}

func (e *Editor) get(at Cell) content {
	file, sheet := e.sheet.book.file, e.sheet.Name
	text, err := file.GetCellValue(sheet, at.String())
	e.keep(err)
	kind, err := file.GetCellType(sheet, at.String())
	e.keep(err)
	return content{text, kind, e.sheet.style(at)}
}

func (c content) number() (value float64, ok bool) {
	value, err := strconv.ParseFloat(c.text, 64)
	return value, err == nil && (c.kind == excelize.CellTypeUnset || c.kind == excelize.CellTypeNumber)
}

func (e *Editor) put(at Cell, c content) {
	file, sheet, name := e.sheet.book.file, e.sheet.Name, at.String()
	switch value, isNumber := c.number(); {
	case c.text == "":
		e.keep(file.SetCellDefault(sheet, name, ""))
	case isNumber:
		e.keep(file.SetCellFloat(sheet, name, value, -1, 64))
	case c.kind == excelize.CellTypeBool:
		e.keep(file.SetCellBool(sheet, name, c.text == "1"))
	default:
		e.keep(file.SetCellStr(sheet, name, c.text))
	}
	e.keep(file.SetCellStyle(sheet, name, name, c.style))
}

// SetNumber sets a cell, or empties it for NaN. If it has no style, it takes that of the cell like.
func (e *Editor) SetNumber(at Cell, value float64, like Cell) {
	c := content{style: cmp.Or(e.sheet.style(at), e.sheet.style(like))}
	if !math.IsNaN(value) {
		c.text = shortest(value)
	}
	e.put(at, c)
}

// SetLabel sets a cell to a date, a number or text, as the cell like is.
func (e *Editor) SetLabel(at Cell, label string, like Cell) {
	c := e.get(like)
	_, isNumber := c.number()
	c.text = label
	if serial, ok := e.sheet.book.serialOf(label); ok && isNumber {
		c.text = shortest(serial)
	}
	e.put(at, c)
}

// Unmerge gives each cell of a merged range its own copy, where the range reaches into a rectangle.
func (e *Editor) Unmerge(first, last Cell) {
	merges, err := e.sheet.merges()
	e.keep(err)
	for _, m := range merges {
		if m.last.Row < first.Row || m.first.Row > last.Row || m.last.Col < first.Col || m.first.Col > last.Col {
			continue
		}
		shown := e.get(m.first)
		e.keep(e.sheet.book.file.UnmergeCell(e.sheet.Name, m.first.String(), m.last.String()))
		for r := max(m.first.Row, first.Row); r <= min(m.last.Row, last.Row); r++ {
			for c := max(m.first.Col, first.Col); c <= min(m.last.Col, last.Col); c++ {
				if at := (Cell{r, c}); at != m.first {
					e.put(at, shown)
				}
			}
		}
	}
}

// Rearrange puts a table's rows in a new order, in which 0 stands for a new and empty row, and returns
// where each then is. They reach to the column right. A formula in a row that moves becomes its value.
func (e *Editor) Rearrange(order []int, right int) (places []int) {
	old := slices.Sorted(slices.Values(order))
	added, _ := slices.BinarySearch(old, 1)
	old = old[added:]
	if slices.Equal(old, order) {
		return order
	}
	last, appended := old[len(old)-1], 0
	for order[len(order)-1-appended] == 0 {
		appended++
	}
	if last+added > excelize.TotalRows {
		e.keep(fmt.Errorf("the result needs %d rows, and a sheet has %d; save the input as CSV", last+added, excelize.TotalRows))
		return nil
	}
	e.Unmerge(Cell{old[0], 1}, Cell{last, right})
	places = slices.Clone(old)
	for k := range added {
		places = append(places, last+1+k)
	}
	// Inserting is slow, so it is done twice in all: above the last row, where ranges over the table
	// stretch to take in the missing rows, and below it.
	within := added - appended
	stays := func(i int) bool { return order[i] == places[i] && (order[i] < last || within == 0) }
	contents := make([][]content, len(order))
	for i, row := range order {
		for c := 1; c <= right && !stays(i); c++ {
			if row == 0 {
				contents[i] = append(contents[i], content{style: e.sheet.style(Cell{last, c})})
			} else {
				contents[i] = append(contents[i], e.get(Cell{row, c}))
			}
		}
	}
	e.insertRows(last+1, appended)
	e.insertRows(last, within)
	for i, row := range contents {
		for c, cell := range row {
			e.put(Cell{places[i], c + 1}, cell)
		}
	}
	return places
}

func (e *Editor) insertRows(above, n int) {
	if n > 0 {
		e.keep(e.sheet.book.file.InsertRows(e.sheet.Name, above, n))
	}
}

// Save writes the workbook, marked so that a spreadsheet works its formulas out again.
func (e *Editor) Save(w io.Writer) error {
	file := e.sheet.book.file
	e.keep(file.SetCalcProps(&excelize.CalcPropsOptions{FullCalcOnLoad: new(true)}))
	if e.err != nil {
		return e.err
	}
	return file.Write(w)
}
