package sdp

import (
	"fmt"
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/solver"
)

// describe gives the answer in the caller's units.
func (d *driver) describe(r *Result, status solver.Status) (err error) {
	if d.Verdict == 0 {
		if err := d.keepCurrent(); err != nil {
			return err
		}
	}
	best := d.Best
	if d.BestMethod == Factored { // the others' columns are in order already
		best.F, _, err = run.Principal(best.F, roundingLevel)
		if err != nil {
			return err
		}
	}
	best = d.trimmed(best)
	unit := d.scale * d.gain
	r.Rank, r.Objective, r.Bound, r.Residual, r.Settings.Method = best.F.Cols, unit*best.Value, unit*best.Bound, best.residual(), d.BestMethod
	r.PrimalInfeasibility, r.DualInfeasibility, r.Gap, r.BoundProved = best.Primal, best.Dual, best.Gap, best.Deficit == 0
	r.X, r.Dual = run.Gram(d.givenFactor(best.F, math.Sqrt(d.scale))), d.givenDual(best.Y, d.gain)
	switch {
	case d.DualRay != nil:
		r.DualRay, r.Bound, r.BoundProved = d.givenDual(d.DualRay, 1/d.scale), 0, false
	case d.PrimalRay.Rows > 0: // the model has no objective by now
		r.PrimalRay, r.BoundProved = run.Gram(d.givenFactor(d.PrimalRay, 1/math.Sqrt(d.gain))), false
		r.Objective = unit * d.equilibrated.value(best.F)
	case d.settings.RankOne:
		r.RankOne, err = d.describeRankOne()
	}
	if status == solver.Converged {
		d.qualify(r, best)
	}
	return err
}

// qualify warns of what a converged answer does not show.
func (d *driver) qualify(r *Result, s solution) {
	if !r.BoundProved {
		r.Warnings = append(r.Warnings, "the bound is not proved: the dual point is feasible only to within the tolerance")
	}
	if size := math.Pow(s.F.MaxAbs(), 2); size > suspectGrowth {
		r.Warnings = append(r.Warnings, fmt.Sprintf("X is %.0e times as large as the data suggest; the constraints may be met only in the limit, or the optimum not attained", size))
	}
}

// trimmed drops the last columns, which must be the weakest, if the certificate holds without them.
func (d *driver) trimmed(s solution) solution {
	strengths := make([]float64, s.F.Cols)
	for i := 0; i < s.F.Rows && s.F.Cols > 0; i++ {
		for c, v := range s.F.Row(i) {
			strengths[c] += v * v
		}
	}
	for _, cutoff := range trimCutoffs {
		short, rank := s, len(strengths)
		for rank > 0 && strengths[rank-1] <= cutoff*strengths[0] {
			rank--
		}
		short.F = s.F.Columns(0, rank).Clone()
		if d.diagonal != nil && rank > 0 {
			d.rescaleRows(short.F)
		}
		d.judge(&short, d.settings.Tolerance)
		if short.residual() <= d.settings.Tolerance {
			return short
		}
	}
	return s
}

// givenFactor and givenDual return copies in the caller's units, but for the common factor given.
func (m *model) givenFactor(f dense.Matrix, factor float64) dense.Matrix {
	f = f.Clone()
	f.ScaleRows(m.units)
	f.Scale(factor)
	return f
}

func (m *model) givenDual(y []float64, factor float64) []float64 {
	given := make([]float64, len(y))
	for k, v := range y {
		given[k] = v * m.rowScale[k] * factor
	}
	return given
}

// ownFactor and ownDual convert a solution from the caller's units.
func (m *model) ownFactor(f dense.Matrix) dense.Matrix {
	for i, unit := range m.units {
		f.RowRange(i, i+1).Scale(1 / unit / math.Sqrt(m.scale))
	}
	return f
}

func (m *model) ownDual(y []float64) []float64 {
	for k := range y {
		y[k] /= m.rowScale[k] * m.gain
	}
	return y
}
