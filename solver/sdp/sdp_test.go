package sdp_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/internal/testkit/realdata"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/sdp"
	"github.com/lowrank/lowrank/sparseop"
)

func ExampleSolve() {
	// The largest cut of a triangle: a quarter of its Laplacian, with a unit diagonal.
	diagonal, err := sparseop.Sampling(3, 3, [][2]int{{0, 0}, {1, 1}, {2, 2}})
	if err != nil {
		log.Fatal(err)
	}
	problem := sdp.Problem{
		Objective:   mat.NewDense(3, 3, []float64{0.5, -0.25, -0.25, -0.25, 0.5, -0.25, -0.25, -0.25, 0.5}),
		Constraints: diagonal,
		Values:      []float64{1, 1, 1},
	}
	result, err := sdp.Solve(context.Background(), problem, &sdp.Settings{RankOne: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("a cut of %.0f, and none exceeds %.2f\n", result.RankOne.Objective, result.Bound)
	// Output: a cut of 2, and none exceeds 2.25
}

func solve(t *testing.T, p sdp.Problem, s sdp.Settings, want solver.Status) *sdp.Result {
	t.Helper()
	r, err := sdp.Solve(t.Context(), p, &s)
	if err != nil {
		t.Fatal(err)
	}
	if r.Status != want {
		t.Fatalf("%v: status %v, want %v", s.Method, r.Status, want)
	}
	residual := fmt.Sprintf("the relaxation's residual, %.2g, is ", r.Residual)
	phrase := map[solver.Status]string{solver.Converged: residual + "within the tolerance, 1e-05", solver.Stalled: residual + "above the tolerance",
		solver.Infeasible: "inconsistent: its relative violation", solver.Unbounded: "without limit: its relative violation",
		solver.NoFeasiblePoint: "is above the tolerance, 1e-09", solver.IterationLimit: "reached their limit"}[want]
	if !strings.Contains(r.Reason, phrase) || strings.HasPrefix(r.Reason, ";") {
		t.Errorf("%v: the reason is %q, want a cause and %q", s.Method, r.Reason, phrase)
	}
	return r
}

// measure returns ⟨C, x⟩ and the relative infeasibility of x, with dense matrices.
func measure(p sdp.Problem, x mat.Matrix) (value, infeasibility float64) {
	flat, measured := dense.From(x).Data, make([]float64, len(p.Values))
	p.Constraints.Apply(measured, flat)
	return dense.Dot(dense.From(p.Objective).Data, flat), dense.Distance(measured, p.Values) / dense.Norm(p.Values)
}

// requireOptimal recomputes both sides of the certificate, with gonum's own eigenvalues.
func requireOptimal(t *testing.T, p sdp.Problem, r *sdp.Result, want float64) {
	t.Helper()
	value, infeasibility := measure(p, r.X)
	slack := dense.New(p.Constraints.Shape())
	p.Constraints.Adjoint(slack.Data, r.Dual)
	floats.Sub(slack.Data, dense.From(p.Objective).Data)
	slack.Symmetrize()
	slack.AddDiagonal(1.1e-5 * mat.Norm(p.Objective, 2))
	var cholesky mat.Cholesky
	if bound := dense.Dot(r.Dual, p.Values); math.Abs(value/want-1) > 1e-4 || math.Abs(bound/want-1) > 1e-4 || math.Abs(r.Objective/value-1) > 1e-9 || infeasibility > 1e-5 || !cholesky.Factorize(slack.Sym()) {
		t.Errorf("%v: value %.8g (reported %.8g), bound %.8g, want %.8g; infeasibility %g; dual feasible %v", r.Settings.Method, value, r.Objective, bound, want, infeasibility, cholesky.Factorize(slack.Sym()))
	}
}

func library(t *testing.T, name string) sdp.Problem {
	file, err := matio.ReadSDPA(realdata.Path(t, "sdplib/"+name+".dat-s"))
	if err != nil {
		t.Fatal(err)
	}
	return sdp.Problem{Objective: file.Objective, Constraints: file.Constraints, Values: file.Values, Blocks: file.Blocks}
}

func TestSDPLIB(t *testing.T) {
	for name, want := range map[string]float64{"mcp100": 226.1574, "mcp250-1": 317.2643, "mcp500-1": 598.1485, "maxG11": 629.1648, "maxG51": 4006.2555,
		"theta1": 23, "theta3": 42.16698, "gpp100": -44.9435, "truss1": -8.999996, "truss5": -132.6357,
		"arch0": 0.566517, "control1": 17.78463, "control3": 13.63327, "hinf4": 274.764, "qap7": -424.82} {
		t.Run(name, func(t *testing.T) {
			p := library(t, name)
			requireOptimal(t, p, solve(t, p, sdp.Settings{}, solver.Converged), want)
		})
	}
	solve(t, library(t, "infp1"), sdp.Settings{}, solver.Unbounded)
	solve(t, library(t, "infd1"), sdp.Settings{}, solver.Infeasible)
}

func TestCutsOfTheGSetGraphs(t *testing.T) {
	for name, best := range map[string]float64{"maxG11": 564, "maxG51": 3848} {
		p := library(t, name)
		x := solve(t, p, sdp.Settings{RankOne: true}, solver.Converged).RankOne
		if cut, infeasibility := measure(p, &solver.Gram{F: mat.NewDense(len(x.X), 1, x.X)}); cut < 0.98*best || infeasibility > 1e-12 || math.Abs(cut-x.Objective) > 1e-8 {
			t.Errorf("%s: a cut of %v, reported as %v; infeasibility %g", name, cut, x.Objective, infeasibility)
		}
	}
}

// planted returns a problem whose optimum is known: X and the dual slack are complementary.
func planted(n, rank, count int, scale float64, seed uint64) (sdp.Problem, float64) {
	rng := plant.Random(seed)
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(dense.Gaussian(n, n, rng).Mat())
	qr.QTo(&q)
	inside, outside := dense.Of(&q).Columns(0, rank), dense.Of(&q).Columns(rank, n)
	a, y, c := dense.Gaussian(count, n*n, rng), dense.Gaussian(1, count, rng).Data, dense.New(n, n)
	copy(a.Row(0), dense.Identity(n).Data)
	x := dense.Product(inside, dense.N, inside, dense.T)
	x.Scale(scale)
	op, values := plant.Measure(a.Mat(), x)
	op.Adjoint(c.Data, y)
	c.Gemm(-1, outside, dense.N, outside, dense.T, 1)
	return sdp.Problem{Objective: c.Mat(), Constraints: op, Values: values}, dense.Dot(y, values)
}

func TestEveryMethodFindsAPlantedOptimumAtAnyScale(t *testing.T) {
	for seed, scale := range []float64{1e-6, 1, 1e6} {
		// The last rank is more than the factor starts with.
		p, want := planted(20, 1+4*seed, 30+60*seed, scale, uint64(seed))
		for _, method := range []sdp.Method{sdp.Factored, sdp.Splitting, sdp.Interior} {
			requireOptimal(t, p, solve(t, p, sdp.Settings{Method: method}, solver.Converged), want)
		}
	}
}

func TestAnEarlyStopStillGivesATrueBoundAndAFeasiblePoint(t *testing.T) {
	p := library(t, "mcp250-1")
	r := solve(t, p, sdp.Settings{RankOne: true, Control: solver.Control{MaxIterations: 2}}, solver.IterationLimit)
	if r.Bound < 317.2643 || r.Objective > 317.2644 || !r.RankOne.Feasible {
		t.Errorf("value %g, bound %g, rank one %v", r.Objective, r.Bound, r.RankOne.Feasible)
	}
}

func TestNoFeasiblePointIsSaid(t *testing.T) {
	// X = I is feasible, and no x·xᵀ is.
	op, _ := sparseop.Sampling(2, 2, [][2]int{{0, 0}, {1, 1}, {0, 1}})
	if r := solve(t, sdp.Problem{Constraints: op, Values: []float64{1, 1, 0}}, sdp.Settings{RankOne: true}, solver.NoFeasiblePoint); r.RankOne.Feasible || r.RankOne.Infeasibility < 0.1 {
		t.Errorf("%+v", r.RankOne)
	}
	_, err := sdp.Solve(t.Context(), sdp.Problem{Constraints: op, Values: []float64{1, 1, 0}, Blocks: []int{-2}}, nil)
	if err == nil || !strings.Contains(err.Error(), "outside the blocks") {
		t.Errorf("got %v", err)
	}
}

func TestEveryMethodSaysWhyItStalls(t *testing.T) {
	p, _ := planted(4, 1, 5, 1, 1)
	diagonal, _ := sparseop.Sampling(4, 4, [][2]int{{0, 0}, {1, 1}, {2, 2}, {3, 3}})
	cut := sdp.Problem{Objective: p.Objective, Constraints: diagonal, Values: []float64{1, 1, 1, 1}}
	for _, c := range []struct {
		sdp.Problem
		sdp.Method
		want string
	}{{cut, sdp.Factored, "the certificate failed"}, {p, sdp.Factored, "limit, "}, {p, sdp.Splitting, "limit, 40000"}, {p, sdp.Interior, ""}} {
		if r := solve(t, c.Problem, sdp.Settings{Method: c.Method, Control: solver.Control{Tolerance: 1e-17}}, solver.Stalled); !strings.Contains(r.Reason, c.want) {
			t.Errorf("the reason is %q, want %q", r.Reason, c.want)
		}
	}
}

func TestBadCallsAreInputErrors(t *testing.T) {
	op, _ := sparseop.Sampling(2, 2, [][2]int{{0, 0}})
	refuse := func(field string, p sdp.Problem, s *sdp.Settings) {
		t.Helper()
		var input *solver.InputError
		if _, err := sdp.Solve(t.Context(), p, s); !errors.As(err, &input) || !strings.HasPrefix(input.Field, field) {
			t.Errorf("got %v, want an error in %s", err, field)
		}
	}
	refuse("Constraints", sdp.Problem{}, nil)
	refuse("Constraints", sdp.Problem{Constraints: &sparseop.Operator{}}, nil)
	for _, m := range []mat.Matrix{&mat.Dense{}, &sparse.CSR{}, &solver.Gram{}, &solver.Factors{},
		sparse.NewCSR(2, 2, []int{0, 3}, nil, nil), mat.NewDense(2, 2, []float64{math.NaN(), 0, 0, 0})} {
		refuse("Objective", sdp.Problem{Objective: m, Constraints: op, Values: []float64{1}}, nil)
	}
	for _, start := range []*solver.Gram{{}, {F: &mat.Dense{}}} {
		refuse("Start", sdp.Problem{Constraints: op, Values: []float64{1}}, &sdp.Settings{Start: start})
	}
}
