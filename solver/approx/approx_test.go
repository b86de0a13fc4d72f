package approx_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/baseline"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/approx"
	"github.com/lowrank/lowrank/sparseop"
)

func ExampleSolve() {
	m := mat.NewDense(2, 3, []float64{
		2, 4, -1,
		1, 2, -1,
	})
	problem := approx.Problem{Matrix: m, Sets: []approx.Set{approx.NonNegative()}}
	result, err := approx.Solve(context.Background(), problem, &approx.Settings{Rank: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", mat.Formatted(result.InSet))
	// Output:
	// ⎡2.00  4.00  0.00⎤
	// ⎣1.00  2.00  0.00⎦
}

// solve checks the rank of the answer with gonum's own SVD.
func solve(t *testing.T, m dense.Matrix, s approx.Settings, sets ...approx.Set) dense.Matrix {
	t.Helper()
	r, err := approx.Solve(t.Context(), approx.Problem{Matrix: m.Mat(), Sets: sets}, &s)
	if err != nil {
		t.Fatal(err)
	}
	var svd mat.SVD
	svd.Factorize(r.InSet, mat.SVDNone)
	tail, size := dense.Norm(svd.Values(nil)[s.Rank:]), mat.Norm(r.InSet, 2)
	if r.Status != solver.Converged || tail > 2e-6*size || math.Abs(tail-r.RankDistance) > 1e-9*size || plant.RelativeError(r.X, r.InSet) > 2e-6 {
		t.Errorf("%v with a tail of %g, reported as %g", r.Status, tail, r.RankDistance)
	}
	return dense.Of(r.InSet)
}

func distance(a, b dense.Matrix) float64 { return dense.Distance(a.Data, b.Data) }

func TestWithNoSetItIsTheTruncatedSVD(t *testing.T) {
	m := dense.Gaussian(150, 120, plant.Random(1))
	var svd mat.SVD
	svd.Factorize(m.Mat(), mat.SVDNone)
	if got, want := distance(solve(t, m, approx.Settings{Rank: 4}), m), dense.Norm(svd.Values(nil)[4:]); math.Abs(got/want-1) > 1e-12 {
		t.Errorf("distance %v, want %v", got, want)
	}
}

func TestNonNegativeBeatsAlternatingProjections(t *testing.T) {
	for seed := range uint64(2) {
		m := dense.Gaussian(100, 80, plant.Random(seed))
		rival := distance(baseline.AlternatingProjections(m, 10), m)
		for order := range approx.RankFirst + 1 {
			r, err := approx.Solve(t.Context(), approx.Problem{Matrix: m.Mat(), Sets: []approx.Set{approx.NonNegative()}}, &approx.Settings{Rank: 10, Order: order})
			if err != nil || r.Status != solver.Converged {
				t.Fatal(r.Status, err)
			}
			if got := distance(dense.From(r.X), m); got > 0.985*rival || mat.Min(r.X) < -1e-6 || mat.Min(r.InSet) < 0 {
				t.Errorf("%v: distance %.2f against %.2f; least element %g", order, got, rival, mat.Min(r.X))
			}
		}
	}
}

func TestKnownPixelsImproveOnTheTruncatedSVD(t *testing.T) {
	rng, truth := plant.Random(1), plant.Picture(10)
	noisy, known := truth.Clone(), plant.Reveal(truth, 0.05, rng)
	plant.AddNoise(noisy.Data, 1, rng)
	got := solve(t, noisy, approx.Settings{Rank: 5}, approx.Known(known.Mat()))
	for e, want := range known.Data {
		if !math.IsNaN(want) && got.Data[e] != want {
			t.Fatalf("pixel %d is %v, want %v", e, got.Data[e], want)
		}
	}
	if ours, plain := plant.PSNR(got, truth, 1), plant.PSNR(baseline.Truncated(noisy, 5), truth, 1); ours < plain+2 {
		t.Errorf("%.1f dB against %.1f dB", ours, plain)
	}
}

// Each set holds a planted matrix of the rank, so the optimum is at least as near as that.
func TestEachSetRecoversAPlantedMemberAtAnyScale(t *testing.T) {
	rng := plant.Random(2)
	wave, _ := plant.Sinusoids(23, 1, 0, rng)
	fill := func(n int, at func(i, j int) float64) dense.Matrix {
		m := dense.New(n, n)
		for e := range m.Data {
			m.Data[e] = at(e/n, e%n)
		}
		return m
	}
	u := plant.UniformPoints(12, 2, rng)
	gram := dense.Product(u, dense.N, u, dense.T)
	// (x − 1)(x − 2) and (x − 1)(x + 3) share a root.
	sylvester := dense.Over(4, 4, []float64{1, -3, 2, 0, 0, 1, -3, 2, 1, 2, -3, 0, 0, 1, 2, -3})
	for _, scale := range []float64{1e-6, 1e6} {
		gram := gram.Clone()
		gram.Scale(scale)
		op, values := plant.Measure(dense.Gaussian(6, 144, rng).Mat(), gram)
		radius := dense.Norm(gram.Data)
		ball := approx.Projection(func(x *mat.Dense) { x.Scale(min(radius/mat.Norm(x, 2), 1), x) })
		for name, c := range map[string]struct {
			truth dense.Matrix
			rank  int
			sets  []approx.Set
			holds func(x dense.Matrix) bool
		}{
			"hankel":    {fill(12, func(i, j int) float64 { return scale * wave[i+j] }), 2, []approx.Set{approx.Hankel()}, func(x dense.Matrix) bool { return x.At(0, 5) == x.At(5, 0) }},
			"toeplitz":  {fill(12, func(i, j int) float64 { return scale * wave[11+i-j] }), 2, []approx.Set{approx.Toeplitz(), approx.Box(-scale, scale)}, func(x dense.Matrix) bool { return x.At(0, 1) == x.At(7, 8) }},
			"sylvester": {fill(4, func(i, j int) float64 { return scale * sylvester.At(i, j) }), 3, []approx.Set{approx.Sylvester(2, 2)}, func(x dense.Matrix) bool { return x.At(0, 3) == 0 && x.At(2, 1) == x.At(3, 2) }},
			"psd, ball": {gram, 2, []approx.Set{approx.PSD(), ball}, func(x dense.Matrix) bool {
				return dense.Norm(x.Data) < 1.000001*radius && mat.EqualApprox(x.Mat(), x.Mat().T(), 1e-6*scale)
			}},
			"equalities": {gram, 2, []approx.Set{approx.Equalities(op, values), approx.Box(floats.Min(gram.Data), floats.Max(gram.Data))}, func(x dense.Matrix) bool {
				_, got := plant.Measure(op.Matrix(), x)
				return dense.Distance(got, values) < 1e-5*scale
			}},
			"inequalities": {gram, 2, []approx.Set{approx.Inequalities(op, values)}, func(x dense.Matrix) bool {
				_, got := plant.Measure(op.Matrix(), x)
				return floats.Max(floats.SubTo(got, got, values)) < 1e-5*scale
			}},
		} {
			noisy := c.truth.Clone()
			plant.AddNoise(noisy.Data, 0.1, rng)
			for order := range approx.RankFirst + 1 {
				if got := solve(t, noisy, approx.Settings{Rank: c.rank, Order: order}, c.sets...); !c.holds(got) || distance(got, noisy) > distance(c.truth, noisy) {
					t.Errorf("%s, %v, scale %g: in the set %v, at %g against the planted %g", name, order, scale, c.holds(got), distance(got, noisy), distance(c.truth, noisy))
				}
			}
		}
	}
}

func TestGapsAreFilled(t *testing.T) {
	rng := plant.Random(3)
	truth := plant.NewLowRank(30, 20, 2, 1, rng).Dense()
	if got := solve(t, plant.Reveal(truth, 0.7, rng), approx.Settings{Rank: 2}); distance(got, truth) > 1e-4 {
		t.Errorf("off by %g", distance(got, truth))
	}
}

func TestAnEmptyIntersectionIsReported(t *testing.T) {
	m, gap := dense.Gaussian(2, 2, plant.Random(1)).Mat(), math.NaN()
	sum, _ := sparseop.New(2, 2, mat.NewDense(2, 4, []float64{1, 1, 1, 1, 1, 1, 1, 1}))
	for name, sets := range map[string][]approx.Set{
		"boxes":          {approx.NonNegative(), approx.Box(-2, -1)},
		"ties":           {approx.Hankel(), approx.Known(mat.NewDense(2, 2, []float64{gap, 1, 2, gap}))},
		"equalities":     {approx.Equalities(sum, []float64{1, 2})},
		"box, equality":  {approx.Box(0, 1), approx.Equalities(sum, []float64{5, 5})},
		"box, halfspace": {approx.NonNegative(), approx.Inequalities(sum, []float64{-1, 3})},
		"psd":            {approx.PSD(), approx.Known(mat.NewDense(2, 2, []float64{-1, gap, gap, gap}))},
	} {
		if r, err := approx.Solve(t.Context(), approx.Problem{Matrix: m, Sets: sets}, &approx.Settings{Rank: 1}); err != nil || r.Status != solver.Infeasible || len(r.Warnings) != 1 {
			t.Errorf("%s: %+v, %v", name, r, err)
		}
	}
	identity := []approx.Set{approx.Known(dense.Identity(2).Mat())}
	if r, err := approx.Solve(t.Context(), approx.Problem{Matrix: m, Sets: identity}, &approx.Settings{Rank: 1}); err != nil || r.Status != solver.Stalled || math.Abs(r.RankDistance-1) > 1e-9 {
		t.Errorf("a set with no matrix of the rank: %+v, %v", r, err)
	}
}
