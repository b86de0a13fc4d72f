package complete_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/complete"
)

func solve(t *testing.T, entries mat.Matrix, s complete.Settings) *complete.Result {
	t.Helper()
	result, err := complete.Solve(t.Context(), complete.Problem{Entries: entries}, &s)
	if err != nil {
		t.Fatal(err)
	}
	if result.Status != solver.Converged {
		t.Errorf("status %v", result.Status)
	}
	return result
}

func planted(rows, cols, rank, draws int, condition, noise float64, seed uint64) (plant.LowRank, mat.Matrix) {
	rng := plant.Random(seed)
	truth := plant.NewLowRank(rows, cols, rank, condition, rng)
	return truth, plant.CSR(plant.Sample(truth, draws, noise, rng))
}

func TestADMMMatchesTableTwoOfThePaper(t *testing.T) {
	for _, row := range []struct{ rate, decibels, iterations float64 }{{0.08, 19.33, 298}, {0.14, 23.61, 91}, {0.24, 26.48, 34}} {
		const trials = 3
		var decibels, iterations float64
		for seed := range uint64(trials) {
			truth, entries := planted(500, 500, 10, int(row.rate*250000), 1, 0.1, seed)
			r := solve(t, entries, complete.Settings{Method: complete.ADMM, Rank: 10})
			decibels += plant.Decibels(plant.RelativeError(r.Model, truth)) / trials
			iterations += float64(r.Iterations) / trials
			if r.Certified {
				t.Error("a noisy fit was certified")
			}
		}
		if math.Abs(decibels-row.decibels) > 0.3 || math.Abs(iterations/row.iterations-1) > 0.15 {
			t.Errorf("got %.2f dB in %.0f iterations, want %+v", decibels, iterations, row)
		}
	}
}

func TestADMMCertifiesOnlyAnExactFit(t *testing.T) {
	truth, entries := planted(90, 70, 3, 3000, 1, 0, 1)
	s := complete.Settings{Method: complete.ADMM, Rank: 3, Control: solver.Control{Tolerance: 1e-10}}
	if r := solve(t, entries, s); !r.Certified || plant.RelativeError(r.Model, truth) > 1e-8 {
		t.Errorf("certified %v with Λ = %g and error %g", r.Certified, r.Multiplier, plant.RelativeError(r.Model, truth))
	}
	s.Rank, s.Tolerance, s.Mu = 1, 0, 4
	if r := solve(t, entries, s); r.Certified {
		t.Error("rank 1 was certified for data of rank 3")
	}
}

func TestAutoFindsTheRankAndReachesThePaper(t *testing.T) {
	for _, c := range []struct {
		n, rank, draws int
		decibels       float64
	}{{500, 10, 15000, 15.2}, {500, 10, 50000, 25.4}, {500, 2, 50000, 32.9}, {500, 38, 50000, 13.63}, {100, 10, 50240, 26.9}, {400, 7, 30500, 24}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			truth, entries := planted(c.n, c.n, c.rank, c.draws, 1, 0.1, 1)
			r := solve(t, entries, complete.Settings{})
			miss := plant.RelativeError(r.Model, truth)
			if r.Rank != c.rank || plant.Decibels(miss) < c.decibels || r.Model.Offsets.Mean != 0 || r.Model.ColScales != nil {
				t.Errorf("rank %d at %.2f dB, mean %g, scaled %v", r.Rank, plant.Decibels(miss), r.Model.Offsets.Mean, r.Model.ColScales != nil)
			}
			// An unseen entry has its own noise as well. The estimate is from a fit to
			// fewer entries, so it may err on the high side.
			if actual := dense.RMS(truth.Dense().Data) * math.Hypot(miss, 0.1); r.HeldOutError < 0.9*actual || r.HeldOutError > 1.35*actual {
				t.Errorf("estimated error %g, actual %g", r.HeldOutError, actual)
			}
		})
	}
}

