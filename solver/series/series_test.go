package series_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/baseline"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/internal/testkit/realdata"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/series"
)

func ExampleSolve() {
	// Each Fibonacci number is the sum of the two before, which is rank two.
	values := []float64{1, 1, 2, 3, 5, math.NaN(), 13, 21, 34, math.NaN()}
	result, err := series.Solve(context.Background(), series.Problem{Values: values}, &series.Settings{Rank: 2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f\n", result.Values)
	// Output: [1 1 2 3 5 8 13 21 34 55]
}

func solve(t *testing.T, values []float64, rank, window int) *series.Result {
	t.Helper()
	r, err := series.Solve(t.Context(), series.Problem{Values: values}, &series.Settings{Rank: rank, Window: window})
	if err != nil {
		t.Fatal(err)
	}
	if r.Status != solver.Converged {
		t.Errorf("status %v", r.Status)
	}
	return r
}

func TestTheErrorIsNearTheStatisticalLimit(t *testing.T) {
	const n, trials, sigma = 3000, 12, 0.3
	var squares float64
	for seed := range uint64(trials) {
		clean, noisy := plant.Sinusoids(n, 2, sigma, plant.Random(seed))
		r := solve(t, noisy, 4, n/2)
		squares += math.Pow(dense.Distance(r.Values, clean), 2) / (n * trials)
		for _, at := range []int{0, n - 1} {
			var sum float64
			for _, c := range r.Components {
				sum += c.Amplitude * math.Exp(c.Growth*float64(at-c.Peak)) * math.Cos(2*math.Pi*c.Frequency*float64(at)+c.Phase)
			}
			if math.Abs(sum-r.Values[at]) > 1e-9 {
				t.Errorf("the components add up to %g, not %g", sum, r.Values[at])
			}
		}
	}
	if ratio := math.Sqrt(squares) / (sigma * math.Sqrt(8.0/n)); ratio < 0.8 || ratio > 1.2 {
		t.Errorf("the error is %.2f times σ·√(2K/N)", ratio)
	}
}

func requireNoWorseThanCadzow(t *testing.T, values []float64, rank, window int) {
	t.Helper()
	if ours, theirs := dense.Distance(solve(t, values, rank, window).Values, values), dense.Distance(baseline.Cadzow(values, rank, window), values); ours > theirs*(1+1e-9) {
		t.Errorf("rank %d, window %d: %.8g against Cadzow's %.8g", rank, window, ours, theirs)
	}
}

func TestNeverFurtherThanCadzow(t *testing.T) {
	for seed := range 24 {
		_, noisy := plant.Sinusoids(40+3*seed, 1+seed%3, []float64{0.1, 1, 5}[seed/8], plant.Random(uint64(seed)))
		requireNoWorseThanCadzow(t, noisy, 1+seed%6, len(noisy)/(2+seed%2))
	}
}

func readSeries(t *testing.T, name string) []float64 {
	file, err := matio.Read(realdata.Path(t, "series/"+name), nil)
	if err != nil {
		t.Fatal(err)
	}
	return file.Dense.RawMatrix().Data
}

func TestSunspotsAgainstCadzow(t *testing.T) {
	for _, rank := range []int{3, 8} {
		requireNoWorseThanCadzow(t, readSeries(t, "sunspots.csv"), rank, 100)
	}
}

func TestHeldOutQuartersOfTheCO2RecordBeatLinearInterpolation(t *testing.T) {
	truth := readSeries(t, "co2.csv")
	values := slices.Clone(truth)
	for week := range values {
		if week%100 >= 40 && week%100 < 53 {
			values[week] = math.NaN()
		}
	}
	filled, lines := solve(t, values, 12, 0).Values, baseline.Interpolated(values)
	var ours, theirs float64
	for week, want := range truth {
		if math.IsNaN(values[week]) && !math.IsNaN(want) {
			ours, theirs = math.Hypot(ours, filled[week]-want), math.Hypot(theirs, lines[week]-want)
		}
	}
	if ours > 0.8*theirs {
		t.Errorf("error %g against %g", ours, theirs)
	}
}

func TestAwkwardSeriesGiveFiniteAnswers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := plant.Random(rapid.Uint64().Draw(t, "seed"))
		values, kind, rank := make([]float64, 12+rng.IntN(30)), rng.IntN(6), 1+rng.IntN(4)
		for k := range values {
			x := float64(k)
			values[k] = []float64{0, 7e-9, 1e9 * (x + 1), math.Pow(-3, x), float64(k / (len(values) - 1)), rng.NormFloat64()}[kind]
		}
		size := dense.Norm(values)
		if rng.IntN(2) == 0 {
			values[rng.IntN(len(values)-1)] = math.NaN()
		}
		r, err := series.Solve(context.Background(), series.Problem{Values: values}, &series.Settings{Rank: rank})
		if err != nil || !(dense.Norm(r.Values) < math.Inf(1)) || !(r.Objective <= size*(1+1e-9)) || r.Status != solver.Converged {
			t.Fatalf("%+v, %v", r, err)
		}
		if exact := kind < 2 || kind == 2 && rank > 1 || kind == 3; exact && r.Residual > 1e-5 {
			t.Fatalf("kind %d at rank %d is missed by %g", kind, rank, r.Residual)
		}
	})
}

func TestAGapNearTheEndOfAnAlternatingSeries(t *testing.T) {
	for n := 12; n < 40; n++ {
		for _, gap := range []int{n - 2, n - 3} {
			values := make([]float64, n)
			for k := range values {
				values[k] = math.Pow(-3, float64(k))
			}
			values[gap] = math.NaN()
			if r, err := series.Solve(t.Context(), series.Problem{Values: values}, &series.Settings{Rank: 1}); err != nil || r.Residual > 1e-5 {
				t.Errorf("%d values with a gap at %d: %+v, %v", n, gap, r, err)
			}
		}
	}
}

func TestItSaysWhyItStopped(t *testing.T) {
	_, noisy := plant.Sinusoids(60, 1, 0.1, plant.Random(1))
	var ends []solver.Progress // of each start
	var last solver.Progress
	control := solver.Control{Progress: func(p solver.Progress) {
		if last.Stage == "gauss-newton" && p.Stage != last.Stage {
			ends = append(ends, last)
		}
		last = p
	}}
	r, err := series.Solve(t.Context(), series.Problem{Values: noisy}, &series.Settings{Rank: 2, Window: 30, Control: control})
	if err != nil {
		t.Fatal(err)
	}
	var want []string
	for k, end := range ends {
		want = append(want, fmt.Sprintf("in start %d of 2, the relative change, %.2g, is within the tolerance, 1e-06", k+1, end.Residual))
	}
	if len(want) != 2 || !slices.Contains(want, r.Reason) {
		t.Errorf("got %q, want one of %q", r.Reason, want)
	}
}

func TestBadCallsAreInputErrors(t *testing.T) {
	nan, good := math.NaN(), []float64{1, 2, 3, 4}
	for _, c := range []struct{ values, start []float64 }{
		{nil, nil}, {[]float64{nan, nan, nan}, nil}, {[]float64{1, math.Inf(1), 3}, nil}, {good, []float64{}}, {good, []float64{1, nan, 3, 4}},
	} {
		_, err := series.Solve(t.Context(), series.Problem{Values: c.values}, &series.Settings{Rank: 1, Start: c.start})
		if _, ok := errors.AsType[*solver.InputError](err); !ok {
			t.Errorf("%v: got %v", c, err)
		}
	}
}
