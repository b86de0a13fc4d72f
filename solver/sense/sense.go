// Package sense recovers a low-rank matrix from linear measurements:
//
//	minimise ‖𝒜(X) − b‖² subject to rank X ≤ r,
//
// by Algorithm 1 of Liu, "Nonconvex ADMM for Rank-Constrained Matrix Sensing Problem".
// It needs memory for the operator, its factor and a few m × n matrices.
package sense

import (
	"cmp"
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/checkpoint"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/sparseop"
)

// Problem is measurements of an unknown matrix.
type Problem struct {
	Operator *sparseop.Operator
	Values   []float64
	// PSD says that the matrix is symmetric and positive semidefinite, as in state
	// tomography and phase retrieval.
	PSD bool
}

// Settings adjusts a solve. Only Rank is required.
//
// Tolerance bounds the relative change of the matrix in an iteration, and is 1e-7 by
// default. The default limit is 10,000 iterations.
type Settings struct {
	solver.Control

	// Rank bounds the rank.
	Rank int
	// Mu fixes the penalty parameter μ. Zero scales it from the operator and lets it adapt,
	// and lets the solver balance rows of very different lengths.
	Mu float64
	// Start, if not nil, is the matrix to start from, such as an earlier result.
	Start *solver.Factors
}

// Result is the recovered matrix.
//
// Objective is ‖𝒜(X) − b‖², and Residual is its root relative to ‖b‖.
type Result struct {
	solver.Report
	X *solver.Factors

	// Multiplier is ‖Λ‖ relative to ‖2𝒜*(b)‖. Certified says that it and Residual are
	// below a hundred times the tolerance, on rows of one length too, which proves a global
	// optimum to that accuracy; that the misfit is small beside the matrix's weakest component;
	// and that the measurements determine the matrix among its neighbours. A warning says if
	// they do not. With noise Λ does not vanish.
	Multiplier float64
	Certified  bool

	// Settings are those given, with the defaults and the final Mu filled in.
	Settings Settings
}

// Solve recovers the matrix.
func Solve(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	defer par.HoldBLAS().Release()
	monitor, s := run.Start(ctx), run.Defaulted(settings)
	if err := p.check(s); err != nil {
		return nil, err
	}
	s.Tolerance, s.MaxIterations = cmp.Or(s.Tolerance, defaultTolerance), cmp.Or(s.MaxIterations, defaultMaxIterations)
	a, err := newADMM(p, s)
	if err != nil {
		return nil, err
	}
	identity := run.Identity{Solver: "sense", Facts: func() []checkpoint.Fact {
		return append(checkpoint.Settings(settings), checkpoint.Operator("Operator", p.Operator), checkpoint.Vector("Values", p.Values), checkpoint.Setting("PSD", p.PSD))
	}}
	posed := a.Balanced
	if err := run.Track(monitor, s.Control, &a.admmState, (*admmState).stored, identity); err != nil {
		return nil, err
	}
	if a.Balanced != posed { // the checkpoint is of the other stage
		if err := a.pose(); err != nil {
			return nil, err
		}
	}
	a.brake = monitor.Brake(s.Control)
	a.Projection.Obey(a.brake)
	status, err := monitor.Loop(s.Control, a.step)
	if err != nil {
		return nil, err
	}
	r := &Result{Settings: s}
	if err := a.describe(r, monitor.Iterations()); err != nil {
		return nil, err
	}
	monitor.Finish(&r.Report, status)
	return r, nil
}

func (p *Problem) check(s Settings) error {
	if err := check.Operator("Operator", p.Operator); err != nil {
		return err
	}
	rows, cols := p.Operator.Shape()
	if d := p.Operator.Len(); len(p.Values) != d {
		return check.Bad("Values", fmt.Sprint(len(p.Values), " long"), "the operator is %s, so it takes %d measurements of a %s matrix", check.Size(d, rows*cols), d, check.Size(rows, cols))
	}
	if p.PSD && rows != cols {
		return check.Bad("PSD", "set", "a %s matrix is not square", check.Size(rows, cols))
	}
	if size := dense.Norm(p.Values); size > 1e150 {
		return check.Bad("the size of Values", size, "their squares must fit a float64")
	}
	return cmp.Or(check.Finite("Values", p.Values), check.Control(s.Control), check.RequiredRank(s.Rank, rows, cols), check.NotNegative("Mu", s.Mu),
		check.Factors("Start", s.Start, rows, cols), check.Memory("the matrix", check.Size(rows, cols), 8*7*float64(rows)*float64(cols)))
}

func (a *admm) describe(r *Result, iterations int) (err error) {
	if a.Projection.Left.Rows == 0 { // the first step was stopped
		a.Projection.Hurry()
		if err := a.updateY(); err != nil {
			return err
		}
	}
	p, left := a.problem, a.Projection.Left.Clone()
	left.Scale(a.scale)
	r.X, r.Rank, err = run.Factors(left, a.Projection.Right, min(negligibleWithin*a.settings.Tolerance, negligibleCap))
	if err != nil {
		return err
	}
	a.y.Mul(run.Left(r.X), dense.N, dense.Of(r.X.V), dense.T)
	a.given.Apply(a.misfit, a.y.Data)
	norm := dense.Norm(floats.SubTo(a.misfit, a.misfit, p.Values))
	r.Objective, r.Residual, r.Settings.Mu = norm*norm, norm/max(dense.Norm(p.Values), 1e-300), a.Mu
	a.op.Adjoint(a.previous.Data, a.b)
	r.Multiplier = a.Mu * dense.Norm(a.Scaled.Data) / max(2*dense.Norm(a.previous.Data), 1e-300)
	a.certify(r, a.misfit, iterations)
	return cmp.Or(a.op.Err(), a.given.Err())
}
