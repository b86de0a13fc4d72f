// Package lbfgs is a limited-memory BFGS minimiser that its caller drives one
// step at a time. gonum's optimize package owns the loop and hides its state,
// so it can be neither preconditioned nor checkpointed.
package lbfgs

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// Objective is a smooth function to minimise.
type Objective interface {
	// Evaluate returns the value at x and sets grad to the gradient.
	Evaluate(grad, x []float64) float64
}

// Preconditioned is an objective with an approximate inverse Hessian, which may
// drift slowly from step to step.
type Preconditioned interface {
	Objective
	// Precondition applies it, at x, to grad.
	Precondition(dst, grad, x []float64)
}

// Minimizer is the state of a minimisation.
type Minimizer struct {
	X, Grad []float64
	Value   float64
	Scaled  []float64 // the preconditioned gradient; nil without a preconditioner

	Memory int    // how many pairs to keep
	Pairs  []pair // oldest first
	Gamma  float64

	spare                   []pair
	direction, next, change []float64
	alphas                  []float64
}

// Start begins at a copy of x, which may be m.X.
func (m *Minimizer) Start(f Objective, x []float64, memory int) {
	m.X, m.Memory, m.Gamma = append(m.X[:0], x...), memory, 0
	m.forget()
	m.Refresh(f)
}

// Refresh re-evaluates at X after a change to the objective that is small enough
// for the curvature pairs to stay useful.
func (m *Minimizer) Refresh(f Objective) {
	m.Grad = dense.Resize(m.Grad, len(m.X))
	m.Value = f.Evaluate(m.Grad, m.X)
	if p, ok := f.(Preconditioned); ok {
		m.Scaled = dense.Resize(m.Scaled, len(m.X))
		p.Precondition(m.Scaled, m.Grad, m.X)
	} else {
		m.Scaled = nil
	}
}

func (m *Minimizer) forget() { m.spare, m.Pairs = append(m.spare, m.Pairs...), m.Pairs[:0] }

// Step takes one step and returns its length. Zero means that rounding allows no
// further descent.
func (m *Minimizer) Step(f Objective) (length float64) {
	n := len(m.X)
	m.direction, m.next, m.change = dense.Resize(m.direction, n), dense.Resize(m.next, n), dense.Resize(m.change, n)
	for {
		t, value := m.search(f, m.chooseDirection())
		length = t * dense.Norm(m.direction)
		if length > negligibleStep*dense.Norm(m.X) {
			m.accept(f, t, value)
			return length
		}
		if len(m.Pairs) == 0 {
			return 0
		}
		m.forget()
	}
}

// chooseDirection is the two-loop recursion, and returns the slope. Keeping the
// preconditioned changes means one application of the preconditioner a step.
func (m *Minimizer) chooseDirection() (slope float64) {
	q, d := m.direction, m.direction
	if m.Scaled != nil {
		q = m.next
		copy(d, m.Scaled)
	}
	copy(q, m.Grad)
	m.alphas = dense.Resize(m.alphas, len(m.Pairs))
	for i := len(m.Pairs) - 1; i >= 0; i-- {
		p := &m.Pairs[i]
		m.alphas[i] = p.Rho * dense.Dot(p.S, q)
		floats.AddScaled(q, -m.alphas[i], p.Y)
		if m.Scaled != nil {
			floats.AddScaled(d, -m.alphas[i], p.Z)
		}
	}
	gamma := m.Gamma
	if gamma == 0 {
		gamma = 1
		if m.Scaled == nil {
			gamma = firstStep * max(dense.Norm(m.X), 1) / max(dense.Norm(m.Grad), 1e-300)
		}
	}
	floats.Scale(-gamma, d)
	for i := range m.Pairs {
		p := &m.Pairs[i]
		floats.AddScaled(d, -m.alphas[i]-p.Rho*dense.Dot(p.Y, d), p.S)
	}
	return dense.Dot(m.Grad, d)
}

// search finds a step that meets the Wolfe conditions, leaving the point in next
// and its gradient in change. Once rounding hides the decrease it trusts the
// slope instead (Hager and Zhang, "A new conjugate gradient method with
// guaranteed descent and an efficient line search").
func (m *Minimizer) search(f Objective, slope float64) (t, value float64) {
	if !(slope < 0) {
		return 0, 0
	}
	lo, hi := 0.0, math.Inf(1)
	t = 1
	for try := range maxTrials {
		floats.AddScaledTo(m.next, m.X, t, m.direction)
		value = f.Evaluate(m.change, m.next)
		now := dense.Dot(m.change, m.direction)
		decreased := value <= m.Value+sufficientDecrease*t*slope || value <= m.Value+valueRounding*math.Abs(m.Value) && now <= -overshoot*slope
		switch {
		case decreased && (now >= curvature*slope || try >= settleAfter && value < m.Value):
			return t, value
		case decreased:
			lo, t = t, min(stepRatio*t, (t+hi)/2)
		case lo == 0 && value < math.Inf(1):
			hi, t = t, t*min(max(-slope*t/(2*(value-m.Value-slope*t)), leastCut), mostCut)
		default:
			hi, t = t, lo+(t-lo)/stepRatio
		}
	}
	return 0, 0
}

func (m *Minimizer) accept(f Objective, t, value float64) {
	var p pair
	if len(m.Pairs) == m.Memory {
		p = m.Pairs[0]
		m.Pairs = append(m.Pairs[:0], m.Pairs[1:]...)
	} else if last := len(m.spare) - 1; last >= 0 {
		p, m.spare = m.spare[last], m.spare[:last]
	}
	n := len(m.X)
	p.S = floats.ScaleTo(dense.Resize(p.S, n), t, m.direction)
	p.Y = floats.SubTo(dense.Resize(p.Y, n), m.change, m.Grad)
	m.X, m.next, m.Grad, m.change, m.Value = m.next, m.X, m.change, m.Grad, value
	scaledChange := p.Y
	if m.Scaled != nil {
		f.(Preconditioned).Precondition(m.change, m.Grad, m.X)
		p.Z = floats.SubTo(dense.Resize(p.Z, n), m.change, m.Scaled)
		m.Scaled, m.change, scaledChange = m.change, m.Scaled, p.Z
	}
	if sy, yz := dense.Dot(p.S, p.Y), dense.Dot(p.Y, scaledChange); sy > leastCurvature && yz > leastCurvature {
		p.Rho, m.Gamma = 1/sy, sy/yz
		m.Pairs = append(m.Pairs, p)
	} else {
		m.spare = append(m.spare, p)
	}
}

// TaylorRatio checks a gradient: it returns by what factor the error of the
// linear model along direction falls when the step h is cut to a tenth. A right
// gradient gives 100, and a wrong one 10.
func TaylorRatio(f Objective, x, direction []float64, h float64) float64 {
	grad, ignored, moved := make([]float64, len(x)), make([]float64, len(x)), make([]float64, len(x))
	value := f.Evaluate(grad, x)
	miss := func(h float64) float64 {
		return f.Evaluate(ignored, floats.AddScaledTo(moved, x, h, direction)) - value - h*dense.Dot(grad, direction)
	}
	return miss(h) / miss(h/10)
}
