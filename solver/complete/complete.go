// Package complete fills in a low-rank matrix from some of its entries.
//
// Memory is O(entries + (m+n)·rank): no m × n matrix is formed for sparse input.
package complete

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/solve/checkpoint"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/solver"
)

// Problem is a matrix with missing entries.
type Problem struct {
	// Entries holds what was observed. In a sparse matrix of
	// github.com/james-bowman/sparse that is the stored entries, zeros included
	// (see sparseop.Triplets); in any other matrix, the elements that are not NaN.
	Entries mat.Matrix

	// Weights has a weight for each observed entry, in proportion to the inverse
	// of its noise variance. A zero leaves the entry out. nil means equal weights.
	Weights mat.Matrix
}

// Method is an algorithm for completion.
type Method int

const (
	// Auto fits by alternating ridge regressions, and chooses the rank, the
	// penalty, offsets and the scaling of columns on held-out entries.
	Auto Method = iota
	// ADMM is Algorithm 2 of Liu, "Nonconvex ADMM for Rank-Constrained Matrix
	// Sensing Problem": least squares under a rank bound, with no penalty.
	ADMM
	// ALS is Auto on the plain model U·Vᵀ: no offsets and no scaling, and a given
	// rank is used in full.
	ALS
)

var methodNames = []string{"auto", "admm", "als"}

func (m Method) String() string { return check.Name(m, methodNames) }

// Settings adjusts a solve. The zero value needs no tuning.
//
// An iteration is one pass over the entries' rows and columns. Tolerance bounds
// the relative change of the completed matrix in an iteration. For ADMM the
// defaults are the paper's, 1e-4 and 500 iterations. Otherwise they are 10,000
// iterations and 0.003 times the relative held-out error, but at least 1e-9.
type Settings struct {
	solver.Control
	Method Method

	// Rank bounds the rank, offsets not counted. Zero lets Auto and ALS choose;
	// ADMM requires it.
	Rank int

	// Lambda is the penalty in Σ w·(y − u·v)² + λ·(‖U‖² + ‖V‖²), with the weights
	// scaled to mean 1. It has the unit of the entries. Zero lets Auto and ALS
	// choose; ADMM has none.
	Lambda float64

	// Mu is ADMM's penalty parameter. Zero means the paper's 1.
	Mu float64

	// Start, if not nil, is the matrix to start from, such as an earlier result.
	Start *solver.Factors
}

// Result is a completed matrix.
//
// Objective is Σ w·(y − x)² over the observed entries, with the weights scaled
// to mean 1 and no penalty. Residual is its square root relative to √Σ w·y².
type Result struct {
	solver.Report
	Model *Model

	// Settings are those given, with the defaults and choices filled in.
	Settings Settings

	// HeldOutError estimates the root mean square error on unseen entries, their
	// own noise included, from HeldOut entries that the search did not fit. Both
	// are zero if none was held out, as with ADMM.
	HeldOutError float64
	HeldOut      int

	// Multiplier is ‖Λ‖ relative to twice the norm of the entries, for ADMM.
	// Certified says that it and Residual are below ten times the tolerance, which
	// proves a global optimum to that accuracy. With noise Λ does not vanish.
	Multiplier float64
	Certified  bool

	Coverage Coverage
}

// Coverage says how well the observed entries cover the matrix.
type Coverage struct {
	Entries              int
	EmptyRows, EmptyCols int // with no entry
	ThinRows, ThinCols   int // with some entries, but fewer than the rank
	Blocks               int // groups of rows and columns that no entry links
}

// Solve completes the matrix.
func Solve(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	defer par.HoldBLAS().Release()
	monitor, s := run.Start(ctx), run.Defaulted(settings)
	if err := cmp.Or(check.Context(ctx), check.Present("Entries", p.Entries)); err != nil {
		return nil, err
	}
	processes := comm.From(ctx)
	monitor.Across(processes)
	if err := processes.Agree(s.check(p.Entries.Dims())); err != nil {
		return nil, err
	}
	data, err := observe(processes, p, s)
	if err != nil {
		return nil, err
	}
	var m method
	if s.Method == ADMM {
		s.Tolerance, s.MaxIterations, s.Mu = cmp.Or(s.Tolerance, 1e-4), cmp.Or(s.MaxIterations, 500), cmp.Or(s.Mu, 1)
		m = newADMM(data, s)
	} else {
		s.MaxIterations = cmp.Or(s.MaxIterations, 10000)
		m = newSearch(data, s)
	}
	if err := m.track(monitor, append(checkpoint.Settings(settings), data.facts...)); err != nil {
		return nil, err
	}
	status, err := monitor.Loop(s.Control, m.step)
	if err != nil {
		return nil, err
	}
	result := &Result{Settings: s}
	if err := m.finish(result); err != nil {
		return nil, err
	}
	monitor.Finish(&result.Report, status)
	return result, nil
}

// method is an iteration that can be stopped after any step.
type method interface {
	track(*run.Monitor, []checkpoint.Fact) error
	step() (run.Outcome, error)
	finish(*Result) error
}

func (s *Settings) check(rows, cols int) error {
	err := cmp.Or(check.Control(s.Control), check.Choice("Method", s.Method, methodNames), check.Rank(s.Rank, rows, cols),
		check.NotNegative("Lambda", s.Lambda), check.NotNegative("Mu", s.Mu))
	switch {
	case err != nil:
		return err
	case s.Method == ADMM && s.Rank == 0:
		return check.Bad("Rank", "not set", "the admm method requires it")
	case s.Method == ADMM && s.Lambda != 0:
		return check.Bad("Lambda", s.Lambda, "the admm method has no such penalty")
	case s.Method != ADMM && s.Mu != 0:
		return check.Bad("Mu", s.Mu, "only the admm method uses it")
	}
	return check.Factors("Start", s.Start, rows, cols)
}
