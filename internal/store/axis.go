package store

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/lowrank/lowrank/internal/sys/cell"
	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/solver/complete"
)

// axisTable is rows.csv or cols.csv. Nil offsets and fallbacks are zeros; nil scales and ranges
// are left out.
type axisTable struct {
	labels                     []string
	offsets, fallbacks, scales []float64
	blocks                     []int
	ranges                     []complete.Range
}

func (t axisTable) write(w io.Writer) error {
	text := []byte("label,offset,fallback,block")
	if t.scales != nil {
		text = append(text, ",scale"...)
	}
	if t.ranges != nil {
		text = append(text, ",lower,upper"...)
	}
	for i, label := range t.labels {
		text = cell.AppendText(append(text, '\n'), label, ",")
		text = appendField(appendField(text, elementOrZero(t.offsets, i)), elementOrZero(t.fallbacks, i))
		text = strconv.AppendInt(append(text, ','), int64(t.blocks[i]), 10)
		if t.scales != nil {
			text = appendField(text, t.scales[i])
		}
		if t.ranges != nil {
			text = appendField(appendField(text, t.ranges[i].Lo), t.ranges[i].Hi)
		}
	}
	_, err := w.Write(append(text, '\n'))
	return err
}

func elementOrZero(x []float64, i int) float64 {
	if x == nil {
		return 0
	}
	return x[i]
}

// appendField leaves an infinite limit empty, since a spreadsheet takes -inf for a formula.
func appendField(line []byte, x float64) []byte {
	if math.IsInf(x, 0) {
		return append(line, ',')
	}
	return cell.AppendNumber(append(line, ','), x)
}

func readAxisTable(result *folder.Result, name string, length int) (t axisTable, err error) {
	data, err := result.Read(name)
	if err != nil {
		return t, err
	}
	records, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
	if err != nil || len(records) != length+1 {
		return t, fmt.Errorf("%s does not go with the factors", name)
	}
	header, records := records[0], records[1:]
	// numbers returns nil for a column that the table lacks.
	numbers := func(column string, ifEmpty float64) (values []float64) {
		c := slices.Index(header, column)
		for line := 0; c >= 0 && line < length; line++ {
			value, bad := strconv.ParseFloat(records[line][c], 64)
			if records[line][c] == "" {
				value = ifEmpty
			} else if bad != nil {
				value = math.NaN()
			}
			if math.IsNaN(value) {
				err = fmt.Errorf("%s, line %d: %q is not a number", name, line+2, records[line][c])
			}
			values = append(values, value)
		}
		return values
	}
	required := math.NaN()
	t.offsets, t.fallbacks, t.scales = numbers("offset", required), numbers("fallback", required), numbers("scale", required)
	blocks, lower, upper := numbers("block", required), numbers("lower", math.Inf(-1)), numbers("upper", math.Inf(1))
	if t.offsets == nil || t.fallbacks == nil || blocks == nil || len(lower) != len(upper) {
		return t, fmt.Errorf("%s lacks a column; its header is %q", name, header)
	}
	for i, record := range records {
		t.labels, t.blocks = append(t.labels, cell.Unguard(record[0])), append(t.blocks, int(blocks[i]))
		if lower != nil {
			t.ranges = append(t.ranges, complete.Range{Lo: lower[i], Hi: upper[i]})
		}
	}
	return t, err
}
