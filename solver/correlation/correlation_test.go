package correlation_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/internal/testkit/realdata"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/correlation"
)

func ExampleSolve() {
	// If the middle variable equals both others, they cannot be uncorrelated.
	impossible := mat.NewDense(3, 3, []float64{
		1, 1, 0,
		1, 1, 1,
		0, 1, 1,
	})
	result, err := correlation.Solve(context.Background(), correlation.Problem{Matrix: impossible}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", mat.Formatted(result.Matrix))
	// Output:
	// ⎡1.0000  0.7607  0.1573⎤
	// ⎢0.7607  1.0000  0.7607⎥
	// ⎣0.1573  0.7607  1.0000⎦
}

func requireDistance(t *testing.T, c mat.Matrix, rank int, want, within float64) {
	t.Helper()
	r, err := correlation.Solve(t.Context(), correlation.Problem{Matrix: c}, &correlation.Settings{Rank: rank})
	if err != nil {
		t.Fatal(err)
	}
	got := dense.Distance(dense.From(r.Matrix).Data, dense.From(c).Data)
	if r.Status != solver.Converged || math.Abs(got/want-1) > within || math.Abs(r.Objective/got-1) > 1e-10 {
		t.Errorf("rank %d: %v at the distance %.10g, reported as %.10g; want %.10g", rank, r.Status, got, r.Objective, want)
	}
}

func TestInvalidMatricesFromPractice(t *testing.T) {
	for name, want := range map[string]float64{"beyu11": 0.0095911185, "bhwi01": 0.15055422, "fing97": 0.049078081, "high02": 0.52779046,
		"tec03": 0.037416673, "tyda99r1": 1.4045507, "usgs13": 0.055051059} {
		file, err := matio.Read(realdata.Path(t, "correlation/"+name+".csv"), &matio.Options{Layout: matio.Table})
		if err != nil {
			t.Fatal(err)
		}
		requireDistance(t, file.Dense, 0, want, 1e-6)
	}
}

func TestTheExponentialExampleAtEveryRank(t *testing.T) {
	for rank, want := range map[int]float64{2: 156.39238, 5: 78.828747, 10: 38.682576, 20: 15.706870, 50: 4.1391743} {
		requireDistance(t, plant.ExponentialCorrelation(500).Mat(), rank, want, 1e-6)
	}
}

// At the optimum X of the convex problem, ⟨w∘(X − C), Y − X⟩ ≥ 0 for every correlation matrix Y.
func TestTheAnswerIsValidAndNoOtherDirectionIsBetter(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := plant.Random(rapid.Uint64().Draw(t, "seed"))
		n, kind := 1+rng.IntN(12), rng.IntN(4)
		c, w := plant.InvalidCorrelation(n, rng.Float64(), rng), dense.New(n, n)
		p, s := correlation.Problem{Matrix: c.Mat()}, correlation.Settings{}
		for e := range w.Data {
			w.Data[e] = 1
			if kind == 1 {
				w.Data[e], p.Weights = rng.ExpFloat64(), w.Mat()
			} else if kind == 2 && rng.IntN(4) == 0 {
				c.Data[e], w.Data[e] = math.NaN(), 0
			}
		}
		c.MirrorUpper()
		w.MirrorUpper()
		if kind == 3 {
			s.Rank = 1 + rng.IntN(n)
		}
		r, err := correlation.Solve(context.Background(), p, &s)
		if err != nil || r.Status != solver.Converged || s.Rank > 0 && r.Rank > s.Rank || !mat.EqualApprox(r.X, r.Matrix, 1e-12) {
			t.Fatalf("%+v, %v", r, err)
		}
		for try := 0; try < 20; try++ {
			y, slope := plant.InvalidCorrelation(n, 0, rng), 0.0
			for e, weight := range w.Data {
				if x := r.Matrix.At(e/n, e%n); e/n == e%n && x != 1 {
					t.Fatalf("the diagonal has %v", x)
				} else if weight > 0 {
					slope += weight * (x - c.Data[e]) * (y.Data[e] - x)
				}
			}
			if s.Rank == 0 && slope < -1e-4 {
				t.Fatalf("a direction has the slope %g", slope)
			}
		}
	})
}

func TestShapesThatAreNoCorrelationMatrix(t *testing.T) {
	for want, m := range map[string]*mat.Dense{
		"not square":    mat.NewDense(2, 3, nil),
		"not symmetric": mat.NewDense(2, 2, []float64{1, 0.5, 0.4, 1}),
		"finite":        mat.NewDense(1, 1, []float64{math.Inf(1)}),
	} {
		if _, err := correlation.Solve(t.Context(), correlation.Problem{Matrix: m}, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestEachWayToConvergeHasItsReason(t *testing.T) {
	c, w := plant.InvalidCorrelation(12, 1, plant.Random(1)).Mat(), plant.ExponentialCorrelation(12).Mat()
	for _, want := range []struct {
		weights mat.Matrix
		rank    int
		reason  string
	}{
		{nil, 0, "is within 1/10 of the tolerance, 1e-08"},
		{w, 0, "is within its limit"},
		{w, 2, "is within 100 times the tolerance, 1e-08"},
	} {
		settings := correlation.Settings{Rank: want.rank}
		r, err := correlation.Solve(t.Context(), correlation.Problem{Matrix: c, Weights: want.weights}, &settings)
		if err != nil {
			t.Fatal(err)
		}
		if r.Status != solver.Converged || !strings.Contains(r.Reason, want.reason) {
			t.Errorf("%v because %q; want %q", r.Status, r.Reason, want.reason)
		}
	}
}

func TestBadCallsAreInputErrors(t *testing.T) {
	m := dense.Identity(2).Mat()
	require := func(p correlation.Problem, start *solver.Gram) {
		_, err := correlation.Solve(t.Context(), p, &correlation.Settings{Start: start})
		if _, ok := errors.AsType[*solver.InputError](err); !ok {
			t.Errorf("matrix %T, weights %T: got %v", p.Matrix, p.Weights, err)
		}
	}
	require(correlation.Problem{}, nil)
	require(correlation.Problem{Matrix: m}, &solver.Gram{})
	for _, bad := range []mat.Matrix{&mat.SymDense{}, &solver.Factors{}, &solver.Gram{}} {
		require(correlation.Problem{Matrix: bad}, nil)
		require(correlation.Problem{Matrix: m, Weights: bad}, nil)
	}
}
