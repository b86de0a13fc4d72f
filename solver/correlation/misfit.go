package correlation

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// misfit is Σ w·(F·Fᵀ − C)²/4 as a function of a factor whose rows are first
// scaled to unit length, which removes both constraints.
type misfit struct {
	*target
	rank int

	unit, small, difference, inverse, normals dense.Matrix
	multipliers                               []float64 // of the unit diagonal, at the last point evaluated
}

func (m *misfit) Evaluate(grad, x []float64) (value float64) {
	n := m.c.Rows
	g := dense.Over(n, m.rank, grad)
	m.unit.Set(dense.Over(n, m.rank, x))
	m.unit.NormaliseRows()
	if m.weighted() || expandedRatio*m.rank > n {
		value = m.formDifference()
		g.Mul(m.difference, dense.N, m.unit, dense.N)
	} else { // F·(FᵀF) − C·F takes one large product where the difference takes two
		m.small.Reshape(m.rank, m.rank)
		m.small.Mul(m.unit, dense.T, m.unit, dense.N)
		g.Mul(m.c, dense.N, m.unit, dense.N)
		value = (dense.Dot(m.small.Data, m.small.Data) - 2*dense.Dot(grad, m.unit.Data) + m.squaredNorm) / 4
		g.Gemm(1, m.unit, dense.N, m.small, dense.N, -1)
	}
	m.multipliers = dense.Resize(m.multipliers, n)
	for i := range n {
		m.multipliers[i] = dense.Dot(g.Row(i), m.unit.Row(i))
		floats.AddScaled(g.Row(i), -m.multipliers[i], m.unit.Row(i))
		floats.Scale(1/dense.Norm(x[i*m.rank:(i+1)*m.rank]), g.Row(i))
	}
	return value
}

// formDifference sets difference to w ∘ (F·Fᵀ − C), and returns the value.
func (m *misfit) formDifference() (value float64) {
	m.difference.Set(m.c)
	m.difference.Gemm(1, m.unit, dense.N, m.unit, dense.T, -1)
	if !m.weighted() {
		return dense.Dot(m.difference.Data, m.difference.Data) / 4
	}
	for e, d := range m.difference.Data {
		m.difference.Data[e] *= m.w.Data[e]
		value += m.w.Data[e] * d * d
	}
	return value / 4
}

// Precondition divides each row by FᵀF, within the plane that keeps its length.
// Otherwise the weak columns would converge only at the rate that the strongest allows.
func (m *misfit) Precondition(dst, grad, x []float64) {
	n := m.c.Rows
	f, out := dense.Over(n, m.rank, x), dense.Over(n, m.rank, dst)
	m.small.Reshape(m.rank, m.rank)
	m.small.Mul(f, dense.T, f, dense.N)
	m.small.AddDiagonal(dense.RMS(m.multipliers) + math.Sqrt(dense.RMS(grad)) + preconditionerShift)
	if !m.small.Cholesky() {
		copy(dst, grad)
		return
	}
	root := dense.Identity(m.rank)
	root.DivideRight(m.small)
	m.inverse.Reshape(m.rank, m.rank)
	m.inverse.Mul(root, dense.N, root, dense.T)
	out.Mul(dense.Over(n, m.rank, grad), dense.N, m.inverse, dense.N)
	m.normals.Reshape(n, m.rank)
	m.normals.Mul(f, dense.N, m.inverse, dense.N)
	for i := range n {
		floats.AddScaled(out.Row(i), -dense.Dot(out.Row(i), f.Row(i))/dense.Dot(m.normals.Row(i), f.Row(i)), m.normals.Row(i))
	}
}
