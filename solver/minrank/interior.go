package minrank

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/interior"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/symop"
	"github.com/lowrank/lowrank/internal/sys/machine"
	"github.com/lowrank/lowrank/solver"
)

// Under equalities the least trace is a semidefinite program. The interior-point method's time on it
// can be told beforehand, and ADMM's cannot. So the former starts if it beats a typical run of ADMM,
// and otherwise takes over when ADMM has used as much time. Times are counted in operations, so that
// the choice is the same in every run.

type interiorState struct {
	Path        interior.State
	Least       float64 // residual
	Steps, Idle int     // in all, and since that last fell to speak of
}

func (d *driver) turnsToInterior() bool {
	if d.method != Trace || d.TriedInterior || d.Outer > 0 || d.Bound != 0 || !d.lossesAmong(Equality) || dense.Norm(d.b) == 0 {
		return false
	}
	n, coefficients := float64(d.n), float64(len(d.op.Value))
	if atOnce := d.ADMM.W == nil && coefficients <= denseData*n*n; !atOnce && d.ADMM.Steps < typicalSplittingSteps {
		return false
	}
	step := eigenCost*n*n*n + vectorCost*n*n + coefficientCost*coefficients
	p := d.traceProgram()
	return p.Operations() <= step*float64(max(d.ADMM.Steps, typicalSplittingSteps)) && machine.Shortfall(p.Bytes()) == ""
}

// traceProgram has values and an objective of unit norm.
func (d *driver) traceProgram() *interior.Program {
	if d.program == nil {
		objective := symop.Builder{N: d.n}
		for i := range d.n {
			objective.Add(0, i, i, -1/math.Sqrt(float64(d.n)))
		}
		d.program = interior.NewProgram(d.op, objective.Build(1), floats.ScaleTo(make([]float64, len(d.b)), 1/dense.Norm(d.b), d.b))
	}
	return d.program
}

func (d *driver) interiorFactor() (dense.Matrix, error) {
	f, err := d.traceProgram().Factor(d.Interior.Path.X)
	f.Scale(math.Sqrt(dense.Norm(d.b)))
	return f, err
}

func (d *driver) interiorStep() (run.Outcome, error) {
	s, tolerance := &d.Interior, d.settings.Tolerance
	if d.path == nil {
		d.path = interior.New(&s.Path, d.traceProgram(), 1, d.brake)
		d.path.Precision = restoreAccuracy * tolerance
	}
	path := d.path
	obstacle, err := path.Step()
	if err != nil {
		return run.Outcome{}, err
	}
	misfit, bound := dense.Norm(path.Misfit()), dense.Dot(d.b, path.Y)/dense.Norm(d.b)
	residual := max(misfit, (math.Abs(bound-path.Value())+path.Deficit()*path.Trace())/-path.Value())
	outcome := run.Outcome{Stage: "interior", Rank: d.n, Residual: residual}
	s.Steps, s.Idle = s.Steps+1, s.Idle+1
	if s.Steps == 1 || residual < interiorHeadway*s.Least || s.Least > nearlyFeasible {
		s.Least, s.Idle = residual, 0
	}
	for _, candidate := range [][]float64{path.Y, path.StepOfY} {
		if bound < -runaway && candidate != nil {
			if end, err := d.proveInfeasible(candidate); end.status != 0 || err != nil {
				return end.of(outcome), err
			}
		}
	}
	isOver := obstacle != "" || s.Idle >= interiorPatience || s.Steps >= maxInteriorSteps
	// The finish needs only a feasible start.
	if residual <= tolerance || isOver && d.finishes && misfit < nearlyFeasible {
		f, err := d.interiorFactor()
		if err != nil {
			return outcome, err
		}
		end, err := d.conclude(f, fmt.Sprintf("the interior-point method ended at a residual of %.2g, for a target of %.2g", residual, tolerance))
		if end.status != solver.Stalled || err != nil {
			return end.of(outcome), err
		}
	}
	if !isOver {
		return outcome, nil
	}
	d.Phase, d.Interior, d.path = convexPhase, interiorState{}, nil
	return d.convexStep() // so that there is an iterate, should the solve be stopped here
}
