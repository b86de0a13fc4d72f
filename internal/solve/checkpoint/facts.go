package checkpoint

import (
	"fmt"
	"math"
	"reflect"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/mix"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/sparseop"
)

// Fact is a setting or an input. One with no Value is the same as one that is absent.
type Fact struct {
	Name, Value string
	Digest      Digest
}

// Digest is a sum of hashes of numbers and their positions. It depends neither on their
// order nor on how they are stored, or shared among processes.
type Digest uint64

// Add includes the number at a position.
func (d *Digest) Add(i, j int, value float64) {
	if value != value {
		value = math.NaN() // they come with many bit patterns
	}
	*d += Digest(mix.Bits(mix.Bits(uint64(i)*0x9e3779b97f4a7c15+uint64(j)) ^ math.Float64bits(value)))
}

// Setting is the fact of a small value.
func Setting[T any](name string, value T) Fact { return Fact{Name: name, Value: fmt.Sprint(value)} }

// Vector is the fact of a list of numbers, which may be nil.
func Vector(name string, x []float64) Fact {
	f := Fact{Name: name}
	if x != nil {
		f.Value = fmt.Sprint(len(x), " long")
	}
	for i, v := range x {
		f.Digest.Add(i, 0, v)
	}
	return f
}

// Matrix is the fact of a matrix, which may be nil, sparse or factored.
func Matrix(name string, m mat.Matrix) Fact {
	f := Fact{Name: name}
	if check.Present(name, m) != nil {
		return f
	}
	rows, cols := m.Dims()
	f.Value = check.Size(rows, cols)
	switch m := m.(type) {
	case *solver.Factors:
		f.Digest = Matrix("", m.U).Digest + 3*Vector("", m.S).Digest + 5*Matrix("", m.V).Digest
	case *solver.Gram:
		f.Digest = Matrix("", m.F).Digest
	case sparse.Sparser:
		m.DoNonZero(f.Digest.Add)
	default:
		for i := range rows {
			for j := range cols {
				f.Digest.Add(i, j, m.At(i, j))
			}
		}
	}
	return f
}

// Operator is the fact of an operator. A matrix-free one is known only by its effect on a
// probe, to few enough digits that another machine agrees.
func Operator(name string, op *sparseop.Operator) Fact {
	f, size := Matrix(name, op.Matrix()), check.Size(op.Shape())
	f.Value = fmt.Sprintf("%d measurements of %s", op.Len(), size)
	if op.Matrix() == nil {
		rows, cols := op.Shape()
		measured := make([]float64, op.Len())
		op.Apply(measured, dense.Gaussian(rows, cols, mix.Random(0, 0)).Data)
		f.Value += fmt.Sprintf(" with a gain of %.5g", dense.Norm(measured))
	}
	return f
}

// Settings lists the fields of a solver's settings that are set and that steer its
// iteration. It goes by reflection so that a new setting cannot be forgotten.
func Settings[S any](settings *S) (facts []Fact) {
	if settings == nil {
		return nil
	}
	for field, value := range reflect.ValueOf(*settings).Fields() {
		if !field.IsExported() || value.IsZero() {
			continue
		}
		switch v := value.Interface().(type) {
		case solver.Control: // the limits may change from one run to the next
			facts = append(facts, Settings(&struct {
				Tolerance float64
				Seed      uint64
			}{v.Tolerance, v.Seed})...)
		case mat.Matrix:
			if check.Optional(v) != nil {
				facts = append(facts, Matrix(field.Name, v))
			}
		case []float64:
			facts = append(facts, Vector(field.Name, v))
		default:
			facts = append(facts, Setting(field.Name, v))
		}
	}
	return facts
}
