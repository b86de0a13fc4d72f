package complete

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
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

	// Log says that all of the above is the logarithm of the matrix.
	Log bool
	// Ranges has the limits on each column's predictions, which apply last. nil means none.
	Ranges []Range

	// Posterior gives the standard errors, and the prior for AddRows and AddCols. It is nil
	// for ADMM and in a model of format version 1; new rows are then fitted under the penalties below.
	Posterior *Posterior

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
	case m.Ranges != nil && len(m.Ranges) != cols || m.Posterior != nil && !m.Posterior.fits(rows, cols, len(m.Factors.S)):
		return check.Bad("Ranges or Posterior", "of the wrong size", "each must fit the size of Factors, %s", check.Size(rows, cols))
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
	if !m.links(i, j) {
		return m.finished(m.Fallback.at(i, j), j), true
	}
	return m.finished(m.Offsets.at(i, j)+m.Factors.At(i, j), j), false
}

// StandardError returns that of element (i, j) as a prediction of its measurement, the noise of
// an entry of average weight included. Indices are as in Predict. ok is false if the model has
// no Posterior.
func (m *Model) StandardError(i, j int) (deviation float64, ok bool) {
	value, _ := m.Predict(i, j)
	if m.Posterior == nil {
		return 0, false
	}
	variance := m.variance(i, j)
	if m.Log { // the root mean square distance of a log-normal number from its median
		return value * math.Sqrt(max(math.Expm1(2*min(variance, 100))-2*math.Expm1(min(variance, 100)/2), 0)), true
	}
	return math.Sqrt(variance), true
}

func (m *Model) links(i, j int) bool {
	return i >= 0 && j >= 0 && m.RowBlocks[i] >= 0 && m.RowBlocks[i] == m.ColBlocks[j]
}

// unlinked undoes the logarithm, if the model has one.
func (m *Model) unlinked(x float64) float64 {
	if m.Log {
		return min(math.Exp(x), math.MaxFloat64)
	}
	return x
}

// finished turns what the offsets and factors give into a prediction for column j.
func (m *Model) finished(x float64, j int) float64 {
	x = m.unlinked(x)
	if m.Ranges == nil {
		return x
	}
	if j >= 0 {
		return min(max(x, m.Ranges[j].Lo), m.Ranges[j].Hi)
	}
	// An unknown column is taken to be like the first and the last.
	first, last := m.Ranges[0], m.Ranges[len(m.Ranges)-1]
	return min(max(x, min(first.Lo, last.Lo)), max(first.Hi, last.Hi))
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

func (m *Model) colScale(j int) float64 {
	switch {
	case m.ColScales == nil:
		return 1
	case j < 0 || m.ColScales[j] == 0:
		return dense.RMS(m.ColScales)
	}
	return m.ColScales[j]
}
