package complete

import (
	"github.com/lowrank/lowrank/internal/num/dense"
)

// alternateOffsets lists the offsets to try instead of the best candidate's.
// Any matrix with a mean looks at first as if it had offsets, and small true ones
// show only once the components are fitted.
func (a *search) alternateOffsets(mayAdd bool) []offsets {
	switch now := a.Best.offsets(); {
	case a.settings.Method != Auto || a.Pass != firstPass:
		return nil
	case now.Rows && now.Cols:
		return []offsets{{Cols: true}, {Rows: true}}
	case now.any():
		return []offsets{{}}
	case mayAdd && !a.isExact(&a.Best) && a.residualShowsOffsets():
		return []offsets{{Rows: true, Cols: true}}
	}
	return nil
}

// residualShowsOffsets reports whether the sums of the misfit along rows or
// columns are larger than noise would make them.
func (a *search) residualShowsOffsets() bool {
	f, on := &a.Best.Fits[0], a.data.folds[0]
	shows := func(by *side, own, other dense.Matrix) bool {
		residuals := by.weightedResiduals(trainingEntries, own, other)
		return by.sum(func(first, last int) (excess float64) {
			for i := first; i < last; i++ {
				lo, hi := by.span(i, trainingEntries)
				row := residuals[lo:hi]
				sum := dense.Sum(row)
				excess += sum*sum - 1.1*squaredNorm(row)
			}
			return excess
		}) > 0
	}
	return shows(&on.byRow, f.U, f.V) || shows(&on.byCol, f.V, f.U)
}

func (a *search) tryOffsets() error {
	if len(a.Plan.Alternates) == 0 {
		return a.endSearch()
	}
	want := a.Plan.Alternates[0]
	a.Plan.Alternates = a.Plan.Alternates[1:]
	trial := a.Best.mapped(func(f fit) fit { return f.withOffsets(want) })
	// Small penalties on the remaining offsets let them take what they can before
	// the rank is cut back.
	trial.Penalties.RowOffsets, trial.Penalties.ColOffsets = 1e-6*trial.Penalties.Factors, 1e-6*trial.Penalties.Factors
	if err := a.rebalance(&trial, a.Best.rank()); err != nil {
		return err
	}
	trial.Penalties = a.Best.Penalties
	a.begin(changeOffsets, trial)
	return nil
}
