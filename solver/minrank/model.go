package minrank

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/checkpoint"
	"github.com/lowrank/lowrank/internal/solve/splitting"
	"github.com/lowrank/lowrank/internal/solve/symop"
	"github.com/lowrank/lowrank/internal/sys/mix"
)

// model is the problem in the solver's units.
//
// The caller's Xᵢⱼ is scale·units[i]·units[j] times ours, with the scale chosen so that ours has a
// trace of about n/orderPerTrace. Measurement k is
// multiplied by rowScale[k]: an equality to unit norm, and a group with another loss
// by one factor, since its loss sees all its measurements together. The objective is
// divided by λ.
type model struct {
	Problem
	callbacks *callbacks
	rows, n   int // of the caller's matrix, and of X
	starts    []int

	op           *symop.Map
	b, rowScale  []float64
	scale, price float64
	traceWeight  float64 // of the trace in the Trace method

	units        []float64 // nil if they are the caller's
	equilibrated *model    // in which rays are checked; it may be this one
	yardsticks   []yardstick
}

// newModel returns the model that keeps the units of the caller's variables.
func newModel(p Problem) (*model, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	rows, cols := p.Constraints[0].Operator.Shape()
	m, offset := &model{callbacks: &callbacks{}, rows: rows, n: rows, starts: []int{0}}, 0
	m.Problem = m.callbacks.watch(p)
	m.Rectangular = p.Rectangular || rows != cols
	if m.Rectangular {
		m.n, offset = rows+cols, rows
	}
	if err := check.Memory("the matrix", check.Size(m.n, m.n), memoryOverhead*splitting.Bytes(float64(m.n)*float64(m.n))); err != nil {
		return nil, err
	}
	builder := symop.Builder{N: m.n}
	for g, c := range p.Constraints {
		field := fmt.Sprintf("Constraints[%d].Operator", g)
		symop.EachTerm(c.Operator, func(k, i, j int, value float64) {
			builder.AddGeneral(len(m.b)+k, i, offset+j, m.callbacks.finite(field, "adjoint", value))
		})
		m.b = append(m.b, c.Values...)
		m.starts = append(m.starts, len(m.b))
	}
	m.equilibrate(builder.Build(len(m.b)), m.b)
	return m, nil
}

// normalise sets the operator and the values, and their scales.
func (m *model) normalise(given *symop.Map, values []float64) {
	norms := given.Norms()
	for g, c := range m.Constraints {
		if group := m.group(norms, g); c.Loss != Equality {
			copy(group, slices.Repeat([]float64{dense.RMS(group)}, len(group)))
		}
	}
	m.rowScale = symop.Reciprocals(norms)
	m.op = given.Scaled(m.rowScale)
	m.b = floats.MulTo(make([]float64, len(values)), values, m.rowScale)
	typical, measured := dense.Gaussian(m.n, typicalRank, mix.Random(0, 0)), make([]float64, len(m.b))
	typical.Scale(math.Sqrt(float64(m.n)/orderPerTrace) / dense.Norm(typical.Data))
	m.op.Measure(measured, typical, typical)
	m.scale = dense.Norm(m.b) / dense.Norm(measured)
	if !(m.scale > 0 && m.scale < math.Inf(1)) {
		m.scale = 1
	}
	floats.Scale(1/m.scale, m.b)
}

func (p *Problem) check() error {
	if len(p.Constraints) == 0 {
		return check.Bad("Constraints", "empty", "there must be at least one")
	}
	for g, c := range p.Constraints {
		field := fmt.Sprintf("Constraints[%d].", g)
		if err := check.Operator(field+"Operator", c.Operator); err != nil {
			return err
		}
		if c.Loss == Custom && check.IsNil(c.Penalty) {
			return check.Bad(field+"Penalty", "nil", "the loss Custom requires it")
		}
		if shape, first := check.Size(c.Operator.Shape()), check.Size(p.Constraints[0].Operator.Shape()); shape != first {
			return check.Bad(field+"Operator", "for "+shape+" matrices", "the first is for %s", first)
		}
		if len(c.Values) != c.Operator.Len() {
			return check.Bad(field+"Values", fmt.Sprint(len(c.Values), " long"), "the operator has %d measurements", c.Operator.Len())
		}
		if err := cmp.Or(check.Finite(field+"Values", c.Values), check.Choice(field+"Loss", c.Loss, lossNames), check.NotNegative(field+"Radius", c.Radius)); err != nil {
			return err
		}
	}
	if p.Smooth != nil {
		if p.Smooth.Evaluate == nil {
			return check.Bad("Smooth.Evaluate", "nil", "it is required")
		}
		if err := check.NotNegative("Smooth.Lipschitz", p.Smooth.Lipschitz); err != nil {
			return err
		}
	}
	return check.NotNegative("Bound", p.Bound)
}

