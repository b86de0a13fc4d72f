package series_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver/series"
)

func TestAChosenModelDoesNotRunAway(t *testing.T) {
	const n, ahead = 76, 12
	for seed := range uint64(6) {
		// A wobble that triples over the last few samples is fitted well by an explosive mode.
		values := noisy(n, 0.05, plant.Random(seed), func(t float64) float64 {
			return 5 + math.Sin(t) + math.Pow(-3, t-(n-1))
		})
		r := solveWith(t, values, series.Settings{Forecast: ahead, KeepSpikes: true})
		if largest := max(slices.Max(r.Values), -slices.Min(r.Values)); largest > 15 || len(r.Warnings) > 0 {
			t.Errorf("seed %d: the forecast reaches %g; %q", seed, largest, r.Warnings)
		}
	}
}

func TestSteadyGrowthIsContinued(t *testing.T) {
	growth := func(t float64) float64 { return math.Exp(t / 20) }
	r := solveWith(t, noisy(100, 0.3, plant.Random(1), growth), series.Settings{Forecast: 60})
	if got, want := r.Values[159], growth(159); math.Abs(got-want) > 0.1*want || strings.Contains(strings.Join(r.Warnings, ";"), "rank") {
		t.Errorf("got %g, want %g; %q", got, want, r.Warnings)
	}
}

func TestACappedForecastSaysSo(t *testing.T) {
	values := noisy(20, 0, plant.Random(1), math.Exp2)
	for ahead, want := range map[int]bool{288: false, 289: true} { // 2^288 < e^200 < 2^289
		r := solveWith(t, values, series.Settings{Rank: 1, Forecast: ahead})
		if strings.Contains(strings.Join(r.Warnings, ";"), "from sample 289 of the forecast on") != want {
			t.Errorf("%d ahead: %q", ahead, r.Warnings)
		}
	}
}

func TestAStationaryForecastHasBoundedErrors(t *testing.T) {
	var last []float64
	for seed := range uint64(4) {
		values := noisy(150, 1, plant.Random(seed), func(float64) float64 { return 40 })
		for i := 1; i < len(values); i++ {
			values[i] += 0.3 * (values[i-1] - 40)
		}
		last = append(last, solveWith(t, values, series.Settings{Forecast: 30}).Errors[179])
	}
	if rms := dense.RMS(last); rms < 0.8 || rms > 1.8 { // the truth is 1.05
		t.Errorf("standard errors of %.2f", last)
	}
}

func TestACycleLongerThanAnyWindowIsForecast(t *testing.T) {
	const n, period = 2000, 365
	year := func(t float64) float64 { return 2 * math.Sin(2*math.Pi*t/period) }
	values, weather := noisy(n, 1, plant.Random(1), func(float64) float64 { return 0 }), 0.0
	for i, shock := range values {
		weather = 0.7*weather + shock
		values[i] = year(float64(i)) + weather
	}
	var misses []float64
	for k, v := range solveWith(t, values, series.Settings{Forecast: period}).Values[n:] {
		misses = append(misses, v-year(float64(n+k)))
	}
	if rms := dense.RMS(misses); rms > 0.55 { // the mean misses by 1.4
		t.Errorf("the forecast misses the cycle by %.2f", rms)
	}
}

func TestAForecastResumesAtAnyStep(t *testing.T) {
	values := walk(40, plant.Random(1))
	want := solveWith(t, values, series.Settings{Forecast: 6})
	for back := 1; back <= 16; back += 3 {
		var saved []byte
		s := series.Settings{Forecast: 6}
		s.MaxIterations, s.Save = want.Iterations-back, func(checkpoint []byte) error {
			saved = slices.Clone(checkpoint)
			return nil
		}
		solveWith(t, values, s)
		s.MaxIterations, s.Resume = 0, saved
		if r := solveWith(t, values, s); !slices.Equal(r.Values, want.Values) || !slices.Equal(r.Errors, want.Errors) {
			t.Errorf("%d steps before the end: off by %g", back, dense.Distance(r.Values, want.Values))
		}
	}
}
