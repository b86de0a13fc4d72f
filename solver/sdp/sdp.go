// Package sdp solves semidefinite programs in the form of SDPA files,
//
//	maximise ⟨C, X⟩ subject to 𝒜(X) = b and X ⪰ 0,
//
// whose dual is to minimise ⟨b, y⟩ subject to 𝒜*(y) − C ⪰ 0. It can go on to find a
// feasible X of rank one, which answers the quadratic program that was relaxed.
package sdp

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

// Problem is a semidefinite program. Only the symmetric parts of its matrices count.
type Problem struct {
	// Objective is C, sparse or dense. nil means zero.
	Objective   mat.Matrix
	Constraints *sparseop.Operator
	Values      []float64
	// Relations says how each measurement compares with its value. nil means that all are equal.
	Relations []Relation

	// Blocks has the orders of X's diagonal blocks, negative for a block that is itself
	// diagonal. No coefficient may lie outside them. nil means one block.
	Blocks []int
}

// Method is an algorithm for the relaxation.
type Method int

const (
	// Auto is Factored if the constraints just fix the diagonal, as for max-cut. Otherwise it is
	// Interior, after a trial of Factored where that promises to be much quicker. When
	// a method stalls it turns to another, as memory allows.
	Auto Method = iota
	// Factored works on F with X = F·Fᵀ, after Burer and Monteiro, and adds columns as
	// they are needed. It forms no n × n matrix, and cannot prove a problem infeasible.
	Factored
	// Splitting is ADMM on the dense blocks.
	Splitting
	// Interior is a primal-dual interior-point method. It is the most reliable, and holds a dense
	// matrix with a row and a column for each constraint. It makes no use of a Start.
	Interior
)

var methodNames = []string{"auto", "factored", "splitting", "interior"}

func (m Method) String() string { return check.Name(m, methodNames) }

// Settings adjusts a solve. The zero value needs no tuning.
//
// Tolerance bounds the result's two infeasibilities and its gap, and is 1e-5 by default.
// An iteration is a sweep over the factor, a quasi-Newton, ADMM or interior step, or one start of
// the rank-one search; the default limit is 200,000.
type Settings struct {
	solver.Control
	Method Method

	// RankOne asks for Result.RankOne.
	RankOne bool

	// Start, if not nil, is the matrix to start from, such as a solution from another
	// solver. The rank-one search then rounds it, and the relaxation serves for the bound.
	Start *solver.Gram
}

// Result is a solution with its certificate.
//
// Objective is ⟨C, X⟩, and Residual is the largest of the two infeasibilities and Gap. The
// status is Converged only if that is within the tolerance, Infeasible only with a DualRay, and
// Unbounded only with a PrimalRay and a feasible X.
type Result struct {
	solver.Report

	// X has the blocks' factors stacked. Its elements outside the blocks mean nothing.
	X    *solver.Gram
	Dual []float64
	// Bound is ⟨b, y⟩. BoundProved says that y is feasible, so that no feasible X exceeds it.
	// Otherwise one could, by an amount that grows with DualInfeasibility and its trace.
	Bound       float64
	BoundProved bool

	// DualRay, if not nil, has 𝒜*(y) ⪰ 0 and ⟨b, y⟩ = −1, so no X is feasible. PrimalRay, if not
	// nil, has 𝒜(D) = 0 and ⟨C, D⟩ = 1, so there is no optimum. Each would be exact after a
	// relative change of 1e-12 in the data. With Relations, both have the signs that those allow.
	DualRay   []float64
	PrimalRay *solver.Gram

	// PrimalInfeasibility is ‖𝒜(X) − b‖/‖b‖, in the problem as given or as equilibrated, whichever
	// is larger. For each constraint, ‖b‖ counts as at least 1e-4 of the size of its terms.
	PrimalInfeasibility float64
	// DualInfeasibility bounds the most negative eigenvalue of 𝒜*(y) − C, relative to C's
	// longest row, likewise. After Factored the bound comes from a random probe, which is wrong with a
	// probability below 1e-6.
	DualInfeasibility float64
	// Gap is |Bound − Objective|, plus what the two infeasibilities could be hiding, relative
	// to the objective. If that cannot be told from zero, it is relative to 1e-3 of the size that the
	// data suggest, or to 1 if that is less.
	Gap float64

	// RankOne is nil unless it was asked for and the relaxation has a solution.
	RankOne *RankOne

	// Settings are those given, with the defaults and the method that finished filled in.
	Settings Settings
}

