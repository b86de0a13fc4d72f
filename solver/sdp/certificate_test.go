package sdp

import (
	"testing"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/lbfgs"
	"github.com/lowrank/lowrank/internal/testkit/plant"
)

func randomModel(seed uint64) (*model, []float64) {
	rng := plant.Random(seed)
	op, values := plant.Measure(plant.SparseGaussian(20, 900, 4, rng), dense.Identity(30))
	m, err := newModel(Problem{Objective: plant.SparseGaussian(30, 30, 3, rng), Constraints: op, Values: values})
	if err != nil {
		panic(err)
	}
	return m, dense.Gaussian(1, 20, rng).Data
}

func TestTheProbeAgreesWithTheEigenvalues(t *testing.T) {
	for seed := range uint64(30) {
		m, y := randomModel(seed)
		deficit, err := m.slack(y).Deficit()
		if err != nil || m.deficitIsBelow(y, 0.9999*deficit, seed, 10000) || !m.deficitIsBelow(y, 1.0001*deficit, seed, 10000) {
			t.Errorf("seed %d: the probe disagrees with a deficit of %g; %v", seed, deficit, err)
		}
	}
}

func TestTheLagrangianHasItsGradient(t *testing.T) {
	m, y := randomModel(1)
	rng := plant.Random(2)
	if ratio := lbfgs.TaylorRatio(m.newLagrangian(&lagrangianState{Y: y, Penalty: 3}), dense.Gaussian(30, 3, rng).Data, dense.Gaussian(30, 3, rng).Data, 1e-4); ratio < 90 || ratio > 110 {
		t.Errorf("the Taylor ratio is %g, want 100", ratio)
	}
}
