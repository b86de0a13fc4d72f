package roles

import (
	"cmp"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"
)

// assignList gives every column its role, from the entry and any further columns that --columns lists.
func (r *Reading) assignList(e entry, further []int) error {
	r.List = true
	for c := range r.Roles {
		if !r.isSpacer(c) {
			r.Roles[c] = Unused
		}
	}
	r.Roles[e.row], r.Roles[e.col] = Row, Col
	if r.request.Pairs {
		return nil
	}
	lower, upper := r.boundColumns(e, further)
	if lower >= 0 && upper >= 0 {
		r.Roles[lower], r.Roles[upper] = Lower, Upper
		if slices.ContainsFunc(r.Names, weightName.MatchString) {
			r.doubt("the weights were not used, since an interval's width sets its weight")
		}
		return nil
	} else if r.request.Bounds {
		return refuse(0, "with --bounds its lines must be id,id,lower,upper")
	}
	r.Roles[e.value] = Value
	weight, err := r.weightColumn(further)
	if weight >= 0 {
		r.Roles[weight] = Weight
	}
	if r.request.Distances && r.request.Weight == "" && further == nil && r.couldBeBounds(e.value) {
		r.doubt("%s and %s look like lower and upper bounds, but the first was taken as the distance; if they are bounds, pass --bounds", r.Title(e.value), r.Title(e.value+1))
	}
	return err
}

// boundColumns returns the columns of lower and upper bounds, or -1. Where one is named, the values are the other.
func (r *Reading) boundColumns(e entry, further []int) (lower, upper int) {
	if !r.request.Distances {
		return -1, -1
	}
	lower, upper = slices.IndexFunc(r.Names, lowerName.MatchString), slices.IndexFunc(r.Names, upperName.MatchString)
	switch next := e.value + 1; {
	case len(further) > 0 && (r.request.Bounds || further[0] == upper):
		return e.value, further[0]
	case len(r.request.Columns) > 0:
		return -1, -1
	case lower < 0 && upper >= 0 && upper != e.value:
		lower = e.value
	case upper < 0 && lower >= 0 && lower != e.value:
		upper = e.value
	case upper < 0 && r.request.Bounds && next < r.sheet.Width && r.Roles[next] == Unused:
		lower, upper = e.value, next
	}
	for _, c := range []int{lower, upper} {
		if c < 0 || r.Roles[c] != Unused || r.ignored[c] {
			return -1, -1
		}
	}
	return lower, upper
}

// couldBeBounds reports whether a column and the next could be the ends of intervals. Upper bounds
// rise with lower ones, whereas weights fall with the distance, or ignore it.
func (r *Reading) couldBeBounds(c int) bool {
	const leastCorrelation = 0.3
	if c+1 == r.sheet.Width || weightName.MatchString(r.Name(c+1)) || r.ignored[c+1] || r.Roles[c+1] == Row || r.Roles[c+1] == Col {
		return false
	}
	var lower, upper []float64
	for _, l := range r.data {
		lower, upper = append(lower, l.Cells[c].Value), append(upper, l.Cells[c+1].Value)
		if !(l.Cells[c].Value <= l.Cells[c+1].Value) {
			return false
		}
	}
	below, above := r.column(c), r.column(c+1)
	return above.least < above.greatest && (below.least == below.greatest || stat.Correlation(lower, upper, nil) > leastCorrelation)
}

// weightColumn returns the column of weights, or -1.
func (r *Reading) weightColumn(further []int) (int, error) {
	free := func(c int) bool {
		return c >= 0 && c < r.sheet.Width && (r.Roles[c] == Unused || r.Roles[c] == Spacer) && !r.ignored[c]
	}
	choice := r.request.Weight
	switch number, err := strconv.Atoi(choice); {
	case choice == "none":
	case choice != "":
		c := number - 1
		if err != nil {
			c = r.named(choice)
		}
		if !free(c) {
			return -1, refuse(0, "--weight-column is %q, which is none of the columns beside the ids and the value; there are %d in all", choice, r.sheet.Width)
		}
		return c, nil
	case len(further) > 0:
		return further[0], nil
	case len(r.request.Columns) > 0:
	case r.Names != nil:
		for c, name := range slices.Backward(r.Names) {
			if free(c) && weightName.MatchString(name) {
				return c, nil
			}
		}
	case cmp.Or(r.request.FourthIsWeight, r.request.Distances):
		if columns := r.candidates(); len(columns) == 4 && free(columns[3]) && !r.column(columns[3]).blank() {
			return columns[3], nil
		}
	}
	return -1, nil
}
