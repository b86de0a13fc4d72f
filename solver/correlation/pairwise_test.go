package correlation_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/correlation"
)

// Pairwise estimates of strong correlations, weighted by their counts, leave the dual flat at the
// start of each projection, where a long step overshoots.
func TestStrongPairwiseEstimatesWithAFixedBlockAreCertified(t *testing.T) {
	const n, block = 12, 4
	for seed := range 150 {
		rng := plant.Random(uint64(seed))
		c, weights := mat.NewSymDense(n, nil), mat.NewSymDense(n, nil)
		for i := range n {
			for j := range i {
				count := 7 + rng.IntN(13)
				weights.SetSym(i, j, float64(count))
				c.SetSym(i, j, math.Tanh(1.8*min(float64(j), 1)+0.5*rng.NormFloat64()))
				if count < 10 {
					c.SetSym(i, j, math.NaN())
				}
			}
			c.SetSym(i, i, 1)
		}
		fixed := table(n, func(i, j int) float64 {
			switch {
			case i == j || max(i, j) >= block:
				return math.NaN()
			case min(i, j) == 0:
				return -0.1
			}
			return 0.92
		})
		if r := solve(t, correlation.Problem{Matrix: c, Weights: weights, Fixed: fixed, MinEigenvalue: 1e-4}); !r.Certified {
			t.Errorf("seed %d: %+v", seed, r.Report)
		}
	}
}

func TestCovariancesAreNotToldToBeCovariances(t *testing.T) {
	r := solve(t, correlation.Problem{Matrix: mat.NewDense(2, 2, []float64{2, 5, 5, 3}), Covariance: true})
	if warnings := strings.Join(r.Warnings, " "); !strings.Contains(warnings, "holds variances") || strings.Contains(warnings, "set Covariance") {
		t.Errorf("got %q", warnings)
	}
}

// At this order the first Newton step is long enough to be given up.
func TestAnAbandonedStepIsTakenAgain(t *testing.T) {
	c, _ := withBlock(450, 0, plant.Random(1))
	p := correlation.Problem{Matrix: c}
	var control solver.Control
	control.TimeLimit, control.Save = 1, func(saved []byte) error {
		control.Resume = append([]byte{}, saved...)
		return nil
	}
	stopped, err := correlation.Solve(t.Context(), p, &correlation.Settings{Control: control})
	if err != nil || stopped.Status != solver.TimeLimit || stopped.Iterations != 0 {
		t.Fatalf("%+v, %v", stopped.Report, err)
	}
	resumed, err := correlation.Solve(t.Context(), p, &correlation.Settings{Control: solver.Control{Resume: control.Resume}})
	if whole := solve(t, p); err != nil || resumed.Iterations != whole.Iterations || !mat.Equal(resumed.Matrix, whole.Matrix) {
		t.Errorf("resumed: %+v, %v; whole: %+v", resumed.Report, err, whole.Report)
	}
}
