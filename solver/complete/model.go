package complete

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/solver"
)

// Model is a completed matrix: Offsets plus Factors wherever entries link the
// row to the column, and Fallback elsewhere. It is a mat.Matrix.
//
// If its parts do not fit together, as in the zero Model, or an index is out of
// range, AddRows returns a solver.InputError, and At and Predict panic with one.
type Model struct {
	Factors *solver.Factors
	// Offsets is all zeros if offsets did not help.
	Offsets Additive
	// Fallback is built from each row's and each column's average prediction.
	Fallback Additive

	// RowBlocks and ColBlocks number the disconnected block of each row and column
	// from 0, the largest, and are -1 for those with no entry.
	RowBlocks, ColBlocks []int

	// The rest is what AddRows needs to fit new rows as the old ones were.

	Lambda          float64   // the penalty on the factors
	RowOffsetLambda float64   // the penalty on row offsets; zero if there are none
	WeightUnit      float64   // the mean weight of the entries
	ColScales       []float64 // what each column was divided by; nil if none was
}

// Additive is the matrix with the elements Mean + Rows[i] + Cols[j]. A nil
// slice stands for zeros.
type Additive struct {
	Mean       float64
	Rows, Cols []float64
}

// at counts nothing for a negative index.
func (a *Additive) at(i, j int) float64 {
	value := a.Mean
	if i >= 0 && a.Rows != nil {
		value += a.Rows[i]
	}
	if j >= 0 && a.Cols != nil {
		value += a.Cols[j]
	}
	return value
}

func (a *Additive) fits(rows, cols int) bool {
	return (a.Rows == nil || len(a.Rows) == rows) && (a.Cols == nil || len(a.Cols) == cols)
}

// withRows returns a with further rows after its own, of which there are so many.
func (a Additive) withRows(own int, further []float64) Additive {
	all := make([]float64, own, own+len(further))
	copy(all, a.Rows)
	a.Rows = append(all, further...)
	return a
}

// check requires parts for one number of rows and one of columns. It takes constant time.
func (m *Model) check() error {
	rows, cols := m.Dims()
	switch {
	case rows == 0 || cols == 0:
		return check.Bad("the Model", "empty", "it must have Factors, as one from Solve does")
	case len(m.RowBlocks) != rows || len(m.ColBlocks) != cols:
		return check.Bad("the length of RowBlocks and ColBlocks", check.Size(len(m.RowBlocks), len(m.ColBlocks)), "it must be the size of Factors, %s", check.Size(rows, cols))
	case !m.Offsets.fits(rows, cols) || !m.Fallback.fits(rows, cols) || m.ColScales != nil && len(m.ColScales) != cols:
		return check.Bad("Offsets, Fallback or ColScales", "of the wrong length", "each must fit the size of Factors, %s", check.Size(rows, cols))
	}
	return nil
}

func (m *Model) outside(i, j int) error {
	return check.Bad("the element", fmt.Sprintf("(%d, %d)", i, j), "it must lie in a %s matrix", check.Size(m.Dims()))
}

// Predict returns element (i, j), and whether it had to come from Fallback. A
// negative index stands for a row or column that the model has never seen.
func (m *Model) Predict(i, j int) (value float64, fellBack bool) {
	check.Must(m.check())
	if i >= len(m.RowBlocks) || j >= len(m.ColBlocks) {
		panic(m.outside(i, j))
	}
	if i < 0 || j < 0 || m.RowBlocks[i] < 0 || m.RowBlocks[i] != m.ColBlocks[j] {
		return m.Fallback.at(i, j), true
	}
	return m.Offsets.at(i, j) + m.Factors.At(i, j), false
}

// Dims returns the numbers of rows and columns.
func (m *Model) Dims() (rows, cols int) {
	if m == nil {
		return 0, 0
	}
	return m.Factors.Dims()
}

// At returns element (i, j).
func (m *Model) At(i, j int) float64 {
	if i < 0 || j < 0 {
		panic(m.outside(i, j))
	}
	value, _ := m.Predict(i, j)
	return value
}

