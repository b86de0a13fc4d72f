package complete

import (
	"fmt"
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/words"
)

// describe fills in a result from a fit, whose columns are in the given units if
// those are not nil.
func (o *observed) describe(r *Result, f *fit, units *columnUnits) (err error) {
	if r.Model, r.Rank, err = o.model(f, units); err != nil {
		return err
	}
	o.measureMisfit(r, units)
	r.Coverage = o.coverage(r.Rank)
	c, warn := r.Coverage, func(format string, args ...any) { r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...)) }
	if c.EmptyRows+c.EmptyCols > 0 {
		warn("%s and %s are empty; they are filled from the offsets or the mean", words.Count(c.EmptyRows, "row"), words.Count(c.EmptyCols, "column"))
	}
	if c.ThinRows+c.ThinCols > 0 {
		warn("%s and %s have fewer entries than the rank, %d; their values are pulled towards the average", words.Count(c.ThinRows, "row"), words.Count(c.ThinCols, "column"), r.Rank)
	}
	if c.Blocks > 1 {
		warn("the entries form %d disconnected blocks; pairs from different blocks are filled from the offsets or the mean", c.Blocks)
	}
	if unknowns := r.Rank * (o.rows.kept() + o.cols.kept() - r.Rank); r.Settings.Method == ADMM && unknowns > o.entries {
		warn("a matrix of rank %d has %d unknowns and there are only %d entries, so many fit equally well", r.Rank, unknowns, o.entries)
	}
	return nil
}

// model converts a fit to the caller's numbering and unit.
func (o *observed) model(f *fit, units *columnUnits) (*Model, int, error) {
	rowOffsets, colOffsets := dense.New(f.U.Rows, 1), dense.New(f.V.Rows, 1)
	if f.Offsets.any() {
		rowOffsets.Copy(f.U.Columns(rowOffsetColumn, rowOffsetColumn+1))
		colOffsets.Copy(f.V.Columns(colOffsetColumn, colOffsetColumn+1))
	}
	u, v := f.components()
	m, mean := &Model{RowBlocks: o.rows.block, ColBlocks: o.cols.block, WeightUnit: o.weightUnit}, f.Mean
	if v = v.Clone(); units != nil {
		v.ScaleRows(units.spread)
		for j, spread := range units.spread {
			colOffsets.Data[j] = units.centre[j] + spread*colOffsets.Data[j]
		}
		// No mean is split off: adding it back would cost a small column its digits.
		m.ColScales, mean = o.cols.scatter(dense.Over(v.Rows, 1, units.spread)).Data, 0
	}
	addToColumn(colOffsets, 0, -mean)
	for _, part := range []dense.Matrix{v, rowOffsets, colOffsets} {
		part.Scale(o.scale)
	}
	m.Offsets = Additive{Mean: mean * o.scale, Rows: o.rows.scatter(rowOffsets).Data, Cols: o.cols.scatter(colOffsets).Data}
	factors, _, err := run.Factors(u, v, 0)
	if err != nil {
		return nil, 0, err
	}
	rank := o.significantRank(factors.S, units)
	factors.S = factors.S[:max(rank, 1)]
	factors.U = o.rows.scatter(dense.Of(factors.U).Columns(0, len(factors.S))).Mat()
	factors.V = o.cols.scatter(dense.Of(factors.V).Columns(0, len(factors.S))).Mat()
	m.Factors = factors
	m.Fallback = o.fallback(m)
	return m, rank, nil
}

// significantRank leaves out the components that the penalty has driven down to
// rounding, which a column in a small unit must not be mistaken for.
func (o *observed) significantRank(s []float64, units *columnUnits) (rank int) {
	floor := 1e-13 * o.scale * math.Sqrt(float64(o.entries))
	if units != nil {
		floor = 0
	}
	for _, value := range s {
		rank += one(value > floor)
	}
	return rank
}

