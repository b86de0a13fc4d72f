package matio

import (
	"bytes"

	"github.com/lowrank/lowrank/internal/sys/pattern"
)

// chooseDelimiter takes the delimiter that yields the most numbers on lines of
// equal width. Ties go to the one less likely to be part of a field.
func chooseDelimiter(head []byte, start int, o Options, pairs bool) string {
	marks := newEitherMark(o.Missing)
	best, bestScore, bestIsEven := ",", 0.0, false
	for _, delimiter := range []string{"\t", ";", "::", "|", ",", blanks} {
		if delimiter == "," && o.Decimal == ',' && !delimitingComma.Match(head) || delimiter != blanks && !bytes.Contains(head, []byte(delimiter)) {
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
				_, _, k := marks.read(field)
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
		// Labels such as "Apollo 13" hold blanks and numbers too.
		if delimiter == blanks && text > 0 && bestIsEven && (pairs || ragged > 0) {
			continue
		} else if delimiter == blanks && text > 0 && bestScore >= 1 {
			score /= 2
		}
		if (width > 1 || delimiter == blanks && o.Decimal == ',') && score > bestScore {
			best, bestScore, bestIsEven = delimiter, score, ragged == 0
		}
	}
	if bestScore < 1 && best == blanks && o.Decimal != ',' && !pairs && !(bestIsEven && usualWidth(splitRecords(head, start, blanks)) > 3) {
		return ","
	}
	if best == "," && o.Decimal == 0 && isColumnOfDecimalCommas(splitRecords(head, start, ";")) {
		return ";"
	}
	return best
}

// delimitingComma is a sign that commas may separate fields though the decimal mark is a comma too.
var delimitingComma = pattern.New(`"|\pL,\d|,[\d.]*,\d|\d,\d+\.\d`)

var commaNumber = pattern.New(`^[+-]?\d+(,\d+)?([eE][+-]?\d+)?$`)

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
