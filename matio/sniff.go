package matio

import (
	"bytes"
	"cmp"
	"io"
	"slices"

	"github.com/lowrank/lowrank/internal/sys/pattern"
	"github.com/lowrank/lowrank/matio/internal/roles"
)

// dialect is how a text file is written, as its first lines show.
type dialect struct {
	delimiter string
	*numbers
	width   int      // fields on a line of data
	dresses []*dress // by column; nil where numbers are plain

	*roles.Reading          // nil for Matrix Market
	header         []string // the fields of the header's first line, to know it again
	titleLines     int      // above the header or the data, comments included
	dataAt         int      // the byte at which the data start
	lastIsEmpty    bool     // in the first lines, as where a delimiter ends each

	options Options
	columns tripletColumns
}

// tripletColumns says where a line of triplets keeps each part. value and weight are -1 if it
// has none. Bounds are read as a value and a weight.
type tripletColumns struct{ row, col, value, weight int }

func (c tripletColumns) last() int { return max(c.row, c.col, c.value, c.weight) }

// record is a line of the sample.
type record struct {
	at, end, line int
	fields        [][]byte
	comment       bool // it starts as a comment does
}

const sampleRecords = 400

// sniff works out the dialect without consuming the source. pairs says that no values are needed.
func sniff(s *source, o Options, pairs bool) (*dialect, error) {
	head, whole, err := peekLines(s)
	if err != nil {
		return nil, err
	}
	if err := requireRoomToSample(head, cmp.Or(o.Delimiter, anyDelimiter)); err != nil {
		return nil, err
	}
	if jsonStart.Match(head) {
		return nil, fault(0, "this is JSON; export the table as CSV, as with pandas.read_json(FILE).to_csv(NEW)")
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
		d.delimiter = chooseDelimiter(head, start, o, pairs)
	}
	records := splitRecords(head, start, d.delimiter)
	if len(records) == 0 {
		return nil, fault(0, "the file is empty")
	}
	d.width = usualWidth(records)
	if err := d.chooseNumbers(records, pairs); err != nil {
		return nil, err
	}
	return d, d.assignRoles(records, whole && len(records) < sampleRecords, pairs)
}

// jsonStart is an object, an array of objects or arrays, or a whole array of numbers. A label
// such as [0,10] is none of those.
var jsonStart = pattern.New(`^\s*((\[\s*)?\{\s*"[^"\n]*"\s*:|\[\s*\[\s*("|(-?\d[\d.eE+-]*|null|NaN)\s*,)|\[(\s*(-?\d[\d.eE+-]*|null|NaN)\s*,?)+\]\s*$)`)

// separatorHint is the line with which Excel names the delimiter.
var separatorHint = pattern.New(`^"?[sS][eE][pP]=([^\r\n"])"?\r?\n`)

// peekLines returns whole lines from the start of the source: 64 kB, or as much
// more as it takes to get a few records that are not comments.
func peekLines(s *source) (head []byte, whole bool, err error) {
	for n := 1 << 16; ; n *= 4 {
		head = s.peek(n)
		if s.err != nil && s.err != io.EOF {
			return nil, false, s.err
		}
		if len(head) < n {
			return head, true, nil
		}
		head = head[:bytes.LastIndexByte(head, '\n')+1]
		end, quotedLines := wholeRecords(head, anyDelimiter)
		records := -quotedLines
		for line := range bytes.Lines(head[:end]) {
			if len(trim(line)) > 0 && !looksLikeComment(line) {
				records++
			}
		}
		if records >= 20 {
			return head[:end], false, nil
		}
		if n >= maxQuotedBytes && len(head) > 0 {
			return head, false, nil
		}
		if n >= maxLineBytes {
			return nil, false, fault(1, "the line is longer than the limit of %d MB", maxLineBytes>>20)
		}
	}
}

// splitRecords returns the first records that are not blank lines.
func splitRecords(head []byte, at int, delimiter string) []record {
	return splitUpTo(sampleRecords, head, at, delimiter)
}

func splitUpTo(most int, head []byte, at int, delimiter string) (records []record) {
	s := splitter{delimiter: delimiter}
	for line := 1 + countLines(head[:at]); at < len(head) && len(records) < most; {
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