func TestAutoRecoversAnIllConditionedMatrixExactly(t *testing.T) {
	truth, entries := planted(2000, 2000, 10, 120000, 100, 0, 1)
	r := solve(t, entries, complete.Settings{Control: solver.Control{Tolerance: 1e-10}})
	if miss := plant.RelativeError(r.Model, truth); miss > 1e-8 || r.Rank != 10 {
		t.Errorf("error %g at rank %d", miss, r.Rank)
	}
}

func TestAutoRecoversNearTheInformationLimit(t *testing.T) {
	truth, entries := planted(300, 300, 5, 3900, 1, 0, 0)
	if r := solve(t, entries, complete.Settings{Rank: 5}); r.Residual > 1e-7 || plant.RelativeError(r.Model, truth) > 0.1 {
		t.Errorf("residual %g, error %g", r.Residual, plant.RelativeError(r.Model, truth))
	}
}

func TestOffsetsAreUsedOnlyWhereTheyHelp(t *testing.T) {
	rng := plant.Random(2)
	positive := plant.NewLowRank(150, 120, 3, 1, rng)
	for _, factor := range []dense.Matrix{positive.L, positive.R} {
		for i := range factor.Data {
			factor.Data[i] += 2
		}
	}
	shifted := plant.NewLowRank(150, 120, 5, 1, rng)
	shifted.L.Columns(0, 1).Fill(1)
	shifted.R.Columns(1, 2).Fill(1)
	for name, truth := range map[string]plant.LowRank{"none": positive, "both": shifted} {
		for _, noise := range []float64{0, 0.02} {
			r := solve(t, plant.CSR(plant.Sample(truth, 6000, noise, rng)), complete.Settings{})
			has := dense.Norm(r.Model.Offsets.Rows) > 0 && dense.Norm(r.Model.Offsets.Cols) > 0
			if miss := plant.RelativeError(r.Model, truth); r.Rank != 3 || has != (name == "both") || miss > max(noise, 1e-7) {
				t.Errorf("%s, noise %g: rank %d, offsets %v, error %g", name, noise, r.Rank, has, miss)
			}
		}
	}
}

func withGaps(full dense.Matrix, share float64, seed uint64) dense.Matrix {
	table, rng := full.Clone(), plant.Random(seed)
	for e := range table.Data {
		if rng.Float64() < share {
			table.Data[e] = math.NaN()
		}
	}
	return table
}

func TestColumnsInDifferentUnitsDoNotDrownEachOther(t *testing.T) {
	rng := plant.Random(3)
	truth := plant.NewLowRank(200, 16, 2, 1, rng).Dense()
	table := truth.Clone()
	plant.AddNoise(table.Data, 0.02, rng)
	table = withGaps(table, 0.2, 4)
	unit := func(j int) float64 { return math.Pow(1000, float64(j%5-2)) }
	for e := range table.Data {
		table.Data[e] = (table.Data[e] + 50) * unit(e%16)
	}
	r := solve(t, table.Mat(), complete.Settings{})
	again, err := r.Model.AddRows(complete.Problem{Entries: table.Mat()})
	if err != nil {
		t.Fatal(err)
	}
	for e, want := range truth.Data {
		i, j := e/16, e%16
		if got, added := r.Model.At(i, j)/unit(j)-50, again.At(200+i, j)/unit(j)-50; math.Abs(got-want) > 0.15 || math.Abs(added-got) > 0.01 {
			t.Fatalf("(%d, %d) is %g, and %g folded in; want %g", i, j, got, added, want)
		}
	}
}

