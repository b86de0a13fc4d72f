package minrank

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
)

// callbacks watches the caller's functions, which are called where no error can be returned.
// It keeps the first result that is not finite as an error, and puts zeros in its place so that
// the step can end.
type callbacks struct{ fault error }

// watch returns p with its functions checked.
func (c *callbacks) watch(p Problem) Problem {
	p.Constraints = slices.Clone(p.Constraints)
	for g, constraint := range p.Constraints {
		if constraint.Loss == Custom {
			p.Constraints[g].Penalty = watchedPenalty{c, constraint.Penalty, fmt.Sprintf("Constraints[%d].Penalty", g)}
		}
	}
	if given := p.Smooth; given != nil {
		p.Smooth = &Smooth{Lipschitz: given.Lipschitz, Evaluate: func(grad, x *mat.SymDense) float64 {
			value := c.finite("Smooth.Evaluate", "value", given.Evaluate(grad, x))
			raw := grad.RawSymmetric()
			for i := range raw.N {
				c.allFinite("Smooth.Evaluate", "gradient", raw.Data[i*raw.Stride:][i:raw.N])
			}
			return value
		}}
	}
	return p
}

func (c *callbacks) finite(field, result string, value float64) float64 {
	if check.IsFinite(value) {
		return value
	}
	c.fault = cmp.Or(c.fault, check.Bad(field, fmt.Sprint("giving ", value), "its %s must be finite", result))
	return 0
}

func (c *callbacks) allFinite(field, result string, values []float64) {
	for i, value := range values {
		values[i] = c.finite(field, result, value)
	}
}

type watchedPenalty struct {
	*callbacks
	given Penalty
	field string
}

func (p watchedPenalty) Value(misfit []float64) float64 {
	return p.finite(p.field, "Value", p.given.Value(misfit))
}

func (p watchedPenalty) Prox(y []float64, step float64) {
	p.given.Prox(y, step)
	p.allFinite(p.field, "Prox", y)
}
