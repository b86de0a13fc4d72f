package run

import (
	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/sparseop"
)

// Watched is an operator that remembers whether a product was not finite. A caller's own
// functions can give NaN at any time, and conjugate gradients would take it for a zero step.
type Watched struct {
	*sparseop.Operator
	Field string // its name in the error

	err error
}

// Dims, Apply and Adjoint make it a kernels.Linear.
func (w *Watched) Dims() (rows, cols int) { return w.Operator.Linear().Dims() }

func (w *Watched) Apply(dst, x []float64) {
	w.Operator.Apply(dst, x)
	w.Inspect(dst)
}

func (w *Watched) Adjoint(dst, y []float64) {
	w.Operator.Adjoint(dst, y)
	w.Inspect(dst)
}

// Inspect notes whether a product, which may have been made elsewhere, is finite.
func (w *Watched) Inspect(product []float64) {
	if w.err == nil && check.Finite("", product) != nil {
		w.err = check.Bad(w.Field, "a map that gave NaN or Inf", "its products must be finite")
	}
}

// Linear leaves a stored matrix unwatched: it is known to be finite, and kernels can factor it.
func (w *Watched) Linear() kernels.Linear {
	if w.Matrix() != nil {
		return w.Operator.Linear()
	}
	return w
}

// Err returns an input error if a product so far was not finite.
func (w *Watched) Err() error { return w.err }
