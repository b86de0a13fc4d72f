package complete_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/complete"
)

func TestAnyTableGivesAFiniteModelAndATrueObjective(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := plant.Random(rapid.Uint64().Draw(t, "seed"))
		rows, cols := 1+rng.IntN(14), 1+rng.IntN(14)
		full := plant.NewLowRank(rows, cols, 1+rng.IntN(3), 1, rng).Dense()
		for e, kind := 0, rng.IntN(5); e < len(full.Data); e++ {
			v := full.Data[e]
			full.Data[e] = []float64{v, math.Round(v), 3, v + rng.NormFloat64(), v * math.Pow10(e%cols*2)}[kind]
		}
		table := withGaps(full, rng.Float64(), rng.Uint64())
		table.Data[0] = full.Data[0]
		s := complete.Settings{Method: complete.Method(rng.IntN(3)), Rank: rng.IntN(min(rows, cols) + 1)}
		if s.MaxIterations = 1 + rng.IntN(300); s.Method == complete.ADMM {
			s.Rank = max(s.Rank, 1)
		}
		r, err := complete.Solve(context.Background(), complete.Problem{Entries: table.Mat()}, &s)
		if err != nil {
			t.Fatal(err)
		}
		var misfit, size float64
		for e, v := range table.Data {
			x := r.Model.At(e/cols, e%cols)
			if math.IsNaN(x) || math.IsInf(x, 0) {
				t.Fatalf("element %d is %g", e, x)
			} else if !math.IsNaN(v) {
				misfit, size = misfit+(x-v)*(x-v), size+v*v
			}
		}
		if !(math.Abs(misfit-r.Objective) <= 1e-9*(size+misfit)) || s.Rank > 0 && r.Rank > s.Rank || math.IsNaN(r.HeldOutError+r.Residual+r.Multiplier) {
			t.Fatalf("objective %g, recomputed %g; rank %d of at most %d", r.Objective, misfit, r.Rank, s.Rank)
		}
	})
}

func TestScalingTheInputScalesTheAnswer(t *testing.T) {
	full := plant.NewLowRank(60, 50, 3, 1, plant.Random(1)).Dense()
	plant.AddNoise(full.Data, 0.1, plant.Random(2))
	for _, s := range []complete.Settings{{}, {Method: complete.ADMM, Rank: 3}} {
		base := solve(t, withGaps(full, 0.5, 3).Mat(), s)
		for _, scale := range []float64{1e-6, 1e6} {
			table := withGaps(full, 0.5, 3)
			table.Scale(scale)
			r, want := solve(t, table.Mat(), s), dense.From(base.Model)
			if want.Scale(scale); r.Iterations != base.Iterations || plant.RelativeError(r.Model, want.Mat()) > 1e-9 {
				t.Errorf("%v at scale %g: %d iterations against %d, and a difference of %g", s.Method, scale, r.Iterations, base.Iterations, plant.RelativeError(r.Model, want.Mat()))
			}
		}
	}
}

func TestAGivenPenaltyHasItsDocumentedMeaning(t *testing.T) {
	// With every entry observed the optimum takes λ off each singular value.
	full := plant.NewLowRank(30, 20, 3, 1, plant.Random(1)).Dense()
	var svd mat.SVD
	svd.Factorize(full.Mat(), mat.SVDNone)
	r := solve(t, full.Mat(), complete.Settings{Method: complete.ALS, Rank: 3, Lambda: 2, Control: solver.Control{Tolerance: 1e-10}})
	for k, want := range svd.Values(nil)[:3] {
		if got := r.Model.Factors.S[k]; math.Abs(got-(want-2)) > 1e-7 {
			t.Errorf("singular value %d is %g, want %g", k, got, want-2)
		}
	}
}

func TestAWarmStartSavesIterations(t *testing.T) {
	_, entries := planted(200, 200, 5, 8000, 1, 0, 1)
	for _, s := range []complete.Settings{{}, {Method: complete.ADMM, Rank: 5}} {
		cold := solve(t, entries, s)
		s.Start = cold.Model.Factors
		if warm := solve(t, entries, s); 3*warm.Iterations > cold.Iterations {
			t.Errorf("%v: %d iterations warm, %d cold", s.Method, warm.Iterations, cold.Iterations)
		}
	}
}

func TestBadInputNamesItsField(t *testing.T) {
	good, inf := mat.NewDense(2, 3, nil), math.Inf(1)
	for want, c := range map[string]struct {
		p complete.Problem
		s complete.Settings
	}{
		"Entries is nil":         {},
		"Entries[0,1] is +Inf":   {p: complete.Problem{Entries: mat.NewDense(1, 2, []float64{1, inf})}},
		"Entries is all missing": {p: complete.Problem{Entries: mat.NewDense(1, 1, []float64{math.NaN()})}},
		"Weights is 1 × 1":       {p: complete.Problem{Entries: good, Weights: mat.NewDense(1, 1, nil)}},
		"Weights[0,2] is -1":     {p: complete.Problem{Entries: good, Weights: mat.NewDense(2, 3, []float64{1, 1, -1, 1, 1, 1})}},
		"Rank is 3":              {complete.Problem{Entries: good}, complete.Settings{Rank: 3}},
		"Rank is not set":        {complete.Problem{Entries: good}, complete.Settings{Method: complete.ADMM}},
		"Lambda is +Inf":         {complete.Problem{Entries: good}, complete.Settings{Lambda: inf}},
		"Method is 9":            {complete.Problem{Entries: good}, complete.Settings{Method: 9}},
		"Tolerance is -1":        {complete.Problem{Entries: good}, complete.Settings{Control: solver.Control{Tolerance: -1}}},
		"Start.U is nil":         {complete.Problem{Entries: good}, complete.Settings{Start: &solver.Factors{}}},
	} {
		var input *solver.InputError
		if _, err := complete.Solve(t.Context(), c.p, &c.s); !errors.As(err, &input) || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// No sweep meets this tolerance, and a tiny table is then searched for an exact fit, in vain.
func TestAFailedSearchForAnExactFitLeavesAStallAStall(t *testing.T) {
	table, _ := noisyTable(9, 8, 2, 0.2, 1)
	searched := false
	control := solver.Control{Tolerance: 1e-300, Progress: func(p solver.Progress) { searched = searched || p.Stage == "interpolating" }}
	r, err := complete.Solve(t.Context(), complete.Problem{Entries: table.Mat()}, &complete.Settings{Method: complete.ALS, Rank: 2, Control: control})
	if err != nil {
		t.Fatal(err)
	}
	if !searched || r.Status != solver.Stalled {
		t.Errorf("searched %v; %v because %s", searched, r.Status, r.Reason)
	}
}
