package roles

import (
	"slices"
	"strings"
)

// entry is where a list's line has its two labels and its value, which is -1 in pairs.
type entry struct{ row, col, value int }

func (r *Reading) parts() int {
	if r.request.Pairs {
		return 2
	}
	return 3
}

// hasIndex reports whether R or pandas wrote row names.
func (r *Reading) hasIndex() bool {
	return r.Names != nil && r.sheet.Width > 1 && (r.Names[0] == "" || indexName.MatchString(r.Names[0]))
}

// isSpacer reports whether a column has neither a name nor contents, as people leave between the
// parts of a sheet. Without a header it may be a column of gaps instead.
func (r *Reading) isSpacer(c int) bool {
	return (r.Names != nil || r.request.List == Yes) && r.Name(c) == "" && r.column(c).blank()
}

// candidates returns the columns that could be part of an entry.
func (r *Reading) candidates() (columns []int) {
	// A nameless index may be the rows of a list, if that has no other column for them.
	skipsFirst := r.request.RowNames == Yes || r.request.RowNames == Detect && r.hasIndex() && (r.sheet.Width > r.parts() || rowNames.MatchString(r.Names[0]))
	for c := range r.sheet.Width {
		if !(c == 0 && skipsFirst) && !r.ignored[c] {
			columns = append(columns, c)
		}
	}
	if filled := slices.DeleteFunc(slices.Clone(columns), r.isSpacer); len(filled) >= r.parts() {
		return filled
	}
	return columns
}

// conventionalEntry takes the value from the column named for it, else from the third, and the
// labels from the first two others.
func (r *Reading) conventionalEntry(columns []int) entry {
	if r.request.Pairs && len(columns) == 2 {
		return entry{columns[0], columns[1], -1}
	}
	at := slices.IndexFunc(columns, func(c int) bool { return valueName.MatchString(r.Name(c)) })
	if at < 0 {
		at = 2
	}
	labels := slices.Delete(slices.Clone(columns), at, at+1)
	if r.request.Pairs {
		return entry{labels[0], labels[1], -1}
	}
	return entry{labels[0], labels[1], columns[at]}
}

// asLabel is how well a column suits the labels of rows or of columns.
func (r *Reading) asLabel(c int) evidence {
	name, p := r.Name(c), r.column(c)
	if stampName.MatchString(name) || p.dates() || p.epochs() && timeLike.MatchString(name) {
		return -fair
	}
	return strong.when(isIDName(name) && !recordName.MatchString(name)) + fair.when(p.repeats() && !periodName.MatchString(name)) + slight.when(p.repeats() && p.years()) -
		strong.when(p.counter && !nounName.MatchString(name)) - strong.when(valueName.MatchString(name) || quantityName.MatchString(name)) -
		decisive.when(weightName.MatchString(name)) - 2*decisive.when(!p.labels())
}

// asValue is how well a column suits the values.
func (r *Reading) asValue(c int) evidence {
	if c < 0 {
		return 0
	}
	name, p := r.Name(c), r.column(c)
	return decisive.when(valueName.MatchString(name)) + fair.when(quantityName.MatchString(name)) - fair.when(weightName.MatchString(name) || periodName.MatchString(name)) -
		strong.when(isIDName(name)) - decisive.when(stampName.MatchString(name) || p.epochs() && (name == "" || timeLike.MatchString(name))) - 2*decisive.when(p.words > p.numbers || p.blank())
}

// collisions counts the pairs of lines with the same two labels, and those that chance would give.
func (r *Reading) collisions(e entry) (found, expected float64) {
	rows, cols := r.column(e.row).coded(), r.column(e.col).coded()
	inRow, inCol, inCell := make([]float64, rows.distinct), make([]float64, cols.distinct), map[[2]int]float64{}
	var sameRow, sameCol float64
	for i, row := range rows.codes {
		col := cols.codes[i]
		sameRow, sameCol, found = sameRow+inRow[row], sameCol+inCol[col], found+inCell[[2]int{row, col}]
		inRow[row]++
		inCol[col]++
		inCell[[2]int{row, col}]++
	}
	n := float64(len(rows.codes))
	return found, sameRow * sameCol / max(n*(n-1)/2, 1)
}

// synonyms reports whether two columns that repeat say the same thing, as a name and a code do.
func (r *Reading) synonyms(a, b int) bool {
	return r.column(a).repeats() && slices.Equal(r.column(a).coded().codes, r.column(b).coded().codes)
}

func (r *Reading) fit(e entry) evidence {
	return r.asLabel(e.row) + r.asLabel(e.col) + r.asValue(e.value) - (decisive + fair).when(r.synonyms(e.row, e.col))
}

// bestEntry returns the columns that fit best, the leftmost of a tie, and their lead over a given choice.
func (r *Reading) bestEntry(columns []int, given entry) (best entry, lead evidence) {
	const searched = 12 // a list has few columns
	columns = columns[:min(len(columns), searched)]
	values := columns
	if r.request.Pairs {
		values = []int{-1}
	}
	asValue := map[int]evidence{}
	for _, c := range values {
		asValue[c] = r.asValue(c)
	}
	best, base := given, r.fit(given)
	for k, row := range columns {
		for _, col := range columns[k+1:] {
			labels := r.fit(entry{row, col, -1}) - base
			for _, value := range values {
				if value != row && value != col && labels+asValue[value] > lead {
					best, lead = entry{row, col, value}, labels+asValue[value]
				}
			}
		}
	}
	// Without names, only columns that cannot serve are given up.
	if r.Names == nil && lead < decisive+slight.when(r.asValue(given.value) >= 0)*decisive {
		return given, 0
	}
	return best, lead
}

// followNames lets an earlier file's names, or "col,row", say which label is which. It reports
// whether both were found.
func (r *Reading) followNames(e entry, columns []int) (entry, bool) {
	row, col := r.named(r.request.RowName), r.named(r.request.ColName)
	a, b := strings.ToLower(r.Name(e.row)), strings.ToLower(r.Name(e.col))
	switch {
	case row >= 0 && col >= 0 && row != col:
		if e.value == row || e.value == col {
			e.value = slices.DeleteFunc(slices.Clone(columns), func(c int) bool { return c == row || c == col })[0]
		}
		return entry{row, col, e.value}, true
	case row != col && (row == e.col || col == e.row), strings.HasPrefix(a, "col") && isIDName(a) && strings.HasPrefix(b, "row"):
		e.row, e.col = e.col, e.row
	}
	return e, false
}
