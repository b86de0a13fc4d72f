package minrank

import (
	"cmp"
	"fmt"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/interior"
	"github.com/lowrank/lowrank/internal/solve/newton"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/splitting"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/solver"
)

// driver runs a method through its phases. The default, where all the losses are equalities, is:
//
//  1. The trace relaxation, by the interior-point method (interior.go) or the inner ADMM of Yuan and
//     Ghanem (convex.go). It gives a feasible matrix, or a ray that shows there is none (rays.go).
//  2. If that stays short of feasible, a few steps of Shen and Mitchell's Fast PALM (palm.go),
//     which projects on the constraints by Newton's method.
//  3. The finish (finish.go), which lowers the rank one at a time, by a search on factors in
//     the manner of Burer and Monteiro.
//
// With other losses or a smooth term it is Yuan and Ghanem's PADM (padm.go), whose X-steps are
// convex subproblems too.
type driver struct {
	driverState
	*model
	settings Settings
	method   Method // Auto resolved
	finishes bool
	brake    *brake.Brake

	admm         *splitting.Solver
	cone         *splitting.Cone
	projector    *newton.Projector
	eigen        kernels.Eigen
	trajectories []*trajectory
	program      *interior.Program
	path         *interior.Solver
	lift         []float64
	dualRay      []float64 // in the caller's units
}

type phase int

const (
	convexPhase phase = iota
	palmPhase
	finishPhase
	interiorPhase
)

type driverState struct {
	// Equilibrated says that the iterates are in those units. It is false in a checkpoint of version 1.
	Equilibrated bool

	Phase phase
	ADMM  splitting.State
	Outer int // steps of the method's outer loop
	// Accuracy is what the current subproblem must reach, and Last says that no
	// other will follow it.
	Accuracy float64
	Last     bool
	// FailedRays counts the steps of ADMM that looked like a ray and did not pass its check.
	FailedRays int

	Interior      interiorState
	TriedInterior bool

	X, V               dense.Matrix // the outer iterate, and the stand-in for its rank
	Pi, Alpha, Overlap float64      // PADM's multiplier and penalty, and its last ⟨V, X⟩
	PALM               palmState

	Factor dense.Matrix // the best feasible answer; it has no rows before there is one
	Finish finishState
}

func newDriver(m *model, s Settings) *driver {
	d := &driver{model: m, settings: s, method: s.Method}
	d.finishes = (s.Method == Auto || s.Method == PALM) && !s.NoFinish && m.Smooth == nil && m.lossesAmong(Equality)
	if s.Method == Auto {
		d.method = PADM
		if d.finishes {
			d.method = Trace
		}
	}
	return d
}

func (d *driver) step() (outcome run.Outcome, err error) {
	switch d.Phase {
	case palmPhase:
		outcome, err = d.palmIteration()
	case interiorPhase:
		outcome, err = d.interiorStep()
	case finishPhase:
		outcome, err = d.finishRound()
	default:
		outcome, err = d.convexStep()
	}
	return outcome, cmp.Or(d.callbacks.fault, err)
}

// ending is a status and its reason. The zero value means that the solve goes on.
type ending struct {
	status solver.Status
	reason string
}

func (e ending) of(outcome run.Outcome) run.Outcome {
	outcome.Status, outcome.Reason = e.status, e.reason
	return outcome
}

// conclude truncates a method's answer and ends the solve, or begins the finish. cause says
// why the method stopped.
func (d *driver) conclude(f dense.Matrix, cause string) (ending, error) {
	f, feasible, err := d.truncate(f)
	if err != nil {
		return ending{}, err
	}
	if !feasible {
		return ending{solver.Stalled, cause + ", but " + d.violation(f)}, nil
	}
	d.Factor, d.Interior, d.path = f, interiorState{}, nil
	if d.finishes {
		d.Phase, d.ADMM, d.admm, d.X, d.V, d.PALM = finishPhase, splitting.State{}, nil, dense.Matrix{}, dense.Matrix{}, palmState{}
		return ending{}, nil
	}
	return d.verdict(cause)
}

// verdict ends the solve with a feasible answer.
func (d *driver) verdict(cause string) (ending, error) {
	f, _, rank, err := d.principal(d.Factor)
	if d.settings.Rank > 0 && rank > d.settings.Rank {
		return ending{solver.Stalled, fmt.Sprintf("%s; the rank, %d, is above the one asked for, %d", cause, rank, d.settings.Rank)}, err
	}
	infeasibility, _ := d.assess(f)
	return ending{solver.Converged, cause + "; " + run.Within("the infeasibility", infeasibility, d.settings.Tolerance)}, err
}
