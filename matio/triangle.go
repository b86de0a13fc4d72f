package matio

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/lowrank/lowrank/internal/sys/cell"
)

// triangle is half of a symmetric matrix, whose lines each have one field more than the last, or
// each one fewer. It is padded to a square, and read as any other table.
type triangle struct {
	options   Options
	marks     eitherMark
	delimiter string

	rows     []record
	lower    bool
	labelled bool
	header   *record
	count    *record // PHYLIP's line with the number of rows

	diagonal bool
	// absent labels the row that a triangle without a diagonal has no line for.
	absent []byte
	doubt  string
}

// readTriangle returns nil if the text is no ragged triangle.
func readTriangle(s *source, o Options) (*File, error) {
	head, _, err := peekLines(s)
	if err != nil {
		return nil, err
	}
	if err := requireRoomToSample(head, cmp.Or(o.Delimiter, anyDelimiter)); err != nil {
		return nil, err
	}
	if n := countAboveSquare(head); n > 0 {
		s.skip(n)
		return nil, nil
	}
	delimiters := []string{"\t", ";", "|", ",", blanks}
	if o.Delimiter != "" {
		delimiters = []string{o.Delimiter}
	}
	for _, delimiter := range delimiters {
		// The sample spares other files a second pass.
		if steps, _ := staircase(withoutComments(splitRecords(head, 0, delimiter))); len(steps) < 2 {
			continue
		}
		text, err := s.readAll()
		if err != nil {
			return nil, err
		}
		if err := requireRoom(0, mostFields(text, delimiter)+countLines(text), "fields", splitFieldBytes); err != nil {
			return nil, err
		}
		t := &triangle{options: o, marks: newEitherMark(o.Missing), delimiter: delimiter}
		if t.find(withoutComments(splitUpTo(len(text), text, 0, delimiter))) {
			return t.read(text, s.mark)
		}
	}
	return nil, nil
}

// countAboveSquare returns the length of the number of rows that PHYLIP puts above a whole matrix, or 0.
func countAboveSquare(head []byte) int {
	r := splitUpTo(3, head, 0, blanks)
	if len(r) < 3 || r[0].at > 0 || len(r[1].fields) < 3 || !isCount(r[0]) || string(r[0].fields[0]) != strconv.Itoa(len(r[1].fields)-1) || len(r[2].fields) != len(r[1].fields) {
		return 0
	}
	return r[0].end - 1 // the line end stays, so that lines keep their numbers
}

// withoutComments also drops a delimiter that ends every line.
func withoutComments(records []record) []record {
	records = slices.DeleteFunc(records, func(r record) bool { return r.comment })
	if !slices.ContainsFunc(records[min(1, len(records)):], func(r record) bool { return len(r.fields) < 2 || len(r.fields[len(r.fields)-1]) > 0 }) {
		for i, r := range records {
			if last := len(r.fields) - 1; last > 0 && len(r.fields[last]) == 0 {
				records[i].fields = r.fields[:last]
			}
		}
	}
	return records
}

// staircase returns the last records, as far as each is one field longer than the one before, or shorter.
func staircase(records []record) (steps []record, rising bool) {
	first := len(records) - 1
	if first < 1 {
		return nil, false
	}
	rise := func(i int) int { return len(records[i].fields) - len(records[i-1].fields) }
	step := rise(first)
	for first > 0 && step*step == 1 && rise(first) == step {
		first--
	}
	return records[first:], step > 0
}

func (t *triangle) isWord(field []byte) bool {
	_, _, k := t.marks.read(field)
	return k == textKind
}

// find sorts the records into titles, a header and rows. It fails on a table that has lost some
// fields, since that has data above its staircase, or a staircase that stops short of a corner.
func (t *triangle) find(records []record) bool {
	t.rows, t.lower = staircase(records)
	if len(t.rows) > 0 && t.headsRows(t.rows[0], t.rows[1:]) {
		t.rows = t.rows[1:]
	}
	if len(t.rows) < 2 || len(t.rows) == 2 && !t.lower {
		return false
	}
	above := records[:len(records)-len(t.rows)]
	if last := len(above) - 1; last >= 0 && isCount(above[last]) {
		t.count, above = &above[last], above[:last]
	} else if last >= 0 && len(above[last].fields) >= len(t.rows) && t.isHeader(above[last].fields) {
		t.header, above = &above[last], above[:last]
	}
	for _, title := range above {
		if !t.isWord(title.fields[0]) || len(title.fields) > 1 && !slices.ContainsFunc(title.fields[1:], t.isWord) {
			return false
		}
	}
	shortest := min(len(t.rows[0].fields), len(t.rows[len(t.rows)-1].fields))
	if t.options.RowNames == Detect {
		t.labelled = slices.ContainsFunc(t.rows, func(r record) bool { return t.isWord(r.fields[0]) }) ||
			areIDs(t.firstFields()) && (shortest == 2 || t.countsUp())
	} else {
		t.labelled = t.options.RowNames == Yes
	}
	return (shortest == 1 || shortest == 2 && t.labelled) &&
		!slices.ContainsFunc(t.rows, func(r record) bool { return len(r.fields) > 1 && t.isWord(r.fields[1]) })
}