// RankOne is the best vector x found for X = x·xᵀ.
type RankOne struct {
	X         []float64
	Objective float64
	// Infeasibility is the largest violation of a constraint, relative to the size of its
	// terms. Feasible says that it is at most 1e-9; if not, the status is NoFeasiblePoint.
	Infeasibility float64
	Feasible      bool
	// Gap is (Bound − Objective)/|Bound|. Only with BoundProved is it a proof that no x is better by more.
	Gap float64
	// TruncationFeasible says whether the relaxation's leading eigenvector would have done,
	// to the tolerance's root.
	TruncationFeasible bool
}

// Solve solves the program.
func Solve(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	defer par.HoldBLAS().Release()
	monitor, s := run.Start(ctx), run.Defaulted(settings)
	p.Objective = check.Optional(p.Objective)
	if err := cmp.Or(p.check(), check.Control(s.Control), check.Choice("Method", s.Method, methodNames)); err != nil {
		return nil, err
	}
	n, _ := p.Constraints.Shape()
	if err := check.Gram("Start", s.Start, n); err != nil {
		return nil, err
	}
	stated := s // with the defaults unset, as checkpoints have it
	p, start, err := p.withSlacks(s.Start)
	if err != nil {
		return nil, err
	}
	m, err := newModel(p)
	if err != nil {
		return nil, err
	}
	s.Tolerance, s.MaxIterations = cmp.Or(s.Tolerance, defaultTolerance), cmp.Or(s.MaxIterations, defaultMaxIterations)
	d := &driver{model: m, equilibrated: m, settings: s, monitor: monitor, brake: monitor.Brake(s.Control)}
	d.settings.Start, stated.Start = start, start
	identity := run.Identity{Solver: "sdp", Facts: func() []checkpoint.Fact {
		return append(checkpoint.Settings(&stated), checkpoint.Matrix("Objective", p.Objective), checkpoint.Operator("Constraints", p.Constraints),
			checkpoint.Vector("Values", p.Values), checkpoint.Setting("Blocks", p.Blocks))
	}}
	if err := run.Track(monitor, s.Control, &d.driverState, (*driverState).stored, identity); err != nil {
		return nil, err
	}
	if err := d.prepare(); err != nil {
		return nil, err
	}
	status, err := monitor.Loop(s.Control, d.step)
	if err != nil {
		return nil, err
	}
	r := &Result{Settings: s}
	if err := d.describe(r, status); err != nil {
		return nil, err
	}
	monitor.Finish(&r.Report, status)
	r.dropSlacks(n)
	r.completeReason()
	return r, nil
}

// completeReason adds to the loop's reason the figures of the answer as it is returned.
func (r *Result) completeReason() {
	if r.Status.StoppedEarly() || r.Status == solver.Infeasible || r.Status == solver.Unbounded {
		return
	}
	compare := func(figure string, value, tolerance float64) {
		if value <= tolerance {
			r.Reason += "; " + run.Within(figure, value, tolerance)
		} else {
			r.Reason += "; " + run.Above(figure, value, tolerance)
		}
	}
	if r.RankOne != nil {
		compare("the best point's violation", r.RankOne.Infeasibility, feasible)
	}
	compare("the relaxation's residual", r.Residual, r.Settings.Tolerance)
}
