package sense

import (
	"math"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/mix"
	"github.com/lowrank/lowrank/sparseop"
)

// rowLengths returns the norm of each measurement's matrix. Those of a matrix-free operator are
// estimated from random probes.
func rowLengths(op *run.Watched, seed uint64) []float64 {
	lengths := make([]float64, op.Len())
	switch a := op.Matrix().(type) {
	case *mat.Dense:
		for i := range lengths {
			lengths[i] = dense.Norm(a.RawRowView(i))
		}
	case *sparse.CSR:
		raw := a.RawMatrix()
		for i := range lengths {
			lengths[i] = dense.Norm(raw.Data[raw.Indptr[i]:raw.Indptr[i+1]])
		}
	default:
		rows, cols := op.Shape()
		rng, measured := mix.Random(seed, 1), make([]float64, len(lengths))
		for range lengthProbes {
			op.Apply(measured, dense.Gaussian(rows, cols, rng).Data)
			for i, v := range measured {
				lengths[i] = math.Hypot(lengths[i], v/math.Sqrt(lengthProbes))
			}
		}
	}
	return lengths
}

// balancingWeights returns the factors that give all rows the same length and keep the operator's
// norm. They are all 1 unless the lengths are uneven.
func balancingWeights(lengths []float64) (weights []float64, uneven bool) {
	weights = slices.Repeat([]float64{1}, len(lengths))
	typical, longest := dense.RMS(lengths), slices.Max(lengths)
	isEmpty := func(length float64) bool { return length <= emptyRow*longest }
	uneven = slices.ContainsFunc(lengths, func(length float64) bool { return !isEmpty(length) && unevenRows*length < longest })
	for i, length := range lengths {
		if uneven && !isEmpty(length) {
			weights[i] = typical / length
		}
	}
	return weights, uneven
}

// weighted returns the operator with its rows multiplied by the weights. A stored one is copied, so
// that it can still be factored.
func weighted(op *sparseop.Operator, weights []float64) (*sparseop.Operator, error) {
	rows, cols := op.Shape()
	switch a := op.Matrix().(type) {
	case *mat.Dense:
		scaled := dense.Of(a).Clone()
		scaled.ScaleRows(weights)
		return sparseop.New(rows, cols, scaled.Mat())
	case *sparse.CSR:
		raw := a.RawMatrix()
		values := slices.Clone(raw.Data)
		for i, w := range weights {
			floats.Scale(w, values[raw.Indptr[i]:raw.Indptr[i+1]])
		}
		return sparseop.New(rows, cols, sparse.NewCSR(raw.I, raw.J, raw.Indptr, raw.Ind, values))
	}
	scaled := make([]float64, len(weights))
	return sparseop.MatrixFree(rows, cols, len(weights), func(dst, x []float64) {
		op.Apply(dst, x)
		floats.Mul(dst[:len(weights)], weights)
	}, func(dst, y []float64) { op.Adjoint(dst, floats.MulTo(scaled, y[:len(weights)], weights)) })
}
