package locate

import (
	"context"
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/lbfgs"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/solver"
)

// pilot is the run that gives the papers' methods their noise bound: the default method,
// and from its answer a fit of the squared distances.
type pilot struct {
	search      *search
	searchSteps int
	positions   dense.Matrix // the search's answer, once it has one

	squares      lbfgs.Minimizer
	squaresSteps int

	repeated bool // for a solve that resumes beyond it
}

func newPilot(net *network, s Settings) *pilot {
	return &pilot{search: newSearch(net, Settings{Noise: s.Noise, Control: solver.Control{Seed: s.Seed}})}
}

// trackedPilot returns a pilot that takes checkpoints, resumed if s.Resume is one of those, which it then
// clears. Any other is for the method proper to take or refuse, and the pilot must not save over it.
func trackedPilot(monitor *run.Monitor, net *network, s *Settings, identity run.Identity) (*pilot, error) {
	if s.Resume != nil {
		probe := newPilot(net, *s)
		if run.Track(run.Start(context.Background()), solver.Control{Resume: s.Resume}, &probe.search.searchState, probe.stored, identity) != nil {
			p := newPilot(net, *s)
			p.repeated = true
			return p, nil
		}
	}
	p := newPilot(net, *s)
	err := run.Track(monitor, s.Control, &p.search.searchState, p.stored, identity)
	s.Resume = nil
	return p, err
}

// run obeys the context and the time limit. The other limits and the tolerance are those of the
// method proper: they must not change its problem, or a checkpoint would not fit the next run.
func (p *pilot) run(monitor *run.Monitor, control solver.Control) (solver.Status, error) {
	return monitor.Loop(solver.Control{TimeLimit: control.TimeLimit, Save: control.Save, MaxIterations: math.MaxInt}, p.step)
}

func (p *pilot) step() (run.Outcome, error) {
	if p.positions.Rows == 0 {
		return p.stepSearch()
	}
	moved := p.squares.Step(squaredStress{p.search.net})
	p.squaresSteps++
	if moved > squaresTolerance && p.squaresSteps < maxSquaresSteps {
		return run.Outcome{Stage: pilotStage, Residual: moved}, nil
	}
	return run.Outcome{Status: solver.Converged}, nil
}

const pilotStage = "pilot"

func (p *pilot) stepSearch() (run.Outcome, error) {
	outcome, err := p.search.step()
	if err != nil {
		return outcome, err
	}
	p.searchSteps++
	if outcome.Status != 0 || p.searchSteps >= defaultIterations {
		p.positions, err = p.search.answer()
		if err != nil {
			return outcome, err
		}
		p.squares.Start(squaredStress{p.search.net}, p.positions.Data, lbfgsMemory)
	}
	return run.Outcome{Stage: pilotStage, Residual: outcome.Residual}, nil
}

// squaresFit returns the positions near the search's answer that fit the squared distances best.
func (p *pilot) squaresFit() dense.Matrix {
	return dense.Over(p.positions.Rows, p.positions.Cols, p.squares.X)
}

// stoppedResult is the result of a solve that was stopped before the method proper began.
func (p *pilot) stoppedResult(monitor *run.Monitor, problem Problem, s Settings, status solver.Status) (*Result, error) {
	x, err := p.search.answer()
	if err != nil {
		return nil, err
	}
	r, err := p.search.net.describe(problem, s, x, p.search.evidence(status, monitor))
	if err != nil {
		return nil, err
	}
	monitor.Finish(&r.Report, status)
	r.Iterations = 0
	warning := "stopped while estimating the noise for " + s.Method.String() + ", so these positions are the default method's so far"
	if p.repeated {
		warning += ", and the checkpoint is as it was"
	}
	r.Warnings = append(r.Warnings, warning)
	return r, nil
}
