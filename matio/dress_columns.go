package matio

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/matio/internal/roles"
)

// wardrobe is what a column of the sample holds, before the decimal mark is known.
type wardrobe struct {
	dress              // of its first dressed cell, with brackets if any has them
	values   []float64 // of the dressed cells
	mixed    bool      // they have different symbols
	bare     int
	greatest float64 // in size, of the bare numbers
	words    int
	gaps     int
}

// eitherMark reads numbers with a decimal point or a decimal comma.
type eitherMark struct{ point, comma *numbers }

func newEitherMark(missing []string) eitherMark {
	return eitherMark{newNumbers('.', true, missing), newNumbers(',', true, missing)}
}

// read returns a number as it is shown, so 5 for 5%, and its dress.
func (e eitherMark) read(field []byte) (value float64, own dress, k kind) {
	value, k = e.point.read(field)
	if k != textKind {
		return value, dress{}, k
	}
	if bare, worn, ok := undress(field); ok && worn.known() {
		field, own = []byte(bare), worn
		value, k = e.point.read(field)
	}
	if k == textKind {
		value, k = e.comma.read(field)
	}
	return value, own, k
}

func (w *wardrobe) add(value float64, own dress, k kind) {
	switch {
	case k == gapKind:
		w.gaps++
	case k != numberKind:
		w.words++
	case own == dress{}:
		w.bare, w.greatest = w.bare+1, max(w.greatest, math.Abs(value))
	default:
		brackets := w.brackets || own.brackets
		if w.symbol == "" {
			w.dress = own
		}
		w.values, w.brackets, w.mixed = append(w.values, value), brackets, w.mixed || own.symbol != "" && own.symbol != w.symbol
	}
}

func (w *wardrobe) whole() bool {
	return !slices.ContainsFunc(w.values, func(v float64) bool { return v != math.Trunc(v) })
}

// agrees reports whether the column is numbers in one dress. (1), (2), (3) alone are references,
// and "5 hours" beside "4 or less" is a category.
func (w *wardrobe) agrees() bool {
	references := w.symbol == "" && w.bare == 0 && w.whole()
	categories := w.words > 0 && unitSymbol.MatchString(w.symbol)
	return len(w.values) > 0 && !w.mixed && len(w.values)+w.bare > w.words && w.admitsBare(w.greatest) && !references && !categories
}

// couldBeLabels recognises doses, tenors and quantiles: all there, and round, in order or few.
func (w *wardrobe) couldBeLabels() bool {
	sorted := slices.Sorted(slices.Values(w.values))
	return w.gaps == 0 && w.symbol != "" && (w.whole() || slices.Equal(sorted, w.values) || 2*len(slices.Compact(sorted)) <= len(w.values))
}

// chooseDresses finds the columns whose numbers agree on a dress.
func (d *dialect) chooseDresses(records []record) {
	lines := slices.DeleteFunc(slices.Clone(records), func(r record) bool { return r.comment || len(r.fields) != d.width })
	if len(lines) == 0 {
		return
	}
	marks, columns := newEitherMark(d.options.Missing), make([]wardrobe, d.width)
	for _, r := range lines[1:] {
		for c, field := range r.fields {
			columns[c].add(marks.read(field))
		}
	}
	dresses, brackets := make([]*dress, d.width), false
	for c := range columns {
		w := &columns[c]
		// The first line may be a header such as 5%, 10%, so it speaks only where no other does.
		if value, own, k := marks.read(lines[0].fields[c]); k == numberKind && w.gaps == len(lines)-1 {
			w.add(value, own, k)
		}
	}
	for c := range columns {
		if w := &columns[c]; w.agrees() && !d.keepsLabels(c, columns, lines) {
			dresses[c], d.dresses, brackets = &w.dress, dresses, brackets || w.brackets
		}
	}
	for c, w := range columns {
		if brackets && dresses[c] == nil && w.symbol == "" && w.bare > w.words {
			dresses[c] = &dress{} // its negatives may come later
		}
	}
}

// keepsLabels reports whether a column stands where labels do, and looks like them.
func (d *dialect) keepsLabels(c int, columns []wardrobe, lines []record) bool {
	o := d.options
	listed := slices.ContainsFunc(append([]string{o.Column}, o.Columns...), func(name string) bool {
		return name == strconv.Itoa(c+1) || name != "" && strings.EqualFold(name, decodeLabel(lines[0].fields[c]))
	})
	if listed || c > 1 || c == d.width-1 || !columns[c].couldBeLabels() || columns[c+1].symbol == columns[c].symbol {
		return false
	}
	if c == 0 {
		return o.RowNames != No
	}
	// The second column has labels in triplets, whose first column repeats.
	rows := map[string]bool{}
	for _, r := range lines {
		rows[string(r.fields[0])] = true
	}
	return o.Layout != Table && len(rows) < len(lines) && columns[0].symbol != columns[1].symbol
}

// noteGrouping finds the dressed columns that mark their thousands, once the decimal mark is known.
func (d *dialect) noteGrouping(records []record) {
	for c := range d.dresses {
		if worn := d.dressOf(c); worn != nil {
			worn.grouped = d.grouped && slices.ContainsFunc(records, func(r record) bool {
				if len(r.fields) != d.width {
					return false
				}
				bare := d.bareField(c, r.fields[c])
				return bytes.IndexByte(bare, otherMark(d.decimal)) >= 0 && d.kindOf(bare) == numberKind
			})
		}
	}
}

// describeDresses says how the columns that are used show their numbers.
func (d *dialect) describeDresses() (parts []string) {
	var symbols []string
	var percents, brackets bool
	for c, role := range d.Roles {
		worn := d.dressOf(c)
		if worn == nil || !slices.Contains([]roles.Role{roles.Value, roles.Weight, roles.Lower, roles.Upper}, role) {
			continue
		}
		percents, brackets = percents || worn.symbol == percent, brackets || worn.brackets
		if worn.symbol != "" && worn.symbol != percent && !slices.Contains(symbols, worn.symbol) {
			symbols = append(symbols, worn.symbol)
		}
	}
	if percents {
		parts = append(parts, "percentages as fractions (50% is 0.5)")
	}
	if symbols != nil {
		parts = append(parts, "numbers in "+strings.Join(symbols, " and "))
	}
	if brackets {
		parts = append(parts, "negatives in brackets")
	}
	return parts
}

// misdressed says how a number differs from the others of column c, or is empty if it is no number
// or differs in something else.
func (d *dialect) misdressed(c int, field []byte) string {
	_, own, k := newEitherMark(nil).read(field)
	switch worn := d.dressOf(c); {
	case k != numberKind:
	case worn != nil && worn.symbol != "" && worn.symbol != own.symbol:
		return fmt.Sprintf("its first numbers are in %s", worn.symbol)
	case own.symbol != "" && (worn == nil || worn.symbol == ""):
		return fmt.Sprintf("not all of its numbers are in %s", own.symbol)
	case own.brackets && worn == nil:
		return "its first numbers have no brackets"
	}
	return ""
}
