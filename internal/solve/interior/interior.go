// Package interior is a primal-dual interior-point method for semidefinite programs,
//
//	maximise ⟨C, X⟩ subject to 𝒜(X) = b and X ⪰ 0, and minimise ⟨b, y⟩ subject to 𝒜*(y) − C ⪰ 0,
//
// with the direction of Helmberg, Rendl, Vanderbei and Wolkowicz ("An interior-point method for
// semidefinite programming") and Mehrotra's predictor and corrector.
//
// It starts from multiples of the identity, which are not feasible. The dual slack is never stored:
// it is Z = 𝒜*(y) − (1 − θ)·C + θ·ζ·I, where θ falls from 1 to 0. So Z is as sparse as the data,
// and once θ is 0 every y is feasible by construction.
//
// The package only takes steps. Its caller judges them, and says when to stop.
package interior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// State is all that a checkpoint needs.
type State struct {
	X, Y        []float64
	Theta, Zeta float64
	// FirstGap and FirstMisfit are ⟨X, Z⟩ and ‖𝒜(X) − b‖ at the start.
	FirstGap, FirstMisfit float64
	// Regularisation is the share by which the Schur complement's diagonal was last raised.
	Regularisation float64
	// Single says that the Schur complement is still factored in single precision.
	Single bool
}

// Solver runs the iteration.
type Solver struct {
	*State
	*Program
	// Precision is the misfit of the constraints that is too small to work on.
	Precision float64
	// StepOfY is the last direction. Where no X is feasible, it or Y tends to a ray that proves it.
	StepOfY []float64

	correctors int       // that may follow the first
	measured   []float64 // of X
	schur      schur

	zInverse, dx, second, work, change []float64
}

// New returns a solver that keeps its state in *state. If that is zero, the iteration starts with
// X and Z at that many times their usual size. The brake may be nil.
func New(state *State, p *Program, boldness float64, b *brake.Brake) *Solver {
	vector := func() []float64 { return dense.New(1, p.size).Data }
	s := &Solver{State: state, Program: p, schur: schur{Program: p, brake: b, rowOperations: p.Operations() / typicalSteps / float64(max(len(p.b), 1))}, zInverse: vector(), dx: vector(), second: vector(), work: vector()}
	if boldness > 1 || p.Operations() > schurDominance*typicalSteps*p.directionOperations() {
		s.correctors = extraCorrectors
	}
	fresh := state.X == nil
	if fresh {
		*state = State{X: vector(), Y: make([]float64, len(p.b)), Theta: 1, Zeta: boldness * firstDual, Regularisation: leastRegularisation,
			Single: len(p.b) >= singleFrom && math.Pow(float64(len(p.b)), 3)/3 > schurDominance*p.directionOperations()}
		for _, part := range p.parts {
			c := part.layout()
			c.matrix(c.of(s.X)).AddDiagonal(boldness * firstPrimal)
		}
	}
	if s.Single {
		s.schur.single = new(dense.SingleCholesky)
	}
	s.measured = p.measure(s.X)
	if fresh {
		s.FirstGap, s.FirstMisfit = s.Gap(), dense.Norm(s.Misfit())
	}
	s.factorPrimal(s.X)
	s.factorDual(s.slack(s.Y, s.Theta))
	return s
}

// Misfit returns 𝒜(X) − b.
func (s *Solver) Misfit() []float64 {
	return floats.SubTo(make([]float64, len(s.b)), s.measured[:len(s.b)], s.b)
}

// Value returns ⟨C, X⟩.
func (s *Solver) Value() float64 { return s.measured[len(s.b)] }

// Trace returns that of X.
func (s *Solver) Trace() float64 { return s.measured[len(s.b)+1] }

// Lengths returns the roots of X's diagonal.
func (s *Solver) Lengths() []float64 {
	lengths := make([]float64, s.order)
	for _, part := range s.parts {
		c := part.layout()
		for r, i := range c.rows {
			lengths[i] = math.Sqrt(c.matrix(c.of(s.X)).At(r, r))
		}
	}
	return lengths
}

// Gap returns ⟨X, Z⟩.
func (s *Solver) Gap() float64 { return dense.Dot(s.slack(s.Y, s.Theta), s.measured) }

// Deficit bounds the most negative eigenvalue of 𝒜*(y) − C, if C's norm is at most 1.
func (s *Solver) Deficit() float64 { return s.Theta * (s.Zeta + 1) }

// slack returns Z's coefficients.
func (s *Solver) slack(y []float64, theta float64) []float64 {
	return append(slices.Clip(y), theta-1, theta*s.Zeta)
}

func (s *Solver) factorPrimal(x []float64) bool {
	return s.all(func(p part, c *piece) bool { return p.factorPrimal(c.of(x)) })
}

func (s *Solver) factorDual(z []float64) bool {
	return s.all(func(p part, c *piece) bool { return p.factorDual(c.own(z)) })
}

