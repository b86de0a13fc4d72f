package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/internal/testkit/baseline"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/internal/testkit/plant/sensors"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/locate"
	"github.com/lowrank/lowrank/solver/minrank"
)

// noiseModel is a distribution of unit variance, with the ball and the loss that suit it.
type noiseModel struct {
	locate.Noise
	ball  minrank.Loss
	power float64
	draw  func(*rand.Rand) float64
}

var noiseModels = []noiseModel{
	{locate.Gaussian, minrank.L2Ball, 2, (*rand.Rand).NormFloat64},
	{locate.Laplace, minrank.L1Ball, 1, func(rng *rand.Rand) float64 { return (rng.ExpFloat64() - rng.ExpFloat64()) / math.Sqrt2 }},
	{locate.Uniform, minrank.LInfBall, math.Inf(1), func(rng *rand.Rand) float64 { return math.Sqrt(12) * (rng.Float64() - 0.5) }},
}

type sweepPoint struct {
	name        string
	sensors     int
	level, rate float64
}

// yuan runs section 4 of Yuan and Ghanem, "A Proximal Alternating Direction Method for
// Semi-Definite Rank Minimization": its default setting, and each parameter low and high.
func (s *suite) yuan() {
	points := []sweepPoint{{"default", 90, 0.05, 0.3}, {"50 sensors", 50, 0.05, 0.3}, {"130 sensors", 130, 0.05, 0.3},
		{"noise 0.01", 90, 0.01, 0.3}, {"noise 0.15", 90, 0.15, 0.3}, {"rate 0.2", 90, 0.05, 0.2}, {"rate 0.6", 90, 0.05, 0.6}}
	for _, noise := range pick(s, noiseModels[:1], noiseModels) {
		table(fmt.Sprintf("Localisation with %v noise: RMS error (rank)", noise.Noise), "Dimension | Setting | Feasibility | Trace | Schatten-½ | Log-det | Penalty decomposition | PADM | auto")
		for _, dim := range pick(s, []int{2}, []int{2, 3, 7}) {
			for _, point := range pick(s, points[:2], points) {
				const trials = 2
				var errors, ranks [trials][]float64
				par.Each(trials, func(seed int) { errors[seed], ranks[seed] = point.locateByAll(dim, noise, uint64(seed)) })
				var cells []string
				for m := range errors[0] {
					cells = append(cells, fmt.Sprintf("%.3f (%g)", (errors[0][m]+errors[1][m])/trials, (ranks[0][m]+ranks[1][m])/trials))
				}
				row("%d | %s | %s", dim, point.name, strings.Join(cells, " | "))
			}
		}
	}
}

func (p sweepPoint) locateByAll(dim int, noise noiseModel, seed uint64) (errors, ranks []float64) {
	rng, anchors := plant.Random(seed), max(5, dim+2)
	net := plant.RandomPairs(plant.UniformPoints(p.sensors+anchors, dim, rng), anchors, p.rate, rng).Perturb(func(d float64) float64 { return d + p.level*noise.draw(rng) })
	formulation, problem := sensors.Semidefinite(net, noise.ball)
	ours := func(method minrank.Method) dense.Matrix {
		return dense.Of(must(minrank.Solve(context.Background(), problem, &minrank.Settings{Method: method, Control: solver.Control{Tolerance: 1e-3, MaxIterations: 3000}})).X.F)
	}
	theirs := func() *baseline.Semidefinite { return baseline.NewSemidefinite(problem, noise.power) }
	for _, f := range []dense.Matrix{theirs().Feasibility(), ours(minrank.Trace), theirs().Schatten(), ours(minrank.LogDet), theirs().PenaltyDecomposition(), ours(minrank.PADM)} {
		_, spectrum, err := run.Principal(f, 0)
		check(err)
		// The paper counts eigenvalues above a hundredth of their norm.
		cutoff := 0.01 * dense.Norm(spectrum)
		errors = append(errors, sensors.Error(net, formulation.Positions(f)))
		ranks = append(ranks, float64(len(slices.DeleteFunc(spectrum, func(value float64) bool { return value <= cutoff }))))
	}
	r := must(locate.Solve(context.Background(), sensors.Problem(net), &locate.Settings{Noise: noise.Noise}))
	return append(errors, dense.RMS(net.Errors(dense.Of(r.Positions)))), append(ranks, float64(r.Rank))
}
