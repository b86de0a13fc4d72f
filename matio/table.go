package matio

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/lowrank/lowrank/internal/sys/words"
)

// tableSource is a text table's own text, from which WriteLike keeps everything
// but the numbers that changed.
type tableSource struct {
	*dialect
	text    []byte
	rows    []tableRow
	numeric []int // the columns that make up the matrix
	marked  bool  // write a byte-order mark, without which Excel misreads UTF-8

	labelColumn int // -1 if there is none
}

// tableRow is where a row of the matrix stands in the text.
type tableRow struct{ at, end, line int }

// columnTally is what a column holds.
type columnTally struct {
	numbers, words, empty int
	firstWord             []byte
	firstWordLine         int
	firstKind             kind
	oneWord               bool // all its words are the same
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
	labelColumn, carried, err := t.chooseColumns(tallies)
	if err != nil {
		return nil, err
	}
	t.labelColumn = labelColumn
	kept := t.keepRows(tallies, len(carried) > 0)
	total := t.totalRow(cells, kept, labelColumn)
	if total != "" {
		kept = kept[:len(kept)-1]
	}
	matrix, err := newDense(len(kept), len(t.numeric))
	if err != nil {
		return nil, err
	}
	f, gaps := &File{Dense: matrix.Mat(), table: t}, 0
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
		if labelColumn >= 0 {
			f.RowLabels = append(f.RowLabels, decodeLabel(t.fieldsOf(&split, i)[labelColumn]))
		}
	}
	t.rows = t.rows[:len(kept)]
	if labelColumn >= 0 {
		f.RowName = d.name(labelColumn)
	}
	if d.header != nil {
		for _, c := range t.numeric {
			f.ColLabels = append(f.ColLabels, d.header[c])
		}
	}
	f.Description = fmt.Sprintf("a table of %d × %d with %s, %s%s", matrix.Rows, matrix.Cols, words.Count(gaps, "gap"), d.describe(), total)
	if len(carried) > 0 {
		f.Description += ", carrying " + strings.Join(carried[:min(len(carried), 4)], " and ") + " as text"
	}
	if !utf8.Valid(text) {
		f.Description += ", Windows-1252"
	}
	return f, nil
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
	cells = make([]float64, 0, min(len(t.text), t.width*(countLines(t.text)+1)))
	split := splitter{delimiter: t.delimiter}
	for at, line := t.dataAt, 1+countLines(t.text[:t.dataAt]); at < len(t.text); {
		rest := t.text[at:]
		n, first := split.next(rest), rest[:lineLength(rest)]
		fields := split.fields
		for len(fields) > t.width && len(fields[len(fields)-1]) == 0 {
			fields = fields[:len(fields)-1]
		}
		switch {
		case looksLikeComment(first) && !t.readsAsData(fields):
			n = len(first)
		case t.width > 1 && len(fields) < t.width && allEmpty(fields):
		case split.unclosed:
			return nil, nil, fault(line, "a quote opens and never closes")
		case t.header != nil && t.isHeaderAgain(fields):
			return nil, nil, fault(line, "the header appears again, as if two files had been joined; remove it")
		case len(fields) != t.width && len(fields) > 0 && !(len(fields) == t.width-1 && t.sampleColumnIsEmpty(t.width-1)):
			return nil, nil, t.raggedLine(line, len(fields))
		default:
			t.rows = append(t.rows, tableRow{at, at + n, line})
			for c := range tallies {
				var field []byte
				if c < len(fields) {
					field = fields[c]
				}
				value, k := t.read(field)
				cells = append(cells, value)
				tallies[c].add(field, k, line)
			}
		}
		at, line = at+n, line+countLines(rest[:n])
	}
	return cells, tallies, nil
}

func (d *dialect) isHeaderAgain(fields [][]byte) bool {
	last := len(fields) - 1
	return len(fields) == d.width && string(fields[last]) == d.header[last] && d.kindOf(fields[last]) == textKind &&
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
		c.numbers++
	case len(field) == 0:
		c.empty++
	case k == gapKind:
	case c.words == 0:
		c.words, c.firstWord, c.firstWordLine, c.firstKind, c.oneWord = 1, field, line, k, true
	default:
		c.words++
		c.oneWord = c.oneWord && bytes.Equal(field, c.firstWord)
	}
}

