package correlation

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
)

// target is the problem in its standard form: symmetric, in correlations, with zeros for what is
// missing, and for Y = (X − floor·I)/(1 − floor), which is any correlation matrix.
type target struct {
	c           dense.Matrix // with the fixed values in their places
	w           dense.Matrix // of mean 1, and 0 where Y is held; empty if the others are all equal
	fixed       dense.Matrix // as given, NaN where free; empty if no pair is fixed
	deviations  []float64    // ones, but for a covariance matrix
	floor       float64
	squaredNorm float64 // of c

	weightUnit         float64
	lightest, heaviest float64 // of the positive weights in w
	settled            float64 // the squared distance that the held elements account for
	gaps               int     // pairs that are free and have no weight
	warnings           []string
}

func newTarget(p Problem) (*target, error) {
	if err := check.FiniteMatrix("Matrix", p.Matrix, true); err != nil {
		return nil, err
	}
	n, _ := p.Matrix.Dims()
	if err := check.Memory("Matrix", check.Size(p.Matrix.Dims()), 8*12*float64(n)*float64(n)); err != nil {
		return nil, err
	}
	if !(p.MinEigenvalue >= 0 && p.MinEigenvalue < 1) {
		return nil, check.Bad("MinEigenvalue", p.MinEigenvalue, "it must be at least 0 and below 1, the mean of a correlation matrix's eigenvalues")
	}
	c, err := symmetric("Matrix", p.Matrix)
	if err != nil {
		return nil, err
	}
	t := &target{c: c, floor: p.MinEigenvalue, deviations: slices.Repeat([]float64{1}, n)}
	if p.Covariance {
		if err := t.standardise(); err != nil {
			return nil, err
		}
	}
	if slices.ContainsFunc(c.Data, func(v float64) bool { return math.Abs(v) > hugeElement }) {
		return nil, check.Bad("Matrix", "far too large", "correlations lie between −1 and 1")
	}
	t.warnOfUnits(p.Covariance)
	t.w, err = companion("Weights", p.Weights, n, 1)
	if err != nil {
		return nil, err
	}
	if check.Optional(p.Fixed) != nil {
		if err := t.fix(p.Fixed); err != nil {
			return nil, err
		}
	}
	return t, t.settleWeights()
}

// companion returns a symmetric matrix of order n that goes with C, or a constant if it was left out.
func companion(field string, m mat.Matrix, n int, absent float64) (dense.Matrix, error) {
	if check.Optional(m) == nil {
		return dense.Over(n, n, slices.Repeat([]float64{absent}, n*n)), nil
	}
	if err := cmp.Or(check.Shaped(field, m, n, n), check.FiniteMatrix(field, m, true)); err != nil {
		return dense.Matrix{}, err
	}
	return symmetric(field, m)
}

// standardise turns covariances into correlations.
func (t *target) standardise() error {
	for i := range t.deviations {
		if !(t.c.At(i, i) > 0) {
			return check.Bad(check.Cell("Matrix", i, i), t.c.At(i, i), "a variance must be given and positive")
		}
		t.deviations[i] = math.Sqrt(t.c.At(i, i))
	}
	for i := range t.deviations {
		for j := range t.deviations {
			t.c.Row(i)[j] /= t.unit(i, j)
		}
	}
	return nil
}

// unit is what a correlation of 1 is in the input's element (i, j).
func (t *target) unit(i, j int) float64 { return t.deviations[i] * t.deviations[j] }

// warnOfUnits looks for signs that c does not hold correlations.
func (t *target) warnOfUnits(covariance bool) {
	var offUnit, largest float64
	for i := range t.c.Rows {
		for j, v := range t.c.Row(i) {
			if i == j && math.Abs(v-1) > offUnit {
				offUnit = math.Abs(v - 1)
			} else if i != j && math.Abs(v) > largest {
				largest = math.Abs(v)
			}
		}
	}
	switch {
	case offUnit > unitRounding:
		t.warnings = append(t.warnings, "the input's diagonal is not all ones, and was replaced; for a covariance matrix, or percentages with 100 on the diagonal, set Covariance")
	case largest > overshoot && covariance:
		t.warnings = append(t.warnings, fmt.Sprintf("the covariances imply correlations as large as %.4g; check that the diagonal holds variances, not standard deviations", largest))
	case largest > overshoot:
		t.warnings = append(t.warnings, fmt.Sprintf("the input has correlations as large as %.4g; if they are percentages, divide them by 100, and if they are covariances, put the variances on the diagonal and set Covariance", largest))
	}
}

