package complete

import (
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/kernels"
)

// product is the matrix U·Vᵀ in the solver's numbering and unit.
type product struct{ U, V dense.Matrix }

// admmTarget is the kernels.Implicit matrix S + U·Vᵀ, with S on the entries of all the processes.
type admmTarget struct {
	on       *fold
	patterns [2]*kernels.Pattern // of this process's rows, and columns
	values   [2][]float64        // S, by row and by column
	lowRank  product             // it may be empty
	half     kernels.SparsePlusLowRank
	gathered dense.Matrix
}

func newADMMTarget(on *fold) (a admmTarget, err error) {
	a.on = on
	for order, by := range on.sides() {
		lo, hi := by.ownRange()
		if a.patterns[order], err = kernels.NewPattern(on.sides()[1-order].groups(), by.begin[lo:hi], by.begin[lo+1:hi+1], by.index); err != nil {
			return a, err
		}
	}
	return a, nil
}

// own returns the rows of a factor that belong to this process's rows, or columns.
func (a *admmTarget) own(order int, factor dense.Matrix) *mat.Dense {
	return factor.RowRange(a.on.sides()[order].ownRange()).Mat()
}

func (a *admmTarget) Dims() (rows, cols int) { return a.on.byRow.groups(), a.on.byCol.groups() }

func (a *admmTarget) Mul(dst, x *mat.Dense) {
	a.multiply(0, dense.Of(dst), x, a.lowRank.U, a.lowRank.V)
}

func (a *admmTarget) MulTrans(dst, x *mat.Dense) {
	a.multiply(1, dense.Of(dst), x, a.lowRank.V, a.lowRank.U)
}

func (a *admmTarget) multiply(order int, dst dense.Matrix, x *mat.Dense, own, other dense.Matrix) {
	a.half.ByRow, a.half.RowValues, a.half.L, a.half.R = a.patterns[order], a.values[order], nil, nil
	if own.Cols > 0 {
		a.half.L, a.half.R = a.own(order, own), other.Mat()
	}
	if by := a.on.sides()[order]; dst.Stride == dst.Cols || by.processes.Alone() {
		a.half.Mul(a.own(order, dst), x)
		by.publish(dst)
		return
	}
	a.gathered.Reshape(dst.Rows, dst.Cols)
	a.multiply(order, a.gathered, x, own, other)
	dst.Copy(a.gathered)
}