func TestAHugeLevelColumnDoesNotMakeTheOthersOneGrade(t *testing.T) {
	rng := plant.Random(3)
	truth := plant.NewLowRank(150, 8, 2, 1, rng).Dense()
	for _, stamps := range []struct{ first, step float64 }{{1.7e12, 0}, {1.7e12, 1e3}, {1.7e18, 1e9}, {-1e18, 0}} {
		table := truth.Clone()
		plant.AddNoise(table.Data, 0.02, rng)
		table = withGaps(table, 0.15, 4)
		for i := range table.Rows {
			table.Put(i, 7, stamps.first+stamps.step*float64(i))
		}
		r := solve(t, table.Mat(), complete.Settings{})
		var s score
		for e, given := range table.Data {
			if math.IsNaN(given) {
				s.add(r.Model, e/8, e%8, truth.Data[e], 1)
			}
		}
		if s.error() > 0.1 {
			t.Errorf("beside %+v the error is %.3g, at rank %d", stamps, s.error(), r.Rank)
		}
	}
}

func TestWeightsDiscountNoisyEntries(t *testing.T) {
	rng := plant.Random(5)
	truth := plant.NewLowRank(120, 100, 3, 1, rng)
	entries := plant.Sample(truth, 6000, 0.01, rng)
	for e := range entries.Value {
		if entries.Weight = append(entries.Weight, 1e4); e%2 == 0 {
			entries.Value[e], entries.Weight[e] = entries.Value[e]+2*rng.NormFloat64(), 1
		}
	}
	entries.Value[1], entries.Weight[1] = 1e6, 0
	values, weights, _, _ := entries.CSR()
	for _, s := range []complete.Settings{{}, {Method: complete.ADMM, Rank: 3}} {
		r, err := complete.Solve(t.Context(), complete.Problem{Entries: values, Weights: weights}, &s)
		if err != nil || plant.RelativeError(r.Model, truth) > 0.015 {
			t.Errorf("%v: error %g, %v", s.Method, plant.RelativeError(r.Model, truth), err)
		}
	}
}

func TestDisconnectedBlocksAreFittedAndNeverGuessedAcross(t *testing.T) {
	truth := plant.NewLowRank(121, 101, 3, 1, plant.Random(6)).Dense()
	table := withGaps(truth, 0.4, 7)
	for e := range table.Data {
		if i, j := e/101, e%101; i%2 != j%2 || i == 120 || j == 100 {
			table.Data[e] = math.NaN()
		}
	}
	r := solve(t, table.Mat(), complete.Settings{})
	if c := r.Coverage; c.Blocks != 2 || c.EmptyRows != 1 || c.EmptyCols != 1 || r.Rank != 3 || len(r.Warnings) != 2 {
		t.Errorf("coverage %+v, rank %d, warnings %q", c, r.Rank, r.Warnings)
	}
	for e, want := range truth.Data {
		i, j := e/101, e%101
		if got, fellBack := r.Model.Predict(i, j); fellBack != (i%2 != j%2 || i == 120 || j == 100) || !fellBack && math.Abs(got-want) > 1e-6 || !(math.Abs(got) < 20) {
			t.Fatalf("(%d, %d) is %g, fallback %v; the truth is %g", i, j, got, fellBack, want)
		}
	}
}

func TestTinyTables(t *testing.T) {
	gap := math.NaN()
	for _, c := range []struct {
		table *mat.Dense
		rank  int
		want  float64 // the last element
	}{
		{mat.NewDense(2, 2, []float64{1, 2, 2, gap}), 1, 4},
		{mat.NewDense(3, 3, []float64{1, 2, 3, 2, gap, 6, 3, 6, gap}), 0, 9},
		{mat.NewDense(4, 4, []float64{1, 2, 3, 4, 2, 4, gap, 8, 3, 6, 9, 12, gap, 8, 12, gap}), 0, 16},
		{mat.NewDense(4, 4, []float64{1, 2, 3, 4, 2, 4, gap, 8, 3, 6, 9, 12, gap, 8, 12, gap}), 1, 16},
		{mat.NewDense(2, 2, []float64{0, 0, 0, gap}), 0, 0},
		{mat.NewDense(1, 1, []float64{7}), 0, 7},
	} {
		n, _ := c.table.Dims()
		if got := solve(t, c.table, complete.Settings{Rank: c.rank}).Model.At(n-1, n-1); !(math.Abs(got-c.want) < 1e-4) {
			t.Errorf("%v at rank %d: got %g, want %g", c.table.RawMatrix().Data, c.rank, got, c.want)
		}
	}
}

