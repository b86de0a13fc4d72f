package roles

import (
	"math"
	"slices"
	"strings"
	"unicode"
)

// mostHeaderLines allows for groups, names, units and the name of the index.
const mostHeaderLines = 4

// findHeader decides which lines name the columns, and samples the data below them.
func (r *Reading) findHeader() error {
	first := r.sheet.Lines[r.HeaderAt]
	r.DataAt = r.HeaderAt
	r.sample(r.HeaderAt + 1)
	if r.request.Header == No || r.request.Header == Detect && !r.overturns(r.headerEvidence(first.Cells),
		"line %d is read as data, but could be the columns' names; if so, pass --header yes, and if not, --header no", first.Number) {
		r.sample(r.HeaderAt)
		return nil
	}
	if r.HeaderAt+1 == len(r.sheet.Lines) {
		return refuse(first.Number, "there is a header and no data below it")
	}
	r.DataAt++
	if err := r.fitNames(first); err != nil {
		return err
	}
	for r.DataAt-r.HeaderAt < mostHeaderLines && r.DataAt+1 < len(r.sheet.Lines) && r.continuesHeader() {
		cells := r.sheet.Lines[r.DataAt].Cells
		r.indexLevels = r.namedLevels(cells)
		if r.indexLevels > 0 {
			copy(r.Names, texts(cells[:r.indexLevels]))
		} else {
			r.Names = merged(r.Names, cells)
		}
		r.DataAt++
	}
	r.sample(r.DataAt)
	return nil
}

func texts(cells []Cell) (all []string) {
	for _, cell := range cells {
		all = append(all, cell.Text)
	}
	return all
}

func distinct(names []string) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(names)))) == len(names)
}

// fitNames gives each column a name from a line that may be one short or one over.
func (r *Reading) fitNames(header Line) error {
	names, width := texts(header.Cells), r.sheet.Width
	for len(names) > width && names[len(names)-1] == "" {
		names = names[:len(names)-1]
	}
	switch {
	case len(names) == width-1 && r.column(width-1).blank():
		names = append(names, "")
	case len(names) == width-1:
		if r.suits(names[0], 0) && !r.suits(names[0], 1) {
			r.doubt("the header on line %d is one name short, so %q is taken to name column 2, as in R; if it names column 1, add the missing name", header.Number, names[0])
		}
		names = slices.Insert(names, 0, "")
	case len(names) == width+1 && r.request.List == Yes:
		names = names[:width]
	case len(names) != width:
		return refuse(header.Number, "the header has %d fields and the lines below it have %d", len(names), width)
	}
	r.Names = names
	return nil
}

// suits reports whether a column holds the labels or dates that a name promises.
func (r *Reading) suits(name string, c int) bool {
	p := r.column(c)
	return IsTime(name) && (p.dates() || p.years()) || isIDName(name) && p.labels()
}

// headerEvidence is how unlike the lines below it a first line is.
func (r *Reading) headerEvidence(cells []Cell) evidence {
	width, numbers, words := r.sheet.Width, count(cells, Number)+count(cells, Infinite), count(cells, Word)
	told := func(name string) bool {
		return name != "" && slices.ContainsFunc(cells, func(cell Cell) bool { return strings.EqualFold(cell.Text, name) })
	}
	switch {
	case told(r.request.RowName) && told(r.request.ColName) && !strings.EqualFold(r.request.RowName, r.request.ColName):
		return decisive
	case r.request.Pairs:
		return r.pairHeaderEvidence(cells)
	case numbers == 0 && words > 0:
		rowOfGaps := len(cells) == width && width > 1 && words == 1 && cells[0].Kind == Word && r.column(0).words > 0
		return decisive.when(!rowOfGaps)
	case len(cells) == width-1 && r.column(0).namesRows(): // as R writes numbers for names
		return decisive.when(traitsOf(cells).plain && traitsOf(cells).ordered)
	case len(cells) != width || r.request.List == Yes || len(r.data) == 0:
		return 0
	}
	// The line mixes numbers with words: years, ids or pandas' 0, 1, 2.
	var against evidence
	var run []int // the columns where it has a number
	for c, cell := range cells {
		p := r.column(c)
		switch {
		case cell.Kind == Number:
			run = append(run, c)
		case cell.Kind == Word && p.numbers > 0 && p.words == 0:
			against += strong + fair.when(isIDName(cell.Text) || IsTotal(cell.Text) || IsTime(cell.Text))
		case cell.Kind == Word:
			against += strong.when(isIDName(cell.Text) && p.words > 0) - fair.when(slices.Contains(texts(p.cells), cell.Text))
		case c == 0 && cell.Text == "":
			against += fair.when(p.namesRows())
		case !p.blank():
			against -= strong // a header has no gaps
		}
	}
	return against + r.runEvidence(cells, run)
}

// Columns of years are at most a generation apart.
const longestYearStep = 25

// traits are what make a run of numbers look like names.
type traits struct{ distinct, plain, ordered, even, years, fromZero bool }

func traitsOf(run []Cell) traits {
	t := traits{distinct(texts(run)), true, true, true, true, true}
	for k, cell := range run {
		t.plain, t.fromZero = t.plain && cell.plain(), t.fromZero && cell.plain() && cell.Value == float64(k)
		t.years = t.years && cell.plain() && cell.Value >= firstYear && cell.Value <= lastYear
		if k > 0 {
			step, first := cell.Value-run[k-1].Value, run[1].Value-run[0].Value
			t.years = t.years && math.Abs(step) <= longestYearStep
			t.ordered, t.even = t.ordered && step*first > 0, t.even && math.Abs(step-first) <= 1e-9*math.Abs(first)
		}
	}
	return t
}

