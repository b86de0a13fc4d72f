package complete

import (
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// No matrix has a misfit below zero, so the misfit bounds how much better any other can be. It must
// be small beside what there is to fit, which the norm of the entries overstates if they lie on a
// baseline. And it is taken without the weights: an exact fit is the optimum for all of them, and
// heavy entries would hide the misfit of light ones.

const (
	// certifiedWithin is how many tolerances Λ and the misfit may be and still count as zero.
	// The tolerance bounds one step, and what remains is the sum of many.
	certifiedWithin = 10
	// certifiedCap keeps a loose tolerance from certifying a noisy fit. It also bounds the misfit
	// beside the answer's weakest component, since the stronger ones may be baselines of any shape.
	certifiedCap = 1e-2
	// roundingMisfit, relative to the entries, is as exact as a fit can be.
	roundingMisfit = 1e-13
)

// rms returns the root mean square of a function of the entries, which are numbered by row.
func (o *observed) rms(of func(row, e int) float64) float64 {
	by := &o.folds[0].byRow
	var squares float64
	for row, last := by.ownRange(); row < last; row++ {
		for e, end := by.span(row, allEntries); e < end; e++ {
			v := of(row, e)
			squares += v * v
		}
	}
	return math.Sqrt(o.processes.Total(squares) / float64(o.entries))
}

// deviation is the entries' standard deviation, relative to their root mean square.
func (o *observed) deviation() float64 {
	values := o.folds[0].byRow.values.Wide
	mean := o.processes.Total(dense.Sum(values)) / float64(o.entries)
	return o.rms(func(_, e int) float64 { return values[e] - mean })
}

func (a *admm) certifies(r *Result) bool {
	by, within := &a.data.folds[0].byRow, min(certifiedWithin*a.settings.Tolerance, certifiedCap)
	if !(max(r.Multiplier, r.Residual) <= within) {
		return false
	}
	misfit := a.data.rms(func(row, e int) float64 {
		return dense.Dot(a.Y.U.Row(row)[:r.Rank], a.Y.V.Row(int(by.index[e]))[:r.Rank]) - by.values.Wide[e]
	})
	last := a.Y.U.Cols - 1
	weakest := a.data.rms(func(row, e int) float64 { return a.Y.U.At(row, last) * a.Y.V.At(int(by.index[e]), last) })
	spread := a.data.deviation()
	if last > 0 { // at rank one the baseline is what there is to fit
		_, left := a.data.baseline(a.Y.V.Columns(0, 1).Clone())
		spread = min(spread, left, a.spread)
	}
	return misfit <= max(min(within*spread, certifiedCap*weakest), roundingMisfit)
}
