// Package symop is a sparse linear operator on symmetric matrices, in the forms
// that the semidefinite solvers need: on a dense matrix, and on factors without
// forming their product.
package symop

import (
	"math"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/sparseop"
)

// Builder collects the matrices Aₖ of an operator on n × n matrices.
type Builder struct {
	N     int
	terms []term
}

type term struct {
	k, i, j int32
	value   float64
}

// Add adds value to elements (i, j) and (j, i) of Aₖ, once if they are the same.
func (b *Builder) Add(k, i, j int, value float64) {
	if value == 0 {
		return
	}
	b.terms = append(b.terms, term{int32(k), int32(i), int32(j), value})
	if i != j {
		b.terms = append(b.terms, term{int32(k), int32(j), int32(i), value})
	}
}

// AddGeneral adds the term value·X[i,j] to measurement k. On a symmetric X that
// is the same as half of it on either side of the diagonal.
func (b *Builder) AddGeneral(k, i, j int, value float64) {
	if i != j {
		value /= 2
	}
	b.Add(k, i, j, value)
}

// EachTerm visits the nonzero coefficients of any operator: measurement k has
// value·X[i,j].
func EachTerm(op *sparseop.Operator, visit func(k, i, j int, value float64)) {
	rows, cols := op.Shape()
	if csr, ok := op.Matrix().(*sparse.CSR); ok {
		csr.DoNonZero(func(k, at int, value float64) { visit(k, at/cols, at%cols, value) })
		return
	}
	unit, row := make([]float64, op.Len()), make([]float64, rows*cols)
	for k := range unit {
		if full, ok := op.Matrix().(*mat.Dense); ok {
			row = full.RawRowView(k)
		} else {
			unit[k] = 1
			op.Adjoint(row, unit)
			unit[k] = 0
		}
		for at, value := range row {
			if value != 0 {
				visit(k, at/cols, at%cols, value)
			}
		}
	}
}

// EachElement visits the nonzero elements of a matrix, which may be sparse or nil.
func EachElement(m mat.Matrix, visit func(i, j int, value float64)) {
	if stored, ok := m.(sparse.Sparser); ok {
		stored.DoNonZero(visit)
		return
	}
	if m == nil {
		return
	}
	rows, cols := m.Dims()
	for i := range rows {
		for j := range cols {
			if value := m.At(i, j); value != 0 {
				visit(i, j, value)
			}
		}
	}
}

// Map is the operator X ↦ (⟨Aₖ, X⟩)ₖ. It keeps scratch, so each goroutine needs
// its own Clone.
type Map struct {
	N int
	// The positions where some Aₖ is not zero, in CSR form, both triangles.
	RowStart []int
	Column   []int32
	// Aₖ has Value[e] at Position[e], for Start[k] ≤ e < Start[k+1].
	Start, Position []int
	Value           []float64

	row           []int32 // of each position
	pattern       *kernels.Pattern
	coefficients  kernels.Linear
	sampled       []float64
	first, second mat.Dense
}

// Build returns the operator with count measurements.
func (b *Builder) Build(count int) *Map {
	m := &Map{N: b.N, RowStart: make([]int, b.N+1), Start: make([]int, count+1)}
	sorted := sortBy(sortBy(b.terms, b.N, func(t term) int32 { return t.j }), b.N, func(t term) int32 { return t.i })
	for e := range sorted {
		t := &sorted[e]
		if e == 0 || t.i != sorted[e-1].i || t.j != m.Column[len(m.Column)-1] {
			m.row, m.Column = append(m.row, t.i), append(m.Column, t.j)
			m.RowStart[t.i+1]++
		}
		t.j = int32(len(m.Column) - 1) // from here on, the position
	}
	sorted = sortBy(sorted, count, func(t term) int32 { return t.k })
	for e, t := range sorted {
		if e > 0 && t.k == sorted[e-1].k && t.j == sorted[e-1].j {
			m.Value[len(m.Value)-1] += t.value
			continue
		}
		m.Position, m.Value = append(m.Position, int(t.j)), append(m.Value, t.value)
		m.Start[t.k+1]++
	}
	accumulate(m.RowStart)
	accumulate(m.Start)
	return m.Clone()
}

// sortBy is a stable counting sort into a new slice.
func sortBy(terms []term, keys int, key func(term) int32) []term {
	next, sorted := make([]int, keys+1), make([]term, len(terms))
	for _, t := range terms {
		next[key(t)+1]++
	}
	accumulate(next)
	for _, t := range terms {
		sorted[next[key(t)]] = t
		next[key(t)]++
	}
	return sorted
}

