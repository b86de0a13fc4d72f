package complete

import (
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/solver"
)

// offsets says which additive terms a fit has. Either brings a mean with it.
type offsets struct{ Rows, Cols bool }

func (o offsets) any() bool { return o.Rows || o.Cols }

// fit is the matrix U·Vᵀ in the solver's numbering and unit.
//
// With offsets the factors have two leading columns, U = [a, 1, …] and
// V = [1, b + Mean, …], so that the same kernels serve both kinds of model. An
// offset that is switched off stays at zero.
type fit struct {
	U, V    dense.Matrix
	Offsets offsets
	Mean    float64

	// S is the singular values of the low-rank part as of the last rebalancing.
	S []float64
}

// The leading columns of a fit with offsets.
const (
	rowOffsetColumn = 0
	colOffsetColumn = 1
)

func (f *fit) lead() int { return 2 * one(f.Offsets.any()) }
func (f *fit) rank() int { return f.U.Cols - f.lead() }

// components returns views of the factors of the low-rank part.
func (f *fit) components() (u, v dense.Matrix) {
	return f.U.Columns(f.lead(), f.U.Cols), f.V.Columns(f.lead(), f.V.Cols)
}

func (f fit) clone() fit { return f.truncated(f.rank()) }

// truncated returns a copy with only the first k components.
func (f fit) truncated(k int) fit {
	f.U, f.V = f.U.Columns(0, f.lead()+k).Clone(), f.V.Columns(0, f.lead()+k).Clone()
	f.S = slices.Clone(f.S[:min(k, len(f.S))])
	return f
}

// withOffsets returns the same matrix as a fit with the given offsets. Those
// that it loses become components.
func (f fit) withOffsets(want offsets) fit {
	u, v := f.components()
	out := fit{U: dense.New(u.Rows, 0), V: dense.New(v.Rows, 0), Offsets: want}
	if f.Offsets.any() && !want.any() {
		u, v = f.U, f.V
	} else if f.Offsets.any() {
		out.U, out.V, out.Mean = f.U.Columns(0, 2).Clone(), f.V.Columns(0, 2).Clone(), f.Mean
		if f.Offsets.Rows && !want.Rows {
			u, v = dense.Beside(u, f.U.Columns(0, 1)), dense.Beside(v, f.V.Columns(0, 1))
			out.U.Columns(0, 1).Fill(0)
		}
		if f.Offsets.Cols && !want.Cols {
			u, v = dense.Beside(u, f.U.Columns(1, 2)), dense.Beside(v, f.V.Columns(1, 2))
			addToColumn(v, v.Cols-1, -f.Mean)
			out.V.Columns(1, 2).Fill(f.Mean)
		}
	} else if want.any() {
		out.U, out.V = dense.New(u.Rows, 2), dense.New(v.Rows, 2)
		addToColumn(out.U, colOffsetColumn, 1)
		addToColumn(out.V, rowOffsetColumn, 1)
	}
	out.U, out.V = dense.Beside(out.U, u), dense.Beside(out.V, v)
	return out
}

func addToColumn(m dense.Matrix, column int, x float64) {
	for i := range m.Rows {
		m.Data[i*m.Stride+column] += x
	}
}

func columnMean(m dense.Matrix, column int) (mean float64) {
	for i := range m.Rows {
		mean += m.At(i, column)
	}
	return mean / float64(m.Rows)
}

// startingFit returns start in the solver's numbering and unit, with an
// orthonormal V if start's is, or the fit of rank zero if start is nil.
func (o *observed) startingFit(start *solver.Factors) fit {
	if start == nil {
		return fit{U: dense.New(o.rows.kept(), 0), V: dense.New(o.cols.kept(), 0)}
	}
	f := fit{U: o.rows.gather(run.Left(start)), V: o.cols.gather(dense.Of(start.V))}
	f.U.Scale(1 / o.scale)
	return f
}

// gather returns the rows of m that the axis keeps, in its order.
func (a axis) gather(m dense.Matrix) dense.Matrix {
	out := dense.New(a.kept(), m.Cols)
	for r, i := range a.original {
		copy(out.Row(r), m.Row(i))
	}
	return out
}

// scatter undoes gather, with zeros for the empty rows.
func (a axis) scatter(m dense.Matrix) dense.Matrix {
	out := dense.New(len(a.place), m.Cols)
	for r, i := range a.original {
		if m.Cols > 0 {
			copy(out.Row(i), m.Row(r))
		}
	}
	return out
}
