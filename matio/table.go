package matio

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/matio/internal/roles"
)

// tableSource is a text table's own text, from which WriteLike keeps everything
// but the numbers that changed.
type tableSource struct {
	*dialect
	text    []byte
	rows    []tableRow
	numeric []int // the columns that make up the matrix
	marked  bool  // write a byte-order mark, without which Excel misreads UTF-8

	labelColumn  int // -1 if there is none
	footnoteLine int // zero if there is none

	sheet *worksheet // nil unless the text stands for one
}

// tableRow is where a row of the matrix stands in the text.
type tableRow struct{ at, end, line int }

// columnTally is what a column holds.
type columnTally struct {
	roles.Tally
	firstWord     []byte
	firstWordLine int
}

func readTable(s *source, d *dialect) (*File, error) {
	text, err := s.readAll()
	if err != nil {
		return nil, err
	}
	t := &tableSource{dialect: d, text: text, marked: s.mark || !utf8.Valid(text)}
	cells, tallies, err := t.scan()
	if err != nil {
		return nil, err
	}
	totals, err := t.settle(cells, tallies)
	if err != nil {
		return nil, err
	}
	remarks := t.describeTotals(totals)
	kept := slices.DeleteFunc(t.keepRows(tallies), func(i int) bool { return slices.Contains(totals, i) })
	matrix, err := newDense(len(kept), len(t.numeric))
	if err != nil {
		return nil, err
	}
	f, gaps := &File{Dense: matrix.Mat(), table: t, RowName: d.Name(t.labelColumn)}, 0
	split := splitter{delimiter: d.delimiter}
	for i, source := range kept {
		for j, c := range t.numeric {
			value := cells[source*d.width+c]
			matrix.Put(i, j, value)
			if math.IsNaN(value) {
				gaps++
			}
		}
		t.rows[i] = t.rows[source]
		if t.labelColumn >= 0 {
			f.RowLabels = append(f.RowLabels, decodeLabel(t.fieldsOf(&split, i)[t.labelColumn]))
		}
	}
	t.rows = t.rows[:len(kept)]
	if d.Names != nil {
		for _, c := range t.numeric {
			f.ColLabels = append(f.ColLabels, d.Names[c])
		}
	}
	f.Description = d.describeTable(matrix.Rows, matrix.Cols, gaps) + ", " + d.describe() + remarks
	if t.footnoteLine > 0 {
		f.Description += fmt.Sprintf(", with notes from line %d", t.footnoteLine)
	}
	if !utf8.Valid(text) {
		f.Description += ", Windows-1252"
	}
	f.Columns, f.uses, f.Warnings = d.columnRoles(), d.describeUses(), d.Doubts
	return f, nil
}

func (d *dialect) describeTable(rows, cols, gaps int) string {
	contents := fmt.Sprintf("a table of %d × %d", rows, cols)
	if d.options.Distances {
		contents += " distances"
	} else if d.options.Column != "" {
		contents = "a series of " + words.Count(rows, "sample")
	}
	return contents + " with " + words.Count(gaps, "gap")
}

// settle finds the columns of values and of labels, and returns the rows of totals.
func (t *tableSource) settle(cells []float64, tallies []columnTally) (totals []int, err error) {
	if len(t.rows) == 0 {
		return nil, fault(0, "there is a header and no data below it")
	}
	split, splitRow := splitter{delimiter: t.delimiter}, -1
	body := roles.Body{Lines: len(t.rows), Values: cells, Text: func(i, c int) string {
		if i != splitRow {
			t.fieldsOf(&split, i)
			splitRow = i
		}
		return decodeLabel(split.fields[c])
	}}
	for _, tally := range tallies {
		tally.FirstWord = string(tally.firstWord)
		body.Tallies = append(body.Tallies, tally.Tally)
	}
	table, err := t.SettleTable(body)
	if err != nil {
		return nil, err
	}
	t.labelColumn = table.Labels
	for c, tally := range tallies {
		switch {
		case t.Roles[c] != roles.Value:
		case tally.Words > 0:
			return nil, t.notANumber(tally.firstWordLine, c, tally.firstWord, tally.FirstKind)
		default:
			t.numeric = append(t.numeric, c)
		}
	}
	switch line := t.rows[0].line; {
	case t.numeric != nil:
		return table.Totals, nil
	case slices.ContainsFunc(tallies, func(tally columnTally) bool { return tally.Words == 0 && tally.Numbers > 0 }):
		return nil, fault(line, "no column of values is left beside those of labels and dates; list the values in --columns")
	case t.width == 2:
		return nil, fault(line, "no column holds numbers; pairs of labels have no values to complete, and need a third column")
	case t.width > 2:
		return nil, fault(line, "no column holds numbers; column %d, the last, holds %q", t.width, shown(t.fieldsOf(&split, 0)[t.width-1]))
	default:
		return nil, fault(line, "no column holds numbers; if something separates the fields of %q, name it with --delimiter", shown(t.fieldsOf(&split, 0)[0]))
	}
}

func (t *tableSource) describeTotals(rows []int) string {
	switch len(rows) {
	case 0:
		return ""
	case 1:
		return fmt.Sprintf(", leaving out the total on line %d", t.rows[rows[0]].line)
	}
	return fmt.Sprintf(", leaving out %d lines of totals", len(rows))
}

// fieldsOf splits row i again, to the table's width.
func (t *tableSource) fieldsOf(split *splitter, i int) [][]byte {
	split.next(t.text[t.rows[i].at:t.rows[i].end])
	for len(split.fields) < t.width {
		split.fields = append(split.fields, nil)
	}
	return split.fields
}

