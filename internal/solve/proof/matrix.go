// Package proof checks what the semidefinite solvers claim against the problem's data: that a dual
// point is feasible, and that a ray shows a problem to be infeasible or unbounded. The data should
// be equilibrated, with constraints, values and an objective of unit norm.
package proof

import (
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/symop"
	"github.com/lowrank/lowrank/kernels"
)

// Sum is a combination of the matrices of a map.
type Sum struct {
	Map          *symop.Map
	Coefficients []float64
}

// Matrix is a symmetric matrix that has been summed in floating point, block by block.
type Matrix struct {
	groups [][]int
	blocks []dense.Matrix
	// size has the sum of the magnitudes of each row's terms, and rounding what errors in
	// adding them up and in factoring the result can do to its diagonal element.
	size, rounding []float64
}

// NewMatrix adds up the sums, whose maps are of one order.
func NewMatrix(sums ...Sum) *Matrix {
	var maps []*symop.Map
	for _, s := range sums {
		maps = append(maps, s.Map)
	}
	n := maps[0].N
	m := &Matrix{groups: symop.Components(maps...), size: make([]float64, n), rounding: make([]float64, n)}
	blockOf, local := make([]int, n), make([]int, n)
	for g, rows := range m.groups {
		m.blocks = append(m.blocks, dense.New(len(rows), len(rows)))
		for r, i := range rows {
			blockOf[i], local[i] = g, r
		}
	}
	for _, s := range sums {
		for k, coefficient := range s.Coefficients {
			s.Map.EachUpper(k, func(i, j int, value float64) {
				block, term := m.blocks[blockOf[i]], coefficient*value
				block.Row(local[i])[local[j]] += term
				m.size[i] += math.Abs(term)
				if i == j {
					m.rounding[i] += float64(block.Rows) * math.Abs(term)
				} else {
					m.size[j] += math.Abs(term)
				}
			})
		}
	}
	for i, size := range m.size {
		m.rounding[i] = epsilon * (m.rounding[i] + size)
	}
	return m
}

const epsilon = 0x1p-52

// IsSemidefinite reports whether a Cholesky factorisation shows that, with room for rounding.
func (m *Matrix) IsSemidefinite() bool { return m.isSemidefiniteWith(func(int) float64 { return 0 }) }

// isSemidefiniteWith adds to the diagonal first.
func (m *Matrix) isSemidefiniteWith(added func(i int) float64) bool {
	var trial dense.Matrix
	for g, rows := range m.groups {
		trial.Set(m.blocks[g])
		for r, i := range rows {
			trial.Row(r)[r] += added(i) - m.rounding[i]
			if m.size[i] == 0 { // the row is exactly zero, which does no harm
				trial.Put(r, r, 1)
			}
		}
		if last := len(rows) - 1; last > 0 && !trial.Cholesky() || !(trial.At(last, last) > 0) {
			return false
		}
	}
	return true
}

// Deficit returns a multiple of the identity that would make the matrix pass IsSemidefinite.
func (m *Matrix) Deficit() (deficit float64, err error) {
	if m.IsSemidefinite() {
		return 0, nil
	}
	var eigen kernels.Eigen
	for g, rows := range m.groups {
		least, rounding := m.blocks[g].At(0, 0), 0.0
		if len(rows) > 1 {
			if err := eigen.IndexRange(m.blocks[g].Sym(), 0, 1); err != nil {
				return 0, err
			}
			least = eigen.Values()[0]
		}
		for _, i := range rows {
			rounding = max(rounding, m.rounding[i])
		}
		deficit = max(deficit, 3*rounding-least*(1+1e-6))
	}
	return max(deficit, math.SmallestNonzeroFloat64), nil
}

// negativeTrace returns the size of the sum of the negative eigenvalues, and what rounding can do to it.
func (m *Matrix) negativeTrace() (sum, rounding float64, err error) {
	var eigen kernels.Eigen
	for g, rows := range m.groups {
		if err := eigen.ValueRange(m.blocks[g].Sym(), math.Inf(-1), 0); err != nil {
			return 0, 0, err
		}
		sum -= dense.Sum(eigen.Values())
		var norm float64
		for _, i := range rows {
			norm = max(norm, m.size[i])
		}
		rounding += epsilon * float64(len(rows)*len(rows)) * norm
	}
	return sum, rounding, nil
}