// headsRows reports whether a line continues the staircase only by chance.
func (t *triangle) headsRows(r record, rows []record) bool {
	if len(r.fields) > 1 {
		return len(r.fields[0]) == 0 && !t.lower || slices.ContainsFunc(r.fields[1:], t.isWord)
	}
	unitDiagonal := !slices.ContainsFunc(rows, func(r record) bool { return !t.suitsDiagonal(r.fields[len(r.fields)-1]) })
	return len(rows) > 0 && (string(r.fields[0]) == strconv.Itoa(len(rows)) && t.isWord(rows[0].fields[0]) || t.isWord(r.fields[0]) && unitDiagonal)
}

func isCount(r record) bool { return len(r.fields) == 1 && areIDs(r.fields) }

// areIDs reports whether the fields are different whole numbers.
func areIDs(fields [][]byte) bool {
	seen := map[string]bool{}
	for _, field := range fields {
		if len(field) == 0 || len(bytes.Trim(field, "0123456789")) > 0 || seen[string(field)] {
			return false
		}
		seen[string(field)] = true
	}
	return true
}

func (t *triangle) isHeader(fields [][]byte) bool {
	if t.options.Header != Detect {
		return t.options.Header == Yes
	}
	labels := t.firstFields()
	// Numbers name the columns if they name rows too.
	return slices.ContainsFunc(fields[1:], t.isWord) || areIDs(fields[1:]) && (len(fields[0]) == 0 ||
		areIDs(labels) && slices.ContainsFunc(fields, func(f []byte) bool { return bytes.Equal(f, labels[len(labels)/2]) || bytes.Equal(f, labels[0]) }))
}

func (t *triangle) firstFields() (fields [][]byte) {
	for _, r := range t.rows {
		fields = append(fields, r.fields[0])
	}
	return fields
}

// countsUp reports whether the lines start with 1, 2, 3 and so on, under a line that announces them.
func (t *triangle) countsUp() bool {
	for i, field := range t.firstFields() {
		if string(field) != strconv.Itoa(i+1) {
			return false
		}
	}
	return t.count != nil && string(t.count.fields[0]) == strconv.Itoa(len(t.rows))
}

func (t *triangle) values(r record) [][]byte {
	if t.labelled {
		return r.fields[1:]
	}
	return r.fields
}

// number is NaN for a field that is none.
func (t *triangle) number(field []byte) float64 {
	value, own, _ := t.marks.read(field)
	if own.symbol == percent {
		return value / 100
	}
	return value
}

// suitsDiagonal reports whether a field is a gap, or what a node is from itself or a variable to itself.
func (t *triangle) suitsDiagonal(field []byte) bool {
	value := t.number(field)
	return math.IsNaN(value) || value == 0 && t.options.Distances || value == 1 && !t.options.Distances
}

// edge returns the fields of the long side, which is the diagonal or lies next to it.
func (t *triangle) edge() (fields [][]byte) {
	for _, r := range t.rows {
		if values := t.values(r); len(values) > 0 && t.lower {
			fields = append(fields, values[len(values)-1])
		} else if len(values) > 0 {
			fields = append(fields, values[0])
		}
	}
	return fields
}

// findDiagonal goes by the names where they tell, and otherwise by the numbers.
func (t *triangle) findDiagonal() error {
	m, edge, labels := len(t.rows), t.edge(), t.firstFields()
	var names [][]byte
	if t.header != nil {
		names = t.header.fields
	}
	last := len(names) - 1
	same := func(a, b [][]byte) bool { return slices.EqualFunc(a, b, bytes.Equal) }
	named := t.labelled && names != nil
	switch {
	case len(edge) < m: // a label stands alone on its line
	case named && t.lower && same(labels[:m-1], names[last-m+2:]): // R's dist
		t.absent = names[last-m+1]
	case named && !t.lower && same(labels[1:], names[last-m+1:last]):
		t.absent = names[last]
	case !slices.ContainsFunc(edge, func(f []byte) bool { return !t.suitsDiagonal(f) }):
		t.diagonal = true
	case !t.labelled && names != nil:
		t.diagonal = len(names) == m
	case !t.labelled && t.count != nil:
		t.diagonal = string(t.count.fields[0]) == strconv.Itoa(m)
	case t.options.Distances || slices.ContainsFunc(edge, func(f []byte) bool { return t.number(f) <= 0 }):
		if t.labelled {
			return fault(t.rows[0].line, "the lines make a triangle without a diagonal, so one row has no line and no label; add a line with its label alone")
		}
	case t.labelled:
		t.diagonal = true
	default:
		t.diagonal = t.edgeDominates(edge)
		t.doubt = "the triangle is taken to have no diagonal; if it has one, write the whole matrix, or add a header with a name for each column"
		if t.diagonal {
			t.doubt = "the triangle is taken to include its diagonal, though that is not all ones; if it does not, add a header with a name for each column"
		}
	}
	return nil
}

