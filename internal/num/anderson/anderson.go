// Package anderson accelerates a fixed-point iteration w ← w + g(w) by
// extrapolating from its last few steps (Walker and Ni, "Anderson acceleration
// for fixed-point iterations").
package anderson

import (
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
)

const (
	// The least squares problem is shifted by traceShift of its trace, since successive changes
	// are nearly dependent, and by residualShift of ‖g‖². The second matters where g tends to a
	// constant, as on an infeasible problem: the changes are then noise, and must not be amplified.
	traceShift, residualShift = 1e-11, 1e-9
	// maxCoefficients is the norm beyond which an extrapolation would be mostly rounding.
	maxCoefficients = 1e6
)

// Mixer is the memory of an iteration.
type Mixer struct {
	Memory int

	// Rows of the changes from one step to the next, in g and in w + g.
	DeltaG, DeltaNext, Gram dense.Matrix
	Written                 int // rows written since the last reset

	LastG, LastNext []float64 // empty after a reset
	LastNorm        float64
	Extrapolated    bool

	system       dense.Matrix
	coefficients []float64
}

// Reset forgets the past, as is needed when the iteration itself changes.
func (m *Mixer) Reset() { m.Written, m.LastG, m.Extrapolated = 0, m.LastG[:0], false }

// Advance replaces w by the next point, given g = g(w). If the last extrapolation
// made g longer, it goes back to the plain step that it replaced.
func (m *Mixer) Advance(w, g []float64) {
	norm := dense.Norm(g)
	if m.Extrapolated && !(norm <= m.LastNorm) {
		copy(w, m.LastNext)
		m.Reset()
		return
	}
	floats.Add(w, g)
	if len(m.LastG) > 0 {
		m.record(w, g)
	}
	m.LastG, m.LastNext, m.LastNorm = append(m.LastG[:0], g...), append(m.LastNext[:0], w...), norm
	m.Extrapolated = m.Written > 0 && m.extrapolate(w, g)
}

func (m *Mixer) record(next, g []float64) {
	if m.DeltaG.Rows == 0 {
		m.DeltaG, m.DeltaNext, m.Gram = dense.New(m.Memory, len(g)), dense.New(m.Memory, len(g)), dense.New(m.Memory, m.Memory)
	}
	row := m.Written % m.Memory
	m.Written++
	floats.SubTo(m.DeltaG.Row(row), g, m.LastG)
	floats.SubTo(m.DeltaNext.Row(row), next, m.LastNext)
	k := min(m.Written, m.Memory)
	m.DeltaG.RowRange(0, k).MulVec(m.Gram.Row(row)[:k], 1, dense.N, m.DeltaG.Row(row), 0)
	for other := range k {
		m.Gram.Put(other, row, m.Gram.At(row, other))
	}
}

func (m *Mixer) extrapolate(w, g []float64) bool {
	k := min(m.Written, m.Memory)
	m.system.Set(m.Gram.RowRange(0, k).Columns(0, k))
	m.system.AddDiagonal(traceShift*m.system.Trace() + residualShift*m.LastNorm*m.LastNorm)
	if !m.system.Cholesky() {
		return false
	}
	m.coefficients = dense.Resize(m.coefficients, k)
	m.DeltaG.RowRange(0, k).MulVec(m.coefficients, 1, dense.N, g, 0)
	m.system.SolveCholesky(m.coefficients)
	if !(dense.Norm(m.coefficients) < maxCoefficients) {
		return false
	}
	m.DeltaNext.RowRange(0, k).MulVec(w, -1, dense.T, m.coefficients, 1)
	return true
}
