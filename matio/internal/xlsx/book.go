// Package xlsx reads the cells of an Excel workbook as text, and changes some of them in a copy.
// It knows nothing of what they are for. Rows and columns count from 1, as in a spreadsheet.
package xlsx

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/lowrank/lowrank/internal/sys/machine"
)

// What excelize holds, with the garbage that it makes on the way.
const bytesPerXMLByte, bytesPerCell = 16, 250

// Book is an open workbook.
type Book struct {
	file     *excelize.File
	from1904 bool
	formats  map[int]format // by style
}

// With opens a workbook, if it fits in memory, for the length of a call.
func With(data []byte, use func(*Book) error) (err error) {
	defer func() { // excelize indexes by numbers that it takes from the file
		if cause := recover(); cause != nil {
			err = damaged(fmt.Errorf("%v", cause))
		}
	}()
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return damaged(err)
	}
	var size float64 // package zip holds each part to the size that it claims
	for _, part := range archive.File {
		size += float64(part.UncompressedSize64)
	}
	if shortfall := machine.Shortfall(bytesPerXMLByte * size); shortfall != "" {
		return fmt.Errorf("the workbook expands to %s; %s", machine.Bytes(size), shortfall)
	}
	// With both limits at the whole size, nothing goes to a temporary file.
	file, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{RawCellValue: true, UnzipSizeLimit: int64(size), UnzipXMLSizeLimit: int64(size)})
	if err != nil {
		return damaged(err)
	}
	var cells float64
	for name, part := range file.Pkg.Range {
		if text, ok := part.([]byte); ok && strings.Contains(name.(string), "worksheets/") {
			cells += paddedCells(text)
		}
	}
	if shortfall := machine.Shortfall(bytesPerCell * cells); shortfall != "" {
		return fmt.Errorf("the workbook's rows span %.0f cells, empty ones included; %s", cells, shortfall)
	}
	properties, err := file.GetWorkbookProps()
	if err != nil {
		return damaged(err)
	}
	return use(&Book{file, properties.Date1904 != nil && *properties.Date1904, map[int]format{}})
}

func damaged(cause error) error { return errors.New("the workbook is damaged: " + cause.Error()) }

// paddedCells counts the cells from column A to the last of each row, all of which excelize makes.
func paddedCells(sheet []byte) (cells float64) {
	row, last := 0, 0
	for after := range bytes.SplitSeq(sheet, []byte("r=")) {
		if len(after) < 2 {
			continue
		}
		name, _, _ := bytes.Cut(after[1:min(len(after), len(`"XFD1048576"`))], after[:1])
		c, r, err := excelize.CellNameToCoordinates(string(name))
		if err != nil {
			continue
		}
		if r != row {
			row, last = r, 0
		}
		cells, last = cells+float64(max(c-last, 0)), max(c, last)
	}
	return cells
}

// Sheets lists the sheets, the hidden ones last.
func (b *Book) Sheets() []string {
	var shown, hidden []string
	for _, name := range b.file.GetSheetList() {
		if visible, _ := b.file.GetSheetVisible(name); visible {
			shown = append(shown, name)
		} else {
			hidden = append(hidden, name)
		}
	}
	return append(shown, hidden...)
}

// Head returns the stored values of a sheet's first rows that are not empty, up to a limit.
// Row r is at r-1, and an empty one is nil.
func (b *Book) Head(sheet string, limit int) (rows [][]string, err error) {
	stream, err := b.file.Rows(sheet)
	if err != nil {
		return nil, damaged(err)
	}
	for row := 1; limit > 0 && stream.Next(); row++ {
		cells, err := stream.Columns()
		if err != nil {
			return nil, damaged(err)
		}
		if len(cells) > 0 {
			rows = append(append(rows, make([][]string, row-1-len(rows))...), cells)
			limit--
		}
	}
	if err := stream.Close(); err != nil {
		return nil, damaged(err)
	}
	return rows, nil
}

// Cell is a place on a sheet.
type Cell struct{ Row, Col int }

// String returns a name such as C4.
func (c Cell) String() string {
	name, _ := excelize.CoordinatesToCellName(c.Col, c.Row) // excelize refuses the empty name of a cell off the sheet
	return name
}
