package matio

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/sys/words"
)

// tripletColumns says where a line of triplets keeps each part. value and
// weight are -1 if it has none.
type tripletColumns struct{ row, col, value, weight int }

func (c tripletColumns) last() int { return max(c.row, c.col, c.value, c.weight) }

var (
	idName = regexp.MustCompile(`^(?i:i|j|rows?|cols?|columns?|users?|items?|movies?|films?|products?|customers?|from|to|source|target|src|dst|nodes?|sensors?|` +
		`anchors?|names?|labels?|keys?|index|samples?|subject|gene|country|city|region|station|variable|unnamed: 0|(node|sensor|id)[ _]?[12abij]|(.*[ _.])?id|(user|item|movie|row|col|node|sensor)id)$|[a-z]I[dD]$`)
	timeName   = regexp.MustCompile(`^(?i:date|datum|time|datetime|timestamp|year|month|week|day)$`)
	stampName  = regexp.MustCompile(`^(?i:date|datetime|timestamp)$`) // unlike a time or a year, never a measurement
	valueName  = regexp.MustCompile(`^(?i:values?|val|ratings?|scores?|distances?|dist|range)$`)
	weightName = regexp.MustCompile(`^(?i:weights?|w)$`)
)

func isIDName(name string) bool { return idName.MatchString(name) }

func (d *dialect) name(c int) string {
	if d.header == nil {
		return ""
	}
	return d.header[c]
}

// hasUnnamedFirstColumn reports whether R or pandas wrote row names.
func (d *dialect) hasUnnamedFirstColumn() bool {
	return d.header != nil && d.width > 1 && (d.header[0] == "" || d.header[0] == "Unnamed: 0")
}

// isSpacer reports whether a column has neither a name nor contents, as people leave
// between the parts of a sheet. Without a header it may be a column of gaps instead.
func (d *dialect) isSpacer(c int) bool {
	return (d.header != nil || d.options.Layout == Triplets) && d.name(c) == "" && d.sampleColumnIsEmpty(c)
}

func (d *dialect) chooseLayout(tripletWidth int) error {
	o, first := d.options, 0
	if o.RowNames == Yes || o.RowNames == Detect && d.hasUnnamedFirstColumn() && !d.isSpacer(0) && d.width > tripletWidth {
		first = 1
	}
	d.layout = o.Layout
	if d.layout == Table {
		return nil
	}
	if d.width-first < tripletWidth {
		d.layout = Table
		if o.Layout == Triplets {
			return fault(d.titleLines+1, "a line has %s, and %d are needed: %s", words.Count(d.width, "field"), tripletWidth+first, strings.Join([]string{"row", "column", "value"}[:tripletWidth], ", "))
		}
		return nil
	}
	d.columns = d.findColumns(first, tripletWidth)
	if d.layout == DetectLayout {
		d.layout = Table
		if d.looksLikeTriplets(first) {
			d.layout = Triplets
		}
	}
	if d.layout == Triplets && tripletWidth > 2 {
		if name := d.name(d.columns.value); o.Layout == DetectLayout && stampName.MatchString(name) {
			return fault(d.titleLines+1, "the column after the ids is %q, so there are no values to complete; if it does hold them, pass --layout triplets", name)
		}
		return d.findWeights(first)
	}
	return nil
}

// findColumns takes the value from the column named for it, else from the third,
// and the ids from the first two others.
func (d *dialect) findColumns(first, tripletWidth int) tripletColumns {
	value := -1
	if d.header != nil {
		value = slices.IndexFunc(d.header, valueName.MatchString)
	}
	var ids []int
	for c := first; len(ids) < 3; c++ {
		if c >= d.width-1 || !d.isSpacer(c) {
			ids = append(ids, c)
		}
	}
	if ids[tripletWidth-1] >= d.width {
		ids = []int{first, first + 1, first + 2}
	}
	if value < first {
		value = ids[2]
	}
	ids = slices.DeleteFunc(ids, func(c int) bool { return c == value })
	if ids[1] >= d.width {
		ids = []int{first, first + 1}
	}
	// A date is not an id where two other columns are called ids.
	if timeName.MatchString(d.name(ids[0])) || timeName.MatchString(d.name(ids[1])) {
		var named []int
		for c := first; c < len(d.header); c++ {
			if c != value && isIDName(d.header[c]) {
				named = append(named, c)
			}
		}
		if len(named) >= 2 {
			ids = named
		}
	}
	// "col,row,value" means what it says.
	if a, b := strings.ToLower(d.name(ids[0])), strings.ToLower(d.name(ids[1])); strings.HasPrefix(a, "col") && isIDName(a) && strings.HasPrefix(b, "row") {
		ids[0], ids[1] = ids[1], ids[0]
	}
	switch row, col := d.findNames(d.header); {
	case row >= 0 && col >= 0:
		ids = []int{row, col}
		for c := first; value == row || value == col; c++ {
			value = c
		}
	case row == ids[1] || col == ids[0]:
		ids[0], ids[1] = ids[1], ids[0]
	}
	if tripletWidth == 2 {
		value = -1
	}
	return tripletColumns{ids[0], ids[1], value, -1}
}

