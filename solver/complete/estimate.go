package complete

import (
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/solver/complete/internal/gaussian"
	"github.com/lowrank/lowrank/solver/complete/internal/variational"
)

// estimate is a fit of any method, whole on every process, in the solver's numbering. Its element
// is mean + offsets + the product of the factors, in the columns' units if it has any.
type estimate struct {
	mean  float64
	sides [2]estimatedSide
	units *columnUnits
	// cells, if it has rows, holds the variance of each prediction. Otherwise that is the product
	// of the two sides' noise plus the sum of their variances.
	cells dense.Matrix
}

type estimatedSide struct {
	factor  dense.Matrix
	offsets []float64
	// The rest is nil for a fit that knows nothing of its errors.
	noise, variances []float64
	// latent is the mean posterior covariance of an offset beside its row of the factor.
	latent dense.Matrix
}

func productEstimate(left, right dense.Matrix) *estimate {
	return &estimate{sides: [2]estimatedSide{{factor: left, offsets: make([]float64, left.Rows)}, {factor: right, offsets: make([]float64, right.Rows)}}}
}

// predict returns an element and its variance as a prediction of an entry of that weight.
func (e *estimate) predict(i, j int, weight float64) (value, variance float64) {
	row, col := &e.sides[0], &e.sides[1]
	value = e.mean + row.offsets[i] + col.offsets[j] + dense.Dot(row.factor.Row(i), col.factor.Row(j))
	variance = row.noise[i]*col.noise[j]/weight + row.variances[i] + col.variances[j]
	if e.cells.Rows > 0 {
		variance = e.cells.At(i, j)
	}
	if u := e.units; u != nil {
		return u.centre[j] + u.spread[j]*value, u.spread[j] * u.spread[j] * variance
	}
	return value, variance
}

func factorEstimate(s *variational.Sweeper, on *sample) *estimate {
	e := &estimate{mean: s.Mean, units: on.units}
	for order, by := range on.sides() {
		p, out := s.Posterior(order), &e.sides[order]
		out.factor, out.offsets, out.latent = by.whole(p.Factor), by.whole(p.Offsets).Data, p.Latent
		out.noise, out.variances = by.whole(p.Noise).Data, by.whole(p.Variances).Data
	}
	return e
}

// tableEstimate has the table itself, without its noise, as the factor of the longer side.
func tableEstimate(s *gaussian.Stepper, on *sample) (*estimate, error) {
	signal, variances, err := s.Posterior()
	if err != nil {
		return nil, err
	}
	n, d, order := signal.Rows, signal.Cols, on.longerSide()
	ones, basis, means := slices.Repeat([]float64{1}, n), s.Signal, slices.Clone(s.Mean)
	unexplained := s.Covariance.Clone()
	for j, noise := range s.Noise {
		unexplained.Put(j, j, unexplained.At(j, j)-noise)
	}
	unexplained.Gemm(-1/float64(n), signal, dense.T, signal, dense.N, 1)
	if order == 1 && on.units != nil { // in the columns' units the rows can have no offsets
		signal.Gemm(1, dense.Over(n, 1, ones), dense.N, dense.Over(1, d, means), dense.N, 1)
		clear(means)
		basis = dense.Identity(d)
	}
	k := basis.Cols
	long := estimatedSide{factor: dense.Product(signal, dense.N, basis, dense.N), offsets: make([]float64, n), noise: ones, latent: dense.New(k+1, k+1)}
	short := estimatedSide{factor: basis, offsets: means, noise: slices.Clone(s.Noise), variances: make([]float64, d), latent: dense.New(k+1, k+1)}
	long.latent.RowRange(1, k+1).Columns(1, k+1).Mul(basis, dense.T, dense.Product(unexplained, dense.N, basis, dense.N), dense.N)
	for i := range n {
		long.variances = append(long.variances, max(dense.Sum(variances.Row(i))-dense.Sum(s.Noise), 0)/float64(d))
	}
	e := &estimate{units: on.units, cells: variances}
	if order == 1 {
		e.cells = variances.Transposed()
	}
	e.sides[order], e.sides[1-order] = long, short
	return e, nil
}
