package baseline

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/splitting"
	"github.com/lowrank/lowrank/internal/solve/symop"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/solver/minrank"
)

// Semidefinite runs the methods that Yuan and Ghanem compare with, on the convex solver that
// PADM uses. Each returns a factor of its answer.
type Semidefinite struct {
	n    int
	cone *splitting.Cone
	admm *splitting.Solver
}

// ballThenExact is the loss of a localisation: its first measurements lie in a ball.
type ballThenExact struct {
	splitting.Equality
	noisy         int
	power, radius float64
}

func (l ballThenExact) Prox(y []float64, _ float64) {
	splitting.ProjectOnBall(y[:l.noisy], l.power, l.radius)
	clear(y[l.noisy:])
}

// NewSemidefinite takes a problem whose first constraint is an ℓp ball, and the others equalities.
func NewSemidefinite(p minrank.Problem, power float64) *Semidefinite {
	const boost = 2.0 // weights the measurements against the cone about as package minrank does
	n, _ := p.Constraints[0].Operator.Shape()
	builder, cone := symop.Builder{N: n}, splitting.NewCone([]int{n}, math.Inf(1))
	var b []float64
	for _, c := range p.Constraints {
		symop.EachTerm(c.Operator, func(k, i, j int, value float64) { builder.AddGeneral(len(b)+k, i, j, boost*value) })
		b = append(b, c.Values...)
	}
	floats.Scale(boost, b)
	loss := ballThenExact{noisy: len(p.Constraints[0].Values), power: power, radius: boost * p.Constraints[0].Radius}
	return &Semidefinite{n, cone, splitting.New(&splitting.State{}, cone, builder.Build(len(b)).Flat(cone.Size(), cone.Place), b, loss)}
}

// minimise finds the feasible X with the least ⟨c, X⟩ + μ/2·‖X‖², from the last one.
func (s *Semidefinite) minimise(c dense.Matrix, mu float64, steps int) dense.Matrix {
	s.admm.SetObjective(c.Data, nil, 0, mu)
	for range steps {
		must(s.admm.Step())
		if s.admm.Primal < 1e-3 && (s.admm.Dual < 1e-3 || c.MaxAbs() == 0) {
			break
		}
	}
	return dense.Over(s.n, s.n, s.admm.X())
}

func (s *Semidefinite) factor() dense.Matrix {
	f, err := s.cone.Factor(s.admm.X(), 1e-12)
	must(err)
	return f
}

// mapSpectrum returns x with its eigenvalues mapped.
func mapSpectrum(x dense.Matrix, mapped func(value, largest float64) float64) dense.Matrix {
	var eigen kernels.Eigen
	must(eigen.All(x.Sym()))
	scaled, values := dense.From(eigen.Vectors()), make([]float64, x.Rows)
	for k, value := range eigen.Values() {
		values[k] = mapped(max(value, 0), eigen.Values()[x.Rows-1])
	}
	scaled.ScaleColumns(values)
	return dense.Product(scaled, dense.N, dense.Of(eigen.Vectors()), dense.T)
}

// Feasibility returns the first feasible matrix that it meets.
func (s *Semidefinite) Feasibility() dense.Matrix {
	s.minimise(dense.New(s.n, s.n), 0, 2000)
	return s.factor()
}

// Schatten minimises Σ √λ by linearising it at the last answer, starting from the trace.
func (s *Semidefinite) Schatten() dense.Matrix {
	weights := dense.Identity(s.n)
	for round := range 8 {
		smoothing := max(math.Pow(0.3, float64(round+1)), 1e-3)
		weights = mapSpectrum(s.minimise(weights, 0, 400), func(value, largest float64) float64 {
			return math.Sqrt(smoothing * largest / (value + smoothing*largest))
		})
	}
	return s.factor()
}

// PenaltyDecomposition minimises rank Y + ρ/2·‖X − Y‖² over Y and the feasible X in turn,
// and raises ρ, from the trace's answer.
func (s *Semidefinite) PenaltyDecomposition() dense.Matrix {
	x := s.minimise(dense.Identity(s.n), 0, 400)
	for rho := 0.5; rho < 1e3; rho *= math.Sqrt(10) {
		for range 4 {
			x = s.minimise(mapSpectrum(x, func(value, _ float64) float64 {
				if rho*value*value < 2 {
					return 0
				}
				return -value
			}), 1, 100)
		}
	}
	return s.factor()
}
