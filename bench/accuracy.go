package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/baseline"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/internal/testkit/plant/beams"
	"github.com/lowrank/lowrank/internal/testkit/plant/sensors"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/complete"
	"github.com/lowrank/lowrank/solver/correlation"
	"github.com/lowrank/lowrank/solver/locate"
	"github.com/lowrank/lowrank/solver/qcqp"
	"github.com/lowrank/lowrank/solver/sdp"
	"github.com/lowrank/lowrank/solver/series"
)

// accuracy times the library on problems that have a known answer or a plain method to beat.
func (s *suite) accuracy() {
	table("Other problems, solve only", "Problem | Result | Time")
	ctx, rng := context.Background(), plant.Random(1)
	show := func(name string, r solver.Report, format string, args ...any) {
		if r.Status != solver.Converged {
			format += ", " + r.Status.String()
		}
		row("%s | %s | %v", name, fmt.Sprintf(format, args...), seconds(r.Elapsed.Seconds()))
	}

	truth := plant.NewLowRank(2000, 2000, 10, 100, rng)
	exact := must(complete.Solve(ctx, complete.Problem{Entries: plant.CSR(plant.Sample(truth, 120000, 0, rng))}, &complete.Settings{Control: solver.Control{Tolerance: 1e-10}}))
	show("complete, 2,000², rank 10, condition 100, 120,000 exact entries, tolerance 1e-10", exact.Report, "rank %d, relative error %.0e", exact.Rank, plant.RelativeError(exact.Model, truth))
	if path := realFile("ml-latest-small/ratings.csv"); path != "" {
		r, miss := heldOutRatings(path)
		show("complete, ml-latest-small, every fifth line held out", r, "RMS error %.4f", miss)
	}
	for _, rank := range []int{2, 10, 50} {
		r := must(correlation.Solve(ctx, correlation.Problem{Matrix: plant.ExponentialCorrelation(500).Mat()}, &correlation.Settings{Rank: rank}))
		show(fmt.Sprintf("correlation, 0.5 + 0.5·exp(−0.05·abs(i − j)), order 500, rank %d", rank), r.Report, "distance %.8g", r.Objective)
	}
	for _, n := range pick(s, []int{10000}, []int{10000, 100000}) {
		for shape, name := range []string{"square", "C shape"} {
			net, radius := sensors.Field(n, shape == 1, 1)
			r := must(locate.Solve(ctx, sensors.Problem(net), nil))
			errors := slices.Sorted(slices.Values(net.Errors(dense.Of(r.Positions))))
			show(fmt.Sprintf("locate, %s sensors in a %s", grouped(n), name), r.Report, "99%% within %.3f radio ranges", errors[n*99/100]/radius)
		}
	}
	if path := realFile("series/co2.csv"); path != "" {
		r, ours, lines := heldOutQuarters(path)
		show("approx, weekly CO₂ at rank 12, 13 weeks in 100 held out", r, "RMS error %.3f ppm; linear interpolation %.3f", ours, lines)
	}
	for _, name := range pick(s, []string{"maxG11"}, []string{"maxG11", "maxG51"}) {
		if path := realFile("sdplib/" + name + ".dat-s"); path != "" {
			f := must(matio.ReadSDPA(path))
			r := must(sdp.Solve(ctx, sdp.Problem{Objective: f.Objective, Constraints: f.Constraints, Values: f.Values, Blocks: f.Blocks}, &sdp.Settings{RankOne: true}))
			show("sdp, "+name+", with rounding", r.Report, "value %.7g, cut %.0f", r.Objective, r.RankOne.Objective)
		}
	}
	s.beamforming()
}

func heldOutRatings(path string) (solver.Report, float64) {
	training, held := plant.EveryFifth(*must(matio.Read(path, nil)).Sparse)
	r := must(complete.Solve(context.Background(), complete.Problem{Entries: plant.CSR(training)}, nil))
	for e := range held.Value {
		held.Value[e] -= r.Model.At(int(held.Row[e]), int(held.Col[e]))
	}
	return r.Report, dense.RMS(held.Value)
}

func heldOutQuarters(path string) (report solver.Report, ours, lines float64) {
	truth := must(matio.Read(path, nil)).Dense.RawMatrix().Data
	values := slices.Clone(truth)
	for week := range values {
		if week%100 >= 40 && week%100 < 53 {
			values[week] = math.NaN()
		}
	}
	miss := func(filled []float64) float64 { return dense.RMS(plant.HiddenErrors(filled, values, truth)) }
	r := must(series.Solve(context.Background(), series.Problem{Values: values}, &series.Settings{Rank: 12}))
	return r.Report, miss(r.Values), miss(baseline.Interpolated(values))
}

func (s *suite) beamforming() {
	channels := pick(s, 5, 100)
	table(fmt.Sprintf("Multicast beamforming with 8 antennas, over %d channels", channels), "Users | Feasible | Truncation feasible | Mean power | Best of 1,000 randomisations | Bound | Median time")
	for _, users := range []int{16, 32} {
		var power, randomised, bound []float64
		var times []seconds
		var feasible, truncated int
		for seed := range channels {
			rng := plant.Random(uint64(seed))
			h := plant.NewChannels(8, users, rng)
			r := must(qcqp.Solve(context.Background(), beams.Problem(h), nil))
			power, randomised, bound = append(power, r.Objective), append(randomised, must(beams.Randomised(h, 1000, rng))), append(bound, r.Bound)
			times = append(times, seconds(r.Elapsed.Seconds()))
			if h.Weakest(beams.Beam(r.Real, r.Imag)) >= 1-1e-8 {
				feasible++
			}
			if r.TruncationFeasible {
				truncated++
			}
		}
		row("%d | %d | %d | %.3f | %.3f | %.3f | %v", users, feasible, truncated, mean(power), mean(randomised), mean(bound), median(times))
	}
}
