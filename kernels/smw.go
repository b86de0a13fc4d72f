package kernels

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// SMW solves (2AᵀA + μI)·x = b for a d × N matrix A whose rows are
// measurements. Liu's paper keeps them in columns and writes 2AAᵀ + μI.
//
// It works on the smaller side of A, by the Sherman-Morrison-Woodbury identity
// if d < N:
//
//	(2AᵀA + μI)⁻¹ = (I − Aᵀ·(μ/2·I + AAᵀ)⁻¹·A)/μ.
//
// The small system is factored once by Cholesky if A came from DenseLinear or
// SparseLinear and the factor is not much larger than A. Otherwise it is solved
// by conjugate gradients, Jacobi-preconditioned where A's elements are known.
//
// Solve and Correct panic if a slice is too short.
type SMW struct {
	a           Linear
	mu          float64
	wide        bool // d ≤ N, so the small system has order d
	order       int
	brake       *brake.Brake
	productCost float64 // in operations, roughly

	// factor has the Cholesky factor above and on its diagonal, and keeps the Gram
	// matrix below it, so that a new μ needs no new product.
	factor   dense.Matrix
	diagonal []float64 // of the Gram matrix; nil if unknown

	cg                CG
	rhs, small, large []float64
}

const (
	// cheapFactor is the number of elements, 32 MiB, up to which a factor is always made.
	cheapFactor = 1 << 22
	// readsPerCG is about how often conjugate gradients read A. A back-substitution reads
	// the factor instead, so one that is larger than A by more than this loses on time.
	readsPerCG = 32
	// hugeFactor is the number of elements, 1 GiB, beyond which a factor may not outgrow A.
	hugeFactor = 1 << 27
	// maxCGSteps ends a solve that is too ill-conditioned to reach its tolerance.
	maxCGSteps = 1000
	// freeProductCost is the operations for each element that a matrix-free product is taken to need.
	freeProductCost = 20
)

func worthFactoring(factorElements, matrixElements int) bool {
	return factorElements <= max(cheapFactor, readsPerCG*matrixElements) && factorElements <= max(hugeFactor, matrixElements)
}

// NewSMW prepares the solves for the given matrix and a positive mu.
func NewSMW(a Linear, mu float64) (*SMW, error) {
	if check.IsNil(a) {
		return nil, check.Bad("a", "nil", "it is required")
	}
	defer par.HoldBLAS().Release()
	d, n := a.Dims()
	s := &SMW{a: a, wide: d <= n, order: min(d, n), productCost: freeProductCost * float64(d+n)}
	if braked, ok := a.(brake.Linear); ok {
		s.a, s.brake = braked.Operator, braked.Brake
	}
	s.rhs, s.small = make([]float64, s.order), make([]float64, s.order)
	if known, ok := s.a.(stored); ok {
		s.productCost = 2 * float64(known.elements())
		s.diagonal = known.gramDiagonal(s.order)
		if worthFactoring(s.order*s.order, known.elements()) {
			s.factor = dense.New(s.order, s.order)
			known.gram(s.factor, s.brake)
			if err := s.brake.Err(); err != nil {
				return nil, err
			}
			if !isDiagonal(s.factor) {
				return s, s.SetShift(mu)
			}
			s.factor = dense.Matrix{} // Jacobi's preconditioner is then exact
		}
		s.cg.Precondition = s.jacobi
	}
	s.large = make([]float64, max(d, n))
	s.cg.Apply = s.applySmall
	return s, s.SetShift(mu)
}

func (s *SMW) check() error {
	if s == nil || s.a == nil {
		return check.Bad("the SMW", "nil or zero", "it must come from NewSMW")
	}
	return nil
}

// SetShift changes μ. It costs a Cholesky factorisation, but not the Gram
// matrix again.
func (s *SMW) SetShift(mu float64) error {
	if err := s.check(); err != nil {
		return err
	}
	if !(mu > 0) || math.IsInf(mu, 1) {
		return check.Bad("the shift", mu, "it must be positive and finite")
	}
	s.mu = mu
	if s.factor.Rows == 0 {
		return nil
	}
	for i := range s.order {
		if s.brake.Stops(float64(s.order)) {
			return brake.ErrStopped
		}
		row := s.factor.Row(i)
		row[i] = s.diagonal[i] + mu/2
		for j := i + 1; j < s.order; j++ {
			row[j] = s.factor.At(j, i)
		}
	}
	if !s.factor.CholeskyUntil(s.brake) || math.IsNaN(s.factor.Trace()) {
		return cmp.Or(s.brake.Err(), fmt.Errorf("kernels: the shift %g is lost to rounding against this matrix, or the matrix is not finite", mu))
	}
	return nil
}

// Solve sets x to the solution for b, which must be another slice. It returns
// the relative residual of the small system: 0 with a factor, and with
// conjugate gradients at most tol unless they ran out of steps.
func (s *SMW) Solve(x, b []float64, tol float64) (residual float64) {
	check.Must(s.check())
	_, n := s.a.Dims()
	check.MustHold("x", x, n)
	check.MustHold("b", b, n)
	b = b[:n]
	defer par.HoldBLAS().Release()
	if !s.wide {
		floats.ScaleTo(s.rhs, 0.5, b)
		residual = s.solveSmall(tol)
		copy(x, s.small)
		return residual
	}
	s.a.Apply(s.rhs, b)
	residual = s.solveSmall(tol)
	s.a.Adjoint(x, s.small)
	for i, v := range b {
		x[i] = (v - x[i]) / s.mu
	}
	return residual
}

// Correct sets x to the solution for b = 2Aᵀ·r, the step that a proximal least
// squares problem takes for the misfit r. It is Solve without the subtraction
// that loses digits when μ is small, and with one product fewer.
func (s *SMW) Correct(x, r []float64, tol float64) (residual float64) {
	check.Must(s.check())
	d, n := s.a.Dims()
	check.MustHold("x", x, n)
	check.MustHold("r", r, d)
	defer par.HoldBLAS().Release()
	if !s.wide {
		s.a.Adjoint(s.rhs, r)
		residual = s.solveSmall(tol)
		copy(x, s.small)
		return residual
	}
	copy(s.rhs, r)
	residual = s.solveSmall(tol)
	s.a.Adjoint(x, s.small)
	return residual
}

// solveSmall solves (Gram + μ/2·I)·small = rhs.
func (s *SMW) solveSmall(tol float64) (residual float64) {
	if s.factor.Rows > 0 {
		copy(s.small, s.rhs)
		s.factor.SolveCholesky(s.small)
		return 0
	}
	clear(s.small)
	_, residual = s.cg.Solve(s.small, s.rhs, tol, maxCGSteps)
	return residual
}

func (s *SMW) applySmall(dst, x []float64) {
	if s.brake.Stops(2 * s.productCost) {
		clear(dst) // conjugate gradients end where there is no curvature
		return
	}
	if s.wide {
		s.a.Adjoint(s.large, x)
		s.a.Apply(dst, s.large)
	} else {
		s.a.Apply(s.large, x)
		s.a.Adjoint(dst, s.large)
	}
	floats.AddScaled(dst, s.mu/2, x)
}

func (s *SMW) jacobi(dst, r []float64) {
	for i, d := range s.diagonal {
		dst[i] = r[i] / (d + s.mu/2)
	}
}

func isDiagonal(symmetric dense.Matrix) bool {
	for i := range symmetric.Rows {
		if dense.Norm(symmetric.Row(i)[:i]) != 0 {
			return false
		}
	}
	return true
}
