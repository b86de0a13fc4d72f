package matio

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unsafe"

	"github.com/lowrank/lowrank/internal/sys/pattern"
	"github.com/lowrank/lowrank/matio/internal/roles"
)

// kind is what a field holds.
type kind = roles.Kind

const (
	textKind     = roles.Word
	numberKind   = roles.Number
	gapKind      = roles.Gap
	infiniteKind = roles.Infinite
)

// numbers reads fields as numbers.
type numbers struct {
	decimal byte     // '.' or ','
	grouped bool     // the other of the two may separate thousands
	missing []string // the user's marks of a gap
	markers []float64
}

func newNumbers(decimal byte, grouped bool, missing []string) *numbers {
	n := &numbers{decimal: decimal, grouped: grouped}
	for _, mark := range missing {
		// A mark such as -999 also stands for -999.0.
		if value, k := n.read([]byte(mark)); k == numberKind {
			n.markers = append(n.markers, value)
		}
	}
	n.missing = missing
	return n
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19}

// scanPlain reads a number like -12.5 from text[at:], and returns where it
// stopped. It fails unless the digits fit a float64, so that the one division
// rounds correctly.
func scanPlain(text []byte, at int, decimal byte) (value float64, end int, ok bool) {
	// Signs are as good as random, so they are taken without a branch.
	var minus uint64
	if at < len(text) && text[at] == '-' {
		minus = 1
	}
	at += int(minus)
	start, fraction := at, 0
	var mantissa uint64
	for ; at < len(text) && text[at]-'0' <= 9; at++ {
		mantissa = mantissa*10 + uint64(text[at]-'0')
	}
	digits := at - start
	if at < len(text) && text[at] == decimal {
		for at++; at < len(text) && text[at]-'0' <= 9; at++ {
			mantissa = mantissa*10 + uint64(text[at]-'0')
		}
		fraction = at - start - digits - 1
	}
	digits += fraction
	if digits == 0 || digits > 19 || mantissa > 1<<53 {
		return 0, at, false
	}
	return math.Float64frombits(math.Float64bits(float64(int64(mantissa))/powersOfTen[fraction]) | minus<<63), at, true
}

func (n *numbers) read(field []byte) (float64, kind) {
	value, end, ok := scanPlain(field, 0, n.decimal)
	if !ok || end < len(field) {
		var k kind
		value, k = n.readUncommon(field)
		if k != numberKind {
			return math.NaN(), k
		}
	}
	for _, marker := range n.markers {
		if value == marker {
			return math.NaN(), gapKind
		}
	}
	return value, numberKind
}

func (n *numbers) kindOf(field []byte) kind {
	_, k := n.read(field)
	return k
}

var (
	gapMarks      = map[string]bool{"": true, "na": true, "nan": true, "-nan": true, "n/a": true, "#n/a": true, "<na>": true, "null": true, "none": true, "missing": true, "?": true, ".": true}
	infinityMarks = map[string]bool{"inf": true, "infinity": true, "∞": true}

	numberSyntax = pattern.New(`^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$`)
	// Fortran drops the E when the exponent needs three digits.
	bareExponent = pattern.New(`^([+-]?\d*\.\d+)([+-]\d{3})$`)
	groupedPoint = pattern.New(`^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`)
	groupedComma = pattern.New(`^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`)
	groupedOther = pattern.New(`^[+-]?[1-9]\d{0,2}([ '’\x{a0}\x{202f}]\d{3})+([.,]\d*)?$`)

	respell      = strings.NewReplacer("−", "-", "d", "e")
	dropGrouping = strings.NewReplacer(" ", "", "'", "", "’", "", "\u00a0", "", "\u202f", "")
)

