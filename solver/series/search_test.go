package series

import (
	"testing"

	"github.com/lowrank/lowrank/solver"
)

func TestASlowStartEndsOnceItTrailsOrStopsFalling(t *testing.T) {
	for _, c := range []struct {
		steps       int
		before, now float64
		want        string
	}{
		{slowAfter - 1, 4, 4, ""},
		{slowAfter, 2, 1, ""},
		{slowAfter, 5, 4, "the distance after 300 steps, 40, is above an earlier start's, 30"},
		{slowAfter, 1.005, 1, "the relative fall of the distance, 0.005, is within the tolerance, 0.01"},
	} {
		a := search{searchState: &searchState{Steps: c.steps, BestDistance: 3}, data: &data{scale: 10}, settings: Settings{Control: solver.Control{Tolerance: 0.01}}}
		if got := a.whyStartEnds(0.5, c.before, c.now); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
