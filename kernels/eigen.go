package kernels

import (
	"cmp"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/par"
)

var (
	errNotFinite   = errors.New("kernels: the matrix holds NaN or Inf")
	errNoConverged = errors.New("kernels: LAPACK's iteration did not converge")
)

// Eigen computes eigenpairs of a symmetric matrix, A·Z = Z·diag(values), by
// Dsyevr on the native back end. The zero value is ready for use.
type Eigen struct {
	driver   lapackDriver
	fallback gonumDriver
	a, z     dense.Matrix
	values   []float64
	found    int
	view     mat.Dense
}

// spectrumPart selects eigenvalues by index, lo ≤ i < hi in ascending order,
// or by value, above < λ ≤ upTo.
type spectrumPart struct {
	lo, hi      int
	byValue     bool
	above, upTo float64
}

// pick moves the selected part of a full decomposition to the front of values
// and of z, and returns its size.
func (p spectrumPart) pick(values []float64, vectors, z dense.Matrix) int {
	lo, hi := p.lo, p.hi
	if p.byValue {
		for lo = 0; lo < len(values) && values[lo] <= p.above; lo++ {
		}
		for hi = lo; hi < len(values) && values[hi] <= p.upTo; hi++ {
		}
	}
	copy(values, values[lo:hi])
	z.Columns(0, hi-lo).Copy(vectors.Columns(lo, hi))
	return hi - lo
}

// All computes every eigenpair of a.
func (e *Eigen) All(a *mat.SymDense) error {
	if err := required("a", a); err != nil {
		return err
	}
	return e.IndexRange(a, 0, a.SymmetricDim())
}

// IndexRange computes the eigenpairs lo to hi-1, counted from the smallest
// eigenvalue.
func (e *Eigen) IndexRange(a *mat.SymDense, lo, hi int) error {
	if err := cmp.Or(required("the Eigen", e), required("a", a)); err != nil {
		return err
	}
	if lo < 0 || hi < lo || hi > a.SymmetricDim() {
		return check.Bad("the range", [2]int{lo, hi}, "it must have 0 ≤ lo ≤ hi ≤ %d", a.SymmetricDim())
	}
	return e.decompose(upperOf(a), spectrumPart{lo: lo, hi: hi})
}

// ValueRange computes the eigenpairs with lo < λ ≤ hi. Either bound may be
// infinite.
func (e *Eigen) ValueRange(a *mat.SymDense, lo, hi float64) error {
	if err := cmp.Or(required("the Eigen", e), required("a", a)); err != nil {
		return err
	}
	if math.IsNaN(lo) || math.IsNaN(hi) {
		return check.Bad("the range", [2]float64{lo, hi}, "neither end may be NaN")
	}
	return e.decompose(upperOf(a), spectrumPart{byValue: true, above: lo, upTo: hi})
}

// Values returns the eigenvalues found, ascending. They are valid until the
// next decomposition.
func (e *Eigen) Values() []float64 {
	check.Must(required("the Eigen", e))
	return e.values[:e.found]
}

// Vectors returns the eigenvectors as columns, or nil if none was found. They
// are valid until the next decomposition.
func (e *Eigen) Vectors() *mat.Dense {
	if len(e.Values()) == 0 {
		return nil
	}
	e.view.SetRawMatrix(e.vectors().Raw())
	return &e.view
}

func (e *Eigen) vectors() dense.Matrix { return e.z.Columns(0, e.found) }

// decompose reads the upper triangle of a.
func (e *Eigen) decompose(a dense.Matrix, want spectrumPart) error {
	defer par.HoldBLAS().Release()
	n := a.Rows
	e.found = 0
	if n == 0 || want.byValue && !(want.above < want.upTo) || !want.byValue && want.lo == want.hi {
		return nil
	}
	e.z.Reshape(n, n)
	e.values = dense.Resize(e.values, n)
	scale, err := e.load(a)
	if err != nil {
		return err
	}
	want.above, want.upTo = want.above/scale, want.upTo/scale
	found, ok := e.driver.eigen(e.a, want, e.values, e.z)
	if !ok || !want.byValue && found != want.hi-want.lo {
		if _, err := e.load(a); err != nil {
			return err
		}
		found, err = e.fallback.eigenByQR(e.a, want, e.values, e.z)
		if err != nil {
			return err
		}
	}
	e.found = found
	if scale != 1 {
		floats.Scale(scale, e.Values())
	}
	return nil
}

// load copies the upper triangle of a, divided by the scale that it returns.
func (e *Eigen) load(a dense.Matrix) (scale float64, err error) {
	e.a.Reshape(a.Rows, a.Rows)
	for i := range a.Rows {
		clear(e.a.Row(i)[:i])
		copy(e.a.Row(i)[i:], a.Row(i)[i:])
	}
	return tame(e.a)
}

const (
	// Between these, even an element's fourth power is far inside the range of float64.
	smallestTame, largestTame = 1e-50, 1e50
	// lowestExponent keeps the reciprocal of a divisor finite.
	lowestExponent = -1020
)

// tame divides a by a power of two if its elements are so large or small that
// their squares would leave the range of float64, and returns that divisor.
func tame(a dense.Matrix) (scale float64, err error) {
	largest := a.MaxAbs()
	if math.IsNaN(largest) || math.IsInf(largest, 0) {
		return 0, errNotFinite
	}
	if largest == 0 || largest > smallestTame && largest < largestTame {
		return 1, nil
	}
	scale = math.Ldexp(1, max(math.Ilogb(largest), lowestExponent))
	a.Scale(1 / scale)
	return scale, nil
}

func upperOf(a *mat.SymDense) dense.Matrix {
	raw := a.RawSymmetric()
	return dense.Matrix{Rows: raw.N, Cols: raw.N, Stride: raw.Stride, Data: raw.Data}
}