// aim is what a step should achieve: X·Z = Mu·I, with these shares of the infeasibilities removed.
type aim struct{ mu, primal, dual float64 }

// Step takes one iteration. If it cannot, it says why, and the solver is of no further use. If the
// brake stops it, the error is brake.ErrStopped and the State is as it was.
func (s *Solver) Step() (obstacle string, err error) {
	if s.isStopped() {
		return "", brake.ErrStopped
	}
	s.each(func(_ int, p part, c *piece) { p.invert(c.of(s.zInverse)) })
	regularisation := max(s.Regularisation/regularisationFall, leastRegularisation)
	for !s.schur.factor(s.X, s.zInverse, regularisation) {
		if err := s.schur.brake.Err(); err != nil {
			return "", err
		}
		regularisation *= regularisationRise
		if regularisation > mostRegularisation {
			return "the Schur complement cannot be factored", nil
		}
	}
	if s.isStopped() {
		return "", brake.ErrStopped
	}
	gap, z := s.Gap(), s.slack(s.Y, s.Theta)

	clear(s.second)
	dz := s.direction(aim{0, 1, 1})
	primal, dual := s.reaches(dz, predictorEffort)
	primal, dual = min(primal, 1), min(dual, 1)
	predicted := dense.Dot(floats.AddScaledTo(make([]float64, len(z)), z, dual, dz), floats.AddScaledTo(make([]float64, len(z)), s.measured, primal, s.measure(s.dx)))
	shortest := min(primal, dual)
	centring := min(math.Pow(max(predicted/gap, 0), max(1, 3*shortest*shortest)), 1)

	if s.isStopped() {
		return "", brake.ErrStopped
	}
	target := s.aimAt(centring, gap, primal, dual)
	dz, primal, dual = s.correct(dz, target)
	for range s.correctors {
		if min(primal, dual) >= 1 || s.isStopped() {
			break
		}
		s.change = append(s.change[:0], s.dx...)
		again, primalAgain, dualAgain := s.correct(dz, target)
		if !(min(primalAgain, fullReach)*min(dualAgain, fullReach) > correctorGain*min(primal, fullReach)*min(dual, fullReach)) {
			s.dx, s.change = s.change, s.dx
			break
		}
		dz, primal, dual = again, primalAgain, dualAgain
	}
	refinements := s.refine(dz, target, gap)
	if s.isStopped() {
		return "", brake.ErrStopped
	}
	if refinements > 0 {
		primal, dual = s.reaches(dz, correctorEffort)
	}
	if refinements > singleRefinements {
		s.schur.single = nil
	}
	s.Single, s.Regularisation = s.schur.single != nil, regularisation
	s.StepOfY = dz[:len(s.b)]
	share := shortShare + (longShare-shortShare)*min(primal, dual, 1)
	return s.advance(dz, target, min(share*primal, 1), min(share*dual, 1)), nil
}

// isStopped asks the brake before about the work of one direction.
func (s *Solver) isStopped() bool { return s.schur.brake.Stops(s.directionOperations()) }

// correct solves again, with the last direction's term of second order.
func (s *Solver) correct(last []float64, target aim) (dz []float64, primal, dual float64) {
	s.multiply(s.second, last, s.dx)
	dz = s.direction(target)
	primal, dual = s.reaches(dz, correctorEffort)
	return dz, primal, dual
}

// aimAt removes an infeasibility at once only if a full step can. Where one side has no interior,
// the other's iterates grow as the gap over that side's infeasibility, and take the accuracy with
// them. So it need fall no faster than the gap, as long as it is worth little in the objective.
func (s *Solver) aimAt(centring, gap, primalReach, dualReach float64) aim {
	removed := func(lead, left, worth, reach float64) float64 {
		if reach >= 1 || !(left > 0 && left < math.Inf(1)) {
			return 1
		}
		return 1 - min(centring*gap*min(lead/s.FirstGap/left, worthShare/math.Abs(worth)), 1)
	}
	misfit := s.Misfit()
	return aim{mu: centring * gap / float64(s.order),
		primal: removed(1, dense.Norm(misfit)/s.FirstMisfit, dense.Dot(s.Y, misfit), primalReach),
		dual:   removed(dualLead, s.Theta, s.Theta*(s.Value()+s.Zeta*s.Trace()), dualReach)}
}

func (s *Solver) multiply(dst, coefficients, x []float64) {
	s.each(func(_ int, p part, c *piece) { p.multiply(c.of(dst), c.own(coefficients), c.of(x)) })
}

// divide sets dst to the symmetric part of Z⁻¹·w.
func (s *Solver) divide(dst, w []float64) {
	s.each(func(_ int, p part, c *piece) { p.product(c.of(dst), c.of(s.zInverse), c.of(w)) })
}