// T returns the transpose.
func (m *Model) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// AddRows returns a model with p's rows after m's, each fitted to its entries
// with the columns held as they are. p has m's columns. A new row joins the
// block that most of its entries lie in, and its other entries are not used.
// The new model's U is no longer orthonormal.
func (m *Model) AddRows(p Problem) (*Model, error) {
	defer par.HoldBLAS().Release()
	if err := cmp.Or(m.check(), check.Present("Entries", p.Entries)); err != nil {
		return nil, err
	}
	added, _ := p.Entries.Dims()
	rows, cols := m.Dims()
	if err := cmp.Or(check.Factors("Factors", m.Factors, rows, cols), check.Shaped("Entries", p.Entries, added, cols)); err != nil {
		return nil, err
	}
	list, err := listEntries(p)
	if err != nil {
		return nil, err
	}
	design, toU, err := m.rowDesign()
	if err != nil {
		return nil, err
	}
	blocks := m.assignBlocks(list)
	coefficients, err := m.regressRows(list, blocks, design)
	if err != nil {
		return nil, err
	}
	newU := dense.Product(coefficients.Columns(1, design.Cols), dense.N, toU, dense.N)
	out := *m
	out.Factors = &solver.Factors{U: &mat.Dense{}, S: m.Factors.S, V: m.Factors.V}
	out.Factors.U.Stack(m.Factors.U, newU.Mat())
	out.RowBlocks = slices.Concat(m.RowBlocks, blocks)
	out.Offsets = m.Offsets.withRows(rows, coefficients.Column(0))
	out.Fallback = m.Fallback.withRows(rows, coefficients.Column(0))
	return &out, nil
}

func (m *Model) colScale(j int) float64 {
	if m.ColScales == nil || m.ColScales[j] == 0 {
		return 1
	}
	return m.ColScales[j]
}

// rowDesign returns the regressors of a new row, a column of ones beside the
// balanced column factor that the penalty applied to, and the matrix that takes
// the coefficients of that factor to a row of U.
func (m *Model) rowDesign() (design, toU dense.Matrix, err error) {
	right := dense.From(m.Factors.V)
	right.ScaleColumns(m.Factors.S)
	for j := range right.Rows {
		right.RowRange(j, j+1).Scale(1 / m.colScale(j))
	}
	// U is orthonormal, so the SVD of the other factor is that of the product.
	f, _, err := run.Factors(dense.Identity(right.Cols), right, 0)
	if err != nil {
		return design, toU, err
	}
	roots, inverseRoots := make([]float64, len(f.S)), make([]float64, len(f.S))
	for k, s := range f.S {
		if s > 0 {
			roots[k], inverseRoots[k] = math.Sqrt(s), 1/math.Sqrt(s)
		}
	}
	dense.Of(f.V).ScaleColumns(roots)
	dense.Of(f.U).ScaleColumns(inverseRoots)
	design = dense.Beside(dense.New(right.Rows, 1), dense.Of(f.V))
	addToColumn(design, 0, 1)
	return design, dense.Of(f.U).Transposed(), nil
}

func (m *Model) assignBlocks(l entryList) []int {
	blocks := make([]int, l.rows)
	for i := range blocks {
		votes := map[int]int{}
		blocks[i] = -1
		for _, j := range l.col[l.ptr[i]:l.ptr[i+1]] {
			if b := m.ColBlocks[j]; b >= 0 {
				if votes[b]++; votes[b] > votes[blocks[i]] {
					blocks[i] = b
				}
			}
		}
	}
	return blocks
}

func (m *Model) regressRows(l entryList, blocks []int, design dense.Matrix) (dense.Matrix, error) {
	n := len(l.col)
	index := make([]int32, n)
	r := kernels.Regression{Values: make([]float64, n), Weights: make([]float64, n), Ridge: make([]float64, design.Cols)}
	for i, block := range blocks {
		for e := l.ptr[i]; e < l.ptr[i+1]; e++ {
			j := l.col[e]
			index[e], r.Values[e] = int32(j), (l.values[e]-m.Offsets.at(-1, j))/m.colScale(j)
			if r.Weights[e] = float64(one(m.ColBlocks[j] == block)); l.weights != nil {
				r.Weights[e] *= l.weights[e] / cmp.Or(m.WeightUnit, 1)
			}
		}
	}
	for k := range r.Ridge {
		r.Ridge[k] = m.Lambda
	}
	r.Ridge[0] = cmp.Or(m.RowOffsetLambda, math.Inf(1))
	pattern, err := kernels.NewPattern(l.cols, l.ptr[:l.rows], l.ptr[1:], index)
	if err != nil {
		return dense.Matrix{}, err
	}
	coefficients, moved := dense.New(l.rows, design.Cols), make([]float64, design.Cols)
	for range 3 { // each call removes all but a millionth of the error
		pattern.Refit(coefficients.Mat(), design.Mat(), r, moved)
	}
	return coefficients, nil
}
