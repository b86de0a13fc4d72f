package sdp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/splitting"
	"github.com/lowrank/lowrank/internal/sys/mix"
	"github.com/lowrank/lowrank/solver"
)

// driver runs one of three methods on the relaxation, and then the rank-one search. The default is:
//
//  1. For a fixed diagonal, the row updates of Wang, Chang and Kolter (spheres.go). Otherwise
//     ADMM on the dense blocks if they are small (splitting.go), and Burer and Monteiro's method
//     of multipliers on a factor if not (lagrangian.go).
//  2. ADMM from the start, if a method on a factor stalls and the blocks fit.
//  3. If asked, rounding to rank one, from Zhang's FSR-SDPR among other starts (rounding.go).
//
// Every method converges only by the same certificate (certificate.go).
type driver struct {
	driverState
	*model
	settings Settings

	mixer      *mixer
	lagrangian *lagrangian
	admm       *splitting.Solver
	binary     *binaryProblem
}

type phase int

const (
	spherePhase phase = iota // Factored, where the diagonal is fixed
	lagrangianPhase
	splittingPhase
	roundingPhase
)

type driverState struct {
	Phase      phase
	Spheres    sphereState
	Lagrangian lagrangianState
	ADMM       splitting.State
	NextCheck  int // the ADMM step at which to judge next

	// Best is the answer, and Verdict its status, once the relaxation has ended.
	Best     solution
	Verdict  solver.Status
	Method   Method
	Rounding roundingState
}

// cubedOrder is the measure of an ADMM step's cost: the order of one block with the same.
func (m *model) cubedOrder() float64 {
	var sum float64
	for _, order := range m.blocks {
		sum += math.Pow(float64(max(order, 0)), 3)
	}
	return math.Cbrt(sum)
}

func newDriver(m *model, s Settings) (*driver, error) {
	d := &driver{model: m, settings: s}
	d.Method = Factored
	switch {
	case s.Method == Splitting || s.Method == Auto && m.diagonal == nil && m.cubedOrder() <= smallOrder:
		d.Phase, d.Method = splittingPhase, Splitting
		return d, check.Memory("Method", "splitting", splitting.Bytes(float64(m.cone.Size())))
	case m.diagonal == nil:
		d.Phase = lagrangianPhase
	default:
		var err error
		d.mixer, err = newMixer(m)
		if err != nil {
			return nil, err
		}
	}
	return d, check.Memory("the matrix", check.Size(m.n, m.n), 8*factorCopies*float64(m.n)*float64(m.firstRank()))
}

// firstRank is a little above what sparse problems tend to need, in whole SIMD vectors.
func (m *model) firstRank() int {
	return min(m.fullRank(), simdWidth*int(math.Ceil(math.Cbrt(float64(len(m.b)))/rankDivisor)))
}

// fullRank is a rank at which some optimum is sure to exist (Barvinok, Pataki), and one more.
func (m *model) fullRank() int {
	return min(max(slices.Max(m.blocks), 1)+1, int(math.Sqrt(2*float64(len(m.b))))+2)
}

// start returns the caller's starting factor in the model's units, or one with no columns.
func (d *driver) start() dense.Matrix {
	if d.settings.Start == nil {
		return dense.New(d.n, 0)
	}
	f := dense.From(d.settings.Start.F)
	f.Scale(1 / math.Sqrt(d.scale))
	return f
}

// widened returns f with small random columns added, up to the given number. size is the
// length of a typical row.
func (d *driver) widened(f dense.Matrix, columns int, size float64) dense.Matrix {
	extra := dense.Gaussian(d.n, max(columns-f.Cols, 0), mix.Random(d.settings.Seed, columns))
	if f.Cols > 0 {
		size *= newColumnSize
	}
	extra.Scale(size / math.Sqrt(float64(max(extra.Cols, 1))))
	return dense.Beside(f, extra)
}

// nextRank is the width to which a factor grows, by more the wider it is.
func (m *model) nextRank(columns, growth int) int {
	return min(columns+simdWidth*(1+columns/growth), m.fullRank())
}

