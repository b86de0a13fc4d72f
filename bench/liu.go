package main

import (
	"context"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/baseline"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/complete"
	"github.com/lowrank/lowrank/sparseop"
)

// completion is a method's outcome, averaged over trials.
type completion struct {
	decibels, iterations float64
	time                 seconds
}

func (c completion) String() string {
	return fmt.Sprintf("%.2f (%.0f, %v)", c.decibels, c.iterations, c.time)
}

type completer func(entries sparseop.Triplets, rank int) (x mat.Matrix, iterations int)

func completerOf(method func(sparseop.Triplets, int) (dense.Matrix, int)) completer {
	return func(entries sparseop.Triplets, rank int) (mat.Matrix, int) {
		x, iterations := method(entries, rank)
		return x.Mat(), iterations
	}
}

func completeBy(method complete.Method) completer {
	return func(entries sparseop.Triplets, rank int) (mat.Matrix, int) {
		r := must(complete.Solve(context.Background(), complete.Problem{Entries: plant.CSR(entries)}, &complete.Settings{Method: method, Rank: rank}))
		return r.Model, r.Iterations
	}
}

func (c completer) average(trials, n, rank, draws int) (out completion) {
	var times []seconds
	for seed := range trials {
		rng := plant.Random(uint64(seed))
		truth := plant.NewLowRank(n, n, rank, 1, rng)
		entries := plant.Sample(truth, draws, 0.1, rng)
		var x mat.Matrix
		var iterations int
		times = append(times, timedOnce(func() { x, iterations = c(entries, rank) }))
		out.decibels += plant.Decibels(plant.RelativeError(x, truth)) / float64(trials)
		out.iterations += float64(iterations) / float64(trials)
	}
	out.time = median(times)
	return out
}

// liu runs section 7 of Liu, "Nonconvex ADMM for Rank-Constrained Matrix Sensing Problem".
func (s *suite) liu() {
	// published is that paper's SNR for NIHT, NN-ADMM and RC-ADMM.
	sweep := func(title, varied string, published [][3]float64, setting func(k int) (label string, n, rank, draws int)) {
		table(title+": SNR in dB (iterations, time)", varied+" | Paper: NIHT, NN-ADMM, RC-ADMM | NIHT | NN-ADMM | admm | auto")
		for k := pick(s, 2, 0); k < pick(s, 3, len(published)); k++ {
			label, n, rank, draws := setting(k)
			trials, p := pick(s, 1, 3), published[k]
			row("%s | %.2f, %.2f, %.2f | %v | %v | %v | %v", label, p[0], p[1], p[2], completerOf(baseline.NIHT).average(trials, n, rank, draws), completerOf(baseline.NuclearADMM).average(1, n, rank, draws),
				completeBy(complete.ADMM).average(trials, n, rank, draws), completeBy(complete.Auto).average(trials, n, rank, draws))
		}
	}
	sweep("Table 2, order 500 and rank 10", "Rate", [][3]float64{{6.56, 4.70, 13.45}, {15.94, 8.47, 19.33}, {19.65, 12.06, 21.30}, {18.31, 14.79, 22.56}, {21.23, 16.58, 23.61},
		{24.37, 17.68, 24.37}, {25.04, 18.41, 25.04}, {25.58, 19.13, 25.58}, {26.05, 19.58, 26.05}, {26.48, 20.01, 26.48}},
		func(k int) (string, int, int, int) {
			return fmt.Sprintf("%.2f", 0.06+0.02*float64(k)), 500, 10, 15000 + 5000*k
		})
	sweep("Table 3, order 500 and rate 0.2", "Rank", [][3]float64{{33.36, 23.33, 33.36}, {28.18, 21.12, 28.18}, {25.64, 19.12, 25.64}, {23.67, 17.05, 23.67}, {22.07, 14.78, 22.07},
		{20.61, 12.21, 20.62}, {19.14, 9.73, 19.15}, {17.56, 7.64, 17.59}, {15.79, 6.24, 15.84}, {13.41, 5.16, 13.63}},
		func(k int) (string, int, int, int) { return fmt.Sprint(2 + 4*k), 500, 2 + 4*k, 50000 })
	var alike [][3]float64
	for _, snr := range []float64{27.10, 31.46, 33.22, 34.33, 35.10, 35.67, 36.13, 36.51, 36.82, 37.07} {
		alike = append(alike, [3]float64{snr, snr, snr})
	}
	sweep("Table 4, rank 10", "Order", alike, func(k int) (string, int, int, int) {
		n := 100 + 200*k
		return grouped(n), n, 10, 10 * int(math.Ceil(math.Pow(float64(n), 1.2)*10*math.Log10(float64(n))))
	})
	s.phaseTransition()
	vanishingMultiplier()
}

func (s *suite) phaseTransition() {
	const n, trials = 100, 5
	rates := []float64{0.1, 0.2, 0.3, 0.4, 0.5}
	table("Phase transition at order 100: trials of 5 that reach 70 dB without noise, by admm / auto", "Rank | Rate 0.1 | 0.2 | 0.3 | 0.4 | 0.5")
	for _, rank := range pick(s, []int{2, 6}, []int{2, 4, 6, 8, 10, 12, 16, 20}) {
		var cells []string
		for _, rate := range rates {
			var recovered [2]int
			for seed := range trials {
				rng := plant.Random(uint64(seed))
				truth := plant.NewLowRank(n, n, rank, 1, rng)
				problem := complete.Problem{Entries: plant.CSR(plant.Sample(truth, int(rate*n*n), 0, rng))}
				for m, settings := range []complete.Settings{{Method: complete.ADMM, Rank: rank, Control: solver.Control{Tolerance: 1e-9}}, {Rank: rank}} {
					if plant.Decibels(plant.RelativeError(must(complete.Solve(context.Background(), problem, &settings)).Model, truth)) >= 70 {
						recovered[m]++
					}
				}
			}
			cells = append(cells, fmt.Sprint(recovered[0], " / ", recovered[1]))
		}
		row("%d | %s", rank, strings.Join(cells, " | "))
	}
}

func vanishingMultiplier() {
	table("The multiplier at order 500, rank 20 and rate 0.2", "Iterations | ‖Λ‖, exact entries | SNR in dB | ‖Λ‖, 20 dB noise | SNR in dB")
	for _, iterations := range []int{10, 50, 100, 250, 500} {
		var cells []string
		for _, noise := range []float64{0, 0.1} {
			rng := plant.Random(1)
			truth := plant.NewLowRank(500, 500, 20, 1, rng)
			r := must(complete.Solve(context.Background(), complete.Problem{Entries: plant.CSR(plant.Sample(truth, 50000, noise, rng))},
				&complete.Settings{Method: complete.ADMM, Rank: 20, Control: solver.Control{Tolerance: 1e-300, MaxIterations: iterations}}))
			cells = append(cells, fmt.Sprintf("%.1e | %.1f", r.Multiplier, plant.Decibels(plant.RelativeError(r.Model, truth))))
		}
		row("%d | %s", iterations, strings.Join(cells, " | "))
	}
}
