package series

import (
	"cmp"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/kernels"
)

// mode is the series exp((Growth + i·Angle)·t). Pair says that its real and imaginary
// parts are both used; otherwise Angle is 0 or π and stays so.
type mode struct {
	Growth, Angle float64
	Pair          bool
}

func (m mode) width() int {
	if m.Pair {
		return 2
	}
	return 1
}

// peak is where the mode is given the size 1, so that it cannot overflow.
func (m mode) peak(length int) int {
	if m.Growth > 0 {
		return length - 1
	}
	return 0
}

// modesOf reads the modes from a basis of the Hankel matrix's columns: shifting such a
// basis by a sample multiplies it by a matrix whose eigenvalues they are (Roy and
// Kailath's ESPRIT).
func modesOf(u dense.Matrix) ([]mode, error) {
	head := u.RowRange(0, u.Rows-1)
	gram, shift := dense.Product(head, dense.T, head, dense.N), dense.Product(u.RowRange(1, u.Rows), dense.T, head, dense.N)
	gram.AddDiagonal(roundingShift)
	var eigen mat.Eigen
	if !gram.Cholesky() { // the basis has a spike on its last sample
		gram.Mul(head, dense.T, head, dense.N)
		gram.AddDiagonal(spikeShift)
		if !gram.Cholesky() {
			return nil, errors.New("series: the basis is not finite")
		}
	}
	for k := range shift.Rows {
		gram.SolveCholesky(shift.Row(k))
	}
	defer par.BeginBLAS(0).End()
	if !eigen.Factorize(shift.Mat(), mat.EigenNone) {
		return nil, errors.New("series: the eigenvalues of the shift did not converge")
	}
	var modes []mode
	for _, z := range eigen.Values(nil) {
		if imag(z) >= 0 {
			modes = append(modes, mode{min(max(math.Log(cmplx.Abs(z)), -steepest), steepest), math.Abs(cmplx.Phase(z)), imag(z) > 0})
		}
	}
	return modes, nil
}

// fit is the best combination of given modes.
type fit struct {
	modes        []mode
	basis        dense.Matrix // a column for each part of each mode
	span         dense.Matrix // orthonormal, spanning the basis where there are values
	coefficients []float64
	series       []float64
	misfit       []float64 // the values less the series, and zero in the gaps
	distance     float64
}

func (d *data) fitModes(modes []mode) (*fit, error) {
	n := len(d.values)
	basis := basisOf(modes, n, n)
	width := basis.Cols
	f := &fit{modes: modes, basis: basis, coefficients: make([]float64, width), series: make([]float64, n)}
	observed := d.masked(f.basis.Clone())
	var svd kernels.TruncatedSVD
	if _, err := svd.Dense(observed.Mat(), width, 0); err != nil {
		return nil, err
	}
	kept := 0
	for kept < width && svd.Values()[kept] > dependent*svd.Values()[0] {
		kept++
	}
	f.span = dense.Of(svd.U()).Columns(0, kept)
	if kept > 0 {
		along := make([]float64, kept)
		f.span.MulVec(along, 1, dense.T, d.values, 0)
		floats.Div(along, svd.Values()[:kept])
		dense.Of(svd.V()).Columns(0, kept).MulVec(f.coefficients, 1, dense.N, along, 0)
	}
	f.basis.MulVec(f.series, 1, dense.N, f.coefficients, 0)
	f.misfit = d.masked(dense.Over(n, 1, floats.SubTo(make([]float64, n), d.values, f.series))).Data
	f.distance = dense.Norm(f.misfit)
	return f, nil
}

// basisOf tabulates the modes of a series of n samples up to a length, which may be greater.
func basisOf(modes []mode, n, length int) dense.Matrix {
	width := 0
	for _, m := range modes {
		width += m.width()
	}
	basis, column := dense.New(length, width), 0
	for _, m := range modes {
		m.tabulate(basis.Columns(column, column+m.width()), m.peak(n))
		column += m.width()
	}
	return basis
}

// extended returns the fitted series, continued to a length.
func (f *fit) extended(length int) []float64 {
	values := make([]float64, length)
	if length > len(f.series) {
		basisOf(f.modes, len(f.series), length).MulVec(values, 1, dense.N, f.coefficients, 0)
	}
	copy(values, f.series)
	return values
}