func (p *Problem) facts() []checkpoint.Fact {
	facts := []checkpoint.Fact{checkpoint.Setting("Bound", p.Bound), checkpoint.Setting("Smooth", p.Smooth != nil), checkpoint.Setting("Rectangular", p.Rectangular)}
	for g, c := range p.Constraints {
		field := fmt.Sprintf("Constraints[%d].", g)
		facts = append(facts, checkpoint.Operator(field+"Operator", c.Operator), checkpoint.Vector(field+"Values", c.Values),
			checkpoint.Setting(field+"Loss", c.Loss), checkpoint.Setting(field+"Radius", c.Radius))
	}
	return facts
}

func (m *model) group(x []float64, g int) []float64 { return x[m.starts[g]:m.starts[g+1]] }

func (m *model) lossesAmong(allowed ...Loss) bool {
	return !slices.ContainsFunc(m.Constraints, func(c Constraint) bool { return !slices.Contains(allowed, c.Loss) })
}

func (m *model) bound() float64 { return cmp.Or(m.Bound/m.scale, math.Inf(1)) }

// unit returns the size in the caller's terms of a misfit of 1 in group g.
func (m *model) unit(g int) float64 { return m.scale / m.rowScale[m.starts[g]] }

// setPrice fills in the default of λ.
func (m *model) setPrice(s *Settings) {
	var price float64
	for _, c := range m.Constraints {
		price += c.value(floats.ScaleTo(make([]float64, len(c.Values)), -rankWorth, c.Values))
	}
	if m.Smooth != nil {
		price += rankWorth * rankWorth * math.Abs(m.Smooth.Evaluate(dense.New(m.n, m.n).Sym(), dense.New(m.n, m.n).Sym()))
	}
	eigenvalue := float64(m.n) / (orderPerTrace * typicalRank)
	m.price, m.traceWeight = cmp.Or(s.Lambda, price, 1), 1/eigenvalue
	if s.Method == Trace && s.Lambda > 0 {
		m.traceWeight = m.scale
		return
	}
	s.Lambda = m.price
	if s.Method == Trace {
		s.Lambda /= eigenvalue * m.scale
	}
}

// smooth returns ψ's value and sets grad, in our units.
func (m *model) smooth(grad, x dense.Matrix) float64 {
	theirs := x.Clone()
	theirs.Scale(m.scale)
	value := m.Smooth.Evaluate(grad.Sym(), theirs.Sym())
	grad.MirrorUpper()
	grad.Scale(m.scale / m.price)
	return value / m.price
}

// linearise adds ψ's gradient at x to c, and returns the curvature that bounds the rest.
func (m *model) linearise(c, x dense.Matrix) (curvature float64) {
	if m.Smooth == nil {
		return 0
	}
	grad := dense.New(m.n, m.n)
	m.smooth(grad, x)
	floats.Add(c.Data, grad.Data)
	return m.Smooth.Lipschitz * m.scale * m.scale / m.price
}

// assess returns the infeasibility of f·fᵀ, as Result.Residual defines it, and its
// penalties in the caller's units.
func (m *model) assess(f dense.Matrix) (infeasibility, penalties float64) {
	misfit, weighted := make([]float64, len(m.b)), make([]float64, len(m.b))
	m.op.Measure(misfit, f, f)
	floats.Sub(misfit, m.b)
	floats.Scale(m.scale, floats.DivTo(misfit, misfit, m.rowScale))
	for g, c := range m.Constraints {
		group := m.group(misfit, g)
		allowed := slices.Clone(group)
		penalties += c.value(group)
		if c.Loss.hard() {
			c.prox(allowed, 0)
		}
		floats.Sub(group, allowed)
	}
	for _, y := range m.yardsticks {
		infeasibility = max(infeasibility, dense.Norm(floats.MulTo(weighted, misfit, y.weights))/y.size)
	}
	return infeasibility, penalties
}

// weightedLoss is the model's losses for package splitting, whose measurements are
// ours times constraintWeight.
type weightedLoss struct{ *model }

func (m *model) newSplitting(state *splitting.State) (*splitting.Solver, *splitting.Cone) {
	cone := splitting.NewCone([]int{m.n}, m.bound())
	op := m.op.Scaled(slices.Repeat([]float64{constraintWeight}, len(m.b))).Flat(cone.Size(), cone.Place)
	return splitting.New(state, cone, op, floats.ScaleTo(make([]float64, len(m.b)), constraintWeight, m.b), weightedLoss{m}), cone
}

func (l weightedLoss) Prox(y []float64, step float64) {
	for g, c := range l.Constraints {
		group, unit := l.group(y, g), l.unit(g)/constraintWeight
		floats.Scale(unit, group)
		c.prox(group, step*unit*unit/l.price)
		floats.Scale(1/unit, group)
	}
}

func (l weightedLoss) Support(y []float64) float64 {
	l.keepHard(y)
	return constraintWeight * l.support(y)
}