// runEvidence weighs the traits that a line's numbers have and the next lines' lack. Three numbers
// are in order by chance, so order counts from the fourth.
func (r *Reading) runEvidence(cells []Cell, columns []int) evidence {
	runIn := func(cells []Cell) (run []Cell) {
		for _, c := range columns {
			run = append(run, cells[c])
		}
		return run
	}
	run := runIn(cells)
	own := traitsOf(run)
	if len(run) < 2 || !own.distinct {
		return -fair.when(!own.distinct)
	}
	if first := r.column(0).cells; columns[0] > 0 && len(run) >= len(first) && (len(run) == len(first) || !r.sheet.Whole) &&
		slices.EqualFunc(run[:len(first)], first, func(a, b Cell) bool { return a.Value == b.Value }) {
		return decisive // they are the rows' labels too
	}
	const compared = 5
	for _, l := range r.data[:min(len(r.data), compared)] {
		other := traitsOf(runIn(l.Cells))
		own.ordered, own.even, own.years = own.ordered && !other.ordered, own.even && !(other.even && other.ordered), own.years && !other.years
	}
	var spelledOtherwise evidence
	apart := true
	for k, c := range columns {
		p := r.column(c)
		spelledOtherwise += fair.when(own.plain && 2*p.plain < p.numbers)
		spread := p.greatest - p.least
		apart = apart && (p.numbers == 0 || run[k].Value > p.greatest+spread || run[k].Value < p.least-spread)
	}
	beyondChance := evidence(max(len(run)-3, 0))
	couldBeEntry := r.sheet.Width >= 3 && r.sheet.Width <= 4 && columns[0] == 0 && r.column(0).labels() && r.column(1).labels()
	return min(spelledOtherwise, fair+fair.when(beyondChance > 0)) + min(beyondChance, fair).when(own.ordered) + min(beyondChance, strong).when(own.even) +
		strong.when(own.years) + strong.when(own.fromZero) + fair.when(apart && own.plain && len(r.data) > 2) - slight.when(couldBeEntry)
}

// pairHeaderEvidence has no column of values to go by.
func (r *Reading) pairHeaderEvidence(cells []Cell) (against evidence) {
	if len(cells) != r.sheet.Width {
		return decisive.when(count(cells, Number) == 0)
	}
	ids := 0
	for c, cell := range cells {
		if cell.Kind == Word && isIDName(cell.Text) {
			ids++
		}
		if cell.Kind == Word && c > 1 && len(r.data) > 0 && r.column(c).words == 0 && count(cells, Number) == 0 {
			return decisive
		}
	}
	return decisive.when(ids >= 2)
}

// namedLevels counts the words that start an otherwise empty line, if they are the names that
// pandas writes for the levels of an index, below the lines for the levels of the columns.
func (r *Reading) namedLevels(cells []Cell) int {
	levels, top := count(cells, Word), texts(r.sheet.Lines[r.HeaderAt].Cells[1:])
	grouped := !distinct(top) || slices.Contains(top, "") || r.Names[0] == "" || levels == 1 && isIDName(cells[0].Text)
	if r.DataAt-r.HeaderAt < 2 || !grouped || levels == len(cells) || !empty(cells[levels:]) {
		return 0
	}
	return levels
}

// continuesHeader reports whether the line below the header so far belongs to it: it has words
// over the numbers, names under a group that spans columns, or only the name of the index.
func (r *Reading) continuesHeader() bool {
	cells := r.sheet.Lines[r.DataAt].Cells
	if len(cells) != r.sheet.Width || len(cells) < 2 || r.request.Pairs {
		return false
	}
	r.sample(r.DataAt + 1)
	var overNumbers []Cell
	unique := true
	for c, cell := range cells {
		if p := r.column(c); p.numbers > p.words && (c > 0 || cell.Kind == Number) {
			overNumbers = append(overNumbers, cell)
			unique = unique && (cell.Kind != Word || !slices.Contains(texts(p.cells), cell.Text))
		}
	}
	lettered := func(cell Cell) bool { return cell.Kind == Word && strings.ContainsFunc(cell.Text, unicode.IsLetter) }
	spans := !distinct(r.Names[1:]) || slices.Contains(r.Names[1:], "")
	lacksLabel := cells[0].Text == "" && r.column(0).labels()
	switch first := r.column(0); {
	case r.namedLevels(cells) > 0:
		return true
	case empty(overNumbers):
		return false
	case count(overNumbers, Number) > 0:
		return spans && (r.headerEvidence(cells) >= decisive || cells[0].Kind == Word && first.numbers > 2*first.words && !IsTotal(cells[0].Text))
	}
	// One word alone could be a slip in the first line of data.
	words := count(overNumbers, Word)
	return unique && words > 0 && (lacksLabel || slices.ContainsFunc(overNumbers, lettered) && (words > 1 || spans || cells[0].Text == ""))
}

// merged names the columns from two lines: by the upper if that tells them apart, as above units,
// else by the lower, else by both. An empty upper cell continues the group to its left.
func merged(upper []string, below []Cell) []string {
	lower, names := texts(below), slices.Clone(upper)
	upperTells, lowerTells := distinct(upper[1:]) && !slices.Contains(upper[1:], ""), distinct(lower[1:])
	group := ""
	for c := range names {
		if upper[c] != "" {
			group = upper[c]
		}
		switch {
		case lower[c] == "" || upperTells && upper[c] != "":
		case upperTells || lowerTells || c == 0:
			names[c] = lower[c]
		default:
			names[c] = strings.TrimSpace(group + " " + lower[c])
		}
	}
	return names
}
