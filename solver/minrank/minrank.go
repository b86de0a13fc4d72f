// Package minrank finds a positive semidefinite matrix of low rank that meets
// linear measurements:
//
//	minimise Σ g(𝒜(X) − b) + ψ(X) + λ·rank X  over 0 ⪯ X ⪯ κI.
//
// The problem is not convex. The rank returned is one that the answer has, and
// so an upper bound on the least.
package minrank

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/solve/checkpoint"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/sparseop"
)

// Problem is a rank minimisation.
type Problem struct {
	// Constraints all measure matrices of one shape. Exact and noisy ones may be mixed.
	Constraints []Constraint

	// Bound is κ. Zero means no bound.
	Bound float64

	// Smooth is ψ. nil means none.
	Smooth *Smooth

	// Rectangular says that the unknown is a general matrix M, as it always is if
	// the shape is not square. M is found as the off-diagonal block of a positive
	// semidefinite matrix of the same rank, to which Bound and Smooth then apply.
	Rectangular bool
}

// Constraint is a group of measurements and the loss on their misfit.
type Constraint struct {
	Operator *sparseop.Operator
	Values   []float64
	Loss     Loss

	// Radius is that of a ball.
	Radius float64
	// Penalty is the function for the loss Custom.
	Penalty Penalty
}

// Smooth is a convex function of X with a Lipschitz gradient.
type Smooth struct {
	// Evaluate returns the value at x and sets grad to the gradient. If either is not
	// finite, Solve returns an error.
	Evaluate func(grad, x *mat.SymDense) float64
	// Lipschitz bounds the gradient's rate of change.
	Lipschitz float64
}

// Method is an algorithm for rank minimisation.
type Method int

const (
	// Auto is Trace followed by the finish on the factors where that applies (see
	// Settings.NoFinish), and otherwise PADM.
	Auto Method = iota
	// PADM is Algorithm 1 of Yuan and Ghanem, "A Proximal Alternating Direction
	// Method for Semi-Definite Rank Minimization".
	PADM
	// PALM is the Fast PALM of Shen and Mitchell, "A penalty method for rank
	// minimization problems in symmetric matrices". It takes the losses Equality and
	// SquaredL2, and no Bound.
	PALM
	// LogDet minimises the trace again and again, weighted by the last answer's inverse.
	LogDet
	// Trace minimises the trace in place of the rank, which is a convex problem.
	Trace
)

var methodNames = []string{"auto", "padm", "palm", "logdet", "trace"}

func (m Method) String() string { return check.Name(m, methodNames) }

// Settings adjusts a solve. The zero value needs no tuning.
//
// Tolerance bounds Result.Residual, and for Trace its optimality too. It
// is 1e-5 by default. An iteration is a step of the interior-point method or the inner ADMM, an
// outer step of PALM, or a round of the finish; the default limit is 50,000.
type Settings struct {
	solver.Control
	Method Method

	// Lambda is the price of a unit of rank, or for Trace of trace, against the
	// losses that are penalties. Zero makes a unit of rank worth a misfit of 5% of
	// the values. It has no effect if every loss is a hard constraint.
	Lambda float64

	// Rank, if not zero, asks for any matrix of at most that rank in place of the
	// least. If none is found the status is Stalled. LogDet and Trace do not take it.
	Rank int

	// RankThreshold, if not zero, is the size up to which an eigenvalue does not
	// count towards the rank.
	RankThreshold float64

	// NoFinish leaves out the search on the factors with which Auto and PALM go on to
	// lower the rank, as they can if all the losses are Equality and Smooth is nil.
	NoFinish bool
	// NoMomentum makes PALM the plain method in place of the fast one.
	NoMomentum bool

	// Start, if not nil, is the matrix to start from, such as an earlier result.
	Start *solver.Gram
}

// Result is a matrix of low rank.
//
// Objective is the penalties plus ψ plus λ·rank, which is just the rank for hard
// constraints. Residual is the infeasibility: the distance of the misfit from what
// the hard constraints allow, relative to the norm of all the values, with the
// measurements as given, each scaled to unit norm, or in equilibrated variables, whichever is
// largest. The status is Infeasible only with a DualRay.
type Result struct {
	solver.Report

	// X has a factor with orthogonal columns, strongest first. Eigenvalues has X's
	// for each column; only with a RankThreshold can there be more than Rank.
	X           *solver.Gram
	Eigenvalues []float64
	// M is the answer to a rectangular problem, and otherwise nil.
	M *solver.Factors

	// Complementarity is ⟨V, X⟩/trace X for the matrix V (U in PALM) with which the
	// method stands in for the rank. It is zero when V has told the rank exactly. For
	// the other methods, and after a finish, V projects on the eigenvalues not counted.
	Complementarity float64

	// DualRay, if not nil, proves that no X is feasible. It is a y with an element for each value of
	// the constraints in turn, zero for penalties, such that 𝒜*(y) ⪰ 0 and ⟨b, y⟩ + s = −1. Here s
	// adds up each ball's radius times the dual norm of its part of y. With a Bound, 𝒜*(y) may have
	// negative eigenvalues, and s then includes Bound times the size of their sum. For a
	// rectangular problem 𝒜 is that of the semidefinite matrix.
	DualRay []float64

	// Settings are those given, with the defaults filled in.
	Settings Settings
}

// Solve minimises the rank.
func Solve(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	defer par.HoldBLAS().Release()
	monitor, s := run.Start(ctx), run.Defaulted(settings)
	m, err := newModel(p)
	if err != nil {
		return nil, err
	}
	if err := s.check(m); err != nil {
		return nil, err
	}
	s.Tolerance, s.MaxIterations = cmp.Or(s.Tolerance, defaultTolerance), cmp.Or(s.MaxIterations, defaultMaxIterations)
	m.setPrice(&s)
	if m.callbacks.fault != nil {
		return nil, m.callbacks.fault
	}
	d := newDriver(m, s)
	d.brake = monitor.Brake(s.Control)
	identity := run.Identity{Solver: "minrank", Facts: func() []checkpoint.Fact {
		return append(checkpoint.Settings(settings), p.facts()...)
	}}
	if err := run.Track(monitor, s.Control, &d.driverState, (*driverState).stored, identity); err != nil {
		return nil, err
	}
	d.chooseUnits()
	status, err := monitor.Loop(s.Control, d.step)
	if err != nil {
		return nil, err
	}
	r := &Result{Settings: s}
	if err := d.describe(r, status); err != nil {
		return nil, err
	}
	monitor.Finish(&r.Report, status)
	return r, nil
}

func (s *Settings) check(m *model) error {
	err := cmp.Or(check.Control(s.Control), check.Choice("Method", s.Method, methodNames), check.Rank(s.Rank, m.n, m.n),
		check.NotNegative("Lambda", s.Lambda), check.NotNegative("RankThreshold", s.RankThreshold), check.Gram("Start", s.Start, m.n))
	switch {
	case err != nil:
		return err
	case s.Rank > 0 && (s.Method == LogDet || s.Method == Trace):
		return check.Bad("Rank", s.Rank, "the %v method cannot aim at a rank", s.Method)
	case s.Method == PALM && (m.Bound != 0 || !m.lossesAmong(Equality, SquaredL2)):
		return check.Bad("Method", s.Method, "it takes only equalities and squared misfits, and no bound; use padm")
	case m.Smooth != nil && s.Method == Trace:
		return check.Bad("Method", s.Method, "it does not take a smooth term")
	}
	return nil
}
