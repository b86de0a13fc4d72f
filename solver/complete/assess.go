package complete

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/words"
)

// assess completes a result with all that says how far to trust it: standard errors, suspect
// entries, limits, and the error on held-out entries.
func (a *selection) assess(r *Result, e *estimate) {
	o, m := a.data, r.Model
	held := o.held[:len(a.best.predictions)]
	interpolated := a.stage == interpolating
	if len(held) < minHeldOut || interpolated {
		held = nil
	}
	robust := a.isRobust(a.trial.design) && !interpolated
	m.Posterior = o.posterior(m, e, a.calibration(held), robust)

	suspect := map[[2]int]bool{}
	if robust {
		o.measureMisfit(r, true)
		for _, s := range r.Suspects {
			suspect[[2]int{o.rows.place[s.Row], o.cols.place[s.Col]}] = true
		}
	}
	// An exact fit needs no limits, and may rightly go beyond all the entries.
	if m.Ranges == nil && a.settings.Range == (Range{}) && a.settings.Method == Auto && !a.settings.Log && !a.exact {
		m.Ranges = o.findRanges(o.tabular || e.units != nil, suspect)
	}
	if !robust || m.Ranges != nil {
		o.measureMisfit(r, false)
	}
	a.describeHeldOut(r, held, suspect)

	if len(r.Suspects) > 0 {
		r.warn("outliers were discounted: %s far from what the others predict", words.Count(len(r.Suspects), "entry"))
	}
	if len(o.held) < minHeldOut {
		r.warn("there are too few entries to hold any out, so the rank and the error on unseen entries are unchecked")
	}
	all := o.all
	if given, lo, hi := a.settings.Range, m.unlinked(o.restored(all.Lo)), m.unlinked(o.restored(all.Hi)); given != (Range{}) && (lo < given.Lo-1e-12*math.Abs(lo) || hi > given.Hi+1e-12*math.Abs(hi)) {
		r.warn("the entries run from %.6g to %.6g, beyond the limits on the predictions", lo, hi)
	}
	if all.Lo == all.Hi && o.entries > 1 {
		r.warn("all the entries are the same, so there are no values to complete, and nothing says which other pairs exist")
		r.HeldOut, r.HeldOutError = 0, 0
	} else if r.Rank == 0 && r.Residual > 1e-8 && len(held) > 0 {
		r.warn("no low-rank component predicted held-out entries; either there is none, or there are too few entries to find it")
	}
	if !a.settings.Log && !a.exact && a.logWouldHelp(held, suspect) {
		r.warn("the entries are positive and their errors grow with their size; fitting their logarithm (--log) may predict better")
	}
}

func (r *Result) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

// calibration returns the factor on the variances by which 95% of the held-out entries, gross
// outliers apart, lie within 1.96 standard errors.
func (a *selection) calibration(held []heldOutEntry) float64 {
	const level, gaussianSquare = 0.95, 1.96 * 1.96
	var squares []float64
	for e := 0; e < len(held); e += len(held)/sampleSize + 1 {
		miss := held[e].value - a.best.predictions[e]
		squares = append(squares, miss*miss/(a.best.variances[e]+1e-300))
	}
	slices.Sort(squares)
	if len(squares) == 0 {
		return 1
	}
	good, _ := slices.BinarySearch(squares, suspectErrors*suspectErrors*squares[len(squares)*3/4]+1e-300)
	return max(squares[int(level*float64(good))]/gaussianSquare, 1e-6)
}

// describeHeldOut gives the error on the held-out entries that are not suspect.
func (a *selection) describeHeldOut(r *Result, held []heldOutEntry, suspect map[[2]int]bool) {
	// priorEntries is the weight of a column's stated error beside its held-out entries.
	const priorEntries = 2
	o, m := a.data, r.Model
	squares, counts := make([]float64, len(o.cols.place)), make([]float64, len(o.cols.place))
	for e, entry := range held {
		if j := o.cols.original[entry.col]; !suspect[[2]int{entry.row, entry.col}] {
			miss := m.unlinked(entry.value*o.scale) - m.finished(a.best.predictions[e]*o.scale, j)
			squares[j], counts[j] = squares[j]+entry.weight*miss*miss, counts[j]+1
		}
	}
	r.HeldOut = int(dense.Sum(counts))
	if r.HeldOut == 0 {
		return
	}
	r.HeldOutError = math.Sqrt(dense.Sum(squares) / float64(r.HeldOut))
	if a.traits.units == nil {
		return
	}
	const rowsToAverage = 32
	for j := range squares {
		var stated []float64
		for i := 0; i < o.rows.kept(); i += o.rows.kept()/rowsToAverage + 1 {
			deviation, _ := m.StandardError(o.rows.original[i], j)
			stated = append(stated, deviation)
		}
		r.ColumnErrors = append(r.ColumnErrors, math.Sqrt((squares[j]+priorEntries*math.Pow(dense.RMS(stated), 2))/(counts[j]+priorEntries)))
	}
}

// logWouldHelp reports whether the entries are positive and skewed, and the larger ones are
// predicted worse, as under noise that multiplies.
func (a *selection) logWouldHelp(held []heldOutEntry, suspect map[[2]int]bool) bool {
	const skewed, growing = 2, 0.25 // an exponential distribution's skewness, and a correlation
	if a.traits.graded || len(held) < 10*minHeldOut || a.data.valuesOf(-1, suspect).Lo <= 0 {
		return false
	}
	var values, misses []float64
	for e, entry := range held {
		unit := 1.0
		if a.traits.units != nil {
			unit = a.traits.units.centre[entry.col]
		}
		if !suspect[[2]int{entry.row, entry.col}] {
			values, misses = append(values, entry.value/unit), append(misses, math.Abs(entry.value-a.best.predictions[e])/unit)
		}
	}
	return stat.Skew(values, nil) > skewed && stat.Correlation(values, misses, nil) > growing
}
