package process

import (
	"testing"

	"github.com/lowrank/lowrank/internal/sys/machine"
)

func TestOnlyABindingThatLeavesCoresIdleIsWasteful(t *testing.T) {
	for name, c := range map[string]struct {
		own, core, launcher string
		processes, threads  int
		want                bool
	}{
		"the default":             {"01", "01", "ff", 2, 0, true},
		"two threads a core":      {"01,00000001", "01,00000001\n", "ff,000000ff", 1, 0, true},
		"threads on one core":     {"01", "01", "ff", 2, 4, true},
		"one thread, as asked":    {"01", "01", "ff", 2, 1, false},
		"a process on every core": {"01", "01", "ff", 8, 0, false},
		"two cores each":          {"03", "01", "ff", 2, 0, false},
		"no other core":           {"1", "1", "1", 1, 0, false},
		"a system without /proc":  {"", "1", "", 1, 0, false},
	} {
		b := binding{processorsIn(c.own), processorsIn(c.core), processorsIn(c.launcher), c.processes}
		if got := b.wasteful(machine.Allowance{Threads: c.threads, Granted: c.threads > 0}); got != c.want {
			t.Errorf("%s: %+v is wasteful: %v", name, b, got)
		}
	}
}
