package solver

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/sys/par"
)

// Factors is the matrix U·diag(S)·Vᵀ, kept as its singular value
// decomposition: U is m × k, V is n × k, and S is descending. The zero matrix
// has k = 1 and S = {0}.
//
// Without U and V it is empty. If it is empty or its parts disagree on k, solvers
// return an [InputError], and At and Dense panic with one.
type Factors struct {
	U *mat.Dense
	S []float64
	V *mat.Dense
}

// Dims returns m and n.
func (f *Factors) Dims() (rows, cols int) {
	if f == nil {
		return 0, 0
	}
	rows, _ = dims(f.U)
	cols, _ = dims(f.V)
	return rows, cols
}

// At returns one element, in O(k) time. It panics if there is no such element.
func (f *Factors) At(i, j int) (value float64) {
	f.mustBeWhole()
	u, v := row(f.U, i, "row"), row(f.V, j, "column")
	for k, s := range f.S {
		value += u[k] * s * v[k]
	}
	return value
}

// T returns the transpose, which shares f's storage.
func (f *Factors) T() mat.Matrix {
	if f == nil {
		return f
	}
	return &Factors{U: f.V, S: f.S, V: f.U}
}

// Dense multiplies the factors out.
func (f *Factors) Dense() *mat.Dense {
	f.mustBeWhole()
	var scaled, product mat.Dense
	scaled.Apply(func(_, k int, u float64) float64 { return u * f.S[k] }, f.U)
	defer par.BeginBLAS(0).End() // on one thread, so that the bits do not depend on the host's setting
	product.Mul(&scaled, f.V.T())
	return &product
}

func (f *Factors) mustBeWhole() {
	if f == nil {
		panic(&InputError{Field: "Factors", Value: "nil", Rule: "it is required"})
	}
	_, inU := dims(f.U)
	_, inV := dims(f.V)
	if k := len(f.S); k == 0 || inU != k || inV != k {
		panic(&InputError{Field: "Factors", Value: fmt.Sprintf("made of %d columns in U, %d values in S and %d columns in V", inU, k, inV),
			Rule: "the three numbers must be equal and at least 1"})
	}
}

// Gram is the positive semidefinite matrix F·Fᵀ, kept as its n × k factor.
//
// Without F it is empty, for which solvers return an [InputError].
type Gram struct{ F *mat.Dense }

// Dims returns n and n.
func (g *Gram) Dims() (rows, cols int) { return g.SymmetricDim(), g.SymmetricDim() }

// SymmetricDim returns n.
func (g *Gram) SymmetricDim() int {
	if g == nil {
		return 0
	}
	n, _ := dims(g.F)
	return n
}

// At returns one element, in O(k) time. It panics with an [InputError] if there is no such element.
func (g *Gram) At(i, j int) (value float64) {
	if g.SymmetricDim() == 0 {
		panic(&InputError{Field: "Gram", Value: "empty", Rule: "its factor F is required"})
	}
	other := row(g.F, j, "column")
	for k, f := range row(g.F, i, "row") {
		value += f * other[k]
	}
	return value
}

// T returns g, which is symmetric.
func (g *Gram) T() mat.Matrix { return g }

func dims(factor *mat.Dense) (rows, cols int) {
	if factor == nil {
		return 0, 0
	}
	return factor.Dims()
}

// row returns the part of a factor that belongs to one row or column of the product.
func row(factor *mat.Dense, i int, axis string) []float64 {
	if n, _ := factor.Dims(); uint(i) >= uint(n) {
		panic(&InputError{Field: "the " + axis, Value: fmt.Sprint(i), Rule: fmt.Sprintf("it must be from 0 to %d", n-1)})
	}
	return factor.RawRowView(i)
}
