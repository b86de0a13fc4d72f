package sdp

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/interior"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/splitting"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/internal/sys/mix"
	"github.com/lowrank/lowrank/solver"
)

// driver runs methods on the relaxation until one ends it (choice.go), and then the rank-one search:
//
//   - for a fixed diagonal, the row updates of Wang, Chang and Kolter (spheres.go);
//   - Burer and Monteiro's method of multipliers on a factor (lagrangian.go);
//   - ADMM on the dense blocks (splitting.go);
//   - the interior-point method (interior.go);
//   - if asked, rounding to rank one, from Zhang's FSR-SDPR among other starts (rounding.go).
//
// Every method ends by the same certificates (certificate.go, rays.go).
type driver struct {
	driverState
	*model       // that the methods work on
	equilibrated *model
	settings     Settings
	monitor      *run.Monitor
	brake        *brake.Brake

	mixer      *mixer
	lagrangian *lagrangian
	admm       *splitting.Solver
	path       *interior.Solver
	search     *localSearch
}

type phase int

const (
	spherePhase phase = iota // Factored, where the diagonal is fixed
	lagrangianPhase
	splittingPhase
	roundingPhase
	interiorPhase
)

type driverState struct {
	// Equilibrated is false only in a checkpoint of version 1, which is in the caller's units.
	Equilibrated bool
	Phase        phase
	Method       Method
	Tried        []Method
	Budget       int // the steps that the method has left; zero is no limit

	Spheres    sphereState
	Lagrangian lagrangianState
	ADMM       splitting.State
	NextCheck  int // the ADMM step at which to judge next
	Interior   interiorState

	// Best is the best answer of the methods that have ended, and Verdict its status once all have.
	Best       solution
	BestMethod Method
	Verdict    solver.Status
	DualRay    []float64
	PrimalRay  dense.Matrix
	Rounding   roundingState
}

// prepare starts the first method, or builds what a checkpoint leaves out.
func (d *driver) prepare() error {
	switch {
	case d.settings.Resume == nil:
		return d.startAfresh()
	case !d.Equilibrated:
		d.model, d.BestMethod = d.inUnits(slices.Repeat([]float64{1}, d.n)), d.Method
	case d.PrimalRay.Rows > 0:
		d.model = d.withoutObjective()
	}
	if d.Phase == spherePhase {
		d.mixer = newMixer(d.model)
	}
	return d.fits(d.Method)
}

func (d *driver) startAfresh() error {
	d.Equilibrated, d.Best, d.Tried, d.DualRay = true, solution{}, nil, nil
	method, budget := d.firstMethod()
	d.begin(method)
	d.Budget = budget
	return d.fits(method)
}

func (d *driver) begin(method Method) {
	d.release()
	d.Method, d.Tried = method, append(d.Tried, method)
	switch {
	case method == Interior:
		d.Phase = interiorPhase
	case method == Splitting:
		d.Phase = splittingPhase
	case d.diagonal == nil:
		d.Phase = lagrangianPhase
	default:
		d.Phase, d.mixer = spherePhase, newMixer(d.model)
	}
}

// release forgets the method that has ended.
func (d *driver) release() {
	d.Spheres, d.Lagrangian, d.ADMM, d.Interior, d.NextCheck, d.Budget = sphereState{}, lagrangianState{}, splitting.State{}, interiorState{}, 0, 0
	d.mixer, d.lagrangian, d.admm, d.path = nil, nil, nil, nil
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
	return d.ownFactor(dense.From(d.settings.Start.F))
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
	d.Best, d.BestMethod, outcome.Status, outcome.Reason = found, d.Method, solver.Converged, "the certificate holds"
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
	case interiorPhase:
		outcome, err = d.interiorStep()
	default:
		return d.roundingStep()
	}
	if err != nil {
		return outcome, err
	}
	if d.Budget == 1 && outcome.Status == 0 {
		outcome.Status = solver.Stalled
	}
	d.Budget = max(d.Budget-1, 0)
	if outcome.Status == 0 {
		return outcome, nil
	}
	if outcome.Status != solver.Converged {
		err = d.keepCurrent()
	}
	if goesOn, failure := d.turn(outcome.Status); err != nil || failure != nil {
		return outcome, cmp.Or(err, failure)
	} else if goesOn {
		return d.step() // so that there is an iterate, should the solve be stopped here
	}
	if outcome.Status == solver.Stalled && len(d.Tried) > 1 {
		outcome.Reason = fmt.Sprintf("the methods %v all stalled, the last since %s", d.Tried, outcome.Reason)
	}
	if d.PrimalRay.Rows > 0 {
		concludeFeasibility(&outcome)
	}
	d.Verdict = outcome.Status
	if d.settings.RankOne && d.DualRay == nil && d.PrimalRay.Rows == 0 {
		d.release()
		d.Phase, outcome.Status, outcome.Reason = roundingPhase, 0, ""
	}
	return outcome, nil
}

// turn begins another method, if the way in which this one ended calls for it.
func (d *driver) turn(status solver.Status) (goesOn bool, err error) {
	switch {
	case !d.Equilibrated: // what was found in the caller's units must hold in ours too
		found := solution{F: d.equilibrated.ownFactor(d.givenFactor(d.Best.F, math.Sqrt(d.scale))), Y: d.equilibrated.ownDual(d.givenDual(d.Best.Y, d.gain))}
		d.model, d.Equilibrated, d.PrimalRay = d.equilibrated, true, dense.Matrix{}
		if status == solver.Converged && d.certify(&found, d.settings.Tolerance, d.settings.Seed) {
			d.Best = found
			return false, nil
		}
		return true, d.startAfresh()
	case status == solver.Unbounded:
		d.model = d.withoutObjective()
		return true, d.startAfresh()
	case status == solver.Stalled && d.nextMethod() != Auto:
		d.begin(d.nextMethod())
		return true, nil
	}
	return false, nil
}

// keepCurrent makes the iterate the answer, unless an earlier method left a better one.
func (d *driver) keepCurrent() (err error) {
	var current solution
	switch d.Phase {
	case splittingPhase:
		current, err = d.splittingSolution()
	case interiorPhase:
		current, err = d.interiorSolution()
	case spherePhase:
		current = d.sphereSolution()
		d.boundDeficit(&current, d.settings.Tolerance, d.settings.Seed)
	case lagrangianPhase:
		current = d.lagrangianSolution()
		d.boundDeficit(&current, d.settings.Tolerance, d.settings.Seed)
	}
	if d.Best.Y == nil || current.residual() < d.Best.residual() || d.DualRay != nil {
		d.Best, d.BestMethod = current, d.Method
	}
	return err
}