func (n *numbers) readUncommon(field []byte) (float64, kind) {
	field = trim(field)
	if len(field) == 0 {
		return 0, gapKind
	}
	for _, mark := range n.missing {
		if string(field) == mark {
			return 0, gapKind
		}
	}
	if value, k, ok := n.readScientific(field); ok {
		return value, k
	}
	text := strings.ToLower(decodeBytes(field))
	switch {
	case gapMarks[text]:
		return 0, gapKind
	case infinityMarks[strings.TrimLeft(text, "+-−")]:
		return 0, infiniteKind
	case strings.Trim(text, "0123456789+-−.,ed '’\u00a0\u202f") != "":
		return 0, textKind
	}
	text = respell.Replace(text)
	if groupedOther.MatchString(text) {
		text = dropGrouping.Replace(text)
	}
	if n.decimal == ',' {
		if n.grouped && groupedComma.MatchString(text) {
			text = strings.ReplaceAll(text, ".", "")
		}
		if strings.Contains(text, ".") {
			return 0, textKind
		}
		text = strings.ReplaceAll(text, ",", ".")
	} else if n.grouped && groupedPoint.MatchString(text) {
		text = strings.ReplaceAll(text, ",", "")
	}
	text = bareExponent.ReplaceAllString(text, "${1}e${2}")
	if !numberSyntax.MatchString(text) {
		return 0, textKind
	}
	if value, err := strconv.ParseFloat(text, 64); err == nil {
		return value, numberKind
	}
	return 0, infiniteKind
}

// readScientific is the quick way for long mantissas and exponents.
func (n *numbers) readScientific(field []byte) (value float64, k kind, ok bool) {
	var buffer [40]byte
	if len(field) > len(buffer) {
		return 0, 0, false
	}
	for i, c := range field {
		switch {
		case c-'0' <= 9 || c == '-' || c == '+':
		case c == n.decimal:
			c = '.'
		case c|0x20 == 'e' || c|0x20 == 'd':
			c = 'e'
		default:
			return 0, 0, false
		}
		buffer[i] = c
	}
	value, err := strconv.ParseFloat(unsafe.String(&buffer[0], len(field)), 64)
	return value, numberKind, err == nil
}

// notANumber explains a field that should have been a number.
func (d *dialect) notANumber(line, column int, field []byte, k kind) error {
	n := d.numbers
	if d.Reading != nil && d.Names == nil && line == d.titleLines+1 && k == textKind {
		return fault(line, "column %d holds %q, which is not a number; if this line names the columns, pass --header yes, and if that marks a gap, --missing=%[2]q", column+1, shown(field))
	}
	if k == infiniteKind {
		return fault(line, "column %d holds %s, and values must be finite; if it marks a gap, pass --missing=%s", column+1, shown(field), shown(field))
	}
	if how := d.misdressed(column, field); how != "" && d.Reading != nil {
		return fault(line, "column %d holds %q, but %s; write them all in one way", column+1, shown(field), how)
	}
	if _, other := newNumbers(otherMark(n.decimal), true, nil).read(d.bareField(column, field)); other == numberKind && bytes.ContainsAny(field, ".,") {
		return fault(line, "column %d holds %q, but the numbers before it have the decimal mark %q; make them agree, or pass --decimal", column+1, shown(field), n.decimal)
	}
	advice := fmt.Sprintf("if it marks a gap, pass --missing=%q", shown(field))
	if d.Reading != nil && !d.List {
		advice += ", and if the column holds no values, --ignore " + d.Argument(column)
	}
	return fault(line, "column %d holds %q, which is not a number; %s", column+1, shown(field), advice)
}

// wholeLabel returns the value of a label that is a whole number in its usual
// spelling, or as floating-point writers spell one: 7, 7.0 or 7.000e+00. A label
// such as 007 or 7e5 is text.
func (n *numbers) wholeLabel(field []byte) (int32, bool) {
	value, end := 0, 0
	for ; end < len(field) && end < 10 && field[end]-'0' <= 9; end++ {
		value = value*10 + int(field[end]-'0')
	}
	if end == 0 || end > 1 && field[0] == '0' {
		return 0, false
	}
	if end == len(field) {
		return int32(value), value <= math.MaxInt32
	}
	if field[end] != '.' && field[end] != n.decimal {
		return 0, false
	}
	number, k := (&numbers{decimal: field[end]}).read(field)
	return int32(number), k == numberKind && number <= math.MaxInt32 && number == math.Trunc(number)
}
