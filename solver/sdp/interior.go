package sdp

import (
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/interior"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/solver"
)

// interiorState is the interior-point method and its best iterate, since rounding error can make
// the last ones worse.
type interiorState struct {
	Path         interior.State
	BestX, BestY []float64
	Least        float64 // that iterate's residual
	Steps, Idle  int     // in all, and since the residual last fell to speak of
	Restarts     int
}

func (d *driver) interiorStep() (outcome run.Outcome, err error) {
	s, tolerance := &d.Interior, d.settings.Tolerance
	if d.path == nil {
		d.path = interior.New(&s.Path, d.program(), math.Pow(restartGrowth, float64(s.Restarts)), d.brake)
		d.path.Precision = max(precisionShare*tolerance*min(d.givenSize*slices.Min(d.rowScale), 1), roundingLevel)
	}
	path := d.path
	obstacle, err := path.Step()
	if err != nil {
		return run.Outcome{}, err
	}
	estimate := solution{Y: path.Y, Deficit: path.Deficit(), Value: path.Value()}
	d.rate(&estimate, path.Misfit(), path.Lengths(), tolerance, aimedFloor)
	residual := estimate.residual()
	outcome = run.Outcome{Stage: "interior", Rank: max(slices.Max(d.blocks), 1), Residual: residual}
	s.Steps, s.Idle = s.Steps+1, s.Idle+1
	if s.BestX == nil || residual < interiorHeadway*s.Least || s.Least > nearlySolved {
		s.Idle = 0
	}
	if s.BestX == nil || residual < s.Least {
		s.BestX, s.BestY, s.Least = append(s.BestX[:0], path.X...), slices.Clone(path.Y), residual
	}
	if estimate.Bound < -runaway && (d.provesInfeasible(path.Y, &outcome) || d.provesInfeasible(path.StepOfY, &outcome)) {
		return outcome, nil
	}
	if path.Value() > runaway*max(dense.Norm(path.Misfit()), 1) {
		if f, err := d.program().Factor(path.X); err != nil || d.provesUnbounded(f, &outcome) {
			return outcome, err
		}
	}
	switch {
	case s.Idle >= interiorPatience:
		obstacle = fmt.Sprintf("%d interior steps made no headway", s.Idle)
	case s.Steps >= maxInteriorSteps:
		obstacle = fmt.Sprintf("the interior steps reached their limit, %d", maxInteriorSteps)
	}
	if obstacle == "" && residual > aimedShare*tolerance && (s.Least > tolerance || s.Idle == 0) {
		return outcome, nil
	}
	found, err := d.interiorSolution()
	switch {
	case err == nil && found.residual() <= tolerance:
		outcome = d.accept(found, outcome)
	case obstacle == "":
	case s.Least > restartAbove && s.Restarts < maxRestarts:
		*s, d.path = interiorState{BestX: s.BestX, BestY: s.BestY, Least: s.Least, Restarts: s.Restarts + 1}, nil
	default:
		outcome.Status, outcome.Reason = solver.Stalled, obstacle
	}
	return outcome, err
}

func (d *driver) interiorSolution() (s solution, err error) {
	x, y := d.Interior.BestX, d.Interior.BestY
	if x == nil { // the first step was stopped
		x, y = d.Interior.Path.X, d.Interior.Path.Y
	}
	s.F, err = d.program().Factor(x)
	if err != nil {
		return s, err
	}
	s.Y = slices.Clone(y)
	err = d.judgeDense(&s, d.settings.Tolerance)
	return d.trimmed(s), err
}
