// Package run drives a solver's main loop: it counts iterations, reports
// progress, takes checkpoints and enforces the limits of solver.Control.
package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/solver"
)

// Outcome is what one iteration tells the loop.
type Outcome struct {
	Stage    string
	Rank     int
	Residual float64
	// Status ends the loop if it is not zero. Reason then says why; see solver.Report.
	Status solver.Status
	Reason string
}

// Within is the reason for stopping when a figure has met the tolerance.
func Within(figure string, value, tolerance float64) string {
	return fmt.Sprintf("%s, %.2g, is within the tolerance, %.2g", figure, value, tolerance)
}

// Above is the reason, or the end of one, for stopping when a figure has not.
func Above(figure string, value, tolerance float64) string {
	return fmt.Sprintf("%s, %.2g, is above the tolerance, %.2g", figure, value, tolerance)
}

// Monitor follows one call of Solve.
type Monitor struct {
	ctx        context.Context
	group      comm.Group
	control    solver.Control
	started    time.Time
	iterations int
	last       Outcome

	encode  func() ([]byte, error) // nil unless checkpoints are wanted
	saveDue time.Duration
	unsaved string // the warning, if a checkpoint could not be encoded
}

// Start begins timing a solve.
func Start(ctx context.Context) *Monitor { return &Monitor{ctx: ctx, started: time.Now()} }

// Across makes the loop stop and save at the same iteration on all of a group's processes.
func (m *Monitor) Across(g comm.Group) { m.group = g }

// Brake returns what stops a long step at the time limit or on cancellation. Processes that work
// together stop only between steps, where they can agree, and get nil.
func (m *Monitor) Brake(control solver.Control) *brake.Brake {
	if !m.group.Alone() {
		return nil
	}
	return brake.New(func() bool {
		return m.ctx.Err() != nil || control.TimeLimit > 0 && time.Since(m.started) >= control.TimeLimit
	})
}

// Nested returns the context for a solve within this one. It ends when this one has to stop.
func (m *Monitor) Nested(control solver.Control) (context.Context, context.CancelFunc) {
	if control.TimeLimit == 0 {
		return context.WithCancel(m.ctx)
	}
	return context.WithDeadline(m.ctx, m.started.Add(control.TimeLimit))
}

// Loop calls step until it returns a status or a limit is reached. Unless it resumes, it
// takes at least one step, so that there is an answer to return. control.MaxIterations
// must have its default filled in.
//
// A step that returns brake.ErrStopped does not count, even if it is the first. It must leave the
// state such that taking it again gives what it would have given.
func (m *Monitor) Loop(control solver.Control, step func() (Outcome, error)) (solver.Status, error) {
	m.control = control
	m.saveDue = m.saveInterval(0)
	if m.iterations >= control.MaxIterations {
		return solver.IterationLimit, nil
	}
	for {
		outcome, err := step()
		if errors.Is(err, brake.ErrStopped) {
			return m.abandon()
		}
		if err != nil {
			return 0, err
		}
		m.iterations, m.last = m.iterations+1, outcome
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

func (m *Monitor) abandon() (status solver.Status, err error) {
	status, _ = m.review()
	if m.encode != nil {
		err = m.save()
	}
	return status, err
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

// Iterations returns the steps taken, counting those before a checkpoint.
func (m *Monitor) Iterations() int { return m.iterations }

// Overdue reports whether the time limit, or the context's deadline, passed more than grace ago.
// It is for the work that follows the loop.
func (m *Monitor) Overdue(grace time.Duration) bool {
	deadline, set := m.ctx.Deadline()
	return set && time.Since(deadline) > grace || m.control.TimeLimit > 0 && time.Since(m.started)-grace > m.control.TimeLimit
}

// Finish fills in a report's status, iterations and time, and its reason unless it has one.
func (m *Monitor) Finish(report *solver.Report, status solver.Status) {
	report.Status, report.Iterations, report.Elapsed = status, m.iterations, time.Since(m.started)
	report.Reason = cmp.Or(report.Reason, m.reason(status, report.Elapsed))
	if m.unsaved != "" {
		report.Warnings = append(report.Warnings, m.unsaved)
	}
}

func (m *Monitor) reason(status solver.Status, elapsed time.Duration) (reason string) {
	switch limit := m.control.TimeLimit; {
	case !status.StoppedEarly():
		return m.last.Reason
	case status == solver.IterationLimit:
		reason = fmt.Sprintf("the iterations, %d, reached their limit, %d", m.iterations, m.control.MaxIterations)
	case status == solver.Canceled:
		reason = fmt.Sprintf("the solve was canceled after %.3g s", elapsed.Seconds())
	case limit > 0 && elapsed >= limit:
		reason = fmt.Sprintf("the time, %.3g s, reached its limit, %.3g s", elapsed.Seconds(), limit.Seconds())
	default:
		reason = fmt.Sprintf("the deadline passed after %.3g s", elapsed.Seconds())
	}
	if m.last.Stage != "" {
		reason += fmt.Sprintf(", in the stage %q at a residual of %.2g", m.last.Stage, m.last.Residual)
	}
	return reason
}

// Defaulted returns a copy of *settings, or the zero value if it is nil.
func Defaulted[S any](settings *S) (s S) {
	if settings != nil {
		s = *settings
	}
	return s
}
