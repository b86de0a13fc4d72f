package run

import (
	"context"
	"regexp"
	"testing"
	"time"

	"github.com/lowrank/lowrank/solver"
)

func TestEachStopHasItsStatusAndReason(t *testing.T) {
	canceled, cancel := context.WithCancel(t.Context())
	cancel()
	expired, release := context.WithDeadline(t.Context(), time.Unix(0, 0))
	defer release()
	const where = `, in the stage "test" at a residual of 0\.25$`
	for _, c := range []struct {
		ctx     context.Context
		limit   time.Duration
		verdict Outcome
		status  solver.Status
		reason  string
	}{
		{t.Context(), 0, Outcome{}, solver.IterationLimit, `^the iterations, 3, reached their limit, 3` + where},
		{t.Context(), time.Second, Outcome{}, solver.TimeLimit, `^the time, \S+ s, reached its limit, 1 s` + where},
		{canceled, 0, Outcome{}, solver.Canceled, `^the solve was canceled after \S+ s` + where},
		{expired, time.Hour, Outcome{}, solver.TimeLimit, `^the deadline passed after \S+ s` + where},
		{canceled, 0, Outcome{Status: solver.Converged, Reason: Within("the gap", 0.25, 0.5)}, solver.Converged, `^the gap, 0\.25, is within the tolerance, 0\.5$`},
		{t.Context(), 0, Outcome{Status: solver.Stalled, Reason: Above("the gap", 0.25, 0.1)}, solver.Stalled, `^the gap, 0\.25, is above the tolerance, 0\.1$`},
		{t.Context(), 0, Outcome{Status: solver.Infeasible, Reason: "no point"}, solver.Infeasible, `^no point$`},
	} {
		m := Start(c.ctx)
		m.started = m.started.Add(-2 * time.Second)
		status, err := m.Loop(solver.Control{MaxIterations: 3, TimeLimit: c.limit}, func() (Outcome, error) {
			return Outcome{Stage: "test", Residual: 0.25, Status: c.verdict.Status, Reason: c.verdict.Reason}, nil
		})
		var report solver.Report
		m.Finish(&report, status)
		if err != nil || report.Status != c.status || !regexp.MustCompile(c.reason).MatchString(report.Reason) {
			t.Errorf("%v because %q, error %v; want %v because %q", report.Status, report.Reason, err, c.status, c.reason)
		}
		if early := c.verdict.Status == 0; status.StoppedEarly() != early {
			t.Errorf("%v: StoppedEarly is not %v", status, early)
		}
	}
}

func TestAReasonGivenAfterTheLoopIsKept(t *testing.T) {
	m, report := Start(t.Context()), solver.Report{Reason: "the solver's own"}
	m.last.Reason = "the last step's"
	m.Finish(&report, solver.Stalled)
	if report.Reason != "the solver's own" {
		t.Errorf("the reason is %q", report.Reason)
	}
}
