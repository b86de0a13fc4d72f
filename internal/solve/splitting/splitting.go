// Package splitting is the dense ADMM for convex semidefinite problems
//
//	minimise g(𝒜(X) − b) + α/2·⟨V, X⟩² + μ/2·‖X‖² + ⟨C, X⟩ over 0 ⪯ X ⪯ κI.
//
// It is Algorithm 2 in the supplement of Yuan and Ghanem, "A Proximal
// Alternating Direction Method for Semi-Definite Rank Minimization", with one
// penalty ρ for their β and γ, whose ratio is left to the scaling of 𝒜's rows.
// It serves the rank minimiser's subproblems and small semidefinite programs.
package splitting

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/anderson"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/kernels"
)

// Loss is the function g.
type Loss interface {
	// Prox overwrites y with the minimiser of step·g(x) + ‖x − y‖²/2.
	Prox(y []float64, step float64)
	// Support zeroes the parts of y along which g's domain is unbounded, and returns
	// the largest ⟨y, x⟩ over that domain.
	Support(y []float64) float64
}

// Equality is the loss that allows no misfit.
type Equality struct{}

// Prox implements Loss.
func (Equality) Prox(y []float64, _ float64) { clear(y) }

// Support implements Loss.
func (Equality) Support([]float64) float64 { return 0 }

// State is all that a checkpoint needs.
type State struct {
	// W is the primal point plus the scaled multipliers, for X and then the misfit.
	// ADMM is a fixed-point iteration on it, which Mixer accelerates.
	W     []float64
	Mixer anderson.Mixer
	Rho   float64
	Ranks []int

	// Point is the last iterate (Y, y), inside the cone and g's domain.
	// Multipliers is (Z, z)/ρ at that iterate.
	Point, Multipliers []float64
	Primal, Dual       float64 // its relative residuals

	C, V      []float64 // V is nil if there is no such term
	Alpha, Mu float64

	Steps     int     // since the objective was set
	Imbalance float64 // the sum of log(primal/dual) since ρ was last reviewed
}

// Solver runs the iteration.
type Solver struct {
	*State
	// Brake, if not nil, can end a step with brake.ErrStopped, after which it can be taken again.
	Brake *brake.Brake

	cone *Cone
	op   kernels.Linear
	b    []float64
	loss Loss

	smw       *kernels.SMW
	shift     float64   // that smw is factored for
	direction []float64 // the X-step's matrix, inverted, applied to V; nil if stale

	change, target, misfit []float64
	ranks                  []int // before the step
}

// New returns a solver that keeps its state in *state, which may be zero.
func New(state *State, cone *Cone, op kernels.Linear, b []float64, loss Loss) *Solver {
	size := cone.Size() + len(b)
	if state.W == nil {
		*state = State{W: make([]float64, size), Point: make([]float64, size), Multipliers: make([]float64, size),
			Rho: 1, Ranks: make([]int, len(cone.blocks)), Mixer: anderson.Mixer{Memory: andersonMemory}}
	}
	return &Solver{State: state, cone: cone, op: op, b: b, loss: loss,
		change: make([]float64, size), target: make([]float64, cone.Size()), misfit: make([]float64, len(b))}
}

// Bytes estimates the memory that a solver needs for vectors of that size.
func Bytes(size float64) float64 { return 8 * vectorCopies * size }

// SetObjective changes the terms beside g and keeps the iterate as a warm start.
// It keeps c and v.
func (s *Solver) SetObjective(c, v []float64, alpha, mu float64) {
	s.C, s.V, s.Alpha, s.Mu, s.Steps, s.Imbalance, s.direction = c, v, alpha, mu, 0, 0, nil
	s.Mixer.Reset()
}

// X returns the current matrix, which lies in the cone.
func (s *Solver) X() []float64 { return s.Point[:s.cone.Size()] }

// Step takes one iteration.
func (s *Solver) Step() error {
	n := s.cone.Size()
	s.ranks = append(s.ranks[:0], s.Ranks...)
	if err := s.cone.project(s.X(), s.W[:n], s.Ranks); err != nil { // the Y-step
		return err
	}
	copy(s.Point[n:], s.W[n:])
	s.loss.Prox(s.Point[n:], 1/s.Rho)         // the y-step
	floats.SubTo(s.Multipliers, s.W, s.Point) // Z and z
	if err := cmp.Or(s.updateX(), s.Brake.Err()); err != nil {
		copy(s.Ranks, s.ranks) // all else that has changed follows from W
		return err
	}
	s.measure()
	s.Mixer.Advance(s.W, s.change)
	s.Steps++
	s.reviewPenalty()
	return nil
}

