package sense_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/sense"
	"github.com/lowrank/lowrank/sparseop"
)

// mixedRows returns an operator's matrix whose rows are combinations of a few independent ones.
func mixedRows(rows, independent, cols int, rng *rand.Rand) dense.Matrix {
	return dense.Product(dense.Gaussian(rows, independent, rng), dense.N, dense.Gaussian(independent, cols, rng), dense.N)
}

// spreadRows scales the rows by factors that span so many powers of ten.
func spreadRows(a dense.Matrix, decades float64, rng *rand.Rand) dense.Matrix {
	for i := range a.Rows {
		floats.Scale(math.Pow(10, decades*(rng.Float64()-0.5)), a.Row(i))
	}
	return a
}

// The planted matrix fits exactly. So a certified answer that differs from it is either beaten by
// it, or not determined.
func TestACertifiedAnswerIsThePlantedOne(t *testing.T) {
	const rows, cols, trials = 8, 7, 150
	certified := 0
	for seed := range uint64(trials) {
		rng := plant.Random(seed)
		pick := func(from ...float64) float64 { return from[rng.IntN(len(from))] }
		scale, height, independent := pick(1e-9, 1, 1e9), pick(0, 0, 1, 1e4, 1e8), pick(20, 25, 50, 56, 56)
		truth := plant.NewLowRank(rows, cols, 2, 1, rng).PlusBaseline(height, rng)
		truth.L.Scale(scale)
		op, values := plant.Measure(spreadRows(mixedRows(90, int(independent), rows*cols, rng), pick(0, 3, 12), rng).Mat(), truth.Dense())
		s := sense.Settings{Rank: truth.L.Cols, Control: solver.Control{Tolerance: pick(0, 0, 1e-3, 1e-11), MaxIterations: 1000}}
		r, err := sense.Solve(t.Context(), sense.Problem{Operator: op, Values: values}, &s)
		if err != nil {
			t.Fatal(seed, err)
		}
		if !r.Certified {
			continue
		}
		certified++
		if miss := dense.Distance(dense.From(r.X).Data, truth.Dense().Data) / scale / math.Sqrt(rows*cols); miss > 0.03 {
			t.Errorf("seed %d, baseline %g, %g independent rows: certified, with an error of %g", seed, height, independent, miss)
		}
	}
	if certified < trials/10 {
		t.Errorf("only %d of %d were certified", certified, trials)
	}
}

func TestMeasurementsThatLeaveTheMatrixOpenAreNamed(t *testing.T) {
	rng := plant.Random(1)
	blindToARow := dense.Gaussian(150, 100, rng)
	blindToARow.Columns(0, 10).Fill(0)
	for want, a := range map[string]dense.Matrix{
		"30 independent rows for the 36 unknowns": mixedRows(120, 30, 100, rng),
		"34 independent rows for the 36 unknowns": blindToARow,
		"rows for the 236 unknowns":               mixedRows(500, 150, 3600, rng),
	} {
		order := int(math.Sqrt(float64(a.Cols)))
		op, values := plant.Measure(a.Mat(), plant.NewLowRank(order, order, 2, 1, rng).Dense())
		r, err := sense.Solve(t.Context(), sense.Problem{Operator: op, Values: values}, &sense.Settings{Rank: 2, Control: solver.Control{MaxIterations: 300}})
		if err != nil {
			t.Fatal(err)
		}
		if r.Certified || len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], want) {
			t.Errorf("certified %v with the warnings %q, want %q", r.Certified, r.Warnings, want)
		}
	}
}

func TestTheLengthsOfTheRowsDoNotMatterToAnExactFit(t *testing.T) {
	rng := plant.Random(1)
	truth, a := plant.NewLowRank(10, 10, 2, 1, rng), spreadRows(dense.Gaussian(90, 100, rng), 8, rng)
	full, values := plant.Measure(a.Mat(), truth.Dense())
	free, err := sparseop.MatrixFree(10, 10, a.Rows, full.Apply, full.Adjoint)
	if err != nil {
		t.Fatal(err)
	}
	var csr sparse.CSR
	csr.Clone(a.Mat())
	thin, _ := plant.Measure(&csr, truth.Dense())
	for kind, op := range []*sparseop.Operator{full, free, thin} {
		if r := solve(t, op, values, false, sense.Settings{Rank: 2}); plant.RelativeError(r.X, truth) > 1e-5 || !r.Certified {
			t.Errorf("operator %d: error %g, certified %v", kind, plant.RelativeError(r.X, truth), r.Certified)
		}
	}
}

func TestWithNoiseLongRowsKeepTheirWeight(t *testing.T) {
	rng := plant.Random(1)
	a := dense.Gaussian(200, 100, rng)
	a.RowRange(0, 100).Scale(30)
	op, values := plant.Measure(a.Mat(), plant.NewLowRank(10, 10, 2, 1, rng).Dense())
	plant.AddNoise(values, 0.01, rng)
	balanced, plain := solve(t, op, values, false, sense.Settings{Rank: 2}), solve(t, op, values, false, sense.Settings{Rank: 2, Mu: 1e5})
	if balanced.Objective > plain.Objective*(1+1e-6) {
		t.Errorf("the objective is %g, and %g without balancing", balanced.Objective, plain.Objective)
	}
}
