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
	return InfeasibleWithNoise(op, b, candidate, func([]float64) float64 { return 0 })
}

// Support returns the largest ⟨y, 𝒜(X) − b⟩ over the misfits that are allowed.
type Support func(y []float64) float64

// InfeasibleWithNoise is Infeasible where some misfit is allowed: ⟨b, y⟩ + support(y) = −1.
func InfeasibleWithNoise(op *symop.Map, b, candidate []float64, support Support) (ray []float64) {
	largest := floats.Norm(candidate, math.Inf(1))
	for _, share := range negligibleShares {
		y := slices.Clone(candidate)
		for k := range y {
			if math.Abs(y[k]) < share*largest {
				y[k] = 0
			}
		}
		gain, doubt := gainOf(b, y, support)
		if !(gain > doubt) || share > 0 && slices.Equal(y, candidate) {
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

// InfeasibleBelow returns a multiple y of the candidate that no X with eigenvalues from 0 to the bound
// allows, or nil: ⟨b, y⟩ + support(y) + bound·ν = −1, where −ν is the sum of 𝒜*(y)'s negative eigenvalues.
func InfeasibleBelow(op *symop.Map, b, candidate []float64, support Support, bound float64) (ray []float64, err error) {
	negative, rounding, err := NewMatrix(Sum{op, candidate}).negativeTrace()
	gain, doubt := gainOf(b, candidate, support)
	gain -= bound * negative
	if err != nil || !(gain > doubt+bound*rounding) {
		return nil, err
	}
	return floats.ScaleTo(make([]float64, len(b)), 1/gain, candidate), nil
}

// gainOf returns −⟨b, y⟩ − support(y), and how much of it errors in the data could account for.
func gainOf(b, y []float64, support Support) (gain, doubt float64) {
	allowed := support(y)
	terms := allowed
	for k := range y {
		terms += math.Abs(b[k] * y[k])
	}
	return -dense.Dot(b, y) - allowed, dataError * terms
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
