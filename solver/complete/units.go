package complete

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/entries"
	"github.com/lowrank/lowrank/internal/num/robust"
	"github.com/lowrank/lowrank/internal/sys/count"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// columnUnits is the centre and spread of each column. Dividing by the spread keeps a column in
// grams from drowning one in tonnes, but where the unit is the same it amplifies the noise of
// the quiet columns. So both are tried.
type columnUnits struct{ centre, spread []float64 }

// measureColumns measures every so many columns on a view of their entries. The others get NaN.
func measureColumns(by *side, v view, every int) *columnUnits {
	u := &columnUnits{centre: make([]float64, by.groups()), spread: make([]float64, by.groups())}
	first, last := by.ownRange()
	par.Ranges(last-first, 64, func(lo, hi int) {
		var values []float64
		for j := first + lo; j < first+hi; j++ {
			if j%every != 0 {
				u.spread[j] = math.NaN()
				continue
			}
			from, to := by.span(j, v)
			values = values[:0]
			for e := from; e < to; e += (to-from)/sampleSize + 1 {
				values = append(values, by.values.At(e))
			}
			u.centre[j], u.spread[j] = robust.CentreAndSpread(values)
		}
	})
	by.publish(dense.Over(by.groups(), 1, u.centre))
	by.publish(dense.Over(by.groups(), 1, u.spread))
	// A column of one value takes the least unit, and one of few entries that of its values.
	least := 1.0
	for _, spread := range u.spread {
		if spread > 0 {
			least = min(least, spread)
		}
	}
	for j, spread := range u.spread {
		switch size := max(math.Abs(u.centre[j]), least); {
		case spread == 0 && by.count(j, v) < leastForSpread:
			u.spread[j] = size
		case spread == 0:
			u.spread[j] = max(least, 1e-8*size)
		}
	}
	return u
}

// unlike reports whether the spreads differ so widely that the columns may have different units.
// The fewer entries they have, the more they differ by chance.
func (u *columnUnits) unlike(by *side, least float64) bool {
	var sorted []float64
	measured := 0
	for j, spread := range u.spread {
		measured += count.If(spread > 0)
		if spread > 0 && by.count(j, allEntries) >= leastForSpread {
			sorted = append(sorted, spread)
		}
	}
	slices.Sort(sorted)
	n, ratio := len(sorted), least*math.Pow(unlikeSpreads, 2*leastForSpread*float64(by.groups())/float64(by.total(allEntries)))
	return 2*n > measured && (sorted[n*9/10] > ratio*sorted[n/10] || sorted[n-1] > ratio*ratio*sorted[n/2] || sorted[n/2] > ratio*ratio*sorted[0])
}

// standardised returns a fold's values, by row and by column, in these units.
func (u *columnUnits) standardised(f *fold) [2]entries.Values {
	byRow, byCol := make([]float64, len(f.byRow.index)), make([]float64, len(f.byCol.index))
	for e, j := range f.byRow.index {
		byRow[e] = (f.byRow.values.At(e) - u.centre[j]) / u.spread[j]
	}
	for j := range f.byCol.groups() {
		for e, end := f.byCol.span(j, allEntries); e < end; e++ {
			byCol[e] = (f.byCol.values.At(e) - u.centre[j]) / u.spread[j]
		}
	}
	return [2]entries.Values{{Wide: byRow}, {Wide: byCol}}
}
