package series_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/baseline"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/series"
)

func solveWith(t *testing.T, values []float64, s series.Settings) *series.Result {
	t.Helper()
	r, err := series.Solve(t.Context(), series.Problem{Values: values}, &s)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// noisy returns n samples of f with white noise.
func noisy(n int, sigma float64, rng *rand.Rand, f func(t float64) float64) []float64 {
	values := make([]float64, n)
	for t := range values {
		values[t] = f(float64(t)) + sigma*rng.NormFloat64()
	}
	return values
}

func walk(n int, rng *rand.Rand) []float64 {
	return floats.CumSum(make([]float64, n), noisy(n, 1, rng, func(float64) float64 { return 0 }))
}

func pulses(t float64) float64 { return math.Exp(-math.Pow(math.Mod(t+t*t/900, 37)-18, 2) / 8) }

func season(t float64) float64 { return 100 + 2*t + (10+t/4)*math.Sin(math.Pi*t/6) }

func TestTheChosenModelAgainstInterpolation(t *testing.T) {
	for name, c := range map[string]struct {
		truth func(*testing.T) []float64
		most  float64
	}{
		"walk":     {func(*testing.T) []float64 { return walk(100, plant.Random(1)) }, 1.1},
		"pulses":   {func(*testing.T) []float64 { return noisy(150, 0.005, plant.Random(1), pulses) }, 0.6},
		"sunspots": {func(t *testing.T) []float64 { return readSeries(t, "sunspots.csv") }, 0.9},
	} {
		t.Run(name, func(t *testing.T) {
			truth := c.truth(t)
			var ours, lines float64
			for seed := range uint64(4) {
				values := plant.HideSamples(truth, 0.15, plant.Random(seed))
				ours = math.Hypot(ours, dense.Norm(plant.HiddenErrors(solveWith(t, values, series.Settings{}).Values, values, truth)))
				lines = math.Hypot(lines, dense.Norm(plant.HiddenErrors(baseline.Interpolated(values), values, truth)))
			}
			if ours > c.most*lines {
				t.Errorf("error %g against %g", ours, lines)
			}
		})
	}
}

func TestTheRankOfSinusoidsIsFound(t *testing.T) {
	_, values := plant.Sinusoids(300, 2, 0.05, plant.Random(1))
	if r := solveWith(t, values, series.Settings{}); r.Rank != 4 || r.Window != 0 || len(r.Suspects) > 0 {
		t.Errorf("rank %d, window %d, suspects %v", r.Rank, r.Window, r.Suspects)
	}
}

func TestErrorsAreHonestInAGapAndInAForecast(t *testing.T) {
	const n, ahead, trials = 96, 12, 8
	for name, c := range map[string]struct {
		truth func(*rand.Rand) []float64
		rank  int
	}{
		"walk":              {func(rng *rand.Rand) []float64 { return walk(n+ahead, rng) }, 0},
		"walk at rank 4":    {func(rng *rand.Rand) []float64 { return walk(n+ahead, rng) }, 4},
		"season at rank 6":  {func(rng *rand.Rand) []float64 { return noisy(n+ahead, 3, rng, season) }, 6},
		"season overfitted": {func(rng *rand.Rand) []float64 { return noisy(n+ahead, 3, rng, season) }, 13},
	} {
		var inGap, beyond []float64
		for seed := range uint64(trials) {
			truth := c.truth(plant.Random(seed))
			values := slices.Clone(truth[:n])
			copy(values[40:], slices.Repeat([]float64{math.NaN()}, ahead))
			r := solveWith(t, values, series.Settings{Rank: c.rank, Forecast: ahead})
			for k := range ahead {
				inGap = append(inGap, (r.Values[40+k]-truth[40+k])/r.Errors[40+k])
				beyond = append(beyond, (r.Values[n+k]-truth[n+k])/r.Errors[n+k])
			}
		}
		for _, z := range []float64{dense.RMS(inGap), dense.RMS(beyond)} {
			if z < 0.5 || z > 1.5 {
				t.Errorf("%s: the errors are %.2f times those stated in the gap, and %.2f times beyond", name, dense.RMS(inGap), dense.RMS(beyond))
			}
		}
	}
}

func TestSpikesAreListedAndAStepIsNot(t *testing.T) {
	values, want := noisy(150, 1, plant.Random(1), season), []int{0, 31, 70, 71, 120, 149}
	for k, at := range want {
		values[at] += []float64{60, -45, 1e4}[k%3]
	}
	for _, rank := range []int{0, 6} {
		var got []int
		for _, s := range solveWith(t, values, series.Settings{Rank: rank}).Suspects {
			got = append(got, s.Sample)
			if math.Abs(s.Expected-season(float64(s.Sample))) > 3 || s.Value != values[s.Sample] {
				t.Errorf("rank %d: %+v", rank, s)
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("rank %d: got %v, want %v", rank, got, want)
		}
	}
	step := noisy(150, 0.01, plant.Random(1), func(t float64) float64 { return math.Floor(t / 80) })
	if got := slices.Concat(solveWith(t, step, series.Settings{}).Suspects, solveWith(t, values, series.Settings{Rank: 2, KeepSpikes: true}).Suspects); len(got) > 0 {
		t.Errorf("got %v", got)
	}
}

func TestAPolynomialIsATrend(t *testing.T) {
	for _, want := range [][]float64{{2, 2}, {-5, 3, 0.25}} {
		values := make([]float64, 40)
		for at := range values {
			for k, c := range want {
				values[at] += c * math.Pow(float64(at), float64(k))
			}
		}
		if r := solveWith(t, values, series.Settings{Rank: len(want)}); len(r.Components) > 0 || !floats.EqualApprox(r.Trend, want, 1e-4) {
			t.Errorf("got %v and %v, want %v", r.Trend, r.Components, want)
		}
	}
}

func TestAwkwardSeriesNeedNoRank(t *testing.T) {
	nan := math.NaN()
	for _, values := range [][]float64{
		{1, 2, 4}, {nan, 1, nan, 5, 2, nan}, make([]float64, 30), slices.Repeat([]float64{7e200}, 30), slices.Repeat([]float64{1, nan, -2e-3, nan}, 10),
		append(make([]float64, 40), 1), slices.Concat([]float64{1, 3}, slices.Repeat([]float64{nan}, 200), walk(9, plant.Random(1))),
	} {
		r := solveWith(t, values, series.Settings{Forecast: 500})
		if all := slices.Concat(r.Values, r.Errors, []float64{r.Error, r.NoiseLevel, r.HeldOutError, r.Objective}); floats.HasNaN(all) || math.IsInf(floats.Norm(all, math.Inf(1)), 0) || len(r.Errors) != len(values)+500 {
			t.Errorf("%v: got %.3g", values, all)
		}
	}
}

func TestALongStepIsDroppedAtTheLimitAndTakenAgain(t *testing.T) {
	for name, s := range map[string]series.Settings{"subspace": {Rank: 60, KeepSpikes: true}, "windows": {Window: 200}} {
		values := plant.HideSamples(walk(4000, plant.Random(1)), 0.05, plant.Random(2))
		s.MaxIterations = 1
		want := solveWith(t, values, s)
		var saved []byte
		s.TimeLimit, s.Save = 1, func(checkpoint []byte) error {
			saved = slices.Clone(checkpoint)
			return nil
		}
		if r := solveWith(t, values, s); r.Status != solver.TimeLimit || r.Iterations != 0 || floats.HasNaN(slices.Concat(r.Values, r.Errors)) {
			t.Errorf("%s: %+v", name, r.Report)
		}
		s.TimeLimit, s.Resume = 0, saved
		if r := solveWith(t, values, s); !slices.Equal(r.Values, want.Values) {
			t.Errorf("%s: the resumed solve is off by %g", name, dense.Distance(r.Values, want.Values))
		}
	}
}
