package sdp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/proof"
	"github.com/lowrank/lowrank/internal/sys/mix"
	"github.com/lowrank/lowrank/kernels"
)

// solution is a primal and a dual point in the model's units, and how good they are.
// Every method's answer is judged here, from the problem's data alone.
type solution struct {
	F dense.Matrix
	Y []float64
	// Deficit is a checked bound on the most negative eigenvalue of S = 𝒜*(y) − C. Only if it is
	// zero is Bound proved.
	Deficit float64

	Value, Bound, Primal, Dual, Gap float64
	// Allowance is the largest Deficit with which Dual and Gap would meet the tolerance.
	Allowance float64
}

func (s *solution) residual() float64 { return max(s.Primal, s.Dual, s.Gap) }

// judge fills in the figures for F, Y and Deficit.
func (m *model) judge(s *solution, tolerance float64) {
	lengths := make([]float64, m.n)
	for i := 0; i < m.n && s.F.Cols > 0; i++ {
		lengths[i] = dense.Norm(s.F.Row(i))
	}
	s.Value = m.value(s.F)
	m.rate(s, m.misfit(s.F), lengths, tolerance, objectiveFloor)
}

// rate fills in the figures for an X of that Value and misfit, whose diagonal has the squares of
// the lengths. Each is the larger of those in our units and in the caller's. It overwrites misfit.
func (m *model) rate(s *solution, misfit, lengths []float64, tolerance, floorShare float64) {
	s.Bound = dense.Dot(m.b, s.Y)
	trace := dense.Dot(lengths, lengths)
	if w := m.lift(); w != nil { // no feasible X has a larger trace
		trace = max(trace, dense.Dot(m.b, w))
	}
	known := math.Abs(s.Bound-s.Value) + math.Abs(dense.Dot(s.Y, misfit))
	doubt, size := known+s.Deficit*trace, max(math.Abs(s.Value), math.Abs(s.Bound))
	// An optimum that cannot be told from zero has no digits of its own. Any other must have them,
	// however small it is beside the data.
	floor := floorShare * m.zeroSize
	s.Allowance = min(tolerance*m.dualSize, (tolerance*size-known)/max(trace, 1e-300))
	if size <= tolerance*floor/2 {
		s.Allowance = min(tolerance*m.dualSize, (tolerance*floor-known)/max(trace, 1e-300))
	}
	if size <= zeroDoubts*doubt || size <= roundingLevel*m.zeroSize {
		size = max(size, floor)
	}
	s.Dual, s.Gap = s.Deficit/m.dualSize, doubt/size
	if len(m.c) == 0 { // zero is an exact dual solution, whatever Y is
		s.Dual, s.Gap = 0, 0
	}
	s.Primal = dense.Norm(misfit)
	for k, terms := range m.op.TermSizes(lengths) {
		misfit[k] /= max(m.givenSize*m.rowScale[k], leastGivenSize*terms)
	}
	s.Primal = max(s.Primal, dense.Norm(misfit))
}

// slack returns S.
func (m *model) slack(y []float64) *proof.Matrix {
	return proof.NewMatrix(proof.Sum{Map: m.op, Coefficients: y}, proof.Sum{Map: m.objective, Coefficients: []float64{-1}})
}

// judgeDense judges F and Y where S's blocks can be formed.
func (m *model) judgeDense(s *solution, tolerance float64) error {
	if len(m.c) == 0 {
		clear(s.Y)
	}
	deficit, err := m.slack(s.Y).Deficit()
	m.recordDeficit(s, deficit, tolerance)
	return err
}

// deficitIsBelow reports whether S + shift·I is positive definite, using only products.
//
// It runs conjugate gradients on a random right-hand side. As long as they meet no
// negative curvature, their residual cannot lose any of its component along an eigenvector
// of a negative eigenvalue. That component is about 1/√n of the whole, so a residual of
// probeRisk/√n rules such an eigenvalue out, but for a chance of probeRisk.
func (m *model) deficitIsBelow(y []float64, shift float64, seed uint64, maxSteps int) bool {
	m.op.Combine(y)
	product := dense.New(m.n, 1)
	cg := kernels.CG{Apply: func(dst, x []float64) {
		m.op.Mul(dense.Over(m.n, 1, dst), dense.Over(m.n, 1, x))
		m.objective.Mul(product, dense.Over(m.n, 1, x))
		for i, v := range x {
			dst[i] += shift*v - product.Data[i]
		}
	}}
	target := probeRisk / math.Sqrt(float64(m.n))
	_, residual := cg.Solve(make([]float64, m.n), dense.Gaussian(1, m.n, mix.Random(seed, -1)).Data, target, maxSteps)
	return residual <= target
}

// certify tries to prove that a factor's solution meets the tolerance, and records it if so.
func (m *model) certify(s *solution, tolerance float64, seed uint64) bool {
	s.Deficit = 0
	m.judge(s, tolerance)
	if len(m.c) == 0 {
		return s.Primal <= tolerance
	}
	if s.Primal > tolerance || s.Allowance <= 0 || !m.deficitIsBelow(s.Y, allowanceShare*s.Allowance, seed, proofSteps) {
		return false
	}
	m.recordDeficit(s, allowanceShare*s.Allowance, tolerance)
	return s.residual() <= tolerance
}

// boundDeficit records what can be proved quickly about a solution that is not certified.
func (m *model) boundDeficit(s *solution, tolerance float64, seed uint64) {
	shift := tolerance * m.longestRow
	for shift < 1e100 && !m.deficitIsBelow(s.Y, shift, seed, quickProbeSteps) {
		shift *= shiftGrowth
	}
	m.recordDeficit(s, shift, tolerance)
}

// recordDeficit records a proved deficit. Where the constraints bound the trace, a step in the
// multipliers makes up for it, and Bound is then a true bound.
func (m *model) recordDeficit(s *solution, deficit, tolerance float64) {
	s.Deficit = deficit
	if w := m.lift(); w != nil {
		floats.AddScaled(s.Y, deficit, w)
		s.Deficit = 0
	}
	m.judge(s, tolerance)
}

// findLift fits a combination of the constraints to the identity, and scales it until Gershgorin's
// discs show that it is at least that. It returns nil if they leave too little margin.
func (m *model) findLift() []float64 {
	w, traces, margins := make([]float64, len(m.b)), make([]float64, len(m.b)), make([]float64, m.n)
	for k := range traces {
		m.op.EachUpper(k, func(i, j int, value float64) {
			if i == j {
				traces[k] += value
			}
		})
	}
	cg := kernels.CG{Apply: m.op.ApplyAdjoint}
	cg.Solve(w, traces, liftTolerance, liftSteps)
	combined := m.op.Combine(w)
	m.op.EachPosition(func(p, i, j int) {
		if i == j {
			margins[i] += combined[p]
		} else {
			margins[i] -= math.Abs(combined[p])
		}
	})
	if margin := slices.Min(margins); margin > leastLiftMargin {
		return floats.ScaleTo(w, 1/margin, w)
	}
	return nil
}
