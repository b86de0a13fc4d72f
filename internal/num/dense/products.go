package dense

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/lowrank/lowrank/internal/sys/par"
)

// Form says whether Gemm takes an operand as it is or transposed.
type Form = blas.Transpose

// The two forms.
const (
	N Form = blas.NoTrans
	T Form = blas.Trans
)

func begin(factor float64, m, n, k int) par.BLASCall {
	return par.BeginBLAS(factor * float64(m) * float64(n) * float64(k))
}

// Gemm sets m = alpha·op(a)·op(b) + beta·m.
func (m Matrix) Gemm(alpha float64, a Matrix, fa Form, b Matrix, fb Form, beta float64) {
	switch {
	case m.Rows == 0 || m.Cols == 0:
	case fa == N && a.Cols > 0 && isTall(a.Rows, max(a.Cols, m.Cols)):
		tallCall{timesSmall, m, a, b, fb, alpha, beta}.run()
	case fa == T && fb == N && isTall(a.Rows, max(a.Cols, m.Cols)):
		tallCall{inner, m, a, b, fb, alpha, beta}.run()
	case a.Rows > 0 && a.Cols > 0:
		defer begin(2, m.Rows, m.Cols, a.Rows+a.Cols-m.Rows).End()
		blas64.Gemm(fa, fb, alpha, a.Raw(), b.Raw(), beta, m.Raw())
	case beta == 0:
		m.Fill(0)
	default:
		m.Scale(beta)
	}
}

// Mul sets m = op(a)·op(b).
func (m Matrix) Mul(a Matrix, fa Form, b Matrix, fb Form) { m.Gemm(1, a, fa, b, fb, 0) }

// Product returns op(a)·op(b).
func Product(a Matrix, fa Form, b Matrix, fb Form) Matrix {
	rows, cols := a.Rows, b.Cols
	if fa == T {
		rows = a.Cols
	}
	if fb == T {
		cols = b.Rows
	}
	m := New(rows, cols)
	m.Mul(a, fa, b, fb)
	return m
}

// Syrk sets the upper triangle of m to alpha·op(a)·op(a)ᵀ + beta·m and mirrors it.
func (m Matrix) Syrk(alpha float64, a Matrix, fa Form, beta float64) {
	if a.Rows == 0 || a.Cols == 0 {
		m.Gemm(0, a, N, a, T, beta)
		return
	}
	defer begin(1, m.Rows, a.Rows, a.Cols).End()
	blas64.Syrk(fa, alpha, a.Raw(), beta, m.Upper())
	m.MirrorUpper()
}

// SymmetricProduct sets the upper triangle of m to that of aᵀ·b + bᵀ·a, on one thread.
func (m Matrix) SymmetricProduct(a, b Matrix) {
	defer begin(0, 0, 0, 0).End()
	blas64.Syr2k(T, 1, a.Raw(), b.Raw(), 0, m.Upper())
}

// MulVec sets y = alpha·op(m)·x + beta·y.
func (m Matrix) MulVec(y []float64, alpha float64, form Form, x []float64, beta float64) {
	defer begin(25, m.Rows, m.Cols, 1).End() // bound by memory, so each element counts for more
	blas64.Gemv(form, alpha, m.Raw(), vector(x), beta, vector(y))
}

func vector(x []float64) blas64.Vector { return blas64.Vector{N: len(x), Inc: 1, Data: x} }

func (m Matrix) triangle() blas64.Triangular {
	return blas64.Triangular{N: m.Rows, Stride: m.Stride, Data: m.Data, Uplo: blas.Upper, Diag: blas.NonUnit}
}

// Cholesky overwrites the upper triangle of m with R, where m = RᵀR, and
// reports whether m was positive definite.
func (m Matrix) Cholesky() bool {
	defer begin(0.3, m.Rows, m.Rows, m.Rows).End()
	_, ok := lapack64.Potrf(m.Upper())
	return ok
}

// SolveCholesky overwrites x with (RᵀR)⁻¹x, where m holds R.
func (m Matrix) SolveCholesky(x []float64) {
	m.SolveTriangle(x, T)
	m.SolveTriangle(x, N)
}

// SolveTriangle overwrites x with op(R)⁻¹x, where m holds R.
func (m Matrix) SolveTriangle(x []float64, form Form) {
	defer begin(0, 0, 0, 0).End() // no BLAS threads a triangular solve
	blas64.Trsv(form, m.triangle(), vector(x))
}

// InvertCholesky overwrites m, which holds R, with the whole of (RᵀR)⁻¹.
func (m Matrix) InvertCholesky() {
	defer begin(0.7, m.Rows, m.Rows, m.Rows).End()
	lapack64.Potri(m.triangle())
	m.MirrorUpper()
}

// DivideRight overwrites m with m·R⁻¹, where R is the upper triangle of r.
func (m Matrix) DivideRight(r Matrix) {
	if isTall(m.Rows, m.Cols) {
		tallCall{kind: divided, a: m, b: r}.run()
		return
	}
	defer begin(1, m.Rows, m.Cols, m.Cols).End()
	blas64.Trsm(blas.Right, N, 1, r.triangle(), m.Raw())
}

// Dot returns x·y. Level-one operations stay in Go: they are bound by memory,
// and a threaded BLAS would wake its workers for them.
func Dot(x, y []float64) float64 { return floats.Dot(x, y) }

// Sum adds up x. gonum's does so in an order that depends on where x lies in memory,
// which would make a resumed run differ from an unbroken one.
func Sum(x []float64) float64 {
	var a, b, c, d float64
	for ; len(x) >= 4; x = x[4:] {
		a, b, c, d = a+x[0], b+x[1], c+x[2], d+x[3]
	}
	for _, v := range x {
		a += v
	}
	return (a + b) + (c + d)
}

// Norm returns the Euclidean norm of x.
func Norm(x []float64) float64 {
	if s := floats.Dot(x, x); s > 1e-280 && s < 1e280 {
		return math.Sqrt(s)
	}
	return floats.Norm(x, 2) // slower, but safe from overflow and underflow
}

// Distance returns the Euclidean norm of x − y, for numbers of moderate size.
func Distance(x, y []float64) float64 {
	var sum float64
	for i, v := range x {
		sum += (v - y[i]) * (v - y[i])
	}
	return math.Sqrt(sum)
}

// RMS returns the root mean square of x, and 0 if x is empty.
func RMS(x []float64) float64 { return Norm(x) / math.Sqrt(float64(max(len(x), 1))) }

// NormaliseRows scales each row to unit length, a zero row becoming the first unit vector,
// and returns m.
func (m Matrix) NormaliseRows() Matrix {
	for i := range m.Rows {
		if length := Norm(m.Row(i)); length > 0 {
			floats.Scale(1/length, m.Row(i))
		} else {
			m.Put(i, 0, 1)
		}
	}
	return m
}