// updateX solves (α·vvᵀ + ρ𝒜*𝒜 + (μ + ρ)I)·X = ρ(Y − Z/ρ) + ρ𝒜*(b + y − z/ρ) − C,
// and sets change to (X − Y, 𝒜(X) − b − y).
func (s *Solver) updateX() (err error) {
	n := s.cone.Size()
	if shift := 2 * (s.Mu + s.Rho) / s.Rho; s.smw == nil {
		s.smw, err = kernels.NewSMW(brake.Linear{Operator: s.op, Brake: s.Brake}, shift)
		s.shift = shift
	} else if shift != s.shift {
		err, s.shift = s.smw.SetShift(shift), shift
	}
	if err != nil {
		return err
	}
	x, scale := s.change[:n], 1/(s.Mu+s.Rho)
	for i := range s.target {
		s.target[i] = (s.Rho*(s.Point[i]-s.Multipliers[i]) - s.C[i]) * scale
	}
	s.op.Apply(s.misfit, s.target)
	for k, b := range s.b {
		s.misfit[k] = b + s.Point[n+k] - s.Multipliers[n+k] - s.misfit[k]
	}
	s.smw.Correct(x, s.misfit, cgTolerance)
	floats.Add(x, s.target)
	if s.V != nil { // Sherman and Morrison
		if s.direction == nil {
			s.direction = make([]float64, n)
			s.smw.Solve(s.direction, s.V, cgTolerance)
			floats.Scale(2/s.Rho, s.direction)
		}
		floats.AddScaled(x, -s.Alpha*dense.Dot(s.V, x)/(1+s.Alpha*dense.Dot(s.V, s.direction)), s.direction)
	}
	s.op.Apply(s.change[n:], x)
	floats.Sub(s.change[n:], s.b)
	floats.Sub(s.change, s.Point)
	return nil
}

// measure sets the residuals of Point: how far 𝒜(Y) − b is from y, and how far
// the multipliers are from balancing the objective's gradient.
func (s *Solver) measure() {
	n := s.cone.Size()
	s.op.Apply(s.misfit, s.X())
	floats.Sub(s.misfit, s.b)
	s.Primal = dense.Distance(s.misfit, s.Point[n:]) / max(dense.Norm(s.b), primalFloor*dense.Norm(s.X()), 1e-300)

	// By the X-step's own equation that imbalance is ρ·(ΔX + 𝒜*Δy).
	s.op.Adjoint(s.target, s.change[n:])
	floats.Add(s.target, s.change[:n])
	s.Dual = s.Rho * dense.Norm(s.target) / max(s.Rho*dense.Norm(s.Multipliers[:n]), dense.Norm(s.C), dualFloor*s.Rho*dense.Norm(s.X()), 1e-300)
}

// reviewPenalty balances the two residuals, ever more rarely so that it settles.
func (s *Solver) reviewPenalty() {
	period := firstPeriod << min(int(math.Log2(1+float64(s.Steps)/periodSteps)), maxDoublings)
	s.Imbalance += math.Log((s.Primal + 1e-14) / (s.Dual + 1e-14))
	if s.Steps%period != 0 {
		return
	}
	factor := math.Exp(s.Imbalance / float64(period) / 2)
	s.Imbalance = 0
	if factor > deadBand && factor < 1/deadBand {
		return
	}
	rho := min(max(s.Rho*min(max(factor, 1/maxChange), maxChange), minRho), maxRho)
	if rho == s.Rho {
		return
	}
	floats.Scale(s.Rho/rho, s.Multipliers)
	floats.AddTo(s.W, s.Point, s.Multipliers)
	s.Rho, s.direction = rho, nil
	s.Mixer.Reset()
}

// InfeasibleStep returns the multipliers' last step if it looks like a y with 𝒜*(y) ⪰ 0 and
// ⟨b, y⟩ + support(y) < 0, or one whose negative eigenvalues the bound makes up for, and otherwise nil.
// The step tends to that where nothing is feasible (Banjac et al., "Infeasibility detection in the
// alternating direction method of multipliers for convex optimization"). It is only a candidate for
// package proof, and the next call overwrites it.
func (s *Solver) InfeasibleStep() (y []float64, err error) {
	y = append(s.misfit[:0], s.change[s.cone.Size():]...)
	gap := -s.loss.Support(y) - dense.Dot(s.b, y)
	if !(gap > minCosine*dense.Norm(y)*dense.Norm(s.b)) {
		return nil, nil
	}
	s.op.Adjoint(s.target, y)
	largest, sum, err := s.cone.NegativePart(s.target)
	if err == nil && (certificateMargin*largest*max(s.cone.Trace(s.X()), 1) < gap || sum*s.cone.bound < gap) {
		return y, nil
	}
	return nil, err
}

// UnboundedStep returns X's last step if it looks like a direction in the cone that keeps the
// constraints and lowers ⟨C, X⟩, and otherwise nil. It is for equalities and a linear objective.
func (s *Solver) UnboundedStep() (ray []float64, err error) {
	n := s.cone.Size()
	ray = s.change[:n]
	gain := -dense.Dot(s.C, ray)
	if !(gain > minCosine*dense.Norm(ray)*dense.Norm(s.C)) {
		return nil, nil
	}
	s.op.Apply(s.misfit, ray)
	largest, _, err := s.cone.NegativePart(ray)
	violation := dense.Norm(s.misfit)*max(s.Rho*dense.Norm(s.Multipliers[n:]), 1) + largest*max(-s.Rho*s.cone.Trace(s.Multipliers), 1)
	if certificateMargin*violation < gain {
		return ray, err
	}
	return nil, err
}
