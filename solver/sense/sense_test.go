package sense_test

import (
	"context"
	"fmt"
	"log"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/sense"
	"github.com/lowrank/lowrank/sparseop"
)

func ExampleSolve() {
	// Three elements of a 2 × 2 matrix of rank one fix the fourth.
	operator, err := sparseop.Sampling(2, 2, [][2]int{{0, 0}, {0, 1}, {1, 0}})
	if err != nil {
		log.Fatal(err)
	}
	result, err := sense.Solve(context.Background(), sense.Problem{Operator: operator, Values: []float64{4, 2, 2}}, &sense.Settings{Rank: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f, certified: %v\n", result.X.At(1, 1), result.Certified)
	// Output: 1.0000, certified: true
}

func solve(t *testing.T, op *sparseop.Operator, values []float64, psd bool, s sense.Settings) *sense.Result {
	t.Helper()
	r, err := sense.Solve(t.Context(), sense.Problem{Operator: op, Values: values, PSD: psd}, &s)
	if err != nil {
		t.Fatal(err)
	}
	if r.Status != solver.Converged {
		t.Errorf("status %v", r.Status)
	}
	return r
}

var tight = solver.Control{Tolerance: 1e-10}

func TestExactRecoveryWhateverTheScaleAndTheKindOfOperator(t *testing.T) {
	rng := plant.Random(1)
	truth := plant.NewLowRank(30, 24, 3, 10, rng)
	const d = 383 // 2.5 times the unknowns
	for _, scale := range []float64{1e-6, 1, 1e6} {
		a := dense.Gaussian(d, 720, rng)
		a.Scale(scale)
		full, values := plant.Measure(a.Mat(), truth.Dense())
		free, err := sparseop.MatrixFree(30, 24, d, full.Apply, full.Adjoint)
		if err != nil {
			t.Fatal(err)
		}
		thin, thinValues := plant.Measure(plant.SparseGaussian(d, 720, 20, rng), truth.Dense())
		for kind, r := range []*sense.Result{
			solve(t, full, values, false, sense.Settings{Rank: 3, Control: tight}),
			solve(t, free, values, false, sense.Settings{Rank: 3, Control: tight}),
			solve(t, thin, thinValues, false, sense.Settings{Rank: 3, Control: tight}),
		} {
			if miss := plant.RelativeError(r.X, truth); miss > 1e-7 || !r.Certified || r.Rank != 3 || len(r.Warnings) > 0 {
				t.Errorf("operator %d at scale %g: error %g, certified %v, warnings %q", kind, scale, miss, r.Certified, r.Warnings)
			}
		}
	}
}

func TestWithNoiseItMatchesAFitStartedAtTheTruth(t *testing.T) {
	for seed, d := range []int{383, 383, 900} {
		rng := plant.Random(uint64(seed))
		truth := plant.NewLowRank(30, 24, 3, 1, rng)
		op, values := plant.Measure(dense.Gaussian(d, 720, rng).Mat(), truth.Dense())
		plant.AddNoise(values, 0.1, rng)
		start, _, _ := run.Factors(truth.L, truth.R, 0)
		r, oracle := solve(t, op, values, false, sense.Settings{Rank: 3}), solve(t, op, values, false, sense.Settings{Rank: 3, Start: start})
		misfit, gradient := make([]float64, d), dense.New(30, 24)
		op.Apply(misfit, dense.From(r.X).Data)
		op.Adjoint(gradient.Data, floats.SubTo(misfit, misfit, values))
		// At a least-squares fit the gradient has no part along the singular vectors.
		along := dense.Norm(dense.Product(gradient, dense.N, dense.Of(r.X.V), dense.N).Data) / dense.Norm(gradient.Data)
		if plant.RelativeError(r.X, truth) > 1.1*plant.RelativeError(oracle.X, truth) || r.Certified || along > 1e-4 || !scalar.EqualWithinRel(r.Objective, dense.Dot(misfit, misfit), 1e-9) {
			t.Errorf("error %g against %g; certified %v; gradient %g", plant.RelativeError(r.X, truth), plant.RelativeError(oracle.X, truth), r.Certified, along)
		}
	}
}

func TestPhaseRetrieval(t *testing.T) {
	rng := plant.Random(1)
	x, a := dense.Gaussian(30, 1, rng), dense.New(130, 900)
	for k := range a.Rows {
		probe := dense.Gaussian(30, 1, rng)
		dense.Over(30, 30, a.Row(k)).Mul(probe, dense.N, probe, dense.T)
	}
	truth := plant.LowRank{L: x, R: x}
	op, values := plant.Measure(a.Mat(), truth.Dense())
	if r := solve(t, op, values, true, sense.Settings{Rank: 1, Control: tight}); plant.RelativeError(r.X, truth) > 1e-7 || !mat.EqualApprox(r.X.U, r.X.V, 1e-9) {
		t.Errorf("error %g", plant.RelativeError(r.X, truth))
	}
}

func TestTooFewMeasurementsAndBadSizes(t *testing.T) {
	rng := plant.Random(1)
	op, values := plant.Measure(dense.Gaussian(20, 80, rng).Mat(), plant.NewLowRank(10, 8, 2, 1, rng).Dense())
	if r := solve(t, op, values, false, sense.Settings{Rank: 2}); len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "32 unknowns") {
		t.Errorf("warnings %q", r.Warnings)
	}
	if r := solve(t, op, make([]float64, 20), false, sense.Settings{Rank: 1}); r.Rank != 0 || r.Residual != 0 {
		t.Errorf("zero values gave %+v", r.Report)
	}
	_, err := sense.Solve(t.Context(), sense.Problem{Operator: op, Values: values[:7]}, &sense.Settings{Rank: 1})
	if want := "Values is 7 long; the operator is 20 × 80, so it takes 20 measurements of a 10 × 8 matrix"; err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
}
