package main

import (
	"context"
	"log"
	"math"
	"os/exec"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/baseline"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver/series"
)

type namedSeries struct {
	name   string
	values []float64
}

// realSeries returns those that are at hand, from LOWRANK_DATA and from R's datasets.
func realSeries() (all []namedSeries) {
	for _, source := range []struct {
		name, file string
		column     int
	}{
		{"Sunspots", "series/sunspots.csv", 0}, {"Weekly CO₂", "series/co2.csv", 0}, {"Chlorine, junction 7", "tables/chlorine.truth.csv", 7},
		{"Ozone", "tables/airquality.truth.csv", 0}, {"Solar radiation", "tables/airquality.truth.csv", 1}, {"Wind", "tables/airquality.truth.csv", 2},
	} {
		if path := realFile(source.file); path != "" {
			all = append(all, namedSeries{source.name, readTable(path).Column(source.column)})
		}
	}
	for _, name := range strings.Fields("AirPassengers austres BJsales co2 discoveries ldeaths lh lynx nhtemp nottem presidents UKDriverDeaths UKgas USAccDeaths") {
		text, err := exec.Command("Rscript", "-e", "cat("+name+", sep='\\n')").Output()
		if err != nil {
			log.Printf("Skipped R's series: %v.", err)
			break
		}
		all = append(all, namedSeries{"R's " + name, must(matio.Decode(strings.NewReader(string(text)), name, nil)).Dense.RawMatrix().Data})
	}
	return all
}

// seriesScore gathers the errors on hidden samples, over several solves.
type seriesScore struct {
	ours, lines []float64
	inside      int // the 95% intervals
	times       []seconds
}

// add solves, and returns the error as a share of linear interpolation's.
func (s *seriesScore) add(given, truth []float64) float64 {
	r := must(series.Solve(context.Background(), series.Problem{Values: given}, nil))
	ours, lines := plant.HiddenErrors(r.Values, given, truth), plant.HiddenErrors(baseline.Interpolated(given), given, truth)
	for t, want := range truth {
		if math.IsNaN(given[t]) && math.Abs(r.Values[t]-want) <= 1.96*r.Errors[t] {
			s.inside++
		}
	}
	s.ours, s.lines, s.times = append(s.ours, ours...), append(s.lines, lines...), append(s.times, seconds(r.Elapsed.Seconds()))
	return dense.Norm(ours) / dense.Norm(lines)
}

func (s *seriesScore) share() float64    { return dense.Norm(s.ours) / dense.Norm(s.lines) }
func (s *seriesScore) coverage() float64 { return 100 * float64(s.inside) / float64(len(s.ours)) }

func (s *suite) series() {
	const ahead = 12
	table("Real series: RMS error as a share of linear interpolation's", "Series | 15% hidden | Worst draw | Inside the 95% intervals | Forecast | Inside | Time")
	var shares, coverages, forecastShares, forecastCoverages []float64
	all := realSeries()
	for _, c := range all[:min(len(all), pick(s, 1, len(all)))] {
		var scattered, forecast seriesScore
		var worst float64
		for seed := range uint64(5) {
			worst = max(worst, scattered.add(plant.HideSamples(c.values, 0.15, plant.Random(seed)), c.values))
		}
		for _, end := range []int{len(c.values), len(c.values) - ahead} {
			forecast.add(slices.Concat(c.values[:end-ahead], slices.Repeat([]float64{math.NaN()}, ahead)), c.values[:end])
		}
		row("%s, %s | %.2f | %.2f | %.0f%% | %.2f | %.0f%% | %v", c.name, grouped(len(c.values)), scattered.share(), worst, scattered.coverage(), forecast.share(), forecast.coverage(), median(scattered.times))
		shares, coverages = append(shares, scattered.share()), append(coverages, scattered.coverage())
		forecastShares, forecastCoverages = append(forecastShares, forecast.share()), append(forecastCoverages, forecast.coverage())
	}
	if len(all) > 0 {
		row("Geometric mean, and mean coverage | %.2f | | %.0f%% | %.2f | %.0f%% |", stat.GeometricMean(shares, nil), mean(coverages), stat.GeometricMean(forecastShares, nil), mean(forecastCoverages))
	}
}
