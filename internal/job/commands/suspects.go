package commands

import (
	"io"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/sys/cell"
	"github.com/lowrank/lowrank/internal/sys/folder"
)

const suspectsName = "suspects.csv"

// suspect is a cell that was discounted as an outlier.
type suspect struct {
	row, col        string
	value, expected float64
}

func addSuspects(o *job.Outcome, suspects []suspect) {
	var rows, cols []string
	var numbers []float64
	for _, s := range suspects {
		rows, cols, numbers = append(rows, s.row), append(cols, s.col), append(numbers, s.value, s.expected)
	}
	o.KeepRows("suspects", 2, numbers)
	o.KeepTexts("suspects.rows", rows)
	o.KeepTexts("suspects.cols", cols)
	o.Files = append(o.Files, folder.File{Name: suspectsName, Write: func(w io.Writer) error {
		text := []byte("row,col,value,expected\n")
		for _, s := range suspects {
			text = append(appendCell(text, s.row, s.col, s.value, s.expected), '\n')
		}
		_, err := w.Write(text)
		return err
	}})
}

// appendCell appends the labels of a row and a column, and some numbers, as fields of CSV.
func appendCell(line []byte, row, col string, numbers ...float64) []byte {
	line = cell.AppendText(append(cell.AppendText(line, row, ","), ','), col, ",")
	for _, x := range numbers {
		line = cell.AppendNumber(append(line, ','), x)
	}
	return line
}
