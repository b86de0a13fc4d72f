package correlation

import (
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/solver"
)

func TestAStallHasItsReason(t *testing.T) {
	target, err := newTarget(Problem{Matrix: dense.Identity(3).Mat()})
	if err != nil {
		t.Fatal(err)
	}
	control := solver.Control{Tolerance: 1e-8}

	// The last start is at X = 11ᵀ, a saddle point, where S = 11ᵀ − 3I.
	a := newSearch(target, Settings{Control: control})
	a.Descents = convexStarts
	a.Descent.Start(&a.misfit, []float64{1, 0, 0, 1, 0, 0, 1, 0, 0}, descentMemory)
	if outcome, err := a.descend(); err != nil || outcome.Status != solver.Stalled || !strings.HasSuffix(outcome.Reason, "3, is above its limit, 1e-05") {
		t.Errorf("at a saddle point: %+v, %v", outcome, err)
	}

	a = newSearch(target, Settings{Rank: 2, Control: control})
	a.Best = dense.Over(3, 2, []float64{1, 0, 0.6, 0.8, 0, 1})
	if status, reason := a.judgeBest(); status != solver.Stalled || !strings.HasSuffix(reason, "is above 100 times the tolerance, 1e-08") {
		t.Errorf("short of a stationary point: %v because %q", status, reason)
	}
}
