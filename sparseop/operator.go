// Package sparseop provides the linear measurement operators that solvers
// take, and assembles observed entries into CSR form.
//
// An operator 𝒜 maps an m × n matrix X to d numbers ⟨Aᵢ, X⟩. As a matrix it is
// d × (m·n), row i being Aᵢ in row-major order. Sparse operators are stored as
// CSR matrices of github.com/james-bowman/sparse.
package sparseop

import (
	"cmp"
	"fmt"
	"math"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/kernels"
)

// Operator is a linear map from m × n matrices to d numbers. It does not
// change after it is built, and solvers may share it.
//
// The zero Operator has no measurements and the shape 0 × 0. Solvers return a
// solver.InputError for it, and Apply, Adjoint and Linear panic with one.
type Operator struct {
	rows, cols int
	linear     kernels.Linear
	stored     mat.Matrix
}

// New returns the operator on rows × cols matrices whose matrix is a. It keeps
// a if that is a *sparse.CSR or a *mat.Dense, and otherwise makes a dense copy.
func New(rows, cols int, a mat.Matrix) (*Operator, error) {
	if err := cmp.Or(checkShape(rows, cols), check.Readable("the operator", a)); err != nil {
		return nil, err
	}
	if d, size := a.Dims(); size != rows*cols {
		return nil, check.Bad("the operator", check.Size(d, size), "for %s matrices it must have %d columns", check.Size(rows, cols), rows*cols)
	}
	if csr, ok := a.(*sparse.CSR); ok {
		if err := check.CSR("operator", csr); err != nil {
			return nil, err
		}
		return &Operator{rows, cols, kernels.SparseLinear(csr), csr}, nil
	}
	full, ok := a.(*mat.Dense)
	if !ok {
		full = mat.DenseCopyOf(a)
	}
	if err := check.FiniteMatrix("operator", full, false); err != nil {
		return nil, err
	}
	return &Operator{rows, cols, kernels.DenseLinear(full), full}, nil
}

// MatrixFree returns the operator with d measurements that two functions
// define. apply sets dst to 𝒜(X) and adjoint sets dst to 𝒜*(y) = Σ yᵢ·Aᵢ, the
// matrices being row-major slices. Neither may keep or change its input.
//
// A wrong adjoint would make solvers converge to nonsense, so MatrixFree calls
// each function once and tests that ⟨𝒜(X), y⟩ = ⟨X, 𝒜*(y)⟩.
func MatrixFree(rows, cols, d int, apply, adjoint func(dst, src []float64)) (*Operator, error) {
	if err := checkShape(rows, cols); err != nil {
		return nil, err
	}
	if d < 1 {
		return nil, check.Bad("the number of measurements", d, "it must be at least 1")
	}
	if apply == nil || adjoint == nil {
		return nil, check.Bad("apply or adjoint", "nil", "both are required")
	}
	op := &Operator{rows: rows, cols: cols, linear: functions{d, rows * cols, apply, adjoint}}
	if mismatch := adjointMismatch(op.linear); !(mismatch < 1e-5) {
		return nil, check.Bad("adjoint", "not the adjoint of apply", "⟨𝒜(X), y⟩ and ⟨X, 𝒜*(y)⟩ must agree, and they differ by %.2g of their size", mismatch)
	}
	return op, nil
}

func checkShape(rows, cols int) error {
	if rows < 1 || cols < 1 || rows > math.MaxInt/cols {
		return check.Bad("the shape", fmt.Sprintf("%d × %d", rows, cols), "both sizes must be at least 1, and their product must fit an int")
	}
	return nil
}

// Shape returns the size of the matrices that the operator measures.
func (o *Operator) Shape() (rows, cols int) {
	if o == nil {
		return 0, 0
	}
	return o.rows, o.cols
}

// Len returns the number of measurements.
func (o *Operator) Len() int {
	if o == nil || o.linear == nil {
		return 0
	}
	d, _ := o.linear.Dims()
	return d
}

// Apply sets dst to 𝒜(X), for X in row-major order. It panics if a slice is too short.
func (o *Operator) Apply(dst, x []float64) {
	o.mustFit("x", x, "dst", dst)
	o.linear.Apply(dst, x)
}

// Adjoint sets dst to 𝒜*(y), in row-major order. It panics if a slice is too short.
func (o *Operator) Adjoint(dst, y []float64) {
	o.mustFit("dst", dst, "y", y)
	o.linear.Adjoint(dst, y)
}

func (o *Operator) mustFit(matrixName string, matrix []float64, valuesName string, values []float64) {
	d, size := o.Linear().Dims()
	check.MustHold(matrixName, matrix, size)
	check.MustHold(valuesName, values, d)
}

// Linear returns the operator as package kernels takes it.
func (o *Operator) Linear() kernels.Linear {
	check.Must(check.Operator("the operator", o))
	return o.linear
}

// Matrix returns the operator's *sparse.CSR or *mat.Dense, which must not be
// changed, or nil if it is matrix-free.
func (o *Operator) Matrix() mat.Matrix {
	if o == nil {
		return nil
	}
	return o.stored
}
