package sdp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/mix"
	"github.com/lowrank/lowrank/kernels"
)

// solution is a primal and a dual point in the model's units, and how good they are.
// Every method's answer is judged here, from the problem's data alone.
type solution struct {
	F dense.Matrix
	Y []float64
	// Deficit is a checked bound on the most negative eigenvalue of S = 𝒜*(y) − C.
	Deficit float64

	Value, Bound, Primal, Dual, Gap float64
	// Allowance is the largest Deficit with which Dual and Gap would meet the tolerance.
	Allowance float64
}

func (s *solution) residual() float64 { return max(s.Primal, s.Dual, s.Gap) }

// judge fills in the figures for F, Y and Deficit.
func (m *model) judge(s *solution, tolerance float64) {
	misfit, trace := m.misfit(s.F), dense.Dot(s.F.Data, s.F.Data)
	s.Value, s.Bound = m.value(s.F), dense.Dot(m.b, s.Y)
	known := math.Abs(s.Bound-s.Value) + math.Abs(dense.Dot(s.Y, misfit))
	size := max(math.Abs(s.Value), math.Abs(s.Bound), objectiveFloor*m.longestRow*max(trace, 1)/math.Sqrt(float64(m.n)))
	s.Dual, s.Gap = s.Deficit/m.longestRow, (known+s.Deficit*trace)/size
	s.Allowance = min(tolerance*m.longestRow, (tolerance*size-known)/max(trace, 1e-300))
	s.Primal = dense.Norm(misfit)
	if given := floats.DivTo(make([]float64, len(m.b)), m.b, m.rowScale); dense.Norm(given) > 0 {
		s.Primal = max(s.Primal, dense.Norm(floats.DivTo(misfit, misfit, m.rowScale))/dense.Norm(given))
	}
}

// exactDeficit decomposes S block by block.
func (m *model) exactDeficit(y []float64) (float64, error) {
	slack, combined := m.flatObjective(), m.op.Combine(y)
	floats.Scale(-1, slack)
	m.op.EachPosition(func(p, i, j int) { slack[m.cone.Place(i, j)] += combined[p] })
	deficit, _, err := m.cone.NegativePart(slack)
	return deficit, err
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
	if s.Primal > tolerance || s.Allowance <= 0 || !m.deficitIsBelow(s.Y, allowanceShare*s.Allowance, seed, proofSteps) {
		return false
	}
	m.recordDeficit(s, allowanceShare*s.Allowance, tolerance)
	return true
}

// boundDeficit records what can be proved quickly about a solution that is not certified.
func (m *model) boundDeficit(s *solution, tolerance float64, seed uint64) {
	shift := tolerance * m.longestRow
	for shift < 1e100 && !m.deficitIsBelow(s.Y, shift, seed, quickProbeSteps) {
		shift *= shiftGrowth
	}
	m.recordDeficit(s, shift, tolerance)
}

// recordDeficit records a proved deficit. Where the constraints fix the diagonal, adding it to the
// multipliers makes the dual point exactly feasible, and Bound a true bound.
func (m *model) recordDeficit(s *solution, deficit, tolerance float64) {
	s.Deficit = deficit
	if m.diagonal != nil {
		for _, k := range m.fixedBy {
			s.Y[k] += deficit / m.op.Value[k]
		}
		s.Deficit = 0
	}
	m.judge(s, tolerance)
}