// chooseColumns sets apart the columns of text, the first of which labels the
// rows. A word among numbers is an error, since dropping its column would
// silently change the matrix.
func (t *tableSource) chooseColumns(tallies []columnTally) (labelColumn int, carried []string, err error) {
	labelColumn, first := -1, 0
	for c, tally := range tallies {
		name, mode := t.name(c), t.options.RowNames
		namedAsLabels := c == first && t.width > 1 && (t.header != nil && name == "" || t.hasUnnamedFirstColumn() && c == 0 || isIDName(name) && len(name) > 1 || timeName.MatchString(name) || name == "#") ||
			strings.EqualFold(name, "date") || strings.EqualFold(name, "timestamp")
		text := tally.words > 0 && tally.firstKind == textKind && (tally.numbers == 0 || !tally.oneWord && (tally.words >= 9*tally.numbers || c == first && tally.words > tally.numbers))
		switch {
		case tally.empty == len(t.rows) && name == "" && t.width > 1 && (c == len(tallies)-1 || t.header != nil || mode == Yes):
			// A spacer, or a delimiter that ends every line.
			if c == first {
				first++
			}
		case c == first && mode == Yes || namedAsLabels && !(c == first && mode == No) || text && !t.looksNumeric(tally.firstWord):
			if labelColumn < 0 {
				labelColumn = c
			}
			carried = append(carried, fmt.Sprintf("column %d", c+1))
			if name != "" {
				carried[len(carried)-1] = fmt.Sprintf("%q", name)
			}
		case tally.words > 0:
			return 0, nil, t.notANumber(tally.firstWordLine, c, tally.firstWord, tally.firstKind)
		default:
			t.numeric = append(t.numeric, c)
		}
	}
	if len(t.rows) == 0 {
		return 0, nil, fault(0, "there is a header and no data below it")
	}
	if len(t.numeric) == 0 && t.width == 2 {
		return 0, nil, fault(t.rows[0].line, "no column holds numbers; pairs of labels have no values to complete, and need a third column")
	}
	if len(t.numeric) == 0 {
		return 0, nil, fault(t.rows[0].line, "no column holds numbers; if the fields are not %s, pass --delimiter", strings.SplitN(t.describe(), ",", 2)[0])
	}
	return labelColumn, carried, nil
}

// looksNumeric recognises a quantity dressed up, such as 12% or $5 or (3.2). A
// column of those is data that we cannot read, not labels.
func (t *tableSource) looksNumeric(word []byte) bool {
	bare := []byte(strings.Trim(decodeBytes(word), "%$€£¥()' \u00a0"))
	_, k := newNumbers('.'+','-t.decimal, true, nil).read(bare)
	return k == numberKind || t.kindOf(bare) == numberKind
}

// keepRows decides which lines with nothing in them are rows with nothing observed,
// and returns the indices of the rows. They are rows only where the table has no
// labels and writes its other gaps as empty cells too; in one column, only
// between other values, where dropping one would shift a series.
func (t *tableSource) keepRows(tallies []columnTally, labelled bool) (kept []int) {
	split := splitter{delimiter: t.delimiter}
	var blank []int
	for i := range t.rows {
		if allEmpty(t.fieldsOf(&split, i)) {
			blank = append(blank, i)
		}
	}
	gapsAreEmpty := slices.ContainsFunc(t.numeric, func(c int) bool { return tallies[c].empty > len(blank) })
	last := len(t.rows) - 1
	for t.width == 1 && last >= 0 && len(trim(t.text[t.rows[last].at:t.rows[last].end])) == 0 {
		last--
	}
	for i := range last + 1 {
		if _, isBlank := slices.BinarySearch(blank, i); !isBlank || t.width == 1 || gapsAreEmpty && !labelled {
			kept = append(kept, i)
		}
	}
	return kept
}
