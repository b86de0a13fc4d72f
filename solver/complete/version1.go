package complete

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
)

// firstVersion is what is read of a checkpoint of format version 1, whose search no longer
// exists: its fits. The best becomes the starting point.
type firstVersion struct {
	best, champion firstCandidate
	polish         struct{ Fit firstFit }
	rescaled       bool // best and polish are in units of the columns' deviations
}

type firstCandidate struct{ Fits []firstFit }

// firstFit is U·Vᵀ. With offsets, the first two columns are theirs.
type firstFit struct {
	U, V    dense.Matrix
	Offsets struct{ Rows, Cols bool }
}

// startingPoint returns the components of a version-1 checkpoint's best fit or else of
// Settings.Start, in the solver's numbering and unit.
func (a *selection) startingPoint() (left, right dense.Matrix, ok bool) {
	v := &a.first
	fit, rescaled := v.polish.Fit, v.rescaled
	switch {
	case fit.U.Rows > 0:
	case len(v.champion.Fits) > 0: // the winner of the whole searches; best is from an unfinished one
		fit, rescaled = v.champion.Fits[0], false
	case len(v.best.Fits) > 0:
		fit = v.best.Fits[0]
	}
	lead := 0
	if fit.Offsets.Rows || fit.Offsets.Cols {
		lead = 2
	}
	if fit.U.Cols == lead {
		left, right = a.data.startingFactors(a.settings)
		return left, right, left.Cols > 0
	}
	left, right = fit.U.Columns(lead, fit.U.Cols).Clone(), fit.V.Columns(lead, fit.V.Cols).Clone()
	if by := &a.data.folds[0].byCol; rescaled {
		deviations := dense.New(by.groups(), 1)
		for j, last := by.ownRange(); j < last; j++ {
			deviations.Data[j] = math.Sqrt(max(stat.PopVariance(by.values.Slice(by.begin[j], by.begin[j+1]), nil), 0))
		}
		by.publish(deviations)
		right.ScaleRows(deviations.Data)
	}
	return left, right, true
}

// startingFactors returns Settings.Start in the solver's numbering and unit, with an orthonormal
// right factor if its is. They have no columns if there is none.
func (o *observed) startingFactors(s Settings) (left, right dense.Matrix) {
	if s.Start == nil || s.Method != ADMM && s.Start.S[0] == 0 {
		return dense.New(o.rows.kept(), 0), dense.New(o.cols.kept(), 0)
	}
	left = o.rows.gather(run.Left(s.Start))
	left.Scale(1 / o.scale)
	return left, o.cols.gather(dense.Of(s.Start.V))
}