// scan reads every field as a number, NaN if it is none.
func (t *tableSource) scan() (cells []float64, tallies []columnTally, err error) {
	tallies = make([]columnTally, t.width)
	lines := countLines(t.text) + 1
	room := min(len(t.text), t.width*lines)
	if err := requireRoom(0, lines, "lines", tableLineBytes+tableCellBytes*room/lines); err != nil {
		return nil, nil, err
	}
	cells, t.rows = make([]float64, 0, room), make([]tableRow, 0, lines)
	split := splitter{delimiter: t.delimiter}
	afterBlank := false
	for at, line := t.dataAt, 1+countLines(t.text[:t.dataAt]); at < len(t.text); {
		rest := t.text[at:]
		first := rest[:lineLength(rest)]
		if err := requireRoomToSplit(first, line, t.delimiter); err != nil {
			return nil, nil, err
		}
		n := split.next(rest)
		fields := split.fields
		for len(fields) > t.width && len(fields[len(fields)-1]) == 0 {
			fields = fields[:len(fields)-1]
		}
		switch {
		case looksLikeComment(first) && !t.readsAsData(fields):
			n = len(first)
		case t.width > 1 && len(fields) < t.width && allEmpty(fields):
		case len(t.rows) > 0 && t.startsNotes(fields, afterBlank, rest[n:]):
			t.footnoteLine = line
			return cells, tallies, nil
		case split.unclosed:
			return nil, nil, fault(line, "a quote opens and never closes")
		case t.header != nil && t.isHeaderAgain(fields):
			return nil, nil, fault(line, "the header appears again, as if two files had been joined; remove it")
		case len(fields) != t.width && len(fields) > 0 && !(len(fields) == t.width-1 && t.lastIsEmpty):
			return nil, nil, t.raggedLine(line, len(fields))
		default:
			t.rows = append(t.rows, tableRow{at, at + n, line})
			for c := range tallies {
				var field []byte
				if c < len(fields) {
					field = fields[c]
				}
				value, k := t.readIn(c, field)
				cells = append(cells, value)
				tallies[c].add(field, k, line)
			}
		}
		at, line, afterBlank = at+n, line+countLines(rest[:n]), allEmpty(fields)
	}
	return cells, tallies, nil
}

// startsNotes reports whether a line is a footnote with no line of data in the text below it.
func (t *tableSource) startsNotes(fields [][]byte, afterBlank bool, below []byte) bool {
	const longestNotes = 1 << 16
	if len(below) > longestNotes || len(fields) == 0 || t.kindOf(fields[0]) != textKind || !roles.IsFootnote(t.cellsOf(fields), afterBlank) {
		return false
	}
	return !slices.ContainsFunc(splitRecords(below, 0, t.delimiter), func(r record) bool {
		cells := t.cellsOf(r.fields)
		return len(cells) == t.width && slices.ContainsFunc(cells[min(1, t.width-1):], func(c roles.Cell) bool { return c.Kind == numberKind }) && !roles.IsFootnote(cells, false)
	})
}

func (d *dialect) isHeaderAgain(fields [][]byte) bool {
	last := len(fields) - 1
	return len(fields) == d.width && len(d.header) == d.width && string(fields[last]) == d.header[last] && d.kindOf(fields[last]) == textKind &&
		slices.EqualFunc(fields, d.header, func(f []byte, name string) bool { return string(f) == name })
}

func (d *dialect) raggedLine(line, fields int) error {
	advice := "a gap needs its delimiter too"
	if d.delimiter == blanks {
		advice = "between spaces a gap must be written, as NA"
	}
	if fields > d.width {
		advice = "a field that holds the delimiter needs quotes"
	}
	return fault(line, "it has %s where other lines have %d; %s", words.Count(fields, "field"), d.width, advice)
}

func (c *columnTally) add(field []byte, k kind, line int) {
	switch {
	case k == numberKind:
		c.Numbers++
	case len(field) == 0:
		c.Empty++
	case k == gapKind:
	case c.Words == 0:
		c.Words, c.firstWord, c.firstWordLine, c.FirstKind, c.OneWord = 1, field, line, k, true
	default:
		c.Words++
		c.OneWord = c.OneWord && bytes.Equal(field, c.firstWord)
	}
}

// keepRows decides which lines with nothing in them are rows with nothing observed,
// and returns the indices of the rows. They are rows only where the table has no
// labels and writes its other gaps as empty cells too; in one column, only
// between other values, where dropping one would shift a series.
func (t *tableSource) keepRows(tallies []columnTally) (kept []int) {
	split := splitter{delimiter: t.delimiter}
	var blank []int
	for i := range t.rows {
		if allEmpty(t.fieldsOf(&split, i)) {
			blank = append(blank, i)
		}
	}
	gapsAreEmpty := slices.ContainsFunc(t.numeric, func(c int) bool { return tallies[c].Empty > len(blank) })
	last := len(t.rows) - 1
	for last >= 0 && (t.width == 1 && len(trim(t.text[t.rows[last].at:t.rows[last].end])) == 0 || t.footnoteLine > 0 && allEmpty(t.fieldsOf(&split, last))) {
		last--
	}
	for i := range last + 1 {
		if _, isBlank := slices.BinarySearch(blank, i); !isBlank || t.width == 1 || gapsAreEmpty && t.labelColumn < 0 {
			kept = append(kept, i)
		}
	}
	return kept
}
