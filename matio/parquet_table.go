package matio

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/matio/internal/columnar"
	"github.com/lowrank/lowrank/matio/internal/roles"
)

// parquetTable is what WriteLike needs to write a Parquet table again.
type parquetTable struct {
	file    *columnar.File
	cells   dense.Matrix // of the whole file; NaN where there is no number
	numeric []int        // the columns that make up the matrix
	rows    []int        // for each row of the matrix, one of the file or added
	totals  []int        // the file's other rows

	labelled *columnar.Column // nil if the rows have no labels
	labels   []string
}

// parquetColumn is what a column of a table holds.
type parquetColumn struct {
	columnTally
	texts []string // nil until they are needed
	err   error
}

func (p *parquetSource) readTable() (*File, error) {
	if err := p.file.CheckCopy(); err != nil {
		return nil, err
	}
	rows := p.file.Rows()
	cells, err := newDense(rows, p.width)
	if err != nil {
		return nil, err
	}
	columns := make([]parquetColumn, p.width)
	par.Each(p.width, func(c int) { columns[c] = p.readColumn(c, cells) })
	textsOf := func(c int) []string {
		if column := &columns[c]; column.texts == nil {
			texts, err := firstTexts(p.file.Columns[c], rows)
			column.texts, column.err = texts, cmp.Or(column.err, err)
		}
		return columns[c].texts
	}
	body := roles.Body{Lines: rows, Values: cells.Data, Text: func(i, c int) string { return textsOf(c)[i] }}
	for c, column := range columns {
		body.Tallies = append(body.Tallies, p.typedTally(c, column.Tally))
	}
	settled, err := p.SettleTable(body)
	if err != nil {
		return nil, err
	}
	t := &parquetTable{file: p.file, cells: cells, totals: settled.Totals}
	f := &File{parquet: t, extension: ".parquet", RowName: p.Name(settled.Labels)}
	for i := range rows {
		if !slices.Contains(t.totals, i) {
			t.rows = append(t.rows, i)
		}
	}
	if c := settled.Labels; c >= 0 {
		t.labelled = p.file.Columns[c]
		for _, i := range t.rows {
			f.RowLabels = append(f.RowLabels, textsOf(c)[i])
		}
	} else if counter := p.file.Counter; counter != nil && p.options.RowNames != No {
		f.RowName = counter.Name
		for _, i := range t.rows {
			f.RowLabels = append(f.RowLabels, strconv.FormatInt(counter.Start+int64(i)*counter.Step, 10))
		}
	}
	for c, column := range columns {
		switch stored := p.file.Columns[c]; {
		case column.err != nil:
			return nil, column.err
		case p.Roles[c] == roles.Value && column.Words > 0:
			return nil, inRow(p.notANumber(column.firstWordLine, c, column.firstWord, column.FirstKind))
		case p.Roles[c] == roles.Value:
			t.numeric, f.ColLabels = append(t.numeric, c), append(f.ColLabels, p.Names[c])
		case (c != settled.Labels && stored.Kind == columnar.Text || stored.Categorical) && !stored.InIndex && column.Numbers > column.Words && len(p.options.Columns)+len(p.options.Ignore) == 0:
			p.Doubts = append(p.Doubts, fmt.Sprintf("%s is stored as text or categories and is not fitted, though it is mostly numbers; to fit it, list it in --columns with the other values", p.Title(c)))
		}
	}
	if t.numeric == nil {
		return nil, fault(0, "no column of values is left beside those of labels, text and dates; list the values in --columns")
	}
	return f, p.takeValues(f)
}

// takeValues sets the matrix and describes it.
func (p *parquetSource) takeValues(f *File) error {
	t, gaps := f.parquet, 0
	matrix, err := newDense(len(t.rows), len(t.numeric))
	if err != nil {
		return err
	}
	for i, source := range t.rows {
		for j, c := range t.numeric {
			value := t.cells.Row(source)[c]
			matrix.Put(i, j, value)
			if math.IsNaN(value) {
				gaps++
			}
		}
	}
	f.Dense, f.Description = matrix.Mat(), p.describeTable(matrix.Rows, matrix.Cols, gaps)+", in Parquet"
	if t.totals != nil {
		f.Description += fmt.Sprintf(", leaving out %s of totals", words.Count(len(t.totals), "row"))
	}
	f.Columns, f.uses, f.Warnings = p.columnRoles(), p.describeUses(), p.Doubts
	return nil
}

func (p *parquetSource) readColumn(c int, cells dense.Matrix) (column parquetColumn) {
	values := make([]float64, cells.Rows)
	column.err = p.numberCells(c, func(row int, text []byte, k kind) { column.add(text, k, row+1) }).ReadFirst(p.file.Columns[c], values)
	for i, value := range values {
		cells.Put(i, c, value)
		if !math.IsNaN(value) {
			column.Numbers++
		}
	}
	column.Empty = cells.Rows - column.Numbers - column.Words
	return column
}

// typedTally counts digits that are stored as text, categories or an index, such as postcodes, as
// words, unless the user may be asking for them.
func (p *parquetSource) typedTally(c int, tally roles.Tally) roles.Tally {
	stored := p.file.Columns[c]
	labels := stored.Kind != columnar.Number || stored.Categorical || stored.InIndex && p.options.RowNames != No
	if labels && len(p.options.Columns) == 0 {
		return roles.Tally{Words: max(tally.Words+tally.Numbers, 1), Empty: tally.Empty, FirstKind: textKind}
	}
	return tally
}

// withRows returns the table with its rows rearranged.
func (t *parquetTable) withRows(sources []int, labels []string) *parquetTable {
	if t == nil {
		return nil
	}
	u := *t
	u.rows, u.labels = slices.Clone(sources), labels
	for i, source := range sources {
		if source != added {
			u.rows[i] = t.rows[source]
		}
	}
	return &u
}

// write keeps the type of every column in which no number has changed.
func (t *parquetTable) write(w io.Writer, m mat.Matrix) error {
	if rows, cols := m.Dims(); rows != len(t.rows) || cols != len(t.numeric) {
		return check.Bad("the File", check.Size(rows, cols), "it must keep the shape that it was read with")
	}
	edit := columnar.Edit{Rows: slices.Concat(t.rows, t.totals), Numbers: map[*columnar.Column][]float64{}, Labelled: t.labelled, Labels: map[int]string{}}
	inPlace := unchanged(t.rows) // else the totals go last
	if inPlace {
		slices.Sort(edit.Rows)
	}
	for i, label := range t.labels {
		if t.rows[i] == added {
			edit.Labels[i] = label
		}
	}
	for j, c := range t.numeric {
		values, changed := slices.Repeat([]float64{math.NaN()}, len(edit.Rows)), false
		for at, source := range edit.Rows {
			if source != added {
				values[at] = t.cells.Row(source)[c]
			}
		}
		for i, at := range t.rows {
			if !inPlace {
				at = i
			}
			changed = changed || cmp.Compare(values[at], m.At(i, j)) != 0
			values[at] = m.At(i, j)
		}
		if changed {
			edit.Numbers[t.file.Columns[c]] = values
		}
	}
	return t.file.Write(w, edit)
}
