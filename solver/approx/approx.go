// Package approx finds the nearest matrix of bounded rank inside a convex set:
//
//	minimise ‖X − X̂‖² subject to rank X ≤ K and X in the set,
//
// by the ADMM of Zhang, "Restricted Low-Rank Approximation via ADMM". The problem is
// not convex, and the answer is a local optimum. For a time series, see package series.
package approx

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/checkpoint"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/solver"
)

// Problem is a matrix to approximate.
type Problem struct {
	// Matrix is X̂. NaN is an element that does not count.
	Matrix mat.Matrix
	// Sets are intersected. With none the answer is the truncated SVD.
	Sets []Set
}

// Order says which projection goes with the objective.
type Order int

const (
	SetFirst  Order = iota // Algorithm 1 of the paper: the set, and then the rank
	RankFirst              // its section 3.4: the rank, and then the set
)

var orderNames = []string{"set-first", "rank-first"}

func (o Order) String() string { return check.Name(o, orderNames) }

// Settings adjusts a solve. Only Rank is required.
//
// Tolerance bounds Result.Residual, and is 1e-6 by default; the objective must also have
// settled. Three more digits are taken where they come easily. The default limit is 50,000 iterations.
type Settings struct {
	solver.Control

	// Rank bounds the rank.
	Rank  int
	Order Order
	// Rho fixes the penalty parameter ρ. Zero starts it low, where the method finds
	// better optima, and raises it whenever the residual stalls; once the objective has
	// settled, a descent on the factors then closes the last gap to the sets.
	Rho float64
	// Start, if not nil, is the matrix to start from, such as an earlier result.
	Start *solver.Factors
}

// Result is the approximation twice: X has the rank exactly, and InSet lies in the
// sets. When the solve has converged they are the same to within the tolerance.
//
// Objective is the distance ‖InSet − X̂‖, and Residual is the larger of SetDistance and
// RankDistance relative to the size of the problem, ‖X̂‖ or ‖InSet‖.
type Result struct {
	solver.Report
	X     *solver.Factors
	InSet *mat.Dense

	// SetDistance is the distance from X to the farthest set, and RankDistance that
	// from InSet to the matrices of the rank.
	SetDistance, RankDistance float64

	// Settings are those given, with the defaults and the final Rho filled in.
	Settings Settings
}

// Solve approximates the matrix. If the sets have no point in common the status is
// Infeasible. If they have none of the rank, which cannot be proved, it is Stalled.
func Solve(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	defer par.HoldBLAS().Release()
	monitor, s := run.Start(ctx), run.Defaulted(settings)
	if err := check.FiniteMatrix("Matrix", p.Matrix, true); err != nil {
		return nil, err
	}
	rows, cols := p.Matrix.Dims()
	if err := cmp.Or(check.Control(s.Control), check.RequiredRank(s.Rank, rows, cols), check.Choice("Order", s.Order, orderNames), check.NotNegative("Rho", s.Rho),
		check.Factors("Start", s.Start, rows, cols), check.Memory("Matrix", check.Size(rows, cols), 8*float64(12+len(p.Sets))*float64(rows)*float64(cols))); err != nil {
		return nil, err
	}
	s.Tolerance, s.MaxIterations = cmp.Or(s.Tolerance, defaultTolerance), cmp.Or(s.MaxIterations, defaultMaxIterations)
	sets, err := intersect(p.Sets, rows, cols)
	if err != nil {
		return nil, err
	}
	a, err := newADMM(dense.From(p.Matrix), sets, s)
	if err != nil {
		return nil, err
	}
	identity := run.Identity{Solver: "approx", Facts: func() []checkpoint.Fact {
		return append(checkpoint.Settings(settings), checkpoint.Matrix("Matrix", p.Matrix), factOfSets(p.Sets, rows, cols))
	}}
	if err := run.Track(monitor, s.Control, &a.admmState, (*admmState).stored, identity); err != nil {
		return nil, err
	}
	a.brake = monitor.Brake(s.Control)
	a.Projection.Obey(a.brake)
	status, err := monitor.Loop(s.Control, a.step)
	if err != nil {
		return nil, err
	}
	if (status == solver.TimeLimit || status == solver.Canceled) && a.brake.Stops(sets.decompositionCost()) {
		if err := a.hurry(); err != nil {
			return nil, err
		}
	}
	r := &Result{Settings: s}
	if err := a.describe(r); err != nil {
		return nil, err
	}
	if status == solver.Infeasible {
		r.Warnings = append(r.Warnings, cmp.Or(sets.contradiction, "the sets have no matrix in common"))
	}
	monitor.Finish(&r.Report, status)
	return r, nil
}

// hurry settles for an upper bound on RankDistance, and finds a rough answer if there is none yet.
func (a *admm) hurry() error {
	a.hurried = true
	if a.Steps > 0 {
		return nil
	}
	a.Projection.Hurry()
	if err := a.projectOnRank(a.LowRank); err != nil {
		return err
	}
	a.InSet.Copy(a.LowRank)
	return a.projectOnSets(a.InSet)
}

func (a *admm) describe(r *Result) (err error) {
	r.X, r.Rank, err = run.Factors(a.Projection.Left, a.Projection.Right, roundingLevel)
	if err != nil {
		return err
	}
	r.SetDistance, r.RankDistance, err = a.distances()
	if err != nil {
		return err
	}
	r.InSet, r.Settings.Rho = a.InSet.Mat(), a.Rho
	r.Objective, r.Residual = a.objective(), max(r.SetDistance, r.RankDistance)/a.size()
	return nil
}
