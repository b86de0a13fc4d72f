package locate_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/internal/testkit/plant/sensors"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/locate"
	"github.com/lowrank/lowrank/solver/minrank"
)

func ExampleSolve() {
	problem := locate.Problem{
		Nodes:     4,
		Anchors:   []locate.Anchor{{Node: 0, Position: []float64{0, 0}}, {Node: 1, Position: []float64{3, 0}}, {Node: 2, Position: []float64{0, 4}}},
		Distances: []locate.Distance{{From: 3, To: 0, Value: 5}, {From: 3, To: 1, Value: 4}, {From: 3, To: 2, Value: 3}},
	}
	result, err := locate.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f %v\n", result.Positions.RawRowView(3), result.Flags[3])
	// Output: [3.000 4.000] ok
}

func solve(t *testing.T, p locate.Problem, s locate.Settings) *locate.Result {
	t.Helper()
	r, err := locate.Solve(t.Context(), p, &s)
	if err != nil {
		t.Fatal(err)
	}
	if r.Status != solver.Converged {
		t.Errorf("status %v", r.Status)
	}
	return r
}

func rmse(n *plant.Network, r *locate.Result) float64 {
	return dense.RMS(n.Errors(dense.Of(r.Positions)))
}

func TestTheDefaultMatchesAFitStartedAtTheTruth(t *testing.T) {
	for _, dim := range []int{2, 3, 7} {
		for seed := range uint64(3) {
			n := sensors.Paper(dim, seed)
			r, oracle := solve(t, sensors.Problem(n), locate.Settings{}), solve(t, sensors.Problem(n), locate.Settings{Start: n.Points.Mat()})
			if estimate := dense.RMS(r.Errors[n.Anchors:]); rmse(n, r) > 1.1*rmse(n, oracle) || math.Abs(math.Log(estimate/rmse(n, r))) > 0.4 || math.Abs(r.NoiseLevel-0.05) > 0.005 {
				t.Errorf("dimension %d: error %g, estimated as %g; from the truth %g; noise %g", dim, rmse(n, r), estimate, rmse(n, oracle), r.NoiseLevel)
			}
		}
	}
}

func TestThePapersMethodsReachTheDimensionAndBeatTheTrace(t *testing.T) {
	for _, dim := range []int{2, 3} {
		n := sensors.Paper(dim, 2)
		formulation, problem := sensors.Semidefinite(n, minrank.L2Ball)
		trace, err := minrank.Solve(t.Context(), problem, &minrank.Settings{Method: minrank.Trace, Control: solver.Control{Tolerance: 1e-3}})
		if err != nil {
			t.Fatal(err)
		}
		traceError := sensors.Error(n, formulation.Positions(dense.Of(trace.X.F)))
		for _, method := range []locate.Method{locate.PADM, locate.PALM} {
			if r := solve(t, sensors.Problem(n), locate.Settings{Method: method}); r.Rank != dim || rmse(n, r) > traceError {
				t.Errorf("%v in %d dimensions: rank %d, error %g against the trace's %g", method, dim, r.Rank, rmse(n, r), traceError)
			}
		}
	}
}

func TestLargeFieldsHaveNoFolds(t *testing.T) {
	for _, cShaped := range []bool{false, true} {
		n, radius := sensors.Field(10000, cShaped, 5)
		r := solve(t, sensors.Problem(n), locate.Settings{})
		errors := n.Errors(dense.Of(r.Positions))
		for i, e := range errors {
			if e > radius/2 && r.Flags[n.Anchors+i] == locate.Fixed {
				t.Errorf("node %d is off by %.2f ranges and not flagged", i, e/radius)
			}
		}
		slices.Sort(errors)
		estimates := slices.Sorted(slices.Values(r.Errors))
		if ratio := estimates[5000] / errors[5000]; errors[9900] > radius/10 || ratio < 0.7 || ratio > 1.5 {
			t.Errorf("C-shaped %v: 99%% are within %.3f ranges; the estimates are %.2f times the errors", cShaped, errors[9900]/radius, ratio)
		}
	}
}