func (d *dialect) findWeights(first int) error {
	c, choice := &d.columns, d.options.WeightColumn
	free := func(column int) bool {
		return column >= first && column != c.row && column != c.col && column != c.value
	}
	switch number, err := strconv.Atoi(choice); {
	case choice == "none":
	case choice == "":
		for column, name := range d.header {
			if free(column) && weightName.MatchString(name) {
				c.weight = column
			}
		}
		if c.weight < 0 && d.options.FourthIsWeight && d.header == nil && d.width == first+4 && !d.sampleColumnIsEmpty(first+3) {
			c.weight = first + 3
		}
	default:
		c.weight = number - 1
		if err != nil {
			c.weight = slices.IndexFunc(d.header, func(name string) bool { return strings.EqualFold(name, choice) })
		}
		if !free(c.weight) || c.weight >= d.width {
			return fault(0, "--weight-column is %q, which is none of the columns beside the ids and the value; there are %d in all", choice, d.width)
		}
	}
	return nil
}

// looksLikeTriplets asks for two columns of ids without gaps, and then weighs
// what speaks for a table whose first columns only happen to be whole numbers.
func (d *dialect) looksLikeTriplets(first int) bool {
	c := d.columns
	rows, cols, values := d.sampleColumn(c.row), d.sampleColumn(c.col), d.sampleColumn(c.value)
	// A table can have a column called "score" too, but it names each row once.
	named := isIDName(d.name(c.row)) && isIDName(d.name(c.col)) || valueName.MatchString(d.name(c.value)) && d.areIDs(rows) && d.areIDs(cols) && hasRepeats(rows)
	row, col := d.findNames(d.header)
	if (named || row >= 0 && col >= 0) && d.width-first <= 8 {
		return true
	}
	if !d.areIDs(rows) || !d.areIDs(cols) || 2*d.count(values, textKind) > len(values) || d.isDistanceTable() {
		return false
	}
	extra, gaps := 0, 0
	for column := first; column < d.width; column++ {
		if fields := d.sampleColumn(column); !allEmpty(fields) || column <= c.last() && !d.isSpacer(column) {
			if column != c.row && column != c.col {
				gaps += d.count(fields, gapKind)
			}
			if column > c.last() && d.count(fields, numberKind) > 0 {
				extra++
			}
		}
	}
	repeats, wordCols := hasRepeats(rows) || hasRepeats(cols), d.count(cols, textKind) > 0
	switch {
	case extra > 2:
		return wordCols && hasRepeats(rows) && hasRepeats(cols)
	case gaps > 0:
		return hasRepeats(rows) && (wordCols || extra < 2 && 4*gaps <= len(rows))
	case first == 1:
		return repeats
	}
	// Without gaps a table would have nothing to complete.
	return true
}

func (d *dialect) areIDs(column [][]byte) bool {
	texts := d.count(column, textKind)
	return !slices.ContainsFunc(column, func(field []byte) bool {
		value, k := d.read(field)
		// Among words, NA is Namibia and 1.5 a name.
		return len(field) == 0 || texts == 0 && (k != numberKind || value != float64(int64(value)))
	})
}

func hasRepeats(column [][]byte) bool {
	seen := map[string]bool{}
	for _, field := range column {
		if seen[string(field)] {
			return true
		}
		seen[string(field)] = true
	}
	return false
}

// isDistanceTable reports whether the file is square, with zeros on its diagonal, and
// symmetric or triangular.
func (d *dialect) isDistanceTable() bool {
	n := len(d.sample)
	if !d.whole || n != d.width && n != d.width-1 {
		return false
	}
	var greaterAbove, greaterBelow, bothSet bool
	for i, r := range d.sample {
		for j, field := range r.fields[d.width-n:] {
			value, _ := d.read(field)
			mirror, _ := d.read(d.sample[j].fields[d.width-n+i])
			if i == j && value != 0 {
				return false
			}
			greaterAbove, greaterBelow = greaterAbove || i < j && value > mirror, greaterBelow || i > j && value > mirror
			bothSet = bothSet || value*mirror > 0 || min(value, mirror) < 0
		}
	}
	return !greaterAbove && !greaterBelow || greaterAbove != greaterBelow && !bothSet
}
