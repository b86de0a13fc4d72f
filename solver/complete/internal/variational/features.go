package variational

import (
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/rowfit"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/kernels"
)

// Features describe each of this process's rows by which entries it has. People choose what they
// rate, so that says much about their ratings. The first column is 1, and all are orthogonal.
type Features struct {
	Values dense.Matrix
	Energy []float64 // the squared length of each column over all processes
}

// Describe sets both sides' features: the constant alone or, if pattern is set, also the logarithm
// of the row's count and its place among the leading singular vectors of the 0/1 pattern.
func (d *Data) Describe(pattern bool, seed uint64) (err error) {
	var vectors [2]dense.Matrix
	if pattern {
		if vectors, err = d.patternVectors(seed); err != nil {
			return err
		}
	}
	for side := range d.Sides {
		e := &d.Sides[side]
		e.Features = &Features{Values: dense.New(len(e.Begin), 1), Energy: []float64{float64(e.total())}}
		e.Features.Values.Fill(1)
		if !pattern {
			continue
		}
		x := dense.Beside(dense.New(len(e.Begin), 1), vectors[side].NormaliseRows())
		for i := range x.Rows {
			x.Put(i, 0, math.Log1p(float64(e.End[i]-e.Begin[i])))
		}
		means := dense.Product(e.Features.Values, dense.T, x, dense.N)
		d.Processes.Sum(means.Data)
		x.Gemm(-1/float64(e.total()), e.Features.Values, dense.N, means, dense.N, 1)
		if x, err = d.orthonormal(x); err != nil {
			return err
		}
		e.Features.Values = dense.Beside(e.Features.Values, x)
		for range x.Cols {
			e.Features.Energy = append(e.Features.Energy, 1)
		}
	}
	return nil
}

// patternVectors runs subspace iteration on the pattern, scaled on both sides by counts^−½.
func (d *Data) patternVectors(seed uint64) (vectors [2]dense.Matrix, err error) {
	var scales [2][]float64
	for side, e := range d.Sides {
		for i := range e.Begin {
			scales[side] = append(scales[side], 1/math.Sqrt(float64(e.End[i]-e.Begin[i]+1)))
		}
	}
	vectors[1] = dense.New(len(scales[1]), patternVectors)
	for j := range vectors[1].Rows {
		for k := range patternVectors {
			vectors[1].Put(j, k, random(^seed, d.Sides[1].Owners[d.Processes.Index()]+j, k))
		}
	}
	var work rowfit.Workspace
	var factor rowfit.Factor
	format := rowfit.Double // a few steps leave far larger errors than any format does
	if d.Count >= singleFrom {
		format = rowfit.Half
	}
	for step := range 2 * patternSteps {
		side, other := step%2, &d.Sides[1-step%2]
		from := vectors[1-side]
		if step == 2*patternSteps-1 { // these are kept
			from = from.Clone()
		}
		from.ScaleRows(scales[1-side])
		factor.Reshape(other.total(), from.Cols, format, false)
		factor.Set(other.Owners[d.Processes.Index()], from, dense.Matrix{})
		comm.Gather(d.Processes, factor.Means, factor.RowBytes(), other.Owners)
		sums := vectors[side]
		sums.Reshape(len(scales[side]), from.Cols)
		work.Sum(&d.Sides[side].Rows, &factor, sums)
		sums.ScaleRows(scales[side])
		if vectors[side], err = d.orthonormal(sums); err != nil {
			return vectors, err
		}
	}
	return vectors, nil
}

// orthonormal overwrites x with a basis of its columns, and returns that. The rows are shared among
// the processes.
func (d *Data) orthonormal(x dense.Matrix) (dense.Matrix, error) {
	gram := dense.Product(x, dense.T, x, dense.N)
	d.Processes.Sum(gram.Data)
	var eigen kernels.Eigen
	if err := eigen.ValueRange(gram.Sym(), 1e-9*gram.Trace(), math.Inf(1)); err != nil || eigen.Vectors() == nil {
		return dense.New(x.Rows, 1), err
	}
	basis := dense.Of(eigen.Vectors())
	for k, value := range eigen.Values() {
		basis.Columns(k, k+1).Scale(1 / math.Sqrt(value))
	}
	multiply(x, dense.Beside(basis, dense.New(basis.Rows, x.Cols-basis.Cols)))
	return x.Columns(0, basis.Cols), nil
}
