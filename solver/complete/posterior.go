package complete

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/count"
)

// Posterior is what a [Model] knows of its own errors, and of the rows and columns that it has
// yet to see. It is opaque, but can be stored.
type Posterior struct {
	// Variances are in the unit of the entries, or of their logarithms, over Model.ColScales.
	sides [2]margin // of the rows and of the columns
	// cells, if it has rows, has the variance of each prediction. Otherwise that is the product
	// of its row's and its column's noise, plus their variances.
	cells dense.Matrix
	// calibration multiplies all variances, so that they hold on held-out entries.
	calibration float64
	robust      bool // new entries may be outliers
}

type margin struct {
	noise, variance []float64
	// A new row has the noise newNoise, and adds newVariance to a prediction while it has no entry.
	newNoise, newVariance float64
	// Its offset, beside its row of U or V, is mean + z·root for a standard normal z.
	mean []float64
	root dense.Matrix
}

const posteriorVersion = 2

// MarshalBinary returns a form that every later release can read. It is lists of little-endian
// float64s, each with its length before it as a uint64, and the first starts with the format version.
func (p *Posterior) MarshalBinary() (data []byte, err error) {
	if p == nil || p.calibration == 0 {
		return nil, check.Bad("the Posterior", "empty", "it must come from Solve")
	}
	lists := [][]float64{{posteriorVersion, p.calibration, float64(count.If(p.robust))}, p.cells.Data}
	for _, s := range p.sides {
		lists = append(lists, []float64{s.newNoise, s.newVariance}, s.noise, s.variance, s.mean, s.root.Data)
	}
	for _, list := range lists {
		if data, err = binary.Append(binary.LittleEndian.AppendUint64(data, uint64(len(list))), binary.LittleEndian, list); err != nil {
			return nil, err
		}
	}
	return data, nil
}

// UnmarshalBinary reads what MarshalBinary has written.
func (p *Posterior) UnmarshalBinary(data []byte) error {
	var lists [][]float64
	for len(data) >= 8 && binary.LittleEndian.Uint64(data) < uint64(len(data)/8) {
		list := make([]float64, binary.LittleEndian.Uint64(data))
		read, _ := binary.Decode(data[8:], binary.LittleEndian, list) // there is room for it
		lists, data = append(lists, list), data[8+read:]
	}
	damaged := check.Bad("the Posterior", "damaged", "its parts do not fit together")
	switch {
	case p == nil:
		return check.Bad("the Posterior", "nil", "it must point to one to fill")
	case len(lists) > 0 && len(lists[0]) > 0 && lists[0][0] > posteriorVersion:
		return check.Bad("the Posterior", fmt.Sprint("of format version ", lists[0][0]), "this lowrank reads up to %d; use a newer one", posteriorVersion)
	case len(data) > 0 || len(lists) != 12 || len(lists[0]) != 3:
		return damaged
	}
	read := Posterior{calibration: lists[0][1], robust: lists[0][2] != 0}
	for side := range read.sides {
		s := lists[2+5*side:]
		if len(s[0]) != 2 || len(s[4]) != len(s[3])*len(s[3]) {
			return damaged
		}
		read.sides[side] = margin{newNoise: s[0][0], newVariance: s[0][1], noise: s[1], variance: s[2], mean: s[3], root: dense.Over(len(s[3]), len(s[3]), s[4])}
	}
	if rows, cols := len(read.sides[0].noise), len(read.sides[1].noise); len(lists[1]) == rows*cols {
		read.cells = dense.Over(rows, cols, lists[1])
	} else if len(lists[1]) > 0 {
		return damaged
	}
	*p = read
	return nil
}

// fits reports whether p is that of a model of that size.
func (p *Posterior) fits(rows, cols, rank int) bool {
	for side, n := range [2]int{rows, cols} {
		if s := &p.sides[side]; len(s.noise) != n || len(s.variance) != n || len(s.mean) != rank+1 {
			return false
		}
	}
	return true
}

// variance is that of a prediction before any limit or exponential.
func (m *Model) variance(i, j int) float64 {
	p := m.Posterior
	rows, cols, unit := &p.sides[0], &p.sides[1], m.colScale(j)
	variance := rows.newNoise*cols.newNoise + max(rows.newVariance, cols.newVariance)
	switch linked := m.links(i, j); {
	case linked && p.cells.Rows > 0:
		variance = p.cells.At(i, j)
	case linked:
		variance = rows.noise[i]*cols.noise[j] + rows.variance[i] + cols.variance[j]
	case j >= 0 && m.ColBlocks[j] >= 0:
		return unit * unit * (rows.newNoise*cols.noise[j] + rows.newVariance + cols.variance[j])
	default:
		return unit * unit * variance
	}
	return unit * unit * variance * p.calibration
}