func TestEachNoiseModelWinsOnItsOwnNoise(t *testing.T) {
	rng := plant.Random(1)
	for noise, draw := range []func() float64{
		locate.Laplace: func() float64 { return 0.02 * (rng.ExpFloat64() - rng.ExpFloat64()) },
		locate.Uniform: func() float64 { return 0.1 * (rng.Float64() - 0.5) },
		locate.Robust:  func() float64 { return 0.01*rng.NormFloat64() + math.Floor(rng.Float64()+0.1)*rng.Float64() },
	} {
		if draw == nil {
			continue
		}
		n := plant.RandomPairs(plant.UniformPoints(130, 2, rng), 20, 0.6, rng).Perturb(func(d float64) float64 { return d + draw() })
		own, plain := rmse(n, solve(t, sensors.Problem(n), locate.Settings{Noise: locate.Noise(noise)})), rmse(n, solve(t, sensors.Problem(n), locate.Settings{}))
		if own > 0.95*plain || locate.Noise(noise) == locate.Robust && own > 0.2*plain {
			t.Errorf("%v: error %g, against %g for least squares", locate.Noise(noise), own, plain)
		}
	}
}

func TestNodesThatCannotBeFixedAreFlagged(t *testing.T) {
	points := dense.Over(9, 2, []float64{0, 0, 1, 0, 2, 0, 0, 2, 1, 1, 1.3, 0.7, 0.4, 0.9, 5, 5, 6, 5})
	n := &plant.Network{Points: points, Anchors: 4}
	p := sensors.Problem(n)
	// 4 is well fixed, 5 measures only anchors on a line, 6 only two nodes, and 7 and 8 each other.
	for _, pair := range [][2]int{{4, 0}, {4, 1}, {4, 3}, {5, 0}, {5, 1}, {5, 2}, {6, 4}, {6, 0}, {7, 8}} {
		p.Distances = append(p.Distances, locate.Distance{From: pair[0], To: pair[1], Value: dense.Distance(points.Row(pair[0]), points.Row(pair[1]))})
	}
	p.Nodes++
	r := solve(t, p, locate.Settings{})
	if got, want := fmt.Sprint(r.Flags[3:]), "[anchor ok few_anchors few_neighbours few_anchors few_anchors few_neighbours]"; got != want || r.Errors[4] > 1e-6 || r.Errors[5] < 1.4 {
		t.Errorf("flags %s, want %s; errors %v", got, want, r.Errors)
	}
}

func TestAHingeIsAmbiguous(t *testing.T) {
	// Nodes 5 to 7 are rigid among themselves, and hang on nodes 3 and 4 alone.
	n := &plant.Network{Points: dense.Over(8, 2, []float64{0, 0, 1, 0, 0, 1, 1, 1, 2, 0.5, 2, 2, 3, 1.4, 2.7, 2.5}), Anchors: 3}
	p := sensors.Problem(n)
	for j := 3; j < 8; j++ {
		for i := range j {
			if j < 5 || i >= 3 {
				p.Distances = append(p.Distances, locate.Distance{From: i, To: j, Value: dense.Distance(n.Points.Row(i), n.Points.Row(j))})
			}
		}
	}
	if got := fmt.Sprint(solve(t, p, locate.Settings{}).Flags[3:]); got != "[ok ok ambiguous ambiguous ambiguous]" {
		t.Errorf("flags %s", got)
	}
}

