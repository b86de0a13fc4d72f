package locate

import (
	"slices"
	"testing"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver"
)

// searchAtTheTruth returns a search of a small table with 1% noise, whose best fit is the planted one.
// Node 0 measures only as many others as given.
func searchAtTheTruth(firstDegree int) *search {
	rng := plant.Random(1)
	planted := plant.RandomPairs(plant.UniformPoints(40, 2, rng), 0, 1, rng)
	p := Problem{Nodes: 40}
	for e, pair := range planted.Pairs {
		if pair[0] > 0 || pair[1] <= firstDegree {
			p.Distances = append(p.Distances, Distance{From: pair[0], To: pair[1], Value: planted.Distances[e] * (1 + 0.01*rng.NormFloat64())})
		}
	}
	a := newSearch(newNetwork(p, 2), Settings{})
	a.Best = a.net.gatherPositions(planted.Points.Mat())
	return a
}

func TestWhatIndependentStartsCannotReproduceIsAddedToTheErrors(t *testing.T) {
	a, rng := searchAtTheTruth(39), plant.Random(2)
	for _, c := range []struct {
		spreads     []float64
		least, most float64
	}{{[]float64{0, 0, 0.3}, 0, 0.02}, {[]float64{0, 0.3, 0.3}, 0.2, 0.6}} {
		e := evidence{searched: true, unconfirmed: true, late: func() bool { return false }}
		for _, spread := range c.spreads {
			fit := dense.Gaussian(a.Best.Rows, 2, rng)
			for k, v := range a.Best.Data {
				fit.Data[k] = spread*fit.Data[k] - v // turned, which is no disagreement
			}
			e.independent = append(e.independent, fit)
		}
		got, err := a.net.assess(a.Best, a.settings, e, false)
		if err != nil {
			t.Fatal(err)
		}
		if least, most := slices.Min(got.errors), slices.Max(got.errors); least < c.least || most > c.most {
			t.Errorf("starts that are %v off: errors from %g to %g", c.spreads, least, most)
		}
	}
}

func TestAConcentratedMisfitIsDoubtedEvenIfConfirmed(t *testing.T) {
	for _, misplaced := range []float64{0, 0.5} {
		a := searchAtTheTruth(39)
		a.Rivals, a.Confirmed = []dense.Matrix{a.Best.Clone()}, true
		a.Best.Data[0] += misplaced
		if doubted := a.evidence(solver.Converged, run.Start(t.Context())).unconfirmed; doubted != (misplaced > 0) {
			t.Errorf("a node %g from its place: doubted %v", misplaced, doubted)
		}
	}
}

func TestShakingGoesOnPastSizesWithoutAWeakCluster(t *testing.T) {
	a := searchAtTheTruth(3)
	if !a.beginShake() || a.Shakes == 1 {
		t.Fatalf("after %d shakes, of which the first has nothing to reflect: begun %v", a.Shakes, a.Trial)
	}
	for i, node := range a.net.original {
		if moved := dense.Distance(a.positions().Row(i), a.Best.Row(i)); (moved > 0) != (node == 0) {
			t.Errorf("node %d moved by %g", node, moved)
		}
	}
}