// fix takes in the fixed elements.
func (t *target) fix(values mat.Matrix) error {
	fixed, err := companion("Fixed", values, t.c.Rows, math.NaN())
	if err != nil {
		return err
	}
	for i := range fixed.Rows {
		for j, v := range fixed.Row(i) {
			switch correlation := v / t.unit(i, j); {
			case i == j && math.Abs(correlation-1) > unitRounding:
				return check.Bad(check.Cell("Fixed", i, j), v, "the diagonal is held at %.7g; give the values to hold, and gaps elsewhere", t.unit(i, j))
			case math.Abs(correlation) > hugeElement:
				return check.Bad(check.Cell("Fixed", i, j), v, "correlations lie between −1 and 1")
			case i != j && !math.IsNaN(v):
				t.fixed = fixed
			}
		}
	}
	return nil
}

// settleWeights takes the held elements, which the answer cannot change, out of the distance.
func (t *target) settleWeights() error {
	n := t.c.Rows
	t.lightest = math.Inf(1)
	for i := range n {
		for j := range n {
			c, w := t.c.At(i, j), t.w.At(i, j)
			if math.IsNaN(c) || t.held(i, j) && math.IsNaN(w) {
				c, w = 0, 0
			} else if !(w >= 0) {
				return check.NotNegative(check.Cell("Weights", i, j), w)
			}
			switch {
			case i == j:
				t.settled, c, w = t.settled+w*(c-1)*(c-1), 1, 0
			case t.held(i, j):
				value := t.fixed.At(i, j) / t.unit(i, j)
				t.settled, c, w = t.settled+w*(c-value)*(c-value), value, 0
			case w > 0:
				t.lightest, t.heaviest, t.weightUnit = min(t.lightest, w), max(t.heaviest, w), t.weightUnit+w/float64(n*(n-1))
			case i < j:
				t.gaps++
			}
			if i != j {
				c /= 1 - t.floor
			}
			t.c.Put(i, j, c)
			t.w.Put(i, j, w)
		}
	}
	if t.heaviest == 0 {
		t.lightest, t.heaviest, t.weightUnit = 1, 1, 1
	}
	if t.lightest == t.heaviest && t.gaps == 0 {
		t.w, t.weightUnit = dense.Matrix{}, t.heaviest
	}
	for e := range t.w.Data {
		t.w.Data[e] /= t.weightUnit
	}
	t.lightest, t.heaviest = t.lightest/t.weightUnit, t.heaviest/t.weightUnit
	return nil
}

func (t *target) weighted() bool { return t.w.Rows > 0 }

func (t *target) hasFixed() bool { return t.fixed.Rows > 0 }

// held says whether element (i, j) must equal c's.
func (t *target) held(i, j int) bool { return i == j || t.hasFixed() && !math.IsNaN(t.fixed.At(i, j)) }

// typicalWeight is the geometric mean of the positive weights.
func (t *target) typicalWeight() float64 {
	var logs, count float64
	for _, w := range t.w.Data {
		if w > 0 {
			logs, count = logs+math.Log(w), count+1
		}
	}
	return math.Exp(logs / max(count, 1))
}

// weight is that of an element that is not held.
func (t *target) weight(i, j int) float64 {
	if t.weighted() {
		return t.w.At(i, j)
	}
	return 1
}

// symmetric copies m, filling gaps from their mirror images and averaging away
// differences that are only rounding.
func symmetric(field string, m mat.Matrix) (dense.Matrix, error) {
	if rows, cols := m.Dims(); rows != cols {
		return dense.Matrix{}, check.Bad(field, check.Size(rows, cols), "it is not square")
	}
	out := dense.From(m)
	for i := range out.Rows {
		for j := range i {
			lower, upper := out.At(i, j), out.At(j, i)
			if math.Abs(lower-upper) > asymmetry*max(math.Abs(lower), math.Abs(upper), smallElement) {
				return out, check.Bad(check.Cell(field, i, j), lower, "its mirror image is %v, so the matrix is not symmetric", upper)
			}
			mean := (lower + upper) / 2
			if math.IsNaN(lower) {
				mean = upper
			} else if math.IsNaN(upper) {
				mean = lower
			}
			out.Put(i, j, mean)
			out.Put(j, i, mean)
		}
	}
	return out, nil
}
