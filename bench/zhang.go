package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/baseline"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/approx"
)

func approximate(m dense.Matrix, settings approx.Settings, sets ...approx.Set) *approx.Result {
	return must(approx.Solve(context.Background(), approx.Problem{Matrix: m.Mat(), Sets: sets}, &settings))
}

// zhang runs section 4 of Zhang, "Restricted Low-Rank Approximation via ADMM".
func (s *suite) zhang() {
	rng := plant.Random(1)
	given := dense.Gaussian(100, 80, rng)
	table("Non-negative approximation of a 100 × 80 Gaussian matrix: distance (time)", "Rank | NMF | Alternating projections | ADMM, set first | ADMM, rank first")
	for _, rank := range pick(s, []int{10}, []int{3, 6, 10}) {
		var cells []string
		for _, method := range []func() dense.Matrix{
			func() dense.Matrix { return baseline.NMF(given, rank, rng) },
			func() dense.Matrix { return baseline.AlternatingProjections(given, rank) },
			func() dense.Matrix {
				return dense.Of(approximate(given, approx.Settings{Rank: rank}, approx.NonNegative()).InSet)
			},
			func() dense.Matrix {
				return dense.Of(approximate(given, approx.Settings{Rank: rank, Order: approx.RankFirst}, approx.NonNegative()).InSet)
			},
		} {
			var x dense.Matrix
			t := timed(func() { x = method() })
			cells = append(cells, fmt.Sprintf("%.2f (%v)", dense.Distance(x.Data, given.Data), t))
		}
		row("%d | %s", rank, strings.Join(cells, " | "))
	}
	table("The penalty ρ on that matrix, at rank 5", "ρ | Status | Iterations | Residual | Distance")
	for _, rho := range []float64{1, 5, 9, 15, 50, 0} {
		r, name := approximate(given, approx.Settings{Rank: 5, Rho: rho, Control: solver.Control{MaxIterations: 5000}}, approx.NonNegative()), fmt.Sprint(rho)
		if rho == 0 {
			name = "automatic"
		}
		row("%s | %v | %d | %.0e | %.2f", name, r.Status, r.Iterations, r.Residual, r.Objective)
	}
	table("Denoising with 5% of the pixels known: PSNR in dB", "Picture | Noisy | Truncated SVD | ADMM | Time")
	denoise("Block letters, rank 5", plant.Picture(16), 5)
	if path := realFile("images/camera.png"); path != "" && !s.quick {
		photograph := dense.Of(must(matio.Read(path, nil)).Dense)
		photograph.Scale(1.0 / 255)
		denoise("Photograph, at rank 40", photograph, 40)
	}
}

func denoise(name string, truth dense.Matrix, rank int) {
	rng, noisy := plant.Random(1), truth.Clone()
	plant.AddNoise(noisy.Data, 0.4, rng)
	r := approximate(noisy, approx.Settings{Rank: rank, Control: solver.Control{Tolerance: 1e-4}}, approx.Known(plant.Reveal(truth, 0.05, rng).Mat()))
	row("%s | %.1f | %.1f | %.1f | %v", name, plant.PSNR(noisy, truth, 1), plant.PSNR(baseline.Truncated(noisy, rank), truth, 1), plant.PSNR(dense.Of(r.InSet), truth, 1), seconds(r.Elapsed.Seconds()))
}
