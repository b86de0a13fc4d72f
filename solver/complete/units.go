package complete

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// columnUnits is the centre and spread of each column. Dividing by the spread
// keeps a column in grams from drowning one in tonnes, but where the noise is the
// same everywhere it amplifies that of the quiet columns. So the search tries both.
type columnUnits struct {
	centre, spread []float64
	original       [][]float64 // each side's values before rescaling
}

// measureColumns returns nil if the columns are of similar size, or too thinly
// observed to tell.
func measureColumns(data *observed) *columnUnits {
	by := &data.folds[0].byCol
	u := &columnUnits{centre: make([]float64, by.groups()), spread: make([]float64, by.groups())}
	enough := max(3, min(8, data.rows.kept()/2))
	first, last := by.ownRange()
	par.Ranges(last-first, 512, func(lo, hi int) {
		for j := first + lo; j < first+hi; j++ {
			u.centre[j], u.spread[j] = centreAndSpread(by.values[by.begin[j]:by.begin[j+1]])
		}
	})
	by.publish(dense.Over(by.groups(), 1, u.centre))
	by.publish(dense.Over(by.groups(), 1, u.spread))
	var spreads []float64
	for j, spread := range u.spread {
		if spread > 0 && by.count(j, allEntries) >= enough {
			spreads = append(spreads, spread)
		}
	}
	n := len(spreads)
	if slices.Sort(spreads); 2*n <= by.groups() {
		return nil
	}
	median := spreads[n/2]
	if spreads[n*9/10] < 3*spreads[n/10] && spreads[n-1] < 5*median && median < 10*spreads[0] {
		return nil
	}
	for j, spread := range u.spread {
		if spread == 0 {
			u.spread[j] = 1e-8 * max(math.Abs(u.centre[j]), spreads[0])
		}
	}
	return u
}

// centreAndSpread takes a spread that is only rounding for none.
func centreAndSpread(values []float64) (centre, spread float64) {
	centre = dense.Sum(values) / float64(len(values))
	for _, v := range values {
		spread += (v - centre) * (v - centre)
	}
	if spread = math.Sqrt(spread / float64(len(values))); spread <= 1e-14*math.Abs(centre) {
		spread = 0
	}
	return centre, spread
}

func (u *columnUnits) rescale(data *observed) {
	u.original = nil
	for _, f := range data.folds {
		u.original = append(u.original, slices.Clone(f.byRow.values), slices.Clone(f.byCol.values))
		for e, j := range f.byRow.index {
			f.byRow.values[e] = (f.byRow.values[e] - u.centre[j]) / u.spread[j]
		}
		for j := range f.byCol.groups() {
			for e, end := f.byCol.span(j, allEntries); e < end; e++ {
				f.byCol.values[e] = (f.byCol.values[e] - u.centre[j]) / u.spread[j]
			}
		}
	}
}

func (u *columnUnits) restore(data *observed) {
	for i, f := range data.folds {
		f.byRow.values, f.byCol.values = u.original[2*i], u.original[2*i+1]
	}
	u.original = nil
}

// heldOutSpreads returns the spread of the column of each held-out entry.
func (u *columnUnits) heldOutSpreads(data *observed) (spreads []float64) {
	for _, f := range data.folds {
		spreads = f.byRow.appendForHeldOut(spreads, func(e int) float64 { return u.spread[f.byRow.index[e]] })
	}
	return spreads
}

// helps compares the two searches entry by entry, in a way that no column's unit
// can sway. Errors below 1e-7 of their column's spread count as none.
func (u *columnUnits) helps(data *observed, rescaled, plain *candidate) bool {
	spreads := u.heldOutSpreads(data)
	return pairedScore(len(spreads), func(e int) float64 {
		a, b := math.Pow(rescaled.Errors[e], 2), math.Pow(plain.Errors[e]/spreads[e], 2)
		return (b - a) / (a + b + 1e-14)
	}) > 1
}
