package check

import (
	"cmp"
	"reflect"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/solver"
)

// IsNil reports whether an interface holds nothing, or a nil pointer or function.
func IsNil[T any](value T) bool {
	v := reflect.ValueOf(value)
	return !v.IsValid() || (v.Kind() == reflect.Pointer || v.Kind() == reflect.Func) && v.IsNil()
}

// Optional returns nil for a matrix that was left out, and otherwise m. A nil pointer, such
// as the weights from Triplets.CSR, is not equal to nil once it is in a mat.Matrix.
func Optional(m mat.Matrix) mat.Matrix {
	if IsNil(m) {
		return nil
	}
	return m
}

// Present requires a matrix with at least one row and one column, whose parts fit together
// if it is one of ours. It takes no pass over the elements.
func Present(field string, m mat.Matrix) error {
	if IsNil(m) {
		return Bad(field, "nil", "it is required")
	}
	if t, ok := m.(mat.Untransposer); ok {
		return Present(field, t.Untranspose())
	}
	if rows, cols := m.Dims(); rows < 1 || cols < 1 {
		return Bad(field, Size(rows, cols), "it must not be empty")
	}
	if _, ok := m.(sparse.Sparser); ok {
		return nil
	}
	return probe(field, m)
}

// probe reads one element. Factors and models check their own parts when they are read,
// and having no error to return they panic with one.
func probe(field string, m mat.Matrix) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case *solver.InputError:
			err = Bad(field, "malformed", "%v", cause)
		default:
			panic(cause)
		}
	}()
	m.At(0, 0)
	return nil
}

// Readable is Present, and also requires consistent arrays of a compressed sparse matrix.
func Readable(field string, m mat.Matrix) error {
	if err := Present(field, m); err != nil {
		return err
	}
	switch m := m.(type) {
	case *sparse.CSR:
		return compressed(field, m, false)
	case *sparse.CSC:
		return Readable(field+"ᵀ", m.T())
	}
	return nil
}

// Shaped requires a matrix of the given shape.
func Shaped(field string, m mat.Matrix, rows, cols int) error {
	if err := Readable(field, m); err != nil {
		return err
	}
	if r, c := m.Dims(); r != rows || c != cols {
		return Bad(field, Size(r, c), "it must be %s", Size(rows, cols))
	}
	return nil
}

// FiniteMatrix requires a matrix with finite elements or, if gaps, NaN.
func FiniteMatrix(field string, m mat.Matrix, gaps bool) error {
	if err := Readable(field, m); err != nil {
		return err
	}
	rows, cols := m.Dims()
	for i := range rows {
		for j := range cols {
			if v := m.At(i, j); !IsFinite(v) && !(gaps && v != v) {
				return Bad(Cell(field, i, j), v, "it must be finite")
			}
		}
	}
	return nil
}

// Factors requires nil, or finite factors of a rows × cols matrix.
func Factors(field string, f *solver.Factors, rows, cols int) error {
	if f == nil {
		return nil
	}
	return cmp.Or(
		Shaped(field+".U", f.U, rows, len(f.S)), Shaped(field+".V", f.V, cols, len(f.S)),
		FiniteMatrix(field+".U", f.U, false), FiniteMatrix(field+".V", f.V, false), Finite(field+".S", f.S))
}

// Gram requires nil, or a finite factor of an n × n matrix.
func Gram(field string, g *solver.Gram, n int) error {
	if g == nil {
		return nil
	}
	if err := FiniteMatrix(field+".F", g.F, false); err != nil {
		return err
	}
	return Shaped(field, g, n, n)
}

// Operator requires a *sparseop.Operator that came from one of that package's functions.
func Operator(field string, op interface{ Len() int }) error {
	if IsNil(op) {
		return Bad(field, "nil", "it is required")
	}
	if op.Len() == 0 {
		return Bad(field, "the zero Operator", "it must come from one of package sparseop's functions")
	}
	return nil
}
