package xlsx

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/lowrank/lowrank/internal/sys/machine"
	"github.com/lowrank/lowrank/internal/sys/pattern"
)

// bytesPerBoxCell is for a cell of the rectangle around the data, as text and then as a number.
const bytesPerBoxCell = 40

// A rectangle of more than smallBox cells, with fewer than one in sparsest filled, comes of a stray cell.
const smallBox, sparsest = 1 << 20, 10_000

// Sheet is a sheet's cells as text: numbers as they are stored, whatever their format, dates as in
// ISO 8601, formulas by their saved values, and errors as #N/A.
type Sheet struct {
	Name string
	// Rows has row r at r-1, up to its last cell with something in it.
	Rows [][]string
	// Failed lists the errors other than #N/A, and Unsaved the formulas that have no value.
	Failed, Unsaved []Cell

	book *Book
}

var errorValue = pattern.New(`^#(DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|CALC!|GETTING_DATA)$`)

// Read reads a sheet.
func (b *Book) Read(name string) (*Sheet, error) {
	rows, err := b.Head(name, math.MaxInt)
	if err != nil {
		return nil, err
	}
	width, filled := 0, 0
	for _, row := range rows {
		width, filled = max(width, len(row)), filled+Filled(row)
	}
	if shortfall := machine.Shortfall(bytesPerBoxCell * float64(len(rows)) * float64(width)); shortfall != "" {
		return nil, fmt.Errorf("sheet %q reaches to %s, which makes %d × %d cells; %s", name, Cell{len(rows), width}, len(rows), width, shortfall)
	}
	if len(rows)*width > max(smallBox, sparsest*filled) {
		return nil, fmt.Errorf("sheet %q reaches to %s, and only %d of those %d × %d cells are filled; clear any stray cell, or list the entries as triplets", name, Cell{len(rows), width}, filled, len(rows), width)
	}
	s := &Sheet{Name: name, Rows: rows, book: b}
	if width == 0 {
		return s, nil
	}
	// This parses the whole sheet, and so finds the damage that Head passes over.
	merges, err := s.merges()
	if err != nil {
		return nil, err
	}
	s.spell()
	s.spread(merges, width)
	return s, nil
}

// IsNumber reports whether a cell is stored as a number, not as text.
func (s *Sheet) IsNumber(c Cell) bool {
	kind, err := s.book.file.GetCellType(s.Name, c.String())
	return err == nil && (kind == excelize.CellTypeUnset || kind == excelize.CellTypeNumber)
}

func (s *Sheet) style(c Cell) int {
	style, _ := s.book.file.GetCellStyle(s.Name, c.String()) // the default will do
	return style
}

func (s *Sheet) spell() {
	var dates []dated
	for r, row := range s.Rows {
		for c, text := range row {
			at := Cell{r + 1, c + 1}
			value, err := strconv.ParseFloat(text, 64)
			switch {
			case text == "":
				if formula, _ := s.book.file.GetCellFormula(s.Name, at.String()); formula != "" && s.IsNumber(at) {
					s.Unsaved = append(s.Unsaved, at)
				}
			case text[0] == '#' && errorValue.MatchString(text):
				row[c], s.Failed = "#N/A", append(s.Failed, at)
			case err != nil:
				row[c] = strings.TrimSpace(lineBreaks.Replace(text))
			default:
				if f := s.book.formatOf(s.style(at)); f != quantity && math.Abs(value) <= lastSerial && s.IsNumber(at) {
					dates = append(dates, dated{at, value, f})
				} else if short := shortest(value); short != text && s.IsNumber(at) {
					row[c] = short // some programs store 2020 as 2020.0, and 1.1 as 1.1000000000000001
				}
			}
		}
		for len(row) > 0 && row[len(row)-1] == "" {
			row = row[:len(row)-1]
		}
		s.Rows[r] = row
	}
	s.spellDates(dates)
}

var lineBreaks = strings.NewReplacer("\r\n", " ", "\n", " ", "\r", " ")

func shortest(value float64) string {
	if size := math.Abs(value); size == 0 || 1e-6 <= size && size < 1e21 {
		return strconv.FormatFloat(value, 'f', -1, 64)
	}
	return strconv.FormatFloat(value, 'e', -1, 64)
}

// merge is a rectangle of cells shown as one.
type merge struct{ first, last Cell }

func (s *Sheet) merges() (merges []merge, err error) {
	ranges, err := s.book.file.GetMergeCells(s.Name, true)
	if err != nil {
		return nil, damaged(err)
	}
	for _, r := range ranges {
		left, top, firstErr := excelize.CellNameToCoordinates(r.GetStartAxis())
		right, bottom, lastErr := excelize.CellNameToCoordinates(r.GetEndAxis())
		if firstErr == nil && lastErr == nil {
			merges = append(merges, merge{Cell{top, left}, Cell{bottom, right}})
		}
	}
	return merges, nil
}

// At returns a cell's text.
func (s *Sheet) At(c Cell) string {
	if c.Row > len(s.Rows) || c.Col > len(s.Rows[c.Row-1]) {
		return ""
	}
	return s.Rows[c.Row-1][c.Col-1]
}

// Filled counts the cells of a row that have something in them.
func Filled(row []string) (n int) {
	for _, text := range row {
		if text != "" {
			n++
		}
	}
	return n
}

// spread repeats a merged cell in all that it covers, unless it is alone on its row, as a title is.
func (s *Sheet) spread(merges []merge, width int) {
	merges = slices.DeleteFunc(merges, func(m merge) bool {
		return s.At(m.first) == "" || m.last.Col > m.first.Col && Filled(s.Rows[m.first.Row-1]) == 1
	})
	for _, m := range merges {
		text, right := s.At(m.first), min(m.last.Col, width)
		for r := m.first.Row - 1; r < min(m.last.Row, len(s.Rows)); r++ {
			s.Rows[r] = append(s.Rows[r], make([]string, max(right-len(s.Rows[r]), 0))...)
			for c := m.first.Col - 1; c < right; c++ {
				s.Rows[r][c] = text
			}
		}
	}
}
