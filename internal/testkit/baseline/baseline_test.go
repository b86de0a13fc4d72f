package baseline_test

import (
	"testing"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/baseline"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/internal/testkit/plant/sensors"
	"github.com/lowrank/lowrank/solver/minrank"
	"github.com/lowrank/lowrank/sparseop"
)

// A comparison with a broken method would flatter ours.

func TestTheCompletionMethodsRecoverAPlantedMatrix(t *testing.T) {
	rng := plant.Random(1)
	truth := plant.NewLowRank(50, 40, 2, 1, rng)
	entries := plant.Sample(truth, 1800, 0, rng)
	for name, method := range map[string]func(sparseop.Triplets, int) (dense.Matrix, int){"NIHT": baseline.NIHT, "nuclear norm": baseline.NuclearADMM} {
		if x, _ := method(entries, 2); plant.RelativeError(x.Mat(), truth) > 1e-3 {
			t.Errorf("%s is off by %g", name, plant.RelativeError(x.Mat(), truth))
		}
	}
}

func TestTheSemidefiniteMethodsLocateAWellMeasuredNetwork(t *testing.T) {
	rng := plant.Random(1)
	net := plant.RandomPairs(plant.UniformPoints(20, 2, rng), 5, 0.8, rng).Perturb(func(d float64) float64 { return d + 0.001*rng.NormFloat64() })
	formulation, problem := sensors.Semidefinite(net, minrank.L2Ball)
	for k, method := range []func(*baseline.Semidefinite) dense.Matrix{(*baseline.Semidefinite).Feasibility, (*baseline.Semidefinite).Schatten, (*baseline.Semidefinite).PenaltyDecomposition} {
		if miss := sensors.Error(net, formulation.Positions(method(baseline.NewSemidefinite(problem, 2)))); miss > 0.01 {
			t.Errorf("method %d is off by %g", k, miss)
		}
	}
}
