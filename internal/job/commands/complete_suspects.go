package commands

import (
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/lowrank/lowrank/internal/store"
	"github.com/lowrank/lowrank/internal/sys/cell"
	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/solver/complete"
)

const suspectsName, suspectsHeader = "suspects.csv", "row,col,value,expected\n"

func suspectsFile(model store.Completion, suspects []complete.Suspect) folder.File {
	return folder.File{Name: suspectsName, Write: func(w io.Writer) error {
		text := []byte(suspectsHeader)
		for _, s := range suspects {
			text = append(appendCell(text, model.Rows[s.Row], model.Cols[s.Col], s.Value, s.Expected), '\n')
		}
		_, err := w.Write(text)
		return err
	}}
}

// appendCell appends the labels of a row and a column, and some numbers, as fields of CSV.
func appendCell(line []byte, row, col string, numbers ...float64) []byte {
	line = cell.AppendText(append(cell.AppendText(line, row, ","), ','), col, ",")
	for _, x := range numbers {
		line = cell.AppendNumber(append(line, ','), x)
	}
	return line
}

// restoreDigits rounds off what values have gained on their way through the logarithm.
func restoreDigits(suspects []complete.Suspect) {
	for k, s := range suspects {
		suspects[k].Value, _ = strconv.ParseFloat(strconv.FormatFloat(s.Value, 'g', 13, 64), 64) // it has just been formatted
	}
}

// suggestMissing returns a warning for each value that recurs among the suspects as a mark of a
// gap would. A value within a closed scale is a grade, and recurs by chance.
func suggestMissing(r *complete.Result) (warnings []string) {
	// A mark accounts for at least one in so many of the suspects; large counts also coincide.
	const least, oneIn = 3, 4
	counts := map[float64]int{}
	for _, s := range r.Suspects {
		if limits := r.Model.Ranges; limits == nil || math.IsInf(limits[s.Col].Hi-limits[s.Col].Lo, 1) || s.Value < limits[s.Col].Lo || s.Value > limits[s.Col].Hi {
			counts[s.Value]++
		}
	}
	for _, s := range r.Suspects {
		if n := counts[s.Value]; n >= least && oneIn*n >= len(r.Suspects) {
			warnings = append(warnings, fmt.Sprintf("%d of the suspect entries are %s; if that marks a gap, pass --missing %[2]s", n, cell.AppendNumber(nil, s.Value)))
			delete(counts, s.Value)
		}
	}
	return warnings
}
