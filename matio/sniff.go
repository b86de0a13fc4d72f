package matio

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// dialect is how a text file is written, as its first lines show.
type dialect struct {
	delimiter string
	*numbers
	width int // fields on a line of data

	header     []string // nil if there is none; has width names
	shortNames bool     // the header lacks a name for the first column, as R writes it
	titleLines int      // above the header or the data, comments included
	headerAt   int      // the byte at which the header starts, or the data if there is none
	dataAt     int
	sample     []record // the first lines of data
	whole      bool     // sample is all of them

	options Options
	layout  Layout
	columns tripletColumns
}

// record is a line of the sample.
type record struct {
	at, end, line int
	fields        [][]byte
	comment       bool // it starts as a comment does
}

const sampleRecords = 400

// sniff works out the dialect without consuming the source. A file of triplets
// has at least the given number of columns.
func sniff(s *source, o Options, tripletWidth int) (*dialect, error) {
	head, whole, err := peekLines(s)
	if err != nil {
		return nil, err
	}
	d := &dialect{options: o, delimiter: o.Delimiter}
	start := 0
	if hint := separatorHint.FindSubmatch(head); hint != nil {
		start = len(hint[0])
		if d.delimiter == "" {
			d.delimiter = string(hint[1])
		}
	}
	if d.delimiter == "" {
		d.delimiter = chooseDelimiter(head, start, o)
	}
	records := splitRecords(head, start, d.delimiter)
	if len(records) == 0 {
		return nil, fault(0, "the file is empty")
	}
	d.whole = whole && len(records) < sampleRecords
	d.width = usualWidth(records)
	if err := d.chooseDecimal(records); err != nil {
		return nil, err
	}
	records = d.dropTitles(records)
	if len(records) == 0 {
		return nil, fault(0, "the file holds comments or a title, and no data")
	}
	d.headerAt, d.titleLines = records[0].at, records[0].line-1
	if err := d.findHeader(records, tripletWidth); err != nil {
		return nil, err
	}
	return d, d.chooseLayout(tripletWidth)
}

// separatorHint is the line with which Excel names the delimiter.
var separatorHint = regexp.MustCompile(`^"?[sS][eE][pP]=([^\r\n"])"?\r?\n`)

// peekLines returns whole lines from the start of the source: 64 kB, or as much
// more as it takes to get a few that are not comments.
func peekLines(s *source) (head []byte, whole bool, err error) {
	for n := 1 << 16; ; n *= 4 {
		head = s.peek(n)
		if len(head) < n {
			return head, true, nil
		}
		head = head[:bytes.LastIndexByte(head, '\n')+1]
		lines := 0
		for line := range bytes.Lines(head) {
			if len(trim(line)) > 0 && !looksLikeComment(line) {
				lines++
			}
		}
		if lines >= 20 || n >= 1<<24 && len(head) > 0 {
			return head, false, nil
		}
		if n >= maxLineBytes {
			return nil, false, fault(1, "the line is longer than the limit of %d MB", maxLineBytes>>20)
		}
	}
}

// splitRecords returns the first records that are not blank lines.
func splitRecords(head []byte, at int, delimiter string) (records []record) {
	s := splitter{delimiter: delimiter}
	for line := 1 + countLines(head[:at]); at < len(head) && len(records) < sampleRecords; {
		text := head[at:]
		comment := looksLikeComment(text[:lineLength(text)])
		if comment { // a quote in a comment opens nothing
			text = text[:lineLength(text)]
		}
		n := s.next(text)
		if len(trim(text[:n])) > 0 || delimiter == "\t" && len(s.fields) > 1 {
			records = append(records, record{at, at + n, line, slices.Clone(s.fields), comment})
		}
		at, line = at+n, line+countLines(text[:n])
	}
	return records
}

// usualWidth returns the commonest number of fields, among lines with a digit if
// there are any, and the later one of a tie.
func usualWidth(records []record) (width int) {
	votes := map[int]float64{}
	for _, r := range records {
		vote := 1e-3
		if r.comment {
			vote = 1e-6
		} else if slices.ContainsFunc(r.fields, func(f []byte) bool { return len(f) > 0 && f[len(f)-1]-'0' <= 9 }) {
			vote = 1
		}
		votes[len(r.fields)] += vote
		if votes[len(r.fields)] >= votes[width] {
			width = len(r.fields)
		}
	}
	return width
}