// edgeDominates reports whether the edge could be the variances of a covariance matrix.
func (t *triangle) edgeDominates(edge [][]byte) bool {
	const slack = 1.1 // the matrix is in need of repair
	variances := make([]float64, len(edge))
	for i, field := range edge {
		variances[i] = t.number(field)
	}
	for i, r := range t.rows {
		for j, field := range t.values(r) {
			if !t.lower {
				j += i
			}
			if math.Abs(t.number(field)) > slack*math.Sqrt(variances[i]*variances[j]) {
				return false
			}
		}
	}
	return true
}

// square returns the text with every line padded with gaps.
func (t *triangle) square(text []byte, order int) (out []byte) {
	gaps := slices.Repeat([][]byte{[]byte("NA")}, order)
	write := func(fields ...[][]byte) {
		for c, field := range slices.Concat(fields...) {
			if c > 0 {
				out = append(out, t.delimiter...)
			}
			out = cell.AppendQuoted(out, string(field), t.delimiter)
		}
		out = append(out, '\n')
	}
	row := func(label []byte, values [][]byte) {
		labels := [][]byte{label}
		if !t.labelled {
			labels = nil
		}
		if t.lower {
			write(labels, values, gaps[len(values):])
		} else {
			write(labels, gaps[len(values):], values)
		}
	}
	switch {
	case t.count != nil:
		out = append(append(out, text[:t.count.at]...), '\n')
	case t.header != nil && t.labelled && !t.diagonal:
		out = append(out, text[:t.header.at]...)
		write([][]byte{nil}, t.allLabels())
	default:
		out = append(out, text[:t.rows[0].at]...)
	}
	if t.lower && order > len(t.rows) {
		row(t.absent, nil)
	}
	for _, r := range t.rows {
		row(r.fields[0], t.values(r))
	}
	if !t.lower && order > len(t.rows) {
		row(t.absent, nil)
	}
	return out
}

func (t *triangle) allLabels() [][]byte {
	switch {
	case t.absent == nil:
		return t.firstFields()
	case t.lower:
		return slices.Insert(t.firstFields(), 0, t.absent)
	}
	return append(t.firstFields(), t.absent)
}

func (t *triangle) read(text []byte, marked bool) (*File, error) {
	if err := t.findDiagonal(); err != nil {
		return nil, err
	}
	order := len(t.rows)
	if !t.diagonal && len(t.edge()) == order {
		order++
	}
	if t.count != nil && string(t.count.fields[0]) != strconv.Itoa(order) {
		return nil, fault(t.count.line, "it announces %s rows, and the triangle below it has %d", shown(t.count.fields[0]), order)
	}
	if t.header != nil && len(t.header.fields) > order+1 {
		return nil, fault(t.header.line, "the header has %d fields, and the triangle below it has only %d rows", len(t.header.fields), order)
	}
	answer := map[bool]Answer{true: Yes, false: No}
	o := t.options
	o.Layout, o.Delimiter, o.Header, o.RowNames = Table, t.delimiter, answer[t.header != nil], answer[t.labelled]
	s := textSource(t.square(text, order))
	s.mark = marked
	d, err := sniff(s, o, false)
	if err != nil {
		return nil, err
	}
	f, err := readTable(s, d)
	if err != nil {
		return nil, err
	}
	f.Description += fmt.Sprintf(", from %s triangle %s its diagonal", map[bool]string{true: "a lower", false: "an upper"}[t.lower], map[bool]string{true: "with", false: "without"}[t.diagonal])
	if t.doubt != "" {
		f.Warnings = append(f.Warnings, t.doubt)
	}
	return f, nil
}

// textSource is a source of text that has been decoded already.
func textSource(text []byte) *source {
	return &source{r: bytes.NewReader(text), size: int64(len(text))}
}
