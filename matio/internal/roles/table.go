package roles

import (
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/sys/pattern"
)

// Tally is what a column holds on all the lines of a table.
type Tally struct {
	Numbers, Words, Empty int
	FirstWord             string
	OneWord               bool // all its words are the same, as a mark of a gap would be
	FirstKind             Kind // of its first word, which may be Infinite
}

// Body is all the lines of a table.
type Body struct {
	Lines   int
	Tallies []Tally
	Values  []float64 // by lines; NaN where a cell is no number
	Text    func(line, column int) string
}

// Table is what SettleTable finds beside the columns' roles.
type Table struct {
	Labels int   // the column that labels the rows, or -1
	Totals []int // the lines that sum up the others
}

// SettleTable gives every column its role. One of values may still hold words, which is for the
// caller to refuse: dropping the column would silently change the matrix.
func (r *Reading) SettleTable(body Body) (t Table, err error) {
	listed, err := r.find("--columns", r.request.Columns)
	if err != nil {
		return t, err
	}
	first := r.assignByConvention(body)
	if r.request.Only != "" {
		listed, err = r.findOnly(listed)
		if err != nil {
			return t, err
		}
	}
	order := r.mirrored()
	for c, role := range r.Roles {
		switch {
		case role == Spacer:
		case slices.Contains(listed, c):
			if body.Tallies[c].Numbers > 0 || role == Value || r.request.Only != "" {
				r.Roles[c] = Value
			}
		case r.ignored[c] || listed != nil:
			r.Roles[c] = r.carriedRole(c)
		case c == first && r.request.RowNames != Detect || c < r.indexLevels:
		case order > 2 && c >= r.sheet.Width-order && r.Name(c) != "":
			r.Roles[c] = Value
		default:
			r.reconsider(c, body.Tallies[c])
		}
	}
	t.Labels = r.labelColumn(listed)
	if order <= 2 {
		t.Totals = r.totalLines(body, t.Labels)
		if listed == nil {
			r.findTotalColumns(body, t.Totals)
		}
	}
	return t, nil
}

// assignByConvention takes words for labels, and so a first column that is named for labels or
// times. It returns the first column that is no spacer.
func (r *Reading) assignByConvention(body Body) (first int) {
	width, mode := r.sheet.Width, r.request.RowNames
	for c, tally := range body.Tallies {
		name := r.Name(c)
		named := c == first && width > 1 && (r.Names != nil && name == "" || isIDName(name) && !strings.EqualFold(name, "i") && !strings.EqualFold(name, "j") && !rowNames.MatchString(name) || IsTime(name)) ||
			strings.EqualFold(name, "date") || strings.EqualFold(name, "timestamp")
		// A few words among numbers are slips or marks, and a few numbers among words are labels.
		wordy := tally.Words > 0 && tally.FirstKind == Word && (keyName.MatchString(name) || recordName.MatchString(name) && !tally.OneWord || tally.Numbers == 0 || !tally.OneWord && (tally.Words >= 9*tally.Numbers || c == first && tally.Words > tally.Numbers))
		named = named || c < r.indexLevels || c == first && tally.OneWord && IsTotal(tally.FirstWord)
		switch {
		case tally.Empty == body.Lines && name == "" && width > 1 && (c == width-1 || r.Names != nil || mode == Yes):
			r.Roles[c] = Spacer
			if c == first {
				first++
			}
		case c == first && mode == Yes || named && !(c == first && mode == No) || wordy:
			r.Roles[c] = r.labelRole(c)
		default:
			r.Roles[c] = Value
		}
	}
	return first
}

func (r *Reading) labelRole(c int) Role {
	if p := r.column(c); p.dates() || IsTime(r.Name(c)) || r.Name(c) == "t" && p.words == 0 || p.epochs() && timeLike.MatchString(r.Name(c)) {
		return Date
	}
	return Label
}

// carriedRole is for a column that the user has left out. It may still label the rows.
func (r *Reading) carriedRole(c int) Role {
	if r.Roles[c] != Value || r.leads(c) && (r.labelEvidence(c) >= decisive || r.Name(c) == "t" || r.ignored[c] && r.column(c).namesRows()) {
		return r.labelRole(c)
	}
	return Unused
}

// findOnly returns the one column that is wanted. Its number counts the conventional columns of
// values, so that a script's number keeps its meaning however the evidence falls.
func (r *Reading) findOnly(listed []int) ([]int, error) {
	var names []string
	var values []int
	for c, role := range r.Roles {
		if listed == nil && role == Value && !r.ignored[c] || slices.Contains(listed, c) {
			names, values = append(names, r.Name(c)), append(values, c)
		}
	}
	if c := r.named(r.request.Only); c >= 0 {
		return []int{c}, nil
	}
	if number, err := strconv.Atoi(r.request.Only); err == nil && number >= 1 && number <= len(values) {
		return values[number-1 : number], nil
	}
	if r.Names == nil {
		names = nil
	}
	return nil, refuse(0, "it has no column %q; its %d columns of numbers are %q", r.request.Only, len(values), names)
}

