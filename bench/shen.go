package main

import (
	"context"
	"slices"

	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/minrank"
)

// shen runs the experiment of Shen and Mitchell, "A penalty method for rank minimization
// problems in symmetric matrices": 50 points in a cube, and eigenvalues above 0.01.
func (s *suite) shen() {
	table("Rank from exact distances among 50 points", "Distances | Method | Mean rank | Rank 3 | Worst infeasibility | Median time | Longest")
	for _, count := range pick(s, []int{150}, []int{150, 165, 180, 195}) {
		trials := pick(s, 2, 10)
		if count == 150 {
			trials *= 2
		}
		for _, method := range []struct {
			name string
			minrank.Settings
		}{
			{"Nuclear norm", minrank.Settings{Method: minrank.Trace, Control: solver.Control{Tolerance: 1e-4}}},
			{"PALM", minrank.Settings{Method: minrank.PALM, NoFinish: true, NoMomentum: true}},
			{"Fast PALM", minrank.Settings{Method: minrank.PALM, NoFinish: true}},
			{"Fast PALM and the finish", minrank.Settings{Method: minrank.PALM}},
			{"auto", minrank.Settings{}},
		} {
			var ranks []float64
			var times []seconds
			least, worst := 0, 0.0
			for seed := range trials {
				rng := plant.Random(uint64(seed))
				op, squares := plant.SomePairs(plant.UniformPoints(50, 3, rng), count, rng).GramConstraints()
				method.RankThreshold = 0.01
				r := must(minrank.Solve(context.Background(), minrank.Problem{Constraints: []minrank.Constraint{{Operator: op, Values: squares}}}, &method.Settings))
				ranks, times, worst = append(ranks, float64(r.Rank)), append(times, seconds(r.Elapsed.Seconds())), max(worst, r.Residual)
				if r.Rank <= 3 {
					least++
				}
			}
			row("%d | %s | %.2f | %d of %d | %.0e | %v | %v", count, method.name, mean(ranks), least, trials, worst, median(times), slices.Max(times))
		}
	}
}