// leastVariance is a lower bound on that of any entry.
func (m *Model) leastVariance() float64 {
	p, least := m.Posterior, [2]float64{math.Inf(1), math.Inf(1)}
	if p.cells.Rows > 0 || m.ColScales != nil {
		return 0
	}
	for side := range least {
		for _, noise := range p.sides[side].noise {
			if noise > 0 { // empty rows have none
				least[side] = min(least[side], noise)
			}
		}
	}
	return least[0] * least[1] * p.calibration
}

// posterior converts what an estimate knows of its errors to the model's numbering, unit and basis.
func (o *observed) posterior(m *Model, e *estimate, calibration float64, robust bool) *Posterior {
	p := &Posterior{calibration: calibration, robust: robust}
	squared := o.scale * o.scale
	for side, by := range [2]axis{o.rows, o.cols} {
		from, to := &e.sides[side], &p.sides[side]
		to.noise, to.variance = by.scatterList(from.noise), by.scatterList(from.variances)
		floats.Scale(squared, to.variance)
		if side == 1 {
			floats.Scale(squared, to.noise)
		}
		to.newNoise = dense.Sum(to.noise) / float64(by.kept())
		first, last := o.folds[0].sides()[side].ownRange()
		coefficients := m.coefficients(side, by.original[first:last])
		if side == 1 && m.ColScales != nil { // a new column is centred on its own mean
			coefficients.Columns(0, 1).Fill(0)
		}
		to.mean, to.root = o.learnPopulation(coefficients, from.factor.RowRange(first, last), from.latent)
	}
	for side := range p.sides {
		// The mean square of the other side's regressors follows from its own mean and covariance.
		other := &p.sides[1-side]
		regressors := dense.Over(other.root.Rows+1, other.root.Cols, slices.Concat(other.mean, other.root.Data))
		regressors.Columns(0, 1).Fill(0)
		regressors.Put(0, 0, 1)
		regressors.Columns(1, regressors.Cols).ScaleColumns(m.Factors.S)
		p.sides[side].newVariance = squaredNorm(dense.Product(regressors, dense.N, p.sides[side].root, dense.T).Data)
	}
	if e.cells.Rows > 0 {
		p.cells = o.cols.scatter(o.rows.scatter(e.cells).Transposed()).Transposed()
		p.cells.Scale(squared)
	}
	return p
}

// learnPopulation returns the mean of all the processes' rows of coefficients, and the root of their
// covariance with each one's uncertainty added. That is latent in the basis of the estimate's
// factor, to which the coefficients are linked by regression.
func (o *observed) learnPopulation(coefficients, factor, latent dense.Matrix) (mean []float64, root dense.Matrix) {
	n, width, rank := o.processes.Total(float64(coefficients.Rows)), coefficients.Cols, factor.Cols
	inner := func(a, b dense.Matrix) dense.Matrix {
		product := dense.Product(a, dense.T, b, dense.N)
		o.processes.Sum(product.Data)
		return product
	}
	change := dense.New(width, rank+1) // transposed
	change.Put(0, 0, o.scale)
	if gram := inner(factor, factor); rank > 0 && stiffened(gram).Cholesky() {
		change.RowRange(1, width).Columns(1, rank+1).Copy(inner(coefficients.Columns(1, width), factor))
		for k := 1; k < width; k++ {
			gram.SolveCholesky(change.Row(k)[1:])
		}
	}
	mean = make([]float64, width)
	for i := range coefficients.Rows {
		floats.AddScaled(mean, 1/n, coefficients.Row(i))
	}
	o.processes.Sum(mean)
	for i := range coefficients.Rows {
		floats.Sub(coefficients.Row(i), mean)
	}
	root = inner(coefficients, coefficients)
	root.Gemm(1, dense.Product(change, dense.N, latent, dense.N), dense.N, change, dense.T, 1/n)
	diagonal := dense.New(width, width)
	for k := range width {
		diagonal.Put(k, k, math.Sqrt(max(root.At(k, k), 0)))
	}
	if !stiffened(root).Cholesky() {
		return mean, diagonal
	}
	for k := range width {
		clear(root.Row(k)[:k])
	}
	return mean, root
}

// stiffened raises the diagonal of a semidefinite matrix just enough for a Cholesky factorisation.
func stiffened(m dense.Matrix) dense.Matrix {
	for k := range m.Rows {
		m.Put(k, k, m.At(k, k)*(1+1e-12)+1e-290)
	}
	return m
}
