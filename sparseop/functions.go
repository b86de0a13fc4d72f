package sparseop

import (
	"math"
	"math/rand/v2"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/kernels"
)

// functions is a matrix-free operator.
type functions struct {
	d, size        int
	apply, adjoint func(dst, src []float64)
}

func (f functions) Dims() (rows, cols int)   { return f.d, f.size }
func (f functions) Apply(dst, x []float64)   { f.apply(dst[:f.d], x[:f.size]) }
func (f functions) Adjoint(dst, y []float64) { f.adjoint(dst[:f.size], y[:f.d]) }

// adjointMismatch compares ⟨A·x, y⟩ with ⟨x, Aᵀ·y⟩ for random x and y, relative
// to the size that such products have.
func adjointMismatch(a kernels.Linear) float64 {
	d, size := a.Dims()
	rng := rand.New(rand.NewPCG(1, 2))
	x, y := dense.Gaussian(1, size, rng).Data, dense.Gaussian(1, d, rng).Data
	// The outputs start dirty, which catches a function that adds to dst.
	ax, aty := dense.Gaussian(1, d, rng).Data, dense.Gaussian(1, size, rng).Data
	a.Apply(ax, x)
	a.Adjoint(aty, y)
	return math.Abs(dense.Dot(ax, y)-dense.Dot(x, aty)) / max(dense.Norm(ax), dense.Norm(aty), math.SmallestNonzeroFloat64)
}