// chooseDelimiter takes the delimiter that yields the most numbers on lines of
// equal width. Ties go to the one less likely to be part of a field.
func chooseDelimiter(head []byte, start int, o Options) string {
	point, comma := newNumbers('.', true, o.Missing), newNumbers(',', true, o.Missing)
	best, bestScore := ",", 0.0
	for _, delimiter := range []string{"\t", ";", "::", "|", ",", blanks} {
		if delimiter == "," && o.Decimal == ',' && !bytes.Contains(head, []byte(`"`)) || delimiter != blanks && !bytes.Contains(head, []byte(delimiter)) {
			continue
		}
		records := splitRecords(head, start, delimiter)
		width := usualWidth(records)
		var numeric, text, ragged float64
		for _, r := range records[:min(len(records), 60)] {
			if r.comment {
				continue
			}
			for _, field := range r.fields[:min(len(r.fields), 2000)] {
				_, k := point.read(field)
				if k == textKind {
					_, k = comma.read(field)
				}
				switch {
				case len(r.fields) != width:
					ragged++
				case k == textKind:
					text++
				case len(field) > 0:
					numeric++
				}
			}
		}
		// Cutting "1,5 2,5" at its commas finds as many numbers, but leaves text.
		score := numeric + 0.5
		if text == 0 && ragged == 0 {
			score *= 1.01
		}
		if delimiter == blanks && text > 0 && bestScore >= 1 {
			score /= 2 // labels such as "Apollo 13" hold numbers too
		}
		if (width > 1 || delimiter == blanks && o.Decimal == ',') && score > bestScore {
			best, bestScore = delimiter, score
		}
	}
	if bestScore < 1 && best == blanks && o.Decimal != ',' {
		return ","
	}
	if best == "," && o.Decimal == 0 && isColumnOfDecimalCommas(splitRecords(head, start, ";")) {
		return ";"
	}
	return best
}

var commaNumber = regexp.MustCompile(`^[+-]?\d+(,\d+)?([eE][+-]?\d+)?$`)

// isColumnOfDecimalCommas tells one column of numbers like 3,5 from two of whole
// numbers, by a header with one name, a number without a comma, or digits after
// the comma that no whole number starts with.
func isColumnOfDecimalCommas(records []record) (telling bool) {
	commas := 0
	for i, r := range records {
		field := r.fields[0]
		at := bytes.IndexByte(field, ',')
		switch {
		case r.comment:
		case len(r.fields) > 1:
			return false
		case !commaNumber.Match(field):
			if _, k := newNumbers('.', false, nil).read(field); at >= 0 || i > 0 && k != gapKind {
				return false
			}
			telling = true
		case at < 0:
			telling = true
		default:
			commas++
			telling = telling || field[at+1] == '0' && at+2 < len(field)
		}
	}
	return telling && commas > 0
}

// chooseDecimal counts the fields that only one decimal mark can explain.
func (d *dialect) chooseDecimal(records []record) error {
	o := d.options
	if o.Decimal != 0 {
		d.numbers = newNumbers(byte(o.Decimal), true, o.Missing)
		return nil
	}
	point, comma := newNumbers('.', true, nil), newNumbers(',', true, nil)
	var points, commas, groups int
	var doubtful *record
	var example []byte
	for _, r := range records {
		for _, field := range r.fields {
			if r.comment || len(r.fields) != d.width || !bytes.ContainsAny(field, ".,") {
				continue
			}
			_, asPoint := point.read(field)
			_, asComma := comma.read(field)
			hasComma := bytes.IndexByte(field, ',') >= 0
			switch {
			case asPoint == numberKind && asComma != numberKind:
				points++
				if hasComma {
					groups++
				}
			case asComma == numberKind && asPoint != numberKind:
				commas++
			case asComma == numberKind && hasComma && doubtful == nil:
				doubtful, example = &r, field
			}
		}
	}
	switch {
	case commas > points || doubtful != nil && points == 0 && d.delimiter == ";":
		d.numbers = newNumbers(',', true, o.Missing)
	case doubtful != nil && points == 0:
		return fault(doubtful.line, "%q could have a decimal comma or a thousands separator; pass --decimal comma or --decimal point", shown(example))
	default:
		d.numbers = newNumbers('.', groups > 0 || doubtful != nil, o.Missing)
	}
	return nil
}

