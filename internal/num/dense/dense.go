// Package dense is shorthand for BLAS on row-major matrices. Its matrices are
// plain values, so views cost no allocation, and they may have no columns,
// which mat.Dense does not allow.
package dense

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/sys/huge"
)

// Matrix is a row-major matrix or a view of one.
type Matrix blas64.General

// New returns a zero matrix.
func New(rows, cols int) Matrix { return Over(rows, cols, huge.Make[float64](rows*cols)) }

// Over returns the matrix whose elements are data, row by row.
func Over(rows, cols int, data []float64) Matrix {
	return Matrix{Rows: rows, Cols: cols, Stride: cols, Data: data[:rows*cols]}
}

// Of returns a view of m.
func Of(m *mat.Dense) Matrix { return Matrix(m.RawMatrix()) }

// From returns a packed copy of m.
func From(m mat.Matrix) Matrix { return Of(mat.DenseCopyOf(m)) }

// Identity returns the n × n identity.
func Identity(n int) Matrix {
	m := New(n, n)
	m.AddDiagonal(1)
	return m
}

// Gaussian returns a matrix of standard normal numbers.
func Gaussian(rows, cols int, rng *rand.Rand) Matrix {
	m := New(rows, cols)
	for i := range m.Data {
		m.Data[i] = rng.NormFloat64()
	}
	return m
}

// Resize returns x with length n, reusing its storage if that is large enough.
// The contents are unspecified.
func Resize[T any](x []T, n int) []T {
	if cap(x) < n {
		return huge.Make[T](n)
	}
	return x[:n]
}

// Reshape makes m a packed rows × cols matrix with unspecified contents.
func (m *Matrix) Reshape(rows, cols int) { *m = Over(rows, cols, Resize(m.Data, rows*cols)) }

// Set makes m a packed copy of src, reusing m's storage.
func (m *Matrix) Set(src Matrix) {
	m.Reshape(src.Rows, src.Cols)
	m.Copy(src)
}

// Raw returns m as BLAS takes it.
func (m Matrix) Raw() blas64.General { return blas64.General(m) }

// Mat returns a view of m, which must not be empty, as a mat.Dense.
func (m Matrix) Mat() *mat.Dense {
	var d mat.Dense
	d.SetRawMatrix(m.Raw())
	return &d
}

// Sym returns a view of the upper triangle of m as a symmetric matrix.
func (m Matrix) Sym() *mat.SymDense {
	var s mat.SymDense
	s.SetRawSymmetric(m.Upper())
	return &s
}

// Upper returns the upper triangle of m as BLAS takes a symmetric matrix.
func (m Matrix) Upper() blas64.Symmetric {
	return blas64.Symmetric{N: m.Rows, Stride: m.Stride, Data: m.Data, Uplo: blas.Upper}
}

// Row returns a view of row i.
func (m Matrix) Row(i int) []float64 { return m.Data[i*m.Stride : i*m.Stride+m.Cols] }

// At returns element (i, j).
func (m Matrix) At(i, j int) float64 { return m.Data[i*m.Stride+j] }

// Put sets element (i, j).
func (m Matrix) Put(i, j int, v float64) { m.Data[i*m.Stride+j] = v }

// Column returns a copy of column j.
func (m Matrix) Column(j int) []float64 {
	col := make([]float64, m.Rows)
	for i := range col {
		col[i] = m.At(i, j)
	}
	return col
}

// Columns returns a view of columns lo to hi-1.
func (m Matrix) Columns(lo, hi int) Matrix {
	if lo == hi || m.Rows == 0 {
		return Matrix{Rows: m.Rows, Cols: hi - lo}
	}
	return Matrix{Rows: m.Rows, Cols: hi - lo, Stride: m.Stride, Data: m.Data[lo:]}
}

// RowRange returns a view of rows lo to hi-1.
func (m Matrix) RowRange(lo, hi int) Matrix {
	if lo == hi || m.Cols == 0 {
		return Matrix{Rows: hi - lo, Cols: m.Cols}
	}
	return Matrix{Rows: hi - lo, Cols: m.Cols, Stride: m.Stride, Data: m.Data[lo*m.Stride : (hi-1)*m.Stride+m.Cols]}
}

