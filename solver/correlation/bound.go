package correlation

import (
	"fmt"
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// squares is Σ w·(x − c)² over the elements that are not held.
func (t *target) squares(x dense.Matrix) (sum float64) {
	for i := range x.Rows {
		for j := range i {
			if !t.held(i, j) {
				d := x.At(i, j) - t.c.At(i, j)
				sum += 2 * t.weight(i, j) * d * d
			}
		}
	}
	return sum
}

// distance turns squares into the problem's own objective.
func (t *target) distance(squares float64) float64 {
	return math.Hypot(math.Sqrt(t.weightUnit)*math.Sqrt(squares)*(1-t.floor), math.Sqrt(t.settled))
}

// bound returns a lower bound on squares from any semidefinite S. As ⟨S, Y⟩ ≥ 0 for every valid Y,
// squares(Y) is at least squares(Y) − 2⟨S, Y⟩, whose least value over elements from −1 to 1 is found
// one element at a time. Nothing in that depends on the size of the weights.
func (t *target) bound(slack dense.Matrix) float64 {
	var sum, size float64
	for i := range slack.Rows {
		for j, s := range slack.Row(i) {
			c, w := t.c.At(i, j), t.weight(i, j)
			y := c
			switch {
			case t.held(i, j):
			case w == 0:
				y = math.Copysign(1, s)
			default:
				y = min(max(c+s/w, -1), 1)
			}
			sum, size = sum+w*(y-c)*(y-c)-2*s*y, size+2*math.Abs(s)
		}
	}
	const epsilon = 0x1p-52
	if bound := sum - epsilon*float64(slack.Rows)*size; bound > 0 {
		return bound
	}
	return 0
}

// boundAt returns the bound that the multipliers λ of the unit diagonal at f give. At an optimum of
// the convex problem, w ∘ (X − C) − diag(λ) is the S of bound. Without weights the rank can be
// counted in: every Y with a unit diagonal has ‖Y − C‖² = ‖Y − C − diag(λ)‖² − ‖λ‖², and the leading
// eigenvectors make that least.
func (a *search) boundAt(f dense.Matrix) (float64, error) {
	m := &a.misfit
	m.Evaluate(make([]float64, len(f.Data)), f.Data)
	if a.target.weighted() {
		m.formDifference()
		for i, lambda := range m.multipliers {
			m.difference.Row(i)[i] -= lambda
		}
		slack, err := root(m.difference, f.Rows)
		return a.target.bound(gram(slack)), err
	}
	shifted := a.target.c.Clone()
	for i, lambda := range m.multipliers {
		shifted.Row(i)[i] += lambda
	}
	leading, err := root(shifted, m.rank)
	if err != nil {
		return 0, err
	}
	rest := dense.Distance(shifted.Data, gram(leading).Data)
	return rest*rest - dense.Dot(m.multipliers, m.multipliers), nil
}

// certify compares a valid matrix's squares with the best bound. The share allowed is the root of the
// tolerance since, where the optimum is degenerate, the multipliers converge only as that root. A
// distance of zero has no share, so an error of the tolerance in each element is allowed too, at the
// least weight.
func (a *search) certify(squares float64) (certified bool, reason string) {
	tolerance, bound := a.settings.Tolerance, math.Sqrt(a.Bound)
	excess := max(math.Sqrt(squares)-bound, 0)
	limit := math.Sqrt(tolerance)*bound + tolerance*float64(a.target.c.Rows)*math.Sqrt(a.target.lightest)
	unit, relation := math.Sqrt(a.target.weightUnit)*(1-a.target.floor), "above"
	if excess <= limit {
		relation = "within"
	}
	return excess <= limit, fmt.Sprintf("the distance's excess over its lower bound, %.2g, is %s its limit, %.2g", unit*excess, relation, unit*limit)
}
