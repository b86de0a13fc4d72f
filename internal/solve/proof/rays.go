package proof

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/symop"
)

// A ray in floating point is seldom exact, so it must pass two tests, which fail in different ways.
const (
	// dataError is the relative change in the coefficients that would make it exact. That does
	// not depend on units. But a feasible problem with no interior is as near to infeasible ones.
	dataError = 1e-12
	// reach is the size below which it rules out every solution, of the problem or of its dual.
	reach = 1e10
)

// An iterate that runs off along a ray keeps a bounded part, which spoils the first test in the rows
// that the ray leaves alone. So it is also tried without what is below these shares of its largest part.
var negligibleShares = []float64{0, 1e-9, 1e-5}

// Infeasible returns a y near the candidate with 𝒜*(y) ⪰ 0 and ⟨b, y⟩ = −1, which no X ⪰ 0 with
// 𝒜(X) = b allows, or nil if it finds none.
func Infeasible(op *symop.Map, b, candidate []float64) (ray []float64) {
	largest := floats.Norm(candidate, math.Inf(1))
	for _, share := range negligibleShares {
		y, terms := slices.Clone(candidate), 0.0
		for k := range y {
			if math.Abs(y[k]) < share*largest {
				y[k] = 0
			}
			terms += math.Abs(b[k] * y[k])
		}
		gain := -dense.Dot(b, y)
		if !(gain > dataError*terms) || share > 0 && slices.Equal(y, candidate) {
			continue
		}
		floats.Scale(1/gain, y)
		m := NewMatrix(Sum{op, y})
		if m.isSemidefiniteWith(func(i int) float64 { return min(dataError*m.size[i], 1/reach) }) {
			return y
		}
	}
	return nil
}

// Unbounded returns a factor near the candidate, of a D with 𝒜(D) = 0 and ⟨C, D⟩ = 1, or one with no
// rows if it finds none. Any multiple of D can be added to a feasible X, if there is one.
func Unbounded(op, objective *symop.Map, candidate dense.Matrix) (ray dense.Matrix) {
	if candidate.Cols == 0 {
		return ray
	}
	squares := make([]float64, candidate.Rows)
	for i := range squares {
		squares[i] = dense.Dot(candidate.Row(i), candidate.Row(i))
	}
	largest := slices.Max(squares)
	for _, share := range negligibleShares {
		f, lengths := candidate.Clone(), make([]float64, len(squares))
		for i, square := range squares {
			if square < share*largest {
				clear(f.Row(i))
			} else {
				lengths[i] = math.Sqrt(square)
			}
		}
		gains, gainTerms := measure(objective, f, lengths)
		misfit, terms := measure(op, f, lengths)
		holds := gains[0] > dataError*gainTerms[0] && reach*(dense.Norm(misfit)+epsilon*dense.Norm(terms)) < gains[0]
		for k, size := range terms {
			holds = holds && math.Abs(misfit[k]) <= dataError*size
		}
		if holds {
			f.Scale(1 / math.Sqrt(gains[0]))
			return f
		}
	}
	return ray
}

// measure returns the map's values at f·fᵀ, and the size that their terms can have.
func measure(op *symop.Map, f dense.Matrix, lengths []float64) (values, terms []float64) {
	values, terms = make([]float64, op.Len()), make([]float64, op.Len())
	op.Measure(values, f, f)
	for k := range terms {
		op.EachUpper(k, func(i, j int, value float64) { terms[k] += math.Abs(value) * lengths[i] * lengths[j] })
	}
	return values, terms
}

// Reason says that a ray has passed the tests.
func Reason(claim string) string {
	return fmt.Sprintf("a ray shows that %s: its relative violation, checked against the data, is below the threshold, %.2g", claim, dataError)
}