func accumulate(counts []int) {
	for i := 1; i < len(counts); i++ {
		counts[i] += counts[i-1]
	}
}

// Clone returns a map that shares the coefficients and has its own scratch.
func (m *Map) Clone() *Map {
	c := &Map{N: m.N, RowStart: m.RowStart, Column: m.Column, row: m.row, Start: m.Start, Position: m.Position, Value: m.Value, sampled: make([]float64, len(m.Column))}
	var err error
	c.pattern, err = kernels.NewPattern(m.N, m.RowStart[:m.N], m.RowStart[1:], m.Column)
	if err != nil {
		panic(err) // Build made the pattern, from indices that its caller checked
	}
	c.coefficients = kernels.SparseLinear(sparse.NewCSR(m.Len(), len(m.Column), m.Start, m.Position, m.Value))
	return c
}

// Len returns the number of measurements.
func (m *Map) Len() int { return len(m.Start) - 1 }

// Norms returns the Frobenius norm of each Aₖ.
func (m *Map) Norms() []float64 {
	norms := make([]float64, m.Len())
	for k := range norms {
		norms[k] = dense.Norm(m.Value[m.Start[k]:m.Start[k+1]])
	}
	return norms
}

// Scaled returns the map with Aₖ multiplied by scales[k].
func (m *Map) Scaled(scales []float64) *Map {
	c := *m
	c.Value = slices.Clone(m.Value)
	for k, s := range scales {
		floats.Scale(s, c.Value[m.Start[k]:m.Start[k+1]])
	}
	return c.Clone()
}

// Reciprocals returns 1/norm for each norm, and 1 for a zero.
func Reciprocals(norms []float64) []float64 {
	scales := make([]float64, len(norms))
	for k, norm := range norms {
		scales[k] = 1 / norm
		if math.IsInf(scales[k], 0) {
			scales[k] = 1
		}
	}
	return scales
}

// Measure sets dst to 𝒜(l·rᵀ).
func (m *Map) Measure(dst []float64, l, r dense.Matrix) {
	if l.Cols == 0 {
		clear(dst)
		return
	}
	m.first.SetRawMatrix(l.Raw())
	m.second.SetRawMatrix(r.Raw())
	m.pattern.Sample(m.sampled, &m.first, &m.second)
	m.coefficients.Apply(dst, m.sampled)
}

// MeasureDense sets dst to 𝒜(x). x need not be symmetric.
func (m *Map) MeasureDense(dst []float64, x dense.Matrix) {
	for p, j := range m.Column {
		m.sampled[p] = x.At(int(m.row[p]), int(j))
	}
	m.coefficients.Apply(dst, m.sampled)
}

// Combine makes 𝒜*(y) = Σ yₖ·Aₖ the matrix that Mul applies, until the next
// Measure or Combine. It returns that matrix's values at the positions.
func (m *Map) Combine(y []float64) []float64 {
	m.coefficients.Adjoint(m.sampled, y)
	return m.sampled
}

// Mul sets dst to the combined matrix times f.
func (m *Map) Mul(dst, f dense.Matrix) {
	if f.Cols > 0 {
		m.first.SetRawMatrix(dst.Raw())
		m.second.SetRawMatrix(f.Raw())
		m.pattern.Mul(&m.first, m.sampled, &m.second)
	}
}

// AddAdjoint adds 𝒜*(y) to a dense matrix.
func (m *Map) AddAdjoint(dst dense.Matrix, y []float64) {
	for p, value := range m.Combine(y) {
		dst.Data[int(m.row[p])*dst.Stride+int(m.Column[p])] += value
	}
}

// ApplyAdjoint sets dst to 𝒜(𝒜*(y)).
func (m *Map) ApplyAdjoint(dst, y []float64) { m.coefficients.Apply(dst, m.Combine(y)) }

// EachPosition visits the positions, in order.
func (m *Map) EachPosition(visit func(p, i, j int)) {
	for i := range m.N {
		for p := m.RowStart[i]; p < m.RowStart[i+1]; p++ {
			visit(p, i, int(m.Column[p]))
		}
	}
}

// Flat returns the operator on matrices stored as vectors of the given size, with
// element (i, j) at place(i, j).
func (m *Map) Flat(size int, place func(i, j int) int) kernels.Linear {
	places, index := make([]int, len(m.Column)), make([]int, len(m.Position))
	m.EachPosition(func(p, i, j int) { places[p] = place(i, j) })
	for e, p := range m.Position {
		index[e] = places[p]
	}
	return kernels.SparseLinear(sparse.NewCSR(m.Len(), size, m.Start, index, m.Value))
}
