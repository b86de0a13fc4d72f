// Package gaussian fits the factor model to a narrow table, where the factors of the rows
// integrate out: each row is drawn from one multivariate normal distribution, whose covariance is
// learnt by EM (Dempster, Laird and Rubin, "Maximum Likelihood from Incomplete Data via the EM
// Algorithm"). At full rank it finds the many weak correlations of a real table.
//
// The covariance has an inverse-Wishart prior, which acts as a ridge for each column and is learnt
// from the evidence. A cell far from what the rest of its row predicts is taken for a gap.
package gaussian

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/robust"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// Fit is all that the next step depends on.
type Fit struct {
	Mean       []float64
	Covariance dense.Matrix
	Noise      []float64    // the part of the covariance's diagonal that is not signal
	Signal     dense.Matrix // an orthonormal basis of the rest
	Filled     dense.Matrix // the table as the last step filled it, less Mean
}

// Stored is the form in checkpoints, whose names and types are fixed; see package checkpoint.
type Stored struct {
	Mean, Noise                *[]float64
	Covariance, Signal, Filled *dense.Matrix
}

// Stored returns the form of f in checkpoints.
func (f *Fit) Stored() Stored {
	return Stored{Mean: &f.Mean, Noise: &f.Noise, Covariance: &f.Covariance, Signal: &f.Signal, Filled: &f.Filled}
}

// Stepper improves a fit.
type Stepper struct {
	*Fit
	Table  dense.Matrix // NaN in the gaps
	Robust bool         // outlying cells are taken for gaps
	// MaxRank, if not zero, makes the covariance one of at most that rank plus equal noise.
	MaxRank int

	spreads []float64 // of the columns, without their outliers
}

// Prepare measures the columns and, if the fit is new, starts with them independent.
func (s *Stepper) Prepare() {
	d, centres := s.Table.Cols, []float64(nil)
	for j := range d {
		centre, spread := robust.CentreAndSpread(slices.DeleteFunc(s.Table.Column(j), math.IsNaN))
		centres, s.spreads = append(centres, centre), append(s.spreads, spread)
	}
	for j, spread := range s.spreads { // a column of one value is as good as known
		s.spreads[j] = cmp.Or(spread, 1e-6*math.Abs(centres[j]), 1e-6*slices.Max(s.spreads), 1)
	}
	if s.Mean != nil {
		return
	}
	*s.Fit = Fit{Mean: centres, Covariance: dense.New(d, d), Signal: dense.New(d, 0)}
	for j, spread := range s.spreads {
		s.Noise = append(s.Noise, spread*spread)
		s.Covariance.Put(j, j, s.Noise[j])
	}
}

// Progress is the change in the fills in a step, relative to the table's spread, and its bound.
type Progress struct{ Change, Tolerance float64 }

// errorShare is the default tolerance, as a share of the fills' standard error.
const errorShare = 0.01

// tail is the degrees of freedom of the t distribution that the standard errors follow.
const tail = 8

// Step takes one step of EM. A tolerance of zero means the default, as does a finer one if rough is set.
func (s *Stepper) Step(tolerance float64, rough bool) (p Progress, err error) {
	e, err := s.expect()
	if err != nil {
		return p, err
	}
	rows, d := s.Table.Rows, s.Table.Cols
	var gaps float64
	for _, kept := range e.kept {
		gaps += float64(d) - kept
	}
	size := max(gaps, 1) * s.Covariance.Trace() / float64(d)
	p = Progress{1, tolerance}
	if tolerance == 0 || rough {
		p.Tolerance = max(tolerance, errorShare*math.Sqrt(e.covariance.Trace()/size), 1e-9)
	}

	shift := make([]float64, d)
	for i := range rows {
		floats.AddScaled(shift, 1/float64(rows), e.filled.Row(i))
	}
	floats.Add(s.Mean, shift)
	for i := range rows {
		floats.Sub(e.filled.Row(i), shift)
	}
	if s.Filled.Rows > 0 {
		p.Change = dense.Distance(s.Filled.Data, e.filled.Data) / math.Sqrt(size)
	}
	s.Filled, s.Covariance = e.filled, e.covariance
	s.Covariance.Syrk(1, e.filled, dense.T, 1)
	if s.MaxRank > 0 {
		return p, s.poolNoise(float64(rows))
	}
	return p, s.addRidge(float64(rows))
}

// Posterior returns the table without its noise and less Mean, and the variance of each cell as a
// prediction from the rest of its row.
func (s *Stepper) Posterior() (signal, variances dense.Matrix, err error) {
	e, err := s.expect()
	if err != nil {
		return signal, variances, err
	}
	// A row whose cells stray more than most will stray more in its gaps, as in a t distribution.
	typical := dense.Sum(e.distance)/max(dense.Sum(e.kept), 1) + 1e-100
	for i, kept := range e.kept {
		floats.Scale((tail+e.distance[i]/typical)/(tail+kept), e.variances.Row(i))
	}
	signal = e.filled.Clone()
	e.precision.ScaleColumns(s.Noise)
	signal.Gemm(-1, e.filled, dense.N, e.precision, dense.N, 1)
	return signal, e.variances, nil
}

// expectation is what the rows say under the present fit.
type expectation struct {
	precision         dense.Matrix
	filled, variances dense.Matrix
	covariance        dense.Matrix // the sum of the gaps' conditional covariances
	distance, kept    []float64    // each row's squared Mahalanobis distance, and its cells in use
}

func (s *Stepper) expect() (*expectation, error) {
	rows, d := s.Table.Rows, s.Table.Cols
	root, inverse := s.Covariance.Clone(), dense.Identity(d)
	if !root.Cholesky() {
		return nil, errors.New("complete: the covariance is no longer finite")
	}
	inverse.DivideRight(root)
	e := &expectation{precision: dense.Product(inverse, dense.N, inverse, dense.T), filled: dense.New(rows, d), variances: dense.New(rows, d),
		covariance: dense.New(d, d), distance: make([]float64, rows), kept: make([]float64, rows)}
	const tasks = 16 // each has a sum of its own, so their number is not the threads'
	grain := max((rows+tasks-1)/tasks, 4096/(d*d)+1)
	sums := make([]dense.Matrix, (rows+grain-1)/grain)
	par.Ranges(rows, grain, func(lo, hi int) {
		c := newConditioner(e.precision, s.spreads)
		sums[lo/grain] = dense.New(d, d)
		for i := lo; i < hi; i++ {
			floats.SubTo(c.given, s.Table.Row(i), s.Mean)
			c.conditionOnRow(s.Robust)
			copy(e.filled.Row(i), c.filled)
			c.addCovariance(sums[lo/grain], e.variances.Row(i))
			e.distance[i], e.kept[i] = c.distance, float64(d-len(c.gaps))
		}
	})
	for _, sum := range sums {
		floats.Add(e.covariance.Data, sum.Data)
	}
	return e, nil
}