func TestPureNoiseIsNotPassedOffAsStructure(t *testing.T) {
	r := solve(t, withGaps(dense.Gaussian(80, 60, plant.Random(8)), 0.5, 9).Mat(), complete.Settings{})
	if r.Rank != 0 || len(r.Warnings) == 0 {
		t.Errorf("rank %d, warnings %q", r.Rank, r.Warnings)
	}
}

func TestAddRowsRecoversNewRows(t *testing.T) {
	truth := plant.NewLowRank(110, 80, 4, 1, plant.Random(10)).Dense()
	table := withGaps(truth, 0.5, 11)
	for _, s := range []complete.Settings{{}, {Method: complete.ADMM, Rank: 4, Control: solver.Control{Tolerance: 1e-9}}} {
		model, err := solve(t, table.RowRange(0, 100).Mat(), s).Model.AddRows(complete.Problem{Entries: table.RowRange(100, 110).Mat()})
		if err != nil || plant.RelativeError(model, truth.Mat()) > 1e-6 {
			t.Errorf("%v: error %g, %v", s.Method, plant.RelativeError(model, truth.Mat()), err)
		}
	}
}

// A large fit takes few sweeps, and must not keep offsets that more would have removed.
func TestALargeMatrixGetsOffsetsOnlyIfItHasThem(t *testing.T) {
	for _, size := range []float64{0, 0.2} {
		rng := plant.Random(12)
		truth := plant.NewLowRank(5000, 4000, 7, 1, rng)
		truth.L.Columns(0, 1).Fill(size)
		truth.R.Columns(1, 2).Fill(size)
		r := solve(t, plant.CSR(plant.Sample(truth, 400000, 0.1, rng)), complete.Settings{})
		if has := dense.Norm(r.Model.Offsets.Rows) > 0 && dense.Norm(r.Model.Offsets.Cols) > 0; has != (size > 0) || r.Rank != 5 || plant.RelativeError(r.Model, truth) > 0.042 {
			t.Errorf("offsets of %g: kept %v, rank %d, error %g", size, has, r.Rank, plant.RelativeError(r.Model, truth))
		}
	}
}

func TestAHighRankIsFoundUnaided(t *testing.T) {
	truth, entries := planted(330, 330, 135, 330*330*3, 1, 0.01, 13)
	if r := solve(t, entries, complete.Settings{Method: complete.ALS}); r.Rank != 135 || plant.RelativeError(r.Model, truth) > 0.015 {
		t.Errorf("rank %d, error %g", r.Rank, plant.RelativeError(r.Model, truth))
	}
}

func TestOffsetsFarLargerThanTheRestLeaveItIntact(t *testing.T) {
	for _, entries := range []int{60000, 200000} {
		rng := plant.Random(14)
		in, truth := plant.Ratings(2000, 600, entries, rng), plant.NewLowRank(2000, 600, 4, 1, rng)
		truth.L.Columns(0, 1).Fill(1e4)
		for e := range in.Value {
			in.Value[e] = truth.At(int(in.Row[e]), int(in.Col[e])) + 0.01*rng.NormFloat64()
		}
		training, test := plant.EveryFifth(in)
		r := solve(t, plant.CSR(training), complete.Settings{})
		var s score
		for e, v := range test.Value {
			if _, fellBack := r.Model.Predict(int(test.Row[e]), int(test.Col[e])); !fellBack {
				s.add(r.Model, int(test.Row[e]), int(test.Col[e]), v, 1)
			}
		}
		if s.error() > 0.3 || r.Rank != 3 || r.HeldOutError > 0.5 {
			t.Errorf("%d entries: rank %d, error %.3g, estimated as %.3g", entries, r.Rank, s.error(), r.HeldOutError)
		}
	}
}