// cappedFrom returns how many samples past the end tabulate first caps a mode, which may be +Inf.
func (f *fit) cappedFrom() float64 {
	var fastest float64
	for _, m := range f.modes {
		fastest = max(fastest, m.Growth)
	}
	return math.Floor(-vanishing/fastest) + 1
}

// leverage returns the variance of each sample of the fit, up to a length, for white noise of
// variance 1. The series near the fit are spanned by its modes and by t times them.
func (d *data) leverage(f *fit, length int) ([]float64, error) {
	n, width := len(d.values), f.basis.Cols
	basis := basisOf(f.modes, n, length)
	tangent := dense.Beside(basis, basis)
	for t := range length {
		floats.Scale(float64(t)/float64(n)-0.5, tangent.Row(t)[width:])
	}
	var svd kernels.TruncatedSVD
	if _, err := svd.Dense(d.masked(tangent.RowRange(0, n).Clone()).Mat(), 2*width, 0); err != nil {
		return nil, err
	}
	along, leverage := dense.Product(tangent, dense.N, dense.Of(svd.V()), dense.N), make([]float64, length)
	for t := range leverage {
		for k, s := range svd.Values() {
			x := along.At(t, k) / max(s, dependent*svd.Values()[0], dependent)
			leverage[t] += x * x
		}
	}
	return leverage, nil
}

// masked zeroes the rows of the gaps.
func (d *data) masked(m dense.Matrix) dense.Matrix {
	for _, t := range d.gaps {
		clear(m.Row(t))
	}
	return m
}

// tabulate multiplies from sample to sample, and starts afresh often enough that rounding
// does not build up.
func (m mode) tabulate(columns dense.Matrix, peak int) {
	ratio := cmplx.Rect(math.Exp(m.Growth), m.Angle)
	var z complex128
	for t := range columns.Rows {
		exponent := m.Growth * float64(t-peak)
		z *= ratio
		if exponent < vanishing {
			z = 0
		} else if t%restartEvery == 0 || z == 0 || exponent > -vanishing {
			z = cmplx.Rect(math.Exp(min(exponent, -vanishing)), m.Angle*float64(t))
		}
		columns.Put(t, 0, real(z))
		if m.Pair {
			columns.Put(t, 1, imag(z))
		}
	}
}

// jacobian returns the series' derivatives by each mode's growth and angle, less what the
// coefficients could do as well. That is Kaufman's form of variable projection.
func (d *data) jacobian(f *fit) dense.Matrix {
	j, column := dense.New(f.basis.Rows, f.basis.Cols), 0
	for _, m := range f.modes {
		c, peak := f.coefficients[column:], m.peak(j.Rows)
		for t := range j.Rows {
			basis, out, offset := f.basis.Row(t)[column:], j.Row(t)[column:], float64(t-peak)
			out[0] = offset * c[0] * basis[0]
			if m.Pair {
				out[0], out[1] = out[0]+offset*c[1]*basis[1], offset*(c[1]*basis[0]-c[0]*basis[1])
			}
		}
		column += m.width()
	}
	d.masked(j)
	j.Gemm(-1, f.span, dense.N, dense.Product(f.span, dense.T, j, dense.N), dense.N, 1)
	return j
}

// moved returns the modes with a step added to their parameters.
func moved(modes []mode, step []float64) []mode {
	modes = slices.Clone(modes)
	for k := range modes {
		m := &modes[k]
		m.Growth = min(max(m.Growth+step[0], -steepest), steepest)
		if m.Pair {
			m.Angle = math.Abs(math.Remainder(m.Angle+step[1], 2*math.Pi))
		}
		step = step[m.width():]
	}
	return modes
}

func (f *fit) components(scale float64) (components []Component) {
	c := f.coefficients
	for _, m := range f.modes {
		z := complex(c[0], 0)
		if m.Pair {
			z = complex(c[0], -c[1])
		}
		components = append(components, Component{scale * cmplx.Abs(z), m.Growth, m.Angle / (2 * math.Pi), cmplx.Phase(z), m.peak(len(f.series))})
		c = c[m.width():]
	}
	slices.SortStableFunc(components, func(a, b Component) int { return cmp.Compare(b.Amplitude, a.Amplitude) })
	return components
}
