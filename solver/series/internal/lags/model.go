// Package lags is the windowed low-rank model of a series. The lag vectors, which are the
// columns of a Hankel matrix with few rows, are Gaussian with a covariance of low rank plus
// white noise (Tipping and Bishop's probabilistic PCA).
//
// That covariance predicts each sample from the rest of its window, and so defines a process
// whose innovations are W·x for a banded W. The posterior of the gaps is a banded least-squares
// problem, and EM alternates it with the covariance.
package lags

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/kernels"
)

// Shape is what must be chosen before a fit.
type Shape struct {
	Window int // at least 2
	// Differenced models the changes from sample to sample, which suits a series that wanders.
	// With a window of 2 that is linear interpolation.
	Differenced bool
	// Cyclic takes out the strongest cycle that is longer than the window.
	Cyclic bool
}

// Model is a fitted process.
type Model struct {
	Shape
	Rank int
	// rows[k] makes an innovation of variance 1 from a sample and the k before it. The last
	// serves from the end of the first window on.
	rows [][]float64
	// The process is the series less level + drift·t and the cycle.
	level, drift float64
	cycle        cycle
}

// Fit runs rounds of EM on values of about unit size, which have NaN for a gap, begin and end
// with a number, and are at least a window long.
func Fit(values []float64, shape Shape, rounds int, stop *brake.Brake) (*Model, error) {
	m, n := &Model{Shape: shape}, len(values)
	if shape.Cyclic {
		var err error
		m.cycle, err = fitCycle(values, shape.Window)
		if err != nil {
			return nil, err
		}
	}
	given := slices.DeleteFunc(m.centred(values, 0), math.IsNaN)
	m.level = dense.Sum(given) / float64(len(given))
	if shape.Differenced {
		m.level, m.drift = given[0], (given[len(given)-1]-given[0])/float64(n-1)
	}
	p := &posterior{x: m.centred(values, 0)}
	Interpolate(p.x)
	for round := 1; ; round++ {
		if stop.Stops(float64(shape.Window) * float64(n+eigenOperations*shape.Window*shape.Window)) {
			return nil, brake.ErrStopped
		}
		if err := m.learn(p.moments(shape.Window), len(given)); err != nil {
			return nil, err
		}
		if round == rounds || len(given) == n {
			return m, nil
		}
		var err error
		p, err = m.condition(m.centred(values, 0), stop)
		if err != nil {
			return nil, err
		}
	}
}

// Interpolate draws straight lines across the inner gaps of x.
func Interpolate(x []float64) {
	before := -1
	for t, v := range x {
		if math.IsNaN(v) {
			continue
		}
		for s := before + 1; s < t && before >= 0; s++ {
			x[s] = x[before] + (v-x[before])/float64(t-before)*float64(s-before)
		}
		before = t
	}
}

// centred returns the process for values in which the fitted stretch begins at origin.
func (m *Model) centred(values []float64, origin int) []float64 {
	x := make([]float64, len(values))
	for t, v := range values {
		x[t] = v - m.base(t-origin)
	}
	return x
}

func (m *Model) base(t int) float64 { return m.level + m.drift*float64(t) + m.cycle.at(t) }

// learn is the M step, from the second moments of the lag vectors.
func (m *Model) learn(c dense.Matrix, samples int) error {
	floor := rounding*c.Trace() + rounding*rounding
	if m.Differenced {
		c = differenced(c)
	}
	var err error
	m.Rank, err = flatten(c, samples)
	if err != nil {
		return err
	}
	c.AddDiagonal(floor)
	if !c.Cholesky() {
		return errors.New("series: the covariance of the windows is not definite")
	}
	m.rows = m.rows[:0]
	if m.Differenced {
		m.rows = append(m.rows, []float64{0}) // nothing is assumed of the level
	}
	whitener := dense.Identity(c.Rows)
	whitener.DivideRight(c)
	for k := range c.Rows {
		row := whitener.Column(k)[:k+1]
		if m.Differenced {
			row = slices.Insert(row, 0, 0)
			for i := range k + 1 {
				row[i] -= row[i+1]
			}
		}
		m.rows = append(m.rows, row)
	}
	return nil
}

func differenced(c dense.Matrix) dense.Matrix {
	d := dense.New(c.Rows-1, c.Rows-1)
	for i := range d.Rows {
		for j := range d.Rows {
			d.Put(i, j, (c.At(i+1, j+1)+c.At(i, j))-(c.At(i+1, j)+c.At(i, j+1)))
		}
	}
	return d
}

// flatten makes c low-rank plus white noise, and returns the rank. The noise takes as many of
// the smallest eigenvalues as stay below Marchenko and Pastur's edge for their mean.
func flatten(c dense.Matrix, samples int) (rank int, err error) {
	var eigen kernels.Eigen
	if err := eigen.All(c.Sym()); err != nil {
		return 0, err
	}
	values, edge := slices.Clone(eigen.Values()), math.Pow(1+edgeShare*math.Sqrt(float64(c.Rows)/float64(samples)), 2)
	var flat int
	var sum, noise float64
	for k := range values {
		values[k] = max(values[k], 0)
		sum += values[k]
		if mean := sum / float64(k+1); values[k] <= edge*mean {
			flat, noise = k+1, mean
		}
	}
	for k := range flat {
		values[k] = noise
	}
	vectors := dense.Of(eigen.Vectors())
	scaled := vectors.Clone()
	scaled.ScaleColumns(values)
	c.Mul(scaled, dense.N, vectors, dense.T)
	return c.Rows - flat, nil
}

// noise returns the largest variance of white noise that the process can contain, which is the
// least of its spectrum.
func (m *Model) noise() float64 {
	padded := make([]float64, spectrumPoints*m.Window)
	copy(padded, m.rows[m.Window-1])
	var peak float64
	for _, z := range fourier.NewFFT(len(padded)).Coefficients(nil, padded) {
		peak = max(peak, cmplx.Abs(z))
	}
	return 1 / (peak * peak)
}

// row returns the row of W for sample t, and the sample at which it begins.
func (m *Model) row(t int) (row []float64, from int) {
	row = m.rows[min(t, m.Window-1)]
	return row, t + 1 - len(row)
}
