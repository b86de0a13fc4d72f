package roles

import (
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/sys/words"
)

// chooseLayout decides between a table and a list, and gives a list's columns their roles.
func (r *Reading) chooseLayout() error {
	if r.request.List == No {
		return nil
	}
	if len(r.request.Columns) > 0 {
		return r.layOutAsListed()
	}
	columns, told, line := r.candidates(), r.request.List == Yes, r.sheet.Lines[r.HeaderAt].Number
	if len(columns) < r.parts() {
		if told {
			return refuse(line, "a line has %s, and %d are needed: %s", words.Count(r.sheet.Width, "field"), r.parts()+r.sheet.Width-len(columns), strings.Join([]string{"row", "column", "value"}[:r.parts()], ", "))
		}
		return nil
	}
	e := r.conventionalEntry(columns)
	best, lead := r.bestEntry(columns, e)
	_, named := r.followNames(e, columns)
	doubts := len(r.Doubts)
	if !told && !(named && len(columns) <= widestList) && !r.isList(e, best, lead, columns) {
		return nil
	}
	inDoubt := len(r.Doubts) > doubts // one doubt about these columns is enough
	if !named && (lead >= decisive || !inDoubt) && r.overturns(lead, "the entries are taken from %s; if they are in %s, pass --columns %s", r.titles(e), r.titles(best), r.Argument(best.columns()...)) {
		e = best
	}
	e, _ = r.followNames(e, columns)
	if !told && stampName.MatchString(r.Name(e.value)) {
		return refuse(line, "the column after the ids is %s, so there are no values to complete; if it does hold them, pass --layout triplets", r.Title(e.value))
	}
	if !told && r.asValue(e.value) <= -decisive && r.column(e.value).epochs() {
		r.doubt("the values in %s look like times; if another column has the values, name it with --columns", r.Title(e.value))
	}
	return r.assignList(e, nil)
}

func (e entry) columns() []int {
	return slices.DeleteFunc([]int{e.row, e.col, e.value}, func(c int) bool { return c < 0 })
}

func (r *Reading) titles(e entry) string {
	var titles []string
	for _, c := range e.columns() {
		titles = append(titles, r.Title(c))
	}
	return strings.Join(titles, ", ")
}

// layOutAsListed takes --columns for row, column, value and weight wherever they can be that.
func (r *Reading) layOutAsListed() error {
	listed, err := r.find("--columns", r.request.Columns)
	if err != nil {
		return err
	}
	told, fits := r.request.List == Yes, len(listed) == r.parts() || len(listed) == 4 && !r.request.Pairs
	if !fits && told {
		return refuse(0, "--columns has %s; it needs those of the row and the column, then of the value and any weight", words.Count(len(listed), "column"))
	} else if !fits {
		return nil
	}
	e := entry{listed[0], listed[1], -1}
	if !r.request.Pairs {
		e.value = listed[2]
	}
	if told || r.column(e.row).labels() && r.column(e.col).labels() && (r.column(e.col).words > 0 || r.isAxisName(e.col) || !r.isTableAfterAll(e, listed)) {
		return r.assignList(e, listed[r.parts():])
	}
	return nil
}

// A sheet of more than widestList columns is a table, whatever its first ones are called.
const widestList = 8

// beside counts the columns of numbers outside an entry, and the gaps outside its labels.
func (r *Reading) beside(e entry, columns []int) (numeric, gaps int) {
	for _, c := range columns {
		p := r.column(c)
		if c == e.row || c == e.col || p.blank() && c != e.value {
			continue
		}
		gaps += p.gaps
		if c != e.value && p.numbers > 0 {
			numeric++
		}
	}
	return numeric, gaps
}

func (r *Reading) isList(conventional, best entry, lead evidence, columns []int) bool {
	if r.passesForList(conventional, columns) {
		if lead >= decisive {
			conventional = best
		}
		return !r.isTableAfterAll(conventional, columns)
	}
	// Entries in another order of columns must leave nothing that a table would have.
	numeric, gaps := r.beside(best, columns)
	found, _ := r.collisions(best)
	rows, cols := r.column(best.row), r.column(best.col)
	labelled := rows.words > 0 && cols.words > 0 && numeric == 0 || r.hasNamedAxes(best) && numeric <= 1
	return lead >= decisive && labelled && gaps == 0 && found == 0 && rows.repeats() && cols.repeats() && r.passesForList(best, columns)
}

func (r *Reading) isAxisName(c int) bool {
	return isIDName(r.Name(c)) && !recordName.MatchString(r.Name(c))
}

