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

	// X = 11ᵀ is a saddle point, from which projections must take over.
	a := newSearch(target, Settings{Control: control})
	a.beginDescent(dense.Identity(3), 0)
	a.Descent.Start(&a.misfit, []float64{1, 0, 0, 1, 0, 0, 1, 0, 0}, descentMemory)
	if outcome, err := a.descend(); err != nil || outcome.Status != 0 || a.Certified || a.Level == 0 {
		t.Errorf("at a saddle point: %+v, %v", outcome, err)
	}

	a = newSearch(target, Settings{Rank: 2, Control: control})
	a.Best = dense.Over(3, 2, []float64{1, 0, 0.6, 0.8, 0, 1})
	if status, reason := a.judgeBest(); status != solver.Stalled || !strings.HasSuffix(reason, "is above 100 times the tolerance, 1e-08") {
		t.Errorf("short of a stationary point: %v because %q", status, reason)
	}
}