func (d *dialect) kindOf(field []byte) kind {
	_, k := d.read(field)
	return k
}

func (d *dialect) count(fields [][]byte, k kind) (n int) {
	for _, field := range fields {
		if d.kindOf(field) == k {
			n++
		}
	}
	return n
}

// readsAsData reports whether a line that starts like a comment is data all the
// same: it has the width and the numbers, and its first field is a word such as
// #tag where other lines have words too.
func (d *dialect) readsAsData(fields [][]byte) bool {
	return len(fields) == d.width && d.width > 1 && d.kindOf(fields[len(fields)-1]) == numberKind &&
		strings.Trim(string(fields[0]), "#%/0123456789.-") != "" && !bytes.ContainsAny(fields[0], " \t")
}

// dropTitles skips what stands above the header or the data. It never drops a
// line that could be data with a field missing.
func (d *dialect) dropTitles(records []record) []record {
	for ; len(records) > 0; records = records[1:] {
		fields := records[0].fields
		if records[0].comment && !d.readsAsData(fields) && !d.isCommentLikeHeader(records) || allEmpty(fields) && d.headerFollows(records) {
			continue
		}
		numbers := d.count(fields, numberKind)
		if len(records) == 1 || d.kindOf(fields[0]) != textKind {
			break
		}
		if len(fields) == d.width {
			// A spreadsheet pads its title with empty cells.
			if d.width > 1 && !allEmpty(fields[1:]) || d.width == 1 && d.kindOf(records[1].fields[0]) != textKind {
				break
			}
			continue
		}
		if d.headerFollows(records) {
			continue
		}
		if len(fields) == d.width-1 && d.width > 2 && d.kindOf(records[1].fields[0]) != gapKind && d.namesRows(records[1:]) || numbers > 0 && d.delimiter != blanks {
			break
		}
	}
	return records
}

// isCommentLikeHeader recognises a header such as "#,name,value".
func (d *dialect) isCommentLikeHeader(records []record) bool {
	r := records[0]
	return len(r.fields) == d.width && d.delimiter != blanks && d.width > 2 && len(records) > 1 && !records[1].comment &&
		!d.headerFollows(records) && d.count(r.fields, textKind) == d.width && !bytes.Contains(r.fields[0], []byte(" "))
}

// headerFollows reports whether a line of names comes soon after the first record.
func (d *dialect) headerFollows(records []record) bool {
	for _, r := range records[1:min(len(records), 12)] {
		if numbers := d.count(r.fields, numberKind); len(r.fields) == d.width && !r.comment && numbers > 0 {
			return false
		} else if len(r.fields) >= max(d.width-1, 2) && !r.comment && d.count(r.fields, textKind) >= max(d.width-1, 2) {
			return true
		}
	}
	return false
}

// namesRows reports whether the first column could be row names: words, or
// ascending whole numbers.
func (d *dialect) namesRows(records []record) bool {
	previous := int32(-1)
	for _, r := range records {
		if len(r.fields) != d.width || r.comment || allEmpty(r.fields) {
			continue
		}
		if value, whole := d.wholeLabel(r.fields[0]); whole && value > previous {
			previous = value
		} else if d.kindOf(r.fields[0]) != textKind {
			return false
		}
	}
	return true
}

func (d *dialect) describe() string {
	names := map[string]string{",": "commas", ";": "semicolons", "\t": "tabs", blanks: "spaces"}
	var parts []string
	if name, ok := names[d.delimiter]; d.width > 1 && ok {
		parts = append(parts, "separated by "+name)
	} else if d.width > 1 {
		parts = append(parts, fmt.Sprintf("separated by %q", d.delimiter))
	}
	if d.decimal == ',' {
		parts = append(parts, "decimal commas")
	}
	if d.titleLines > 0 {
		parts = append(parts, fmt.Sprintf("from line %d", d.titleLines+1))
	}
	if d.header != nil {
		return strings.Join(append(parts, "with a header"), ", ")
	}
	return strings.Join(append(parts, "no header"), ", ")
}
