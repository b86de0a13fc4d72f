// Package run drives a solver's main loop: it counts iterations, reports
// progress and enforces the limits of solver.Control.
package run

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"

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
	control    solver.Control
	started    time.Time
	iterations int
}

// Start begins timing a solve.
func Start(ctx context.Context) *Monitor { return &Monitor{ctx: ctx, started: time.Now()} }

// Loop calls step until it returns a status or a limit is reached. It always
// takes one step, so that there is an answer to return. control.MaxIterations
// must have its default filled in.
func (m *Monitor) Loop(control solver.Control, step func() (Outcome, error)) (solver.Status, error) {
	m.control = control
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
		if status := m.limitReached(); status != 0 {
			return status, nil
		}
	}
}

func (m *Monitor) limitReached() solver.Status {
	switch err := m.ctx.Err(); {
	case errors.Is(err, context.DeadlineExceeded), m.control.TimeLimit > 0 && time.Since(m.started) >= m.control.TimeLimit:
		return solver.TimeLimit
	case err != nil:
		return solver.Canceled
	case m.iterations >= m.control.MaxIterations:
		return solver.IterationLimit
	}
	return 0
}

// Finish fills in a report's status, iterations and time.
func (m *Monitor) Finish(report *solver.Report, status solver.Status) {
	report.Status, report.Iterations, report.Elapsed = status, m.iterations, time.Since(m.started)
}

// Random returns the generator for one use of a seed. Deriving each use's
// generator afresh leaves no random state to carry between iterations.
func Random(seed uint64, use int) *rand.Rand { return rand.New(rand.NewPCG(seed, Mix(uint64(use)))) }

// Mix scrambles the bits of x, with the finaliser of SplitMix64.
func Mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Defaulted returns a copy of *settings, or the zero value if it is nil.
func Defaulted[S any](settings *S) (s S) {
	if settings != nil {
		s = *settings
	}
	return s
}
