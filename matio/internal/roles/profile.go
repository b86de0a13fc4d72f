package roles

import (
	"math"
	"slices"
)

// profile is what a column holds in the sample.
type profile struct {
	cells                       []Cell
	words, numbers, gaps, empty int
	fractions, plain            int
	least, greatest             float64
	monotone                    bool // its numbers never turn back
	counter                     bool // each line has one more than the last

	codes    []int // the same for equal cells
	distinct int
}

// sample takes the data to start at a line, and forgets what was known of the columns.
func (r *Reading) sample(from int) {
	r.filled = slices.DeleteFunc(slices.Clone(r.sheet.Lines[from:]), func(l Line) bool {
		return len(l.Cells) != r.sheet.Width || empty(l.Cells) || r.isComment(l)
	})
	r.data = r.filled
	for n := len(r.data); n > 1 && (IsTotal(r.data[n-1].Cells[0].Text) || IsFootnote(r.data[n-1].Cells, false)); n-- {
		r.data = r.data[:n-1]
	}
	r.columns = make([]*profile, r.sheet.Width)
}

func (r *Reading) column(c int) *profile {
	if r.columns[c] != nil {
		return r.columns[c]
	}
	p := &profile{least: math.Inf(1), greatest: math.Inf(-1), counter: len(r.data) > 1, cells: make([]Cell, len(r.data))}
	var rises, falls bool
	var last float64
	for i, l := range r.data {
		cell := l.Cells[c]
		p.cells[i], p.counter = cell, p.counter && cell.whole() && (i == 0 || cell.Value == last+1)
		switch {
		case cell.Kind == Number:
			rises, falls = rises || p.numbers > 0 && cell.Value > last, falls || p.numbers > 0 && cell.Value < last
			p.numbers, last, p.least, p.greatest = p.numbers+1, cell.Value, min(p.least, cell.Value), max(p.greatest, cell.Value)
			if cell.plain() {
				p.plain++
			} else if !cell.whole() {
				p.fractions++
			}
		case cell.Kind == Word:
			p.words++
		case cell.Text == "":
			p.empty, p.gaps = p.empty+1, p.gaps+1
		case cell.Kind == Gap:
			p.gaps++
		}
	}
	p.monotone, r.columns[c] = !rises || !falls, p
	return p
}

// coded numbers the distinct cells, which few columns need.
func (p *profile) coded() *profile {
	if p.codes == nil {
		seen := map[string]int{}
		for _, cell := range p.cells {
			code, known := seen[cell.Text]
			if !known {
				code = len(seen)
				seen[cell.Text] = code
			}
			p.codes = append(p.codes, code)
		}
		p.distinct = len(seen)
	}
	return p
}

func (p *profile) repeats() bool { return p.coded().distinct < len(p.cells) }

func (p *profile) blank() bool { return p.empty == len(p.cells) }

// labels reports whether every cell could be a label. Among words, NA is Namibia and 1.5 a name.
func (p *profile) labels() bool {
	return p.empty == 0 && (p.words > 0 || p.numbers == len(p.cells) && p.fractions == 0)
}

// namesRows reports whether the column could be row names.
func (p *profile) namesRows() bool { return p.labels() && (p.numbers == 0 || !p.repeats()) }

func (p *profile) wholesWithin(least, greatest float64) bool {
	return p.numbers > 0 && p.words == 0 && p.fractions == 0 && p.least >= least && p.greatest <= greatest
}

// paddedWidth returns the digits of a column of codes that zeros pad to one width, or else zero.
func (p *profile) paddedWidth() (digits int) {
	padded := false
	for _, cell := range p.cells {
		if cell.Kind == Gap {
			continue
		}
		if !cell.plain() || digits > 0 && len(cell.Text) != digits {
			return 0
		}
		digits, padded = len(cell.Text), padded || cell.Text[0] == '0'
	}
	if !padded || digits == 1 {
		return 0
	}
	return digits
}

func (p *profile) years() bool { return p.wholesWithin(firstYear, lastYear) }

// epochs reports whether the column could be seconds or milliseconds since 1970, from 1990 to 2040.
func (p *profile) epochs() bool {
	return p.wholesWithin(6.3e8, 2.2e9) || p.wholesWithin(6.3e11, 2.2e12)
}

func (p *profile) dates() bool {
	return p.words > 0 && !slices.ContainsFunc(p.cells, func(cell Cell) bool { return cell.Kind == Word && !dateText.MatchString(cell.Text) })
}

// Whole numbers in this range pass for years.
const firstYear, lastYear = 1700, 2100

// mirrored returns the order of the square that the last columns make, if that is symmetric or
// triangular, and otherwise zero. Every column of it holds values, whatever it is called.
func (r *Reading) mirrored() (order int) {
	n, width := len(r.filled), r.sheet.Width
	if !r.sheet.Whole || n != width && n != width-1 {
		return 0
	}
	var equal, unequal, above, below int
	for i, l := range r.filled {
		for j, cell := range l.Cells[width-n:] {
			switch mirror := r.filled[j].Cells[width-n+i]; {
			case cell.Kind == Word || i == j && r.isSpacer(width-n+j):
				return 0
			case cell.Kind != Number || cell.Value == 0 || i == j:
			case i < j:
				above++
			default:
				below++
				if mirror.Value == cell.Value {
					equal++
				} else if mirror.Kind == Number {
					unequal++
				}
			}
		}
	}
	if above == 0 || below == 0 || unequal == 0 && (equal > 1 || equal == max(above, below)) {
		return n
	}
	return 0
}