// Copy overwrites m with src, which has its shape.
func (m Matrix) Copy(src Matrix) {
	if m.Cols == 0 {
		return
	}
	if m.Stride == m.Cols && src.Stride == m.Cols {
		copy(m.Data[:m.Rows*m.Cols], src.Data)
		return
	}
	for i := range m.Rows {
		copy(m.Row(i), src.Row(i))
	}
}

// Clone returns a packed copy of m.
func (m Matrix) Clone() Matrix {
	var c Matrix
	c.Set(m)
	return c
}

// CopyTransposed overwrites m with srcᵀ.
func (m Matrix) CopyTransposed(src Matrix) {
	for lo := 0; lo < m.Cols; lo += band {
		for i := range m.Rows {
			row := m.Row(i)
			for j := lo; j < min(lo+band, m.Cols); j++ {
				row[j] = src.At(j, i)
			}
		}
	}
}

// Transposed returns a copy of mᵀ.
func (m Matrix) Transposed() Matrix {
	t := New(m.Cols, m.Rows)
	t.CopyTransposed(m)
	return t
}

// Beside returns the matrices side by side.
func Beside(parts ...Matrix) Matrix {
	cols := 0
	for _, p := range parts {
		cols += p.Cols
	}
	joined, at := New(parts[0].Rows, cols), 0
	for _, p := range parts {
		joined.Columns(at, at+p.Cols).Copy(p)
		at += p.Cols
	}
	return joined
}

// Fill sets every element to v.
func (m Matrix) Fill(v float64) {
	for i := range m.Rows {
		row := m.Row(i)
		for j := range row {
			row[j] = v
		}
	}
}

// Scale multiplies m by a.
func (m Matrix) Scale(a float64) {
	for i := range m.Rows {
		row := m.Row(i)
		for j := range row {
			row[j] *= a
		}
	}
}

// ScaleColumns multiplies column j by s[j].
func (m Matrix) ScaleColumns(s []float64) {
	for i := range m.Rows {
		row := m.Row(i)
		for j := range row {
			row[j] *= s[j]
		}
	}
}

// ScaleRows multiplies row i by s[i].
func (m Matrix) ScaleRows(s []float64) {
	for i := range m.Rows {
		row := m.Row(i)
		for j := range row {
			row[j] *= s[i]
		}
	}
}

// AddDiagonal adds a to the diagonal.
func (m Matrix) AddDiagonal(a float64) {
	for i := range min(m.Rows, m.Cols) {
		m.Data[i*m.Stride+i] += a
	}
}

// Trace returns the sum of the diagonal.
func (m Matrix) Trace() (t float64) {
	for i := range min(m.Rows, m.Cols) {
		t += m.At(i, i)
	}
	return t
}

// band is the columns that a pass down a matrix takes at once, so that it uses whole cache lines.
const band = 16

// MirrorUpper copies the upper triangle to the lower.
func (m Matrix) MirrorUpper() {
	for lo := 0; lo < m.Rows; lo += band {
		for i := lo + 1; i < m.Rows; i++ {
			row := m.Row(i)[:min(lo+band, i)]
			for j := lo; j < len(row); j++ {
				row[j] = m.At(j, i)
			}
		}
	}
}

// Symmetrize replaces m by (m + mᵀ)/2.
func (m Matrix) Symmetrize() {
	for lo := 0; lo < m.Rows; lo += band {
		for i := lo + 1; i < m.Rows; i++ {
			row := m.Row(i)[:min(lo+band, i)]
			for j := lo; j < len(row); j++ {
				row[j] = (row[j] + m.At(j, i)) / 2
				m.Put(j, i, row[j])
			}
		}
	}
}

// MaxAbs returns the largest magnitude in m, or NaN if m holds one.
func (m Matrix) MaxAbs() (largest float64) {
	for i := range m.Rows {
		for _, v := range m.Row(i) {
			if a := math.Abs(v); a > largest {
				largest = a
			} else if a != a {
				return a
			}
		}
	}
	return largest
}