func TestAwkwardNetworksNeverGiveNaN(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := plant.Random(rapid.Uint64().Draw(t, "seed"))
		dim, count := 1+rng.IntN(3), 2+rng.IntN(10)
		points, scale := dense.New(count, dim), math.Pow10(6*rng.IntN(3)-6)
		for e := range points.Data { // a coarse grid makes points coincide and line up
			points.Data[e] = scale * float64(rng.IntN(3))
		}
		p := sensors.Problem(&plant.Network{Points: points, Anchors: rng.IntN(count)})
		noise := 0.1 * scale * float64(rng.IntN(2))
		for e := range 1 + rng.IntN(4*count) {
			if i, j := rng.IntN(count-1), count-1-min(e, rng.IntN(count)); i != j {
				p.Distances = append(p.Distances, locate.Distance{From: i, To: j, Value: dense.Distance(points.Row(i), points.Row(j)) + noise*rng.Float64(), Weight: float64(rng.IntN(3))})
			}
		}
		s := locate.Settings{Dim: dim, Noise: locate.Noise(rng.IntN(4)), Control: solver.Control{MaxIterations: rng.IntN(2) * rng.IntN(50)}}
		r, err := locate.Solve(context.Background(), p, &s)
		if err != nil {
			t.Fatal(err)
		}
		all := slices.Concat(r.Positions.RawMatrix().Data, r.Errors, r.Covariances.RawMatrix().Data, []float64{r.Objective, r.Residual, r.NoiseLevel})
		if slices.ContainsFunc(all, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) || s.MaxIterations == 0 && r.Status != solver.Converged {
			t.Fatalf("%+v", r)
		}
	})
}

func TestFullTablesMatchAFitStartedAtTheTruth(t *testing.T) {
	for seed, c := range []struct {
		dim, anchors   int
		rate, outliers float64
		noise          locate.Noise
	}{{2, 0, 1, 0, locate.Gaussian}, {3, 4, 0.85, 0, locate.Gaussian}, {2, 5, 1, 0.15, locate.Robust}} {
		rng := plant.Random(uint64(seed))
		n := plant.RandomPairs(plant.UniformPoints(220, c.dim, rng), c.anchors, c.rate, rng).Perturb(func(d float64) float64 {
			return d*(1+0.05*rng.NormFloat64()) + 3*math.Floor(rng.Float64()+c.outliers)*rng.Float64()
		})
		r := solve(t, sensors.Problem(n), locate.Settings{Dim: c.dim, Noise: c.noise})
		oracle := solve(t, sensors.Problem(n), locate.Settings{Dim: c.dim, Noise: c.noise, Start: n.Points.Mat()})
		if rmse(n, r) > 1.02*rmse(n, oracle) {
			t.Errorf("%+v: error %g; from the truth %g", c, rmse(n, r), rmse(n, oracle))
		}
	}
}

func TestANodeThatMeasuresOnlyALongRowIsAmbiguous(t *testing.T) {
	// The anchors are a row of 400 and one apart, which node 401 does not measure.
	points, rng := dense.New(403, 2), plant.Random(1)
	for i := range 400 {
		points.Put(i, 0, float64(i)/400)
	}
	copy(points.RowRange(400, 403).Data, []float64{0, 1, 0.5, 0.3, 0.5, 0})
	p := sensors.Problem(&plant.Network{Points: points, Anchors: 401})
	for i := range 402 {
		for j := max(i+1, 401); j < 403; j++ {
			if i != 400 || j != 401 {
				p.Distances = append(p.Distances, locate.Distance{From: i, To: j, Value: dense.Distance(points.Row(i), points.Row(j)) + 1e-4*rng.Float64()})
			}
		}
	}
	if r := solve(t, p, locate.Settings{}); r.Flags[401] != locate.Ambiguous {
		t.Errorf("flags %v", r.Flags[401:])
	}
}

func TestNodesThatFlipTogetherAreSetRightOrFlagged(t *testing.T) {
	// In each of these fields a few nodes hang on neighbours that lie near a line.
	for _, c := range []struct {
		sensors int
		cShaped bool
		seed    uint64
	}{{600, false, 8}, {600, true, 45}, {1000, false, 18}, {1000, true, 19}, {1000, true, 71}, {1800, false, 38}} {
		n, radius := sensors.Field(c.sensors, c.cShaped, c.seed)
		r := solve(t, sensors.Problem(n), locate.Settings{})
		for i, e := range n.Errors(dense.Of(r.Positions)) {
			if e > radius/4 && r.Flags[n.Anchors+i] == locate.Fixed {
				t.Errorf("%+v: node %d is off by %.2f ranges and not flagged", c, i, e/radius)
			}
		}
	}
}