// direction solves Newton's equations, in which second stands for the product of the two steps:
//
//	dX = μ·Z⁻¹ − X − Z⁻¹·(dZ·X + second), symmetrised, and 𝒜(dX) = −(a share of the misfit).
//
// It sets dx, and returns dZ's coefficients.
func (s *Solver) direction(target aim) (dz []float64) {
	m, fall := len(s.b), target.dual*s.Theta
	right := make([]float64, m+2)
	known := s.second
	if fall > 0 {
		known = s.work
		s.multiply(known, append(right[:m:m], -fall, -fall*s.Zeta), s.X)
		floats.Add(known, s.second)
	}
	if fall > 0 || target.mu > 0 || slices.ContainsFunc(known, func(v float64) bool { return v != 0 }) {
		floats.Sub(right, s.collect(func(p part, c *piece) { p.measureProduct(c.measured, c.of(s.zInverse), c.of(known)) }))
		floats.AddScaled(right, target.mu, s.measure(s.zInverse))
	}
	floats.Sub(right, s.measured)
	floats.AddScaled(right[:m], target.primal, s.Misfit())
	dz = s.schur.solve(right)
	dz[m], dz[m+1] = -fall, -fall*s.Zeta

	s.multiply(s.work, dz, s.X)
	floats.Add(s.work, s.second)
	s.divide(s.dx, s.work)
	for e, inverse := range s.zInverse {
		s.dx[e] = target.mu*inverse - s.X[e] - s.dx[e]
	}
	return dz
}

// refine corrects the direction until dX has the effect on the constraints that it should. Near
// the end the Schur complement is too ill-conditioned for one solve, and may have been regularised.
// So it preconditions conjugate gradients on the products themselves, whose steps it returns.
func (s *Solver) refine(dz []float64, target aim, gap float64) (steps int) {
	m, misfit := len(s.b), s.Misfit()
	residual := s.measure(s.dx)[:m]
	floats.AddScaled(residual, target.primal, misfit)
	enough := refinedShare * max(dense.Norm(misfit), min(s.Precision, gap/dense.Norm(s.Y)))
	var way []float64
	var before float64
	for least, idle := dense.Norm(residual), 0; least > enough && steps < maxRefinements && idle < refinementPatience && !s.isStopped(); steps++ {
		solved := s.schur.solve(residual)
		size := dense.Dot(solved[:m], residual)
		if way != nil {
			floats.AddScaled(solved, size/before, way)
		}
		way, before, s.change = solved, size, dense.Resize(s.change, s.size)
		s.multiply(s.work, way, s.X)
		s.divide(s.change, s.work)
		effect := s.measure(s.change)[:m]
		length := size / dense.Dot(way[:m], effect)
		floats.AddScaled(residual, -length, effect)
		left := dense.Norm(residual)
		if !(length > 0 && left < refinementSlip*least) {
			break
		}
		floats.AddScaled(dz, length, way)
		floats.AddScaled(s.dx, -length, s.change)
		idle++
		if left < least/2 {
			least, idle = left, 0
		}
	}
	return steps
}

// reaches returns the longest steps along dx and dz that keep X and Z in the cone.
func (s *Solver) reaches(dz []float64, effort int) (primal, dual float64) {
	found := dense.New(2, len(s.parts))
	s.each(func(g int, p part, c *piece) {
		one := func(side int) {
			if side == 0 {
				found.Put(0, g, p.primalReach(c.of(s.dx), effort))
			} else {
				found.Put(1, g, p.dualReach(c.own(dz), effort))
			}
		}
		if c.length > sharedSize {
			par.Each(2, one)
		} else {
			one(0)
			one(1)
		}
	})
	return floats.Min(found.Row(0)), floats.Min(found.Row(1))
}

// advance takes the steps, shortening each until its end can be factored.
func (s *Solver) advance(dz []float64, target aim, primal, dual float64) (obstacle string) {
	y, theta := make([]float64, len(s.b)), 0.0
	primal = backtrack(primal, func(length float64) bool { return s.factorPrimal(floats.AddScaledTo(s.work, s.X, length, s.dx)) })
	dual = backtrack(dual, func(length float64) bool {
		theta = s.Theta * (1 - length*target.dual)
		return s.factorDual(s.slack(floats.AddScaledTo(y, s.Y, length, dz[:len(y)]), theta))
	})
	if primal == 0 || dual == 0 {
		return "rounding error leaves no step inside the cone"
	}
	s.X, s.work, s.Y, s.Theta = s.work, s.X, y, theta
	s.measured = s.measure(s.X)
	return ""
}

// backtrack returns zero if no length will do.
func backtrack(length float64, isInside func(length float64) bool) float64 {
	for shrink := backtracking; length > 0 && shrink > leastShrink; shrink *= shrink {
		if isInside(length) {
			return length
		}
		length *= shrink
	}
	return 0
}
