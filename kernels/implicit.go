package kernels

import (
	"cmp"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// SparsePlusLowRank is the Implicit matrix S + L·Rᵀ. Its products cost
// O(entries + (m+n)·rank) per vector, and panic if the parts that they
// need are missing or do not fit together.
type SparsePlusLowRank struct {
	// ByRow and RowValues are S; ByCol and ColValues are Sᵀ. With both at hand
	// either product reads and never scatters, so it threads without conflict.
	ByRow, ByCol         *Pattern
	RowValues, ColValues []float64

	// L is m × rank and R is n × rank. Both nil means S alone.
	L, R *mat.Dense

	inner dense.Matrix
}

// Dims returns m and n.
func (a *SparsePlusLowRank) Dims() (rows, cols int) {
	if a == nil {
		return 0, 0
	}
	return a.ByRow.Dims()
}

// checkByRow requires what Mul needs.
func (a *SparsePlusLowRank) checkByRow() error {
	if err := required("the SparsePlusLowRank", a); err != nil {
		return err
	}
	return cmp.Or(a.ByRow.check("ByRow"), a.ByRow.checkEntries("RowValues", a.RowValues), a.checkLowRank(a.Dims()))
}

// checkByCol requires what MulTrans needs.
func (a *SparsePlusLowRank) checkByCol() error {
	if err := required("the SparsePlusLowRank", a); err != nil {
		return err
	}
	if err := cmp.Or(a.ByCol.check("ByCol"), a.ByCol.checkEntries("ColValues", a.ColValues)); err != nil {
		return err
	}
	cols, rows := a.ByCol.Dims()
	if m, n := a.Dims(); a.ByRow != nil && (m != rows || n != cols) {
		return check.Bad("ByCol", check.Size(cols, rows), "it must be the transpose of ByRow, %s", check.Size(n, m))
	}
	return a.checkLowRank(rows, cols)
}

func (a *SparsePlusLowRank) checkLowRank(rows, cols int) error {
	if a.L == nil && a.R == nil {
		return nil
	}
	return cmp.Or(shaped("L", a.L, rows, width(a.L)), shaped("R", a.R, cols, width(a.L)))
}

// Mul sets dst = (S + L·Rᵀ)·x.
func (a *SparsePlusLowRank) Mul(dst, x *mat.Dense) {
	check.Must(a.checkByRow())
	a.ByRow.Mul(dst, a.RowValues, x)
	a.addLowRank(dst, a.L, a.R, x)
}

// MulTrans sets dst = (S + L·Rᵀ)ᵀ·x.
func (a *SparsePlusLowRank) MulTrans(dst, x *mat.Dense) {
	check.Must(a.checkByCol())
	a.ByCol.Mul(dst, a.ColValues, x)
	a.addLowRank(dst, a.R, a.L, x)
}

func (a *SparsePlusLowRank) addLowRank(dst, left, right, x *mat.Dense) {
	defer par.HoldBLAS().Release()
	if left == nil {
		return
	}
	a.inner.Reshape(dense.Of(right).Cols, dense.Of(x).Cols)
	a.inner.Mul(dense.Of(right), dense.T, dense.Of(x), dense.N)
	dense.Of(dst).Gemm(1, dense.Of(left), dense.N, a.inner, dense.N, 1)
}

// Explicit returns a as an Implicit matrix. It keeps a, and panics if that is nil.
func Explicit(a *mat.Dense) Implicit {
	check.Must(required("a", a))
	return &explicitMatrix{dense.Of(a)}
}

type explicitMatrix struct{ a dense.Matrix }

func (e *explicitMatrix) Dims() (rows, cols int) { return e.a.Rows, e.a.Cols }
func (e *explicitMatrix) release()               { e.a = dense.Matrix{} }

func (e *explicitMatrix) Mul(dst, x *mat.Dense) {
	mustMultiply(dst, e.a.Rows, e.a.Cols, x)
	dense.Of(dst).Mul(e.a, dense.N, dense.Of(x), dense.N)
}

func (e *explicitMatrix) MulTrans(dst, x *mat.Dense) {
	mustMultiply(dst, e.a.Cols, e.a.Rows, x)
	dense.Of(dst).Mul(e.a, dense.T, dense.Of(x), dense.N)
}
