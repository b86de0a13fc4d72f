package run

import (
	"strings"
	"testing"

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