// accept makes a certified solution the answer.
func (d *driver) accept(found solution, outcome run.Outcome) run.Outcome {
	d.Best, outcome.Status, outcome.Reason = found, solver.Converged, "the certificate holds"
	return outcome
}

// needsColumns reports whether f uses all of its columns, and could have more.
func (d *driver) needsColumns(f dense.Matrix) (bool, error) {
	_, spectrum, err := run.Principal(f, 0)
	return f.Cols < d.fullRank() && len(spectrum) == f.Cols && spectrum[f.Cols-1] > usedColumn*dense.Sum(spectrum)/float64(f.Cols), err
}

func (d *driver) step() (outcome run.Outcome, err error) {
	switch d.Phase {
	case spherePhase:
		outcome, err = d.sphereStep()
	case lagrangianPhase:
		outcome, err = d.lagrangianStep()
	case splittingPhase:
		outcome, err = d.splittingStep()
	default:
		return d.roundingStep()
	}
	if outcome.Status == 0 || err != nil {
		return outcome, err
	}
	if outcome.Status == solver.Stalled && d.settings.Method == Auto && d.Phase != splittingPhase && d.cubedOrder() <= largestFallback &&
		check.Memory("", "", splitting.Bytes(float64(d.cone.Size()))) == nil {
		d.Phase, d.Method, d.Spheres, d.Lagrangian = splittingPhase, Splitting, sphereState{}, lagrangianState{}
		return d.step() // so that there is an iterate, should the solve be stopped here
	}
	if outcome.Status != solver.Converged {
		err = d.takeCurrent()
	}
	d.Verdict = outcome.Status
	if d.settings.RankOne && (d.Verdict == solver.Converged || d.Verdict == solver.Stalled) {
		d.Phase, d.Spheres, d.Lagrangian, d.ADMM = roundingPhase, sphereState{}, lagrangianState{}, splitting.State{}
		outcome.Status, outcome.Reason = 0, ""
	}
	return outcome, err
}

// takeCurrent makes the iterate the answer.
func (d *driver) takeCurrent() (err error) {
	switch d.Phase {
	case splittingPhase:
		d.Best, err = d.splittingSolution()
		return err
	case spherePhase:
		d.Best = d.sphereSolution()
	case lagrangianPhase:
		d.Best = d.lagrangianSolution()
	}
	d.boundDeficit(&d.Best, d.settings.Tolerance, d.settings.Seed)
	return nil
}

func (d *driver) describe(r *Result, status solver.Status) (err error) {
	if d.Verdict == 0 {
		if err := d.takeCurrent(); err != nil {
			return err
		}
	}
	best := d.Best
	best.F, _, err = run.Principal(best.F, roundingLevel)
	if err != nil {
		return err
	}
	// Columns that are only the iteration's error go, if the certificate holds without them.
	for _, cutoff := range trimCutoffs {
		short := best
		short.F, _, err = run.Principal(best.F, cutoff)
		if err != nil {
			return err
		}
		if d.diagonal != nil && short.F.Cols > 0 {
			d.rescaleRows(short.F)
		}
		d.judge(&short, d.settings.Tolerance)
		if short.residual() <= d.settings.Tolerance {
			best = short
			break
		}
	}
	unit := d.scale * d.gain
	r.Rank, r.Objective, r.Bound, r.Residual, r.Settings.Method = best.F.Cols, unit*best.Value, unit*best.Bound, best.residual(), d.Method
	r.PrimalInfeasibility, r.DualInfeasibility, r.Gap = best.Primal, best.Dual, best.Gap
	r.Dual = floats.MulTo(make([]float64, len(d.b)), best.Y, d.rowScale)
	floats.Scale(d.gain, r.Dual)
	r.X = run.Gram(best.F)
	r.X.F.Scale(math.Sqrt(d.scale), r.X.F)
	if d.settings.RankOne && status != solver.Infeasible && status != solver.Unbounded {
		r.RankOne, err = d.describeRankOne()
	}
	return err
}
