// Package qcqp finds a good feasible point of a quadratically constrained quadratic
// program, real or complex, and a bound, proved where it can be, on how much better any other could be:
//
//	minimise xᴴ·C·x subject to xᴴ·Aₖ·x ≤, = or ≥ bₖ.
//
// It solves the semidefinite relaxation and rounds it, with package sdp. For linear terms,
// append a variable t with the constraint t² = 1.
package qcqp

import (
	"cmp"
	"context"
	"fmt"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/symop"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/sdp"
	"github.com/lowrank/lowrank/sparseop"
)

// Form is the matrix Real + i·Imag, either part sparse or dense. Only its Hermitian part
// counts. Imag may be nil.
type Form struct{ Real, Imag mat.Matrix }

// Relation is how a form compares with its value.
type Relation int

const (
	Equal   = Relation(sdp.Equal)
	AtMost  = Relation(sdp.AtMost)
	AtLeast = Relation(sdp.AtLeast)
)

var relationNames = []string{"=", "≤", "≥"}

func (r Relation) String() string { return check.Name(r, relationNames) }

// Constraint is xᴴ·Form·x in that relation to Value.
type Constraint struct {
	Form
	Relation Relation
	Value    float64
}

// Problem is a quadratic program. x is complex if any form has an imaginary part.
type Problem struct {
	Objective   Form
	Maximize    bool
	Constraints []Constraint
}

// Settings adjusts a solve. The zero value needs no tuning. Control is as for sdp.Settings.
type Settings struct {
	solver.Control

	// Start, if its Real is not nil, is an n × k factor F of a relaxed solution F·Fᴴ from
	// elsewhere, which is then the one rounded.
	Start Form
}

// Result is the best point found.
//
// Objective is the point's, and Residual its largest violation of a constraint, relative to
// the size of that constraint's terms. Rank is that of the relaxation's solution, in real
// variables. The status is NoFeasiblePoint if Residual exceeds 1e-9, and Infeasible or Unbounded
// if the relaxation is; then there is no point.
type Result struct {
	solver.Report

	// Real and Imag are the parts of x. Imag is nil for a real problem.
	Real, Imag []float64

	// Bound is the relaxation's optimum, and Gap the distance of Objective from it, relative to it.
	// Only with BoundProved are they a proof that no feasible point is better; see sdp.Result.
	Bound, Gap  float64
	BoundProved bool
	// DualRay comes with Infeasible: multipliers that combine the constraints into a semidefinite form
	// that would have to be at most −1. PrimalRay comes with Unbounded: a factor F of a direction F·Fᴴ
	// in which the relaxation improves for ever.
	DualRay   []float64
	PrimalRay Form
	// TruncationFeasible says whether the relaxation's leading eigenvector would have done.
	TruncationFeasible bool

	// Settings are those given, with the defaults filled in.
	Settings Settings
}

// Solve relaxes and rounds the program.
func Solve(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	defer par.HoldBLAS().Release()
	s := run.Defaulted(settings)
	e, err := newEmbedding(p)
	if err != nil {
		return nil, err
	}
	relaxation, err := e.relax(p)
	if err != nil {
		return nil, err
	}
	start, err := e.start(s.Start)
	if err != nil {
		return nil, err
	}
	solved, err := sdp.Solve(ctx, relaxation, &sdp.Settings{Control: s.Control, RankOne: true, Start: start})
	if err != nil {
		return nil, err
	}
	s.Control = solved.Settings.Control
	r := &Result{Report: solved.Report, Bound: e.sign * solved.Bound, BoundProved: solved.BoundProved, DualRay: solved.DualRay, Settings: s}
	r.Objective *= e.sign
	if r.Status == solver.Infeasible || r.Status == solver.Unbounded {
		r.Reason = "in the relaxation, " + r.Reason
	}
	if ray := solved.PrimalRay; ray != nil {
		r.PrimalRay.Real = dense.Of(ray.F).RowRange(0, e.n).Mat()
		if e.order > e.n {
			r.PrimalRay.Imag = dense.Of(ray.F).RowRange(e.n, e.order).Mat()
		}
	}
	if x := solved.RankOne; x != nil {
		r.Objective, r.Residual, r.Gap, r.TruncationFeasible = e.sign*x.Objective, x.Infeasibility, x.Gap, x.TruncationFeasible
		r.Real = x.X[:e.n:e.n]
		if e.order > e.n {
			r.Imag = x.X[e.n:e.order:e.order]
		}
	}
	return r, nil
}

