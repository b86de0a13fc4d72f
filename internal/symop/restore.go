package symop

import (
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/dense"
	"github.com/lowrank/lowrank/kernels"
)

// Restore moves the factor f a short way to where 𝒜(f·fᵀ) = b, by the method of
// Levenberg and Marquardt, and returns the norm of the misfit that remains. It
// stops at the norm `enough`, or when it no longer makes headway.
func (m *Map) Restore(f dense.Matrix, b []float64, enough float64) float64 {
	const maxSteps, maxIdle = 100, 8
	n := m.Len()
	misfit, next, y := make([]float64, n), make([]float64, n), make([]float64, n)
	step, trial := dense.New(f.Rows, f.Cols), dense.New(f.Rows, f.Cols)
	measure := func(dst []float64, f dense.Matrix) float64 {
		m.Measure(dst, f, f)
		floats.Sub(dst, b)
		return dense.Norm(dst)
	}
	norm, caution := measure(misfit, f), 0.01
	// The step is −Jᵀ(JJᵀ + νI)⁻¹·misfit with J·D = 2𝒜(D·fᵀ), and ν falls with the
	// misfit, which keeps convergence quadratic where solutions are not isolated.
	cg := kernels.CG{Apply: func(dst, y []float64) {
		m.Combine(y)
		m.Mul(step, f)
		m.Measure(dst, step, f)
		floats.Scale(4, dst)
		floats.AddScaled(dst, caution*norm, y)
	}}
	for steps, idle := 0, 0; norm > enough && steps < maxSteps && idle < maxIdle && f.Cols > 0; steps++ {
		trial.Copy(f)
		reached := norm
		copy(next, misfit)
		// A second step with the same Jacobian bends the first along a curved valley.
		for try := 0; try < 3 && !(reached < norm); try++ {
			clear(y)
			cg.Solve(y, next, 1e-3, 500)
			m.Combine(y)
			m.Mul(step, f)
			floats.AddScaled(trial.Data, -2, step.Data)
			if reached = measure(next, trial); !(reached < 100*norm) {
				break
			}
		}
		if idle++; reached < 0.95*norm {
			idle = 0
		}
		if reached < norm {
			f.Copy(trial)
			norm, misfit, next, caution = reached, next, misfit, max(caution/3, 1e-6)
		} else {
			caution *= 8
		}
	}
	return norm
}
