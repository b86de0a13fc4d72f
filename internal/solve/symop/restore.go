package symop

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/kernels"
)

// Restore moves the factor f a short way to where 𝒜(f·fᵀ) = b, by the method of
// Levenberg and Marquardt, and returns the norm of the misfit that remains. It
// stops at the norm `enough`, or when it no longer makes headway, or at the brake, which may be nil.
func (m *Map) Restore(f dense.Matrix, b []float64, enough float64, stop *brake.Brake) float64 {
	n := m.Len()
	misfit, next, y := make([]float64, n), make([]float64, n), make([]float64, n)
	step, trial := dense.New(f.Rows, f.Cols), dense.New(f.Rows, f.Cols)
	measure := func(dst []float64, f dense.Matrix) float64 {
		m.Measure(dst, f, f)
		floats.Sub(dst, b)
		return dense.Norm(dst)
	}
	norm, damping := measure(misfit, f), firstDamping
	product := 4 * float64(len(m.Value)) * float64(f.Cols) // in operations
	// The step is −Jᵀ(JJᵀ + νI)⁻¹·misfit with J·D = 2𝒜(D·fᵀ), and ν falls with the
	// misfit, which keeps convergence quadratic where solutions are not isolated.
	cg := kernels.CG{Apply: func(dst, y []float64) {
		if stop.Stops(product) {
			clear(dst) // conjugate gradients end where there is no curvature
			return
		}
		m.Combine(y)
		m.Mul(step, f)
		m.Measure(dst, step, f)
		floats.Scale(4, dst)
		floats.AddScaled(dst, damping*norm, y)
	}}
	direct := m.newNormalEquations(f.Cols)
	for steps, idle := 0, 0; norm > enough && steps < maxSteps && idle < maxIdle && f.Cols > 0 && !stop.Stops(product); steps++ {
		trial.Copy(f)
		reached := norm
		copy(next, misfit)
		factored := direct != nil && direct.factor(f, damping*norm)
		// A second step with the same Jacobian bends the first along a curved valley.
		for try := 0; try < maxSolves && !(reached < norm); try++ {
			copy(y, next)
			if factored {
				direct.system.SolveCholesky(y)
			} else {
				clear(y)
				cg.Solve(y, next, cgTolerance, maxCGSteps)
			}
			m.Combine(y)
			m.Mul(step, f)
			floats.AddScaled(trial.Data, -2, step.Data)
			reached = measure(next, trial)
			if !(reached < overshoot*norm) {
				break
			}
		}
		idle++
		if reached < headway*norm {
			idle = 0
		}
		if reached < norm {
			f.Copy(trial)
			norm, misfit, next, damping = reached, next, misfit, max(damping/dampingFall, minDamping)
		} else {
			damping *= dampingRise
		}
	}
	return norm
}

// normalEquations is JJᵀ + νI as a dense matrix. J is badly conditioned just where
// Restore is needed, so with few measurements a factorisation beats hundreds of CG steps.
type normalEquations struct {
	*Map
	// Row i of the factor enters the measurements touching[i]. Their derivatives by it are
	// the rows of slopes from first[i] on, and the coefficient e adds to the row slot[e].
	touching       [][]int
	first, slot    []int
	slopes, system dense.Matrix
}

// newNormalEquations returns nil if CG is likely to be quicker.
func (m *Map) newNormalEquations(rank int) *normalEquations {
	// Cholesky takes a third of the cube in operations, and a step about two solves by CG.
	work, budget := math.Pow(float64(m.Len()), 3)/(3*blasSpeedup), 2*maxCGSteps*float64(2*len(m.Value)+rank*len(m.Column))
	if work > budget {
		return nil
	}
	q := &normalEquations{Map: m, touching: make([][]int, m.N), first: make([]int, m.N+1), slot: make([]int, len(m.Value))}
	for k := range m.Len() {
		for e := m.Start[k]; e < m.Start[k+1]; e++ {
			list := &q.touching[m.row[m.Position[e]]]
			if len(*list) == 0 || (*list)[len(*list)-1] != k {
				*list = append(*list, k)
			}
			q.slot[e] = len(*list) - 1
		}
	}
	for i, list := range q.touching {
		q.first[i+1], work = q.first[i]+len(list), work+float64(len(list)*len(list)*rank)/2
	}
	if work > budget {
		return nil
	}
	for e, p := range m.Position {
		q.slot[e] += q.first[m.row[p]]
	}
	q.slopes, q.system = dense.New(q.first[m.N], rank), dense.New(m.Len(), m.Len())
	return q
}

func (q *normalEquations) factor(f dense.Matrix, shift float64) bool {
	clear(q.slopes.Data)
	clear(q.system.Data)
	for e, p := range q.Position {
		floats.AddScaled(q.slopes.Row(q.slot[e]), 2*q.Value[e], f.Row(int(q.Column[p])))
	}
	for i, list := range q.touching {
		for a, k := range list {
			for b := a; b < len(list); b++ {
				q.system.Row(k)[list[b]] += dense.Dot(q.slopes.Row(q.first[i]+a), q.slopes.Row(q.first[i]+b))
			}
		}
	}
	q.system.AddDiagonal(shift + traceShift*q.system.Trace())
	return q.system.Cholesky()
}
