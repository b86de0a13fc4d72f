package minrank

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/splitting"
)

// Loss is the function g of a constraint's misfit.
type Loss int

// The first four are hard constraints, and the rest are penalties.
const (
	Equality  Loss = iota // the misfit is zero
	L1Ball                // its ℓ1 norm is at most Radius, for Laplace noise
	L2Ball                // its ℓ2 norm is at most Radius, for Gaussian noise
	LInfBall              // its ℓ∞ norm is at most Radius, for uniform noise
	L1                    // its ℓ1 norm
	L2                    // its ℓ2 norm
	LInf                  // its ℓ∞ norm
	SquaredL2             // half its squared ℓ2 norm
	Custom                // Constraint.Penalty
)

var lossNames = []string{"equality", "l1-ball", "l2-ball", "linf-ball", "l1", "l2", "linf", "squared-l2", "custom"}

func (l Loss) String() string { return check.Name(l, lossNames) }

// Penalty is a caller's own convex loss. If a result is not finite, Solve returns an error.
type Penalty interface {
	// Value returns the loss of a misfit.
	Value(misfit []float64) float64
	// Prox overwrites y with the x that minimises step·Value(x) + ‖x − y‖²/2.
	Prox(y []float64, step float64)
}

func (l Loss) hard() bool { return l <= LInfBall }

// power returns p for a loss made from the ℓp norm, and q for its dual norm.
func (l Loss) power() (p, q float64) {
	switch l {
	case L1Ball, L1:
		return 1, math.Inf(1)
	case LInfBall, LInf:
		return math.Inf(1), 1
	}
	return 2, 2
}

// value is zero for a hard constraint, met or not.
func (c *Constraint) value(misfit []float64) float64 {
	switch p, _ := c.Loss.power(); {
	case c.Loss.hard():
		return 0
	case c.Loss == Custom:
		return c.Penalty.Value(misfit)
	case c.Loss == SquaredL2:
		return dense.Dot(misfit, misfit) / 2
	default:
		return floats.Norm(misfit, p)
	}
}

func (c *Constraint) prox(y []float64, step float64) {
	switch p, q := c.Loss.power(); {
	case c.Loss == Equality:
		clear(y)
	case c.Loss.hard():
		splitting.ProjectOnBall(y, p, c.Radius)
	case c.Loss == Custom:
		c.Penalty.Prox(y, step)
	case c.Loss == SquaredL2:
		floats.Scale(1/(1+step), y)
	default: // Moreau: a norm's prox is what projecting on its dual's ball leaves
		inside := slices.Clone(y)
		splitting.ProjectOnBall(inside, q, step)
		floats.Sub(y, inside)
	}
}
