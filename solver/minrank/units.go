package minrank

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/symop"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// yardstick is one way to judge a misfit in the caller's units: its weighted norm over size.
type yardstick struct {
	weights []float64
	size    float64
}

// equilibrate completes the model and its equilibrated twin. Both judge an answer in the same ways.
func (m *model) equilibrate(given *symop.Map, values []float64) {
	m.normalise(given, values)
	weightings := [][]float64{slices.Repeat([]float64{1}, len(values)), m.rowScale}
	m.equilibrated = m
	if units := unitsOf(given, values); units != nil {
		twin := *m
		twin.units, twin.equilibrated, m.equilibrated = units, &twin, &twin
		twin.normalise(given.InUnits(units), values)
		weightings = append(weightings, twin.rowScale)
	}
	e := m.equilibrated
	for _, weights := range weightings {
		size := dense.Norm(floats.MulTo(make([]float64, len(values)), values, weights))
		m.yardsticks = append(m.yardsticks, yardstick{weights, max(size, leastSize*dense.Norm(e.b)*e.magnification(weights), 1e-300)})
	}
	e.yardsticks = m.yardsticks
}

// unitsOf returns a unit for each row of X, or nil if the caller's will do.
func unitsOf(given *symop.Map, values []float64) []float64 {
	units := symop.Equilibrate(given, values)
	isMeasured := func(i int) bool { return given.RowStart[i] < given.RowStart[i+1] }
	least, largest := math.Inf(1), 0.0
	for i, unit := range units {
		if isMeasured(i) {
			least, largest = min(least, unit), max(largest, unit)
		}
	}
	if !(largest > harmlessSpread*least) {
		return nil
	}
	for i := range units {
		if !isMeasured(i) {
			units[i] = least
		}
	}
	return units
}

// magnification is the most that a misfit of 1 in the model comes to, in the caller's units with those weights.
func (m *model) magnification(weights []float64) (largest float64) {
	for k, weight := range weights {
		largest = max(largest, m.scale*weight/m.rowScale[k])
	}
	return largest
}

// safeMisfit is a norm of the model's misfit that no yardstick takes for more than a half.
func (m *model) safeMisfit() float64 {
	safe := math.Inf(1)
	for _, y := range m.yardsticks {
		safe = min(safe, y.size/m.magnification(y.weights)/2)
	}
	return safe
}

// chooseUnits moves to the equilibrated model where that leaves the task the same. The rank and the
// losses do not depend on the units of X's rows. Its trace, its eigenvalues and ψ do, and the papers'
// methods are to take the papers' steps.
func (d *driver) chooseUnits() {
	if s := d.settings; s.Resume == nil {
		d.Equilibrated = (s.Method == Auto || s.Method == LogDet) && s.RankThreshold == 0 && d.Bound == 0 && d.Smooth == nil
	}
	if e := d.equilibrated; d.Equilibrated {
		e.price, e.traceWeight, d.model = d.price, d.traceWeight, e
	}
}

// ownFactor returns a caller's factor with its rows in the model's units.
func (m *model) ownFactor(f dense.Matrix) dense.Matrix {
	f = f.Clone()
	if m.units != nil {
		f.ScaleRows(symop.Reciprocals(slices.Clone(m.units)))
	}
	return f
}

// givenFactor returns f with its rows in the caller's units and orthogonal columns, and its
// eigenvalues. It only rotates, so rows in small units keep their accuracy and no column is lost.
func (m *model) givenFactor(f dense.Matrix) (_ dense.Matrix, spectrum []float64, err error) {
	if f.Cols == 0 {
		return f, nil, nil
	}
	f.ScaleRows(m.units)
	var svd mat.SVD
	var rotation mat.Dense
	if !factorize(&svd, f) {
		return f, nil, errors.New("the singular values of the answer's factor did not converge")
	}
	svd.VTo(&rotation)
	spectrum = svd.Values(nil)
	floats.Mul(spectrum, spectrum)
	return dense.Product(f, dense.N, dense.Of(&rotation), dense.N), spectrum, nil
}

func factorize(svd *mat.SVD, f dense.Matrix) (converged bool) {
	defer par.BeginBLAS(0).End()
	return svd.Factorize(f.Mat(), mat.SVDThinV)
}
