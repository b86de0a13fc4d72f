package matio

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/sys/pattern"
)

// dress is what a spreadsheet shows around a number.
type dress struct {
	symbol   string // a currency, a unit or %; empty if there is none
	before   bool   // the symbol comes first
	spaced   bool   // and stands apart from the digits
	brackets bool   // in place of a minus sign
	grouped  bool   // thousands are marked
}

const percent = "%"

var (
	currencySymbol = pattern.New(`^([A-Z]{0,2}\p{Sc}|USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|INR|SEK|NOK|DKK|PLN|CZK|BRL|MXN|ZAR|kr\.?|zł|Kč|Rs\.?)$`)
	// Units are listed, since any word may follow a number in a label: 3 May, 12 Main, 5 Series.
	unitSymbol = pattern.New(`^(` + unitName + `[23²³]?(/` + unitName + `[23²³]?)?|[°º] ?[CF]?|‰)$`)
)

const unitName = `([nµμumcdhkMGT]?(g|m|s|l|L|mol|Hz|Pa|bar|W|Wh|V|A|J|N|B|eV|cal|Ω)|K|t|h|d|ha|lbs?|oz|ft|in|yd|mi|gal|mph|kph|psi|mmHg|rpm|bpm|ppm|ppb|bps?|dBm?|px|sec|min|hrs?|yrs?|(second|minute|hour|day|week|month|year|mile)s?)`

func (d dress) isCurrency() bool { return currencySymbol.MatchString(d.symbol) }

// known reports whether the symbol makes a measurement of a number. One letter that touches the
// digits makes a label, such as 7F or 3M.
func (d dress) known() bool {
	return d.symbol == "" || d.isCurrency() || !d.before && (d.symbol == percent || unitSymbol.MatchString(d.symbol) && (d.spaced || len(d.symbol) > 1))
}

// undress splits a field such as -$5, $-5, ($5), (5) € or 5 kg into its dress and a bare number,
// whose marks it does not check. Accounting's dash beside a currency is zero.
func undress(field []byte) (bare string, d dress, ok bool) {
	const blank, longest = " \u00a0\u202f", 400
	if len(field) > longest {
		return "", d, false
	}
	text := strings.ReplaceAll(decodeBytes(trim(field)), "−", "-")
	start := strings.IndexAny(text, "0123456789")
	if start < 0 {
		left, right, dashed := strings.Cut(text, "-")
		d = dress{symbol: strings.Trim(left+right, blank), before: left != ""}
		return "0", d, dashed && (left == "" || right == "") && d.isCurrency()
	}
	end := len(text) - len(strings.TrimLeft(text[start:], "0123456789.,'’"+blank))
	end = start + len(strings.TrimRight(text[start:end], blank))
	if start > 0 && text[start-1] == '.' && strings.TrimRight(text[:start-1], "rs") == text[:start-1] { // $.50, but not kr.50
		start--
	}
	left, right, sign := text[:start], text[end:], ""
	if at := strings.IndexAny(left, "(-+"); at >= 0 {
		if left[at] != '+' {
			sign = "-"
		}
		if left[at] == '(' {
			d.brackets = strings.Contains(right, ")")
			if !d.brackets {
				return "", d, false
			}
			right = strings.Replace(right, ")", "", 1)
		}
		left = left[:at] + left[at+1:]
	}
	before, after := strings.Trim(left, blank), strings.Trim(right, blank)
	d.symbol, d.before = before+after, before != ""
	d.spaced = len(left)+len(right) > len(d.symbol)
	return sign + text[start:end], d, (before == "" || after == "") && (d.symbol != "" || d.brackets)
}

// admitsBare reports whether a number without the symbol can stand among those with it. Accounts
// show the currency on some lines only, but 30 among percentages or kilograms could be anything.
func (d dress) admitsBare(value float64) bool { return d.symbol == "" || value == 0 || d.isCurrency() }

// readDressed reads a field of a column that has that dress.
func (n *numbers) readDressed(field []byte, column dress) (float64, kind) {
	bare, own, ok := undress(field)
	if !ok || slices.Contains(n.missing, string(field)) {
		bare, own = string(field), dress{}
	}
	value, k := n.read([]byte(bare))
	switch {
	case k != numberKind:
		return value, k
	case own.symbol != column.symbol && (own.symbol != "" || !column.admitsBare(value)):
		return math.NaN(), textKind
	case own.symbol == percent:
		value = n.hundredth(bare)
	}
	return value, k
}

// hundredth reads a bare number's digits with the point moved, since dividing by 100 would round twice.
func (n *numbers) hundredth(bare string) float64 {
	digits := strings.Map(func(r rune) rune {
		switch {
		case r == rune(n.decimal):
			return '.'
		case r == '-' || r >= '0' && r <= '9':
			return r
		}
		return -1
	}, bare)
	value, _ := strconv.ParseFloat(digits+"e-2", 64) // bare has been read as a number
	return value
}

// spell writes a finite value in the dress, with every digit that it takes to read it back.
func (d dress) spell(value float64, decimal byte) string {
	text, fraction, _ := strings.Cut(strconv.FormatFloat(math.Abs(value), 'f', -1, 64), ".")
	if d.symbol == percent {
		fraction += "00"
		text, fraction = cmp.Or(strings.TrimLeft(text+fraction[:2], "0"), "0"), strings.TrimRight(fraction[2:], "0")
	}
	for at := len(text) - 3; d.grouped && at > 0; at -= 3 {
		text = text[:at] + string(otherMark(decimal)) + text[at:]
	}
	if fraction != "" {
		text += string(decimal) + fraction
	}
	space := ""
	if d.spaced && d.symbol != "" {
		space = " "
	}
	if d.before {
		text = d.symbol + space + text
	} else {
		text += space + d.symbol
	}
	switch {
	case value >= 0:
		return text
	case d.brackets:
		return "(" + text + ")"
	}
	return "-" + text
}

// readIn reads a field of column c.
func (d *dialect) readIn(c int, field []byte) (float64, kind) {
	if c < len(d.dresses) && d.dresses[c] != nil {
		return d.readDressed(field, *d.dresses[c])
	}
	return d.read(field)
}

// dressOf returns the dress of column c, or nil if its numbers are plain.
func (d *dialect) dressOf(c int) *dress {
	if c >= len(d.dresses) || d.dresses[c] == nil || *d.dresses[c] == (dress{}) {
		return nil
	}
	return d.dresses[c]
}

// bareField returns a field of column c without its dress.
func (d *dialect) bareField(c int, field []byte) []byte {
	if c < len(d.dresses) && d.dresses[c] != nil {
		if bare, _, ok := undress(field); ok {
			return []byte(bare)
		}
	}
	return field
}
