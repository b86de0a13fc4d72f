// Package run drives a solver's main loop: it counts iterations, reports
// progress, takes checkpoints and enforces the limits of solver.Control.
package run

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/solver"
)

// Outcome is what one iteration tells the loop.
type Outcome struct {
	Stage    string
	Rank     int
	Residual float64
	// Status ends the loop if it is not zero.
	Status solver.Status
}

// Monitor follows one call of Solve.
type Monitor struct {
	ctx        context.Context
	group      comm.Group
	control    solver.Control
	started    time.Time
	iterations int

	encode  func() ([]byte, error) // nil unless checkpoints are wanted
	saveDue time.Duration
}

// Start begins timing a solve.
func Start(ctx context.Context) *Monitor { return &Monitor{ctx: ctx, started: time.Now()} }

// Across makes the loop stop and save at the same iteration on all of a group's processes.
func (m *Monitor) Across(g comm.Group) { m.group = g }

// Loop calls step until it returns a status or a limit is reached. Unless it resumes, it
// takes at least one step, so that there is an answer to return. control.MaxIterations
// must have its default filled in.
func (m *Monitor) Loop(control solver.Control, step func() (Outcome, error)) (solver.Status, error) {
	m.control, m.saveDue = control, cmp.Or(control.SaveInterval, defaultSaveInterval)
	if m.iterations >= control.MaxIterations {
		return solver.IterationLimit, nil
	}
	for {
		outcome, err := step()
		if err != nil {
			return 0, err
		}
		m.iterations++
		if control.Progress != nil {
			control.Progress(solver.Progress{Iteration: m.iterations, Stage: outcome.Stage, Rank: outcome.Rank,
				Residual: outcome.Residual, Elapsed: time.Since(m.started)})
		}
		if outcome.Status != 0 {
			return outcome.Status, nil
		}
		status, save := m.review()
		if m.encode != nil && (save || status != 0) {
			err = m.save()
		}
		if status != 0 || err != nil {
			return status, err
		}
	}
}

// review says whether a limit has been reached, and whether a checkpoint is due.
func (m *Monitor) review() (status solver.Status, save bool) {
	elapsed, err := time.Since(m.started), m.ctx.Err()
	late := errors.Is(err, context.DeadlineExceeded) || m.control.TimeLimit > 0 && elapsed >= m.control.TimeLimit
	canceled, save := err != nil, elapsed >= m.saveDue
	if m.group.Any(late || canceled || save) { // clocks and signals differ among processes
		late, canceled, save = m.group.Any(late), m.group.Any(canceled), m.group.Any(save)
	}
	switch {
	case late:
		status = solver.TimeLimit
	case canceled:
		status = solver.Canceled
	case m.iterations >= m.control.MaxIterations:
		status = solver.IterationLimit
	}
	return status, save
}

// Finish fills in a report's status, iterations and time.
func (m *Monitor) Finish(report *solver.Report, status solver.Status) {
	report.Status, report.Iterations, report.Elapsed = status, m.iterations, time.Since(m.started)
}

// Defaulted returns a copy of *settings, or the zero value if it is nil.
func Defaulted[S any](settings *S) (s S) {
	if settings != nil {
		s = *settings
	}
	return s
}
