package kernels

import (
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// SparsePlusLowRank is the Implicit matrix S + L·Rᵀ. Its products cost
// O(entries + (m+n)·rank) per vector.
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
func (a *SparsePlusLowRank) Dims() (rows, cols int) { return a.ByRow.Dims() }

// Mul sets dst = (S + L·Rᵀ)·x.
func (a *SparsePlusLowRank) Mul(dst, x *mat.Dense) {
	a.ByRow.Mul(dst, a.RowValues, x)
	a.addLowRank(dst, a.L, a.R, x)
}

// MulTrans sets dst = (S + L·Rᵀ)ᵀ·x.
func (a *SparsePlusLowRank) MulTrans(dst, x *mat.Dense) {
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

// Explicit returns a as an Implicit matrix. It keeps a.
func Explicit(a *mat.Dense) Implicit { return &explicitMatrix{dense.Of(a)} }

type explicitMatrix struct{ a dense.Matrix }

func (e *explicitMatrix) Dims() (rows, cols int) { return e.a.Rows, e.a.Cols }
func (e *explicitMatrix) release()               { e.a = dense.Matrix{} }

func (e *explicitMatrix) Mul(dst, x *mat.Dense) {
	dense.Of(dst).Mul(e.a, dense.N, dense.Of(x), dense.N)
}

func (e *explicitMatrix) MulTrans(dst, x *mat.Dense) {
	dense.Of(dst).Mul(e.a, dense.T, dense.Of(x), dense.N)
}