// leads reports whether no column of values comes before this one.
func (r *Reading) leads(c int) bool { return !slices.Contains(r.Roles[:c], Value) }

// numberLike is a measurement with something beside it, such as <5, 1.2±0.3 or 3 kg.
var numberLike = pattern.New(`^[<>≤≥~≈$€£¥(+−-]*\s*\d[\d.,]*\s*(\)|%|±.*|\*+|\pL{1,4}\.?|[$€£¥])?$`)

// reconsider weighs a column's contents against its conventional role.
func (r *Reading) reconsider(c int, tally Tally) {
	p := r.column(c)
	switch {
	case r.Roles[c] == Value:
		if tally.Words == 0 && r.overturns(r.labelEvidence(c), "%s is read as values, but looks like labels; if so, pass --ignore %s", r.Title(c), r.Argument(c)) {
			r.Roles[c] = r.labelRole(c)
		}
	case tally.Words == 0:
		flag := "list it in --columns"
		if c == 0 {
			flag = "pass --row-names no"
		}
		if r.overturns(r.valueEvidence(c), "%s is read as labels, but looks like measurements; to fit it, %s", r.Title(c), flag) {
			r.Roles[c] = Value
		}
	case r.Roles[c] != Date && !isIDName(r.Name(c)) && (c > 0 || r.Name(c) != ""):
		at := slices.IndexFunc(p.cells, func(cell Cell) bool { return cell.Kind == Word })
		dressed := len(slices.DeleteFunc(slices.Clone(p.cells), func(cell Cell) bool { return cell.Kind == Gap || !numberLike.MatchString(cell.Text) }))
		if at >= 0 && 2*dressed > p.words+p.numbers {
			r.doubt("%s is carried as text, though it is mostly numbers, since cells such as %q are not; to fit it, write plain numbers, and to keep it out, pass --ignore %s", r.Title(c), p.cells[at].Text, r.Argument(c))
		}
	}
}

// labelEvidence is what speaks for a column of numbers being labels or dates.
func (r *Reading) labelEvidence(c int) evidence {
	const longRun = 6 // fewer numbers count up by chance
	name := r.Name(c)
	if name == "" && c > 0 || name == "t" || r.sheet.Width == 1 {
		return 0
	}
	p, leads := r.column(c), r.leads(c)
	if digits := p.paddedWidth(); digits > 0 && name != "" && leads { // postcodes, though 01 to 12 may be a scale
		return strong + fair.when(digits > 2)
	} else if digits > 2 && name != "" {
		return strong
	}
	if p.fractions > 0 || p.numbers == 0 {
		return (strong + fair.when(c == 1 && r.hasIndex())).when(leads && IsTime(name) && p.monotone && p.gaps == 0)
	}
	counts := p.counter && len(p.cells) >= longRun
	return decisive.when(keyName.MatchString(name) || indexName.MatchString(name) || stampName.MatchString(name) || p.epochs() && timeLike.MatchString(name)) - fair.when(p.gaps > 0) +
		(strong.when(isIDName(name) || periodName.MatchString(name)) + fair.when(periodName.MatchString(name) && (p.years() || c == 1 && r.hasIndex() && p.monotone && !p.repeats())) +
			strong.when(counts) + fair.when(counts && counterName.MatchString(name))).when(leads)
}

// valueEvidence is what speaks for a column of numbers being measurements, despite its name.
func (r *Reading) valueEvidence(c int) evidence {
	name, p := r.Name(c), r.column(c)
	if name == "" || p.numbers == 0 || p.paddedWidth() > 0 || keyName.MatchString(name) || indexName.MatchString(name) || stampName.MatchString(name) {
		return 0
	}
	duration := strings.EqualFold(name, "time") && p.fractions == 0 && !p.monotone && !p.years() && !p.epochs()
	return strong.when(p.fractions > 0 && !p.monotone || duration) + strong.when(p.gaps > 0) + fair.when(p.fractions > 0 && p.monotone && p.gaps > 0)
}

// labelColumn returns the column that labels the rows, or -1. It is the first of labels or dates,
// unless that only numbers the lines and the next one tells them apart. The others are carried.
func (r *Reading) labelColumn(listed []int) int {
	var columns []int
	for c, role := range r.Roles {
		if role == Label || role == Date {
			columns = append(columns, c)
		}
	}
	if columns == nil {
		return -1
	}
	chosen := columns[0]
	if at := slices.IndexFunc(columns, func(c int) bool { return slices.Contains(listed, c) }); at >= 0 {
		chosen = columns[at]
	} else if len(columns) > 1 && r.hasIndex() && r.request.RowNames != Yes && r.column(chosen).words == 0 {
		if next := r.column(columns[1]); (r.leads(columns[1]) || r.Roles[columns[1]] == Date) && next.gaps == 0 && !next.repeats() {
			chosen = columns[1]
		}
	}
	for _, c := range columns {
		if c != chosen {
			r.Roles[c] = Text
		}
	}
	return chosen
}