// embedding states the program in real variables. A complex x becomes (Re x, Im x), with A + iB
// becoming [A −B; B A].
type embedding struct {
	n, order int // of x, and of its real form
	sign     float64
}

func newEmbedding(p Problem) (*embedding, error) {
	if err := check.Present("Objective.Real", p.Objective.Real); err != nil {
		return nil, err
	}
	if len(p.Constraints) == 0 {
		return nil, check.Bad("Constraints", "empty", "there must be at least one")
	}
	e := &embedding{sign: -1}
	e.n, _ = p.Objective.Real.Dims()
	if p.Maximize {
		e.sign = 1
	}
	e.order = e.n
	err := e.admit("Objective", p.Objective)
	for k, c := range p.Constraints {
		field := fmt.Sprintf("Constraints[%d]", k)
		err = cmp.Or(err, e.admit(field, c.Form), check.Choice(field+".Relation", c.Relation, relationNames), check.Finite(field+".Value", []float64{c.Value}))
	}
	return e, err
}

func (e *embedding) admit(field string, f Form) (err error) {
	err = check.Shaped(field+".Real", f.Real, e.n, e.n)
	if err == nil && check.Optional(f.Imag) != nil {
		e.order, err = 2*e.n, check.Shaped(field+".Imag", f.Imag, e.n, e.n)
	}
	if err == nil {
		e.each(f, func(i, j int, value float64) {
			if err == nil && !check.IsFinite(value) {
				err = check.Bad(check.Cell(field, i%e.n, j%e.n), value, "it must be finite")
			}
		})
	}
	return err
}

func (e *embedding) each(f Form, visit func(i, j int, value float64)) {
	symop.EachElement(f.Real, func(i, j int, value float64) {
		visit(i, j, value)
		if e.order > e.n {
			visit(e.n+i, e.n+j, value)
		}
	})
	symop.EachElement(check.Optional(f.Imag), func(i, j int, value float64) {
		visit(e.n+i, j, value)
		visit(i, e.n+j, -value)
	})
}

func (e *embedding) relax(p Problem) (relaxation sdp.Problem, err error) {
	objective := sparseop.Triplets{Rows: e.order, Cols: e.order}
	e.each(p.Objective, func(i, j int, value float64) {
		objective.Row, objective.Col, objective.Value = append(objective.Row, int32(i)), append(objective.Col, int32(j)), append(objective.Value, e.sign*value)
	})
	relaxation.Objective, _, _, err = objective.CSR()
	if err != nil {
		return relaxation, err
	}
	ptr := []int{0}
	var index []int
	var values []float64
	for _, c := range p.Constraints {
		e.each(c.Form, func(i, j int, value float64) { index, values = append(index, i*e.order+j), append(values, value) })
		ptr, relaxation.Values, relaxation.Relations = append(ptr, len(values)), append(relaxation.Values, c.Value), append(relaxation.Relations, sdp.Relation(c.Relation))
	}
	relaxation.Constraints, err = sparseop.New(e.order, e.order, sparse.NewCSR(len(p.Constraints), e.order*e.order, ptr, index, values))
	return relaxation, err
}

// start embeds the caller's factor.
func (e *embedding) start(f Form) (*solver.Gram, error) {
	if check.Optional(f.Real) == nil {
		return nil, nil
	}
	if err := check.FiniteMatrix("Start.Real", f.Real, false); err != nil {
		return nil, err
	}
	_, k := f.Real.Dims()
	if err := check.Shaped("Start.Real", f.Real, e.n, k); err != nil {
		return nil, err
	}
	factor := dense.New(e.order, k)
	factor.RowRange(0, e.n).Columns(0, k).Copy(dense.From(f.Real))
	if check.Optional(f.Imag) != nil && e.order > e.n {
		if err := cmp.Or(check.Shaped("Start.Imag", f.Imag, e.n, k), check.FiniteMatrix("Start.Imag", f.Imag, false)); err != nil {
			return nil, err
		}
		factor.RowRange(e.n, e.order).Columns(0, k).Copy(dense.From(f.Imag))
	}
	return &solver.Gram{F: factor.Mat()}, nil
}
