package correlation

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/kernels"
)

// A fixed block that is singular, such as a correlation of 1 or an earlier repair, leaves no definite
// matrix, and then the dual has no optimum. But the block's null vectors are null vectors of every
// valid matrix, so the projections can work in the space orthogonal to them. This is one round of
// Borwein and Wolkowicz's facial reduction.

// face returns an orthonormal basis of that space, or nothing if no block is singular or time is up.
func (a *search) face() (dense.Matrix, error) {
	t, n := a.target, a.target.c.Rows
	covered, excluded := make([]bool, n*n), dense.New(n, n)
	var eigen kernels.Eigen
	for e := range covered {
		if covered[e] || e/n >= e%n || !t.held(e/n, e%n) {
			continue
		}
		rows := t.blockAround(e/n, e%n)
		block := dense.New(len(rows), len(rows))
		for r, i := range rows {
			for c, j := range rows {
				block.Put(r, c, t.c.At(i, j))
				covered[i*n+j] = true
			}
		}
		if err := eigen.All(block.Sym()); err != nil || a.late() {
			return dense.Matrix{}, err
		}
		values := eigen.Values()
		nullity, _ := slices.BinarySearch(values, negligibleEigenvalue*values[len(rows)-1])
		if nullity == 0 {
			continue
		}
		null := gram(dense.Of(eigen.Vectors()).Columns(0, nullity))
		for r, i := range rows {
			for c, j := range rows {
				excluded.Row(i)[j] += null.At(r, c)
			}
		}
	}
	if excluded.Trace() == 0 {
		return dense.Matrix{}, nil
	}
	if err := eigen.ValueRange(excluded.Sym(), math.Inf(-1), singular); err != nil || len(eigen.Values()) == 0 {
		return dense.Matrix{}, err
	}
	return dense.Of(eigen.Vectors()).Clone(), nil
}

// blockAround grows the fixed pair (i, j) into a set of rows among which every element is held.
func (t *target) blockAround(i, j int) []int {
	rows := []int{i, j}
	for k := range t.c.Rows {
		if k != i && k != j && !slices.ContainsFunc(rows, func(row int) bool { return !t.held(row, k) }) {
			rows = append(rows, k)
		}
	}
	return rows
}
