// Package complete fills in a low-rank matrix from some of its entries.
//
// Memory is O(entries + (m+n)·rank): no m × n matrix is formed for sparse input.
package complete

import (
	"cmp"
	"context"
	"math"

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
	// Auto fits a Bayesian model of offsets, factors and noise, which learns its rank and its
	// penalties, and discounts outliers. Held-out entries choose among a few variants of it.
	Auto Method = iota
	// ADMM is Algorithm 2 of Liu, "Nonconvex ADMM for Rank-Constrained Matrix
	// Sensing Problem": least squares under a rank bound, with no penalty.
	ADMM
	// ALS minimises the penalised squares of Settings.Lambda over the plain model U·Vᵀ: no
	// offsets, scaling or limits, and a given rank is used in full.
	ALS
)

var methodNames = []string{"auto", "admm", "als"}

func (m Method) String() string { return check.Name(m, methodNames) }

// Settings adjusts a solve. The zero value needs no tuning.
//
// An iteration is one pass over the entries' rows and columns. Tolerance bounds
// the relative change of the completed matrix in an iteration. For ADMM the
// defaults are the paper's, 1e-4 and 500 iterations, and a large baseline does
// not count towards the matrix. Otherwise they are 100,000
// iterations and a hundredth of the relative noise, but at least 1e-9.
type Settings struct {
	solver.Control
	Method Method

	// Rank bounds the rank, offsets not counted. Zero lets Auto and ALS choose;
	// ADMM requires it.
	Rank int

	// Lambda is the penalty in Σ w·(y − u·v)² + λ·(‖U‖² + ‖V‖²), with the weights
	// scaled to mean 1. It has the unit of the entries. Zero lets ALS choose, and
	// Auto learn a penalty for each component; ADMM has none.
	Lambda float64

	// Mu is ADMM's penalty parameter. Zero means the paper's 1.
	Mu float64

	// Start, if not nil, is the matrix to start from, such as an earlier result.
	Start *solver.Factors

	// Range limits the predictions. The zero value lets Auto find the limits of each column,
	// such as a scale of ratings or the sign; two infinite ends mean none.
	Range Range

	// Log fits the logarithm of the entries, which must be positive. Lambda and Start are then
	// those of the logarithm.
	Log bool

	chosen *choices
}

// choices marks what a solve has filled in. One rank and one penalty only sum up the model that it
// chose, so if they come back unchanged with the same entries, they are chosen again.
type choices struct {
	given, filled tunable
	entries       int
	scale         float64
}

type tunable struct {
	method            Method
	rank              int
	lambda, tolerance float64
}

func (s *Settings) tunable() tunable { return tunable{s.Method, s.Rank, s.Lambda, s.Tolerance} }

func (s *Settings) fillIn(rank int, lambda, tolerance float64, data *observed) {
	given := s.tunable()
	s.Rank, s.Lambda, s.Tolerance = cmp.Or(s.Rank, rank), cmp.Or(s.Lambda, lambda), cmp.Or(s.Tolerance, tolerance)
	s.chosen = &choices{given, s.tunable(), data.entries, data.scale}
}

func (s *Settings) forgetChoices(data *observed) {
	if c := s.chosen; c != nil && *c == (choices{c.given, s.tunable(), data.entries, data.scale}) {
		s.Rank, s.Lambda, s.Tolerance = c.given.rank, c.given.lambda, c.given.tolerance
	}
	s.chosen = nil
}

// Result is a completed matrix.
//
// Objective is Σ w·(y − x)² over the observed entries, with the weights scaled
// to mean 1 and no penalty. Residual is its square root relative to √Σ w·y².
type Result struct {
	solver.Report
	Model *Model

	// Settings are those given, with the defaults and choices filled in. Passed back as they
	// are, they give this result again. A Lambda that Auto has filled in is the one penalty that
	// comes nearest to those that it learnt.
	Settings Settings

	// HeldOutError estimates the root mean square error on unseen entries, their
	// own noise included, from HeldOut entries that a fit had not seen. Both
	// are zero if none was held out, as with ADMM.
	HeldOutError float64
	HeldOut      int
	// ColumnErrors is that estimate for each column, if their units seem to differ, and else nil.
	ColumnErrors []float64

	// Suspects are the entries that were discounted as outliers, by row and column. They count
	// in Objective, but not in HeldOutError.
	Suspects []Suspect

	// Multiplier is ‖Λ‖ relative to twice the norm of the entries, for ADMM.
	// Certified says that it and Residual are below ten times the tolerance, and that
	// the unweighted misfit is as small beside the entries' spread about a baseline of rank one, and
	// under a hundredth of the weakest component. That proves a global optimum to that accuracy.
	// With noise Λ does not vanish.
	Multiplier float64
	Certified  bool

	Coverage Coverage
}

// Suspect is an entry that lies more than eight standard errors from what the others predict.
type Suspect struct {
	Row, Col        int
	Value, Expected float64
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
	s.forgetChoices(data)
	facts := append(checkpoint.Settings(&s), data.facts...)
	var m method
	if s.Method == ADMM {
		s.Tolerance, s.MaxIterations, s.Mu = cmp.Or(s.Tolerance, 1e-4), cmp.Or(s.MaxIterations, 500), cmp.Or(s.Mu, 1)
		if m, err = newADMM(data, s); err != nil {
			return nil, err
		}
	} else {
		s.MaxIterations = cmp.Or(s.MaxIterations, 100000)
		m = newSelection(data, s)
	}
	if err := m.track(monitor, facts); err != nil {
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
	case s.Range != Range{} && (!(s.Range.Lo <= s.Range.Hi) || math.IsInf(s.Range.Lo, 1) || math.IsInf(s.Range.Hi, -1)):
		return check.Bad("Range", s.Range, "it must run from a lower to an upper limit")
	case s.Method != ADMM && s.Mu != 0:
		return check.Bad("Mu", s.Mu, "only the admm method uses it")
	}
	return check.Factors("Start", s.Start, rows, cols)
}