// passesForList is the convention: two columns of labels and one of numbers make a list, unless
// there are many further numbers, or gaps that only a table would have.
func (r *Reading) passesForList(e entry, columns []int) bool {
	rows, cols, values := r.column(e.row), r.column(e.col), r.column(e.value)
	labelled := rows.labels() && cols.labels()
	// A table can have a column called "score" too, but it names each row once.
	if (isIDName(r.Name(e.row)) && isIDName(r.Name(e.col)) || valueName.MatchString(r.Name(e.value)) && labelled && rows.repeats()) && len(columns) <= widestList {
		return true
	}
	if !labelled || rowNames.MatchString(r.Name(0)) || 2*values.words > len(values.cells) || r.isDistanceTable() {
		return false
	}
	switch numeric, gaps := r.beside(e, columns); {
	case numeric > 2:
		return cols.words > 0 && rows.repeats() && cols.repeats()
	case gaps > 0:
		return rows.repeats() && (cols.words > 0 || numeric < 2 && 4*gaps <= len(rows.cells))
	case r.hasIndex():
		return rows.repeats() || cols.repeats()
	}
	return true // without gaps a table would have nothing to complete
}

func (r *Reading) isDistanceTable() bool {
	n := r.mirrored()
	for i := range n {
		if cell := r.filled[i].Cells[r.sheet.Width-n+i]; cell.Value != 0 && !(cell.Kind == Gap && r.request.Distances) {
			return false
		}
	}
	return n > 0
}

// isTableAfterAll weighs what speaks for a table whose first columns only pass for labels.
func (r *Reading) isTableAfterAll(e entry, columns []int) bool {
	if r.request.Distances || r.Names == nil {
		return false
	}
	return r.overturns(r.forTable(e, columns)-r.forList(e, columns),
		"the lines are read as entries, from %s, but could be the rows of a table; if so, pass --layout table, and if not, --layout triplets", r.titles(e))
}

func (r *Reading) forTable(e entry, columns []int) (sum evidence) {
	const telling = 3    // fewer lines or collisions say little
	const strayGaps = 10 // a list may lack the value on one line in so many
	rows, cols := r.column(e.row), r.column(e.col)
	found, expected := r.collisions(e)
	byChance := expected >= telling && 2*found >= expected
	isMeasured := func(c int) bool { return r.column(c).words == 0 && !isIDName(r.Name(c)) && !IsTime(r.Name(c)) }
	isQuantity := func(c int) bool { return quantityName.MatchString(r.Name(c)) || weightName.MatchString(r.Name(c)) }
	stem := func(c int) string { return stemmed.ReplaceAllString(r.Name(c), "$1 ") }

	if _, gaps := r.beside(e, columns); gaps > 0 {
		sum += slight + slight.when(strayGaps*gaps > len(rows.cells))
	}
	sum += fair * evidence(r.otherMeasurements(e, columns))
	sum += strong.when(byChance && !r.hasNamedAxes(e))                                 // a list gives each cell once
	sum += decisive.when(stem(e.row) == stem(e.value) && stem(e.col) == stem(e.value)) // q1, q2, q3
	sum += fair.when(isQuantity(e.row) || isQuantity(e.col))
	sum += (decisive + fair).when(e.row == 0 && r.hasIndex() && rows.counter && len(rows.cells) >= telling)
	if r.sheet.Whole || byChance || rows.dates() { // in the head of a long list, nothing need repeat
		rowsOnce := len(rows.cells) >= telling && !rows.repeats()
		sum += strong.when(rowsOnce) + slight.when(rowsOnce && !cols.repeats())
		sum += slight.when(isMeasured(e.row)) + fair.when(isMeasured(e.col))
	}
	return sum
}

func (r *Reading) forList(e entry, columns []int) evidence {
	found, expected := r.collisions(e)
	_, gaps := r.beside(e, columns)
	alone := r.otherMeasurements(e, columns) == 0
	return decisive.when(valueName.MatchString(r.Name(e.value))) + strong.when(r.hasNamedAxes(e) && (alone || r.column(e.row).repeats())) +
		min(evidence(2*expected), decisive).when(found == 0) + fair.when(gaps == 0) + slight.when(gaps == 0 && alone) +
		fair.when(alone && slices.ContainsFunc(columns, func(c int) bool { return r.column(c).epochs() }))
}

func (r *Reading) hasNamedAxes(e entry) bool { return r.isAxisName(e.row) && r.isAxisName(e.col) }

// otherMeasurements counts the columns of numbers outside an entry that are not what a list may
// have beside it: times, weights and ids.
func (r *Reading) otherMeasurements(e entry, columns []int) (n int) {
	for _, c := range columns {
		name := r.Name(c)
		if p := r.column(c); !slices.Contains(e.columns(), c) && p.numbers > 0 && !p.epochs() && !IsTime(name) && !weightName.MatchString(name) && !isIDName(name) {
			n++
		}
	}
	return n
}
