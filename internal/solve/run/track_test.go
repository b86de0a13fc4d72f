package run

import (
	"strings"
	"testing"
	"time"

	"github.com/lowrank/lowrank/internal/solve/checkpoint"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/testkit/commtest"
	"github.com/lowrank/lowrank/solver"
)

func TestAStateThatCannotBeEncodedWarnsAndTheSolveGoesOn(t *testing.T) {
	type state struct{ List []*int }
	for size := 1; size <= 2; size++ {
		commtest.Run(size, func(g comm.Group) {
			m, s := Start(t.Context()), state{}
			m.Across(g)
			if g.Index() == size-1 {
				s.List = []*int{nil} // gob refuses this
			}
			control := solver.Control{MaxIterations: 3, SaveInterval: 1, Save: func([]byte) error {
				t.Error("a checkpoint was saved without one of its parts")
				return nil
			}}
			if err := Track(m, control, &s, func(s *state) *state { return s }, Identity{Facts: func() []checkpoint.Fact { return nil }}); err != nil {
				t.Error(err)
			}
			status, err := m.Loop(control, func() (Outcome, error) { return Outcome{}, nil })
			var report solver.Report
			m.Finish(&report, status)
			if err != nil || report.Iterations != 3 || len(report.Warnings) != 1 || !strings.Contains(report.Warnings[0], "nil element") {
				t.Errorf("process %d of %d: %d iterations, warnings %q, error %v", g.Index(), size, report.Iterations, report.Warnings, err)
			}
		})
	}
}

func TestShortNoticeSavesSoonerButNoMoreThanItCanAfford(t *testing.T) {
	for _, c := range []struct {
		short             bool
		asked, took, want time.Duration
	}{
		{false, 0, time.Millisecond, time.Minute},
		{true, 0, time.Millisecond, time.Second},
		{true, 0, time.Second, 20 * time.Second},
		{true, time.Hour, time.Millisecond, time.Hour},
	} {
		ctx := t.Context()
		if c.short {
			ctx = OnShortNotice(ctx)
		}
		m := Start(ctx)
		m.control.SaveInterval = c.asked
		if got := m.saveInterval(c.took); got != c.want {
			t.Errorf("%+v: the interval is %v", c, got)
		}
	}
}