// fallback averages each row's and each column's predictions over its block.
func (o *observed) fallback(m *Model) Additive {
	by := &o.folds[0].byRow
	left, right := run.Left(m.Factors), dense.Of(m.Factors.V)
	rows := averagePredictions(left, right, m.Offsets.Rows, m.Offsets.Cols, o.rows, o.cols)
	cols := averagePredictions(right, left, m.Offsets.Cols, m.Offsets.Rows, o.cols, o.rows)
	var mean float64
	for _, i := range o.rows.original {
		mean += rows[i] / float64(by.groups())
	}
	for _, side := range []struct {
		averages []float64
		axis
	}{{rows, o.rows}, {cols, o.cols}} {
		for _, i := range side.original {
			side.averages[i] -= mean
		}
	}
	return Additive{Mean: m.Offsets.Mean + mean, Rows: rows, Cols: cols}
}

func averagePredictions(own, other dense.Matrix, ownOffsets, otherOffsets []float64, ownAxis, otherAxis axis) []float64 {
	averages, centre := make([]float64, own.Rows), make([]float64, own.Cols)
	for b := range len(ownAxis.starts) - 1 {
		members := otherAxis.original[otherAxis.starts[b]:otherAxis.starts[b+1]]
		clear(centre)
		var offset float64
		for _, j := range members {
			offset += otherOffsets[j]
			for k, x := range other.Row(j) {
				centre[k] += x
			}
		}
		for _, i := range ownAxis.original[ownAxis.starts[b]:ownAxis.starts[b+1]] {
			averages[i] = ownOffsets[i] + (offset+dense.Dot(own.Row(i), centre))/float64(len(members))
		}
	}
	return averages
}

// measureMisfit recomputes the objective from the model that is returned.
func (o *observed) measureMisfit(r *Result, units *columnUnits) {
	if units != nil {
		units.restore(o)
	}
	m, by := r.Model, &o.folds[0].byRow
	left, right := run.Left(m.Factors), dense.Of(m.Factors.V)
	if dense.Norm(m.Offsets.Rows)+dense.Norm(m.Offsets.Cols)+math.Abs(m.Offsets.Mean) > 0 {
		left = dense.Beside(dense.Over(left.Rows, 1, m.Offsets.Rows), dense.New(left.Rows, 1), left)
		right = dense.Beside(dense.New(right.Rows, 1), dense.Over(right.Rows, 1, m.Offsets.Cols), right)
		addToColumn(left, rowOffsetColumn, m.Offsets.Mean)
		addToColumn(left, colOffsetColumn, 1)
		addToColumn(right, rowOffsetColumn, 1)
	}
	left = o.rows.gather(left)
	left.Scale(1 / o.scale)
	squares := by.weightedSquares(by.residuals(allEntries, left, o.cols.gather(right)))
	r.Objective, r.Residual = squares*o.scale*o.scale, math.Sqrt(squares/max(by.weightedSquares(by.values), 1e-300))
}

func (o *observed) coverage(rank int) Coverage {
	thin := func(by *side) (count int) {
		for i := range by.groups() {
			count += one(by.count(i, allEntries) < rank)
		}
		return count
	}
	return Coverage{
		Entries:   o.entries,
		EmptyRows: len(o.rows.place) - o.rows.kept(), EmptyCols: len(o.cols.place) - o.cols.kept(),
		ThinRows: thin(&o.folds[0].byRow), ThinCols: thin(&o.folds[0].byCol),
		Blocks: len(o.rows.starts) - 1,
	}
}

// describeHeldOut adds the estimate of the error on unseen entries.
func (o *observed) describeHeldOut(r *Result, c *candidate, units *columnUnits) {
	if len(c.Errors) == 0 {
		r.Warnings = append(r.Warnings, "there are too few entries to hold any out, so the rank and the error on unseen entries are unchecked")
		return
	}
	errors := c.Errors
	if units != nil {
		errors = units.heldOutSpreads(o)
		for e, scaled := range c.Errors {
			errors[e] *= scaled
		}
	}
	r.HeldOut, r.HeldOutError = len(errors), dense.RMS(errors)*o.scale
	if r.Rank == 0 && r.Residual > 1e-8 {
		r.Warnings = append(r.Warnings, "no low-rank component predicted held-out entries; either there is none, or there are too few entries to find it")
	}
}
