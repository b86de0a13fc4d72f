package minrank_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/minrank"
	"github.com/lowrank/lowrank/sparseop"
)

func ExampleSolve() {
	// The sides and one diagonal of a square: how many dimensions do they need?
	distances, err := sparseop.Distances(4, [][2]int{{0, 1}, {1, 2}, {2, 3}, {3, 0}, {0, 2}})
	if err != nil {
		log.Fatal(err)
	}
	squared := minrank.Constraint{Operator: distances, Values: []float64{1, 1, 1, 1, 2}}
	result, err := minrank.Solve(context.Background(), minrank.Problem{Constraints: []minrank.Constraint{squared}}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Status, "at rank", result.Rank)
	// Output: converged at rank 2
}

var methods = []minrank.Method{minrank.Auto, minrank.PADM, minrank.PALM, minrank.LogDet, minrank.Trace}

func problemOf(constraints ...minrank.Constraint) minrank.Problem {
	return minrank.Problem{Constraints: constraints}
}

// reasons has what every solve that ends with a status must say.
var reasons = map[solver.Status]string{solver.Converged: "is within the tolerance, 1e-05", solver.Infeasible: "is below the threshold, ",
	solver.Stalled: "the rank, 3, is above the one asked for, 2"}

func solve(t *testing.T, p minrank.Problem, s minrank.Settings, want solver.Status) *minrank.Result {
	t.Helper()
	r, err := minrank.Solve(t.Context(), p, &s)
	if err != nil {
		t.Fatal(err)
	}
	if r.Status != want {
		t.Errorf("%v: status %v, want %v", s.Method, r.Status, want)
	}
	if phrase := reasons[want]; !strings.Contains(r.Reason, phrase) || strings.Contains(r.Reason, "NaN") {
		t.Errorf("%v: the reason is %q, want %q in it", s.Method, r.Reason, phrase)
	}
	if want == solver.Converged && !strings.Contains(r.Reason, fmt.Sprintf("the infeasibility, %.2g, is within", r.Residual)) {
		t.Errorf("%v: the reason is %q, at a residual of %g", s.Method, r.Reason, r.Residual)
	}
	return r
}

// measure returns Gaussian measurements of x.
func measure(x dense.Matrix, count int, seed uint64) minrank.Constraint {
	op, err := sparseop.New(x.Rows, x.Cols, dense.Gaussian(count, len(x.Data), plant.Random(seed)).Mat())
	if err != nil {
		panic(err)
	}
	c := minrank.Constraint{Operator: op, Values: make([]float64, count)}
	op.Apply(c.Values, x.Data)
	return c
}

func misfitOf(c minrank.Constraint, x mat.Matrix) []float64 {
	misfit := make([]float64, len(c.Values))
	c.Operator.Apply(misfit, dense.From(x).Data)
	return floats.SubTo(misfit, misfit, c.Values)
}

func plantedGram(n, rank int, scale float64) dense.Matrix {
	f := dense.Gaussian(n, rank, plant.Random(7))
	x := dense.Product(f, dense.N, f, dense.T)
	x.Scale(scale)
	return x
}

func TestEveryMethodRecoversAPlantedMatrixAtAnyScale(t *testing.T) {
	for _, method := range methods {
		for _, scale := range []float64{1e-6, 1e6} {
			truth := plantedGram(12, 2, scale)
			r := solve(t, problemOf(measure(truth, 55, 1)), minrank.Settings{Method: method}, solver.Converged)
			if miss := plant.RelativeError(r.X, truth.Mat()); r.Rank != 2 || miss > 1e-6 || r.Complementarity > 1e-3 || r.Objective != 2 {
				t.Errorf("%v at scale %g: rank %d, error %g, complementarity %g", method, scale, r.Rank, miss, r.Complementarity)
			}
		}
	}
}

func cube(seed uint64) minrank.Constraint {
	rng := plant.Random(seed)
	op, squares := plant.SomePairs(plant.UniformPoints(50, 3, rng), 150, rng).GramConstraints()
	return minrank.Constraint{Operator: op, Values: squares}
}

func TestThePapersCubeReachesRankThree(t *testing.T) {
	reached := 0
	for seed := range uint64(20) {
		c := cube(seed)
		r := solve(t, problemOf(c), minrank.Settings{Method: minrank.PALM, RankThreshold: 0.01}, solver.Converged)
		var eigen mat.EigenSym
		eigen.Factorize(r.X, false)
		rank := len(slices.DeleteFunc(eigen.Values(nil), func(v float64) bool { return v <= 0.01 }))
		if infeasibility := dense.Norm(misfitOf(c, r.X)) / dense.Norm(c.Values); infeasibility > 1e-5 || rank != r.Rank {
			t.Errorf("seed %d: infeasibility %g, rank %d reported as %d", seed, infeasibility, rank, r.Rank)
		}
		if rank == 3 {
			reached++
		}
	}
	if reached < 19 {
		t.Errorf("rank 3 in %d of 20, want 19", reached)
	}
}

func TestAutoGoesOnWhereTheTraceStalls(t *testing.T) {
	// On this draw the ADMM for the trace does not reach feasibility.
	rng := plant.Random(2)
	op, squares := plant.SomePairs(plant.UniformPoints(50, 3, rng), 195, rng).GramConstraints()
	if r := solve(t, problemOf(minrank.Constraint{Operator: op, Values: squares}), minrank.Settings{RankThreshold: 0.01}, solver.Converged); r.Rank != 3 {
		t.Errorf("rank %d, want 3", r.Rank)
	}
}

func TestTheFinishSkipsRanksThatHoldNoSolutionOfTheirOwn(t *testing.T) {
	rng := plant.Random(2)
	op, squares := plant.SomePairs(plant.UniformPoints(80, 3, rng), 400, rng).GramConstraints()
	if r := solve(t, problemOf(minrank.Constraint{Operator: op, Values: squares}), minrank.Settings{}, solver.Converged); r.Rank != 3 {
		t.Errorf("rank %d, want 3", r.Rank)
	}
}

func TestTheHeuristicsImproveOnTheTrace(t *testing.T) {
	p := problemOf(cube(1))
	trace := solve(t, p, minrank.Settings{Method: minrank.Trace}, solver.Converged)
	for _, s := range []minrank.Settings{{Method: minrank.PADM}, {Method: minrank.LogDet}, {Method: minrank.PALM, NoFinish: true}, {Method: minrank.PALM, NoFinish: true, Rank: 5}} {
		if r := solve(t, p, s, solver.Converged); r.Rank >= trace.Rank || floats.Sum(r.Eigenvalues) < floats.Sum(trace.Eigenvalues) {
			t.Errorf("%v: rank %d against the trace's %d", s.Method, r.Rank, trace.Rank)
		}
	}
}

func TestARankThatCannotBeHadIsNotConverged(t *testing.T) {
	if r := solve(t, problemOf(measure(plantedGram(6, 3, 1), 21, 1)), minrank.Settings{Rank: 2}, solver.Stalled); r.Rank != 3 || len(r.Warnings) != 1 {
		t.Errorf("rank %d, warnings %q", r.Rank, r.Warnings)
	}
}

// quadratic is SquaredL2 as a caller would write it.
type quadratic struct{}

func (quadratic) Value(misfit []float64) float64 { return dense.Dot(misfit, misfit) / 2 }
func (quadratic) Prox(y []float64, step float64) { floats.Scale(1/(1+step), y) }

func TestNoisyAndExactConstraintsMix(t *testing.T) {
	truth := plantedGram(10, 2, 1)
	for loss := minrank.L1Ball; loss <= minrank.Custom; loss++ {
		exact, noisy := measure(truth, 4, 1), measure(truth, 80, 2)
		plant.AddNoise(noisy.Values, 0.01, plant.Random(3))
		norm := map[minrank.Loss]float64{minrank.L1Ball: 1, minrank.L2Ball: 2, minrank.LInfBall: math.Inf(1)}[loss]
		noisy.Loss, noisy.Penalty = loss, (quadratic{})
		if norm > 0 {
			noisy.Radius = floats.Norm(misfitOf(noisy, truth.Mat()), norm)
		}
		r := solve(t, problemOf(exact, noisy), minrank.Settings{}, solver.Converged)
		if miss := plant.RelativeError(r.X, truth.Mat()); r.Rank != 2 || miss > 0.03 || dense.Norm(misfitOf(exact, r.X)) > 1e-4*dense.Norm(exact.Values) {
			t.Errorf("%v: rank %d, error %g", loss, r.Rank, miss)
		}
		if norm > 0 && floats.Norm(misfitOf(noisy, r.X), norm) > 1.002*noisy.Radius {
			t.Errorf("%v: the misfit is outside the ball", loss)
		}
	}
}

func TestInconsistentConstraintsAreInfeasible(t *testing.T) {
	triangle, _ := sparseop.Distances(3, [][2]int{{0, 1}, {1, 2}, {0, 2}})
	twice, _ := sparseop.Sampling(2, 2, [][2]int{{0, 0}, {0, 0}})
	for name, c := range map[string]minrank.Constraint{"triangle": {Operator: triangle, Values: []float64{1, 1, 9}}, "twice": {Operator: twice, Values: []float64{1, 2}}} {
		for _, method := range methods {
			r := solve(t, problemOf(c), minrank.Settings{Method: method}, solver.Infeasible)
			requireRay(t, problemOf(c), r.DualRay)
			if r.Residual < 0.01 {
				t.Errorf("%s, %v: infeasibility %g", name, method, r.Residual)
			}
		}
		c.Loss, c.Radius = minrank.L2Ball, 0.1
		solve(t, problemOf(c), minrank.Settings{}, solver.Infeasible)
		c.Radius = 2
		solve(t, problemOf(c), minrank.Settings{}, solver.Converged)
	}
}

func TestTheBoundOnEigenvaluesHolds(t *testing.T) {
	trace, _ := sparseop.New(4, 4, mat.NewDense(1, 16, dense.Identity(4).Data))
	p := problemOf(minrank.Constraint{Operator: trace, Values: []float64{5}})
	p.Bound = 2
	if r := solve(t, p, minrank.Settings{}, solver.Converged); r.Eigenvalues[0] > 2.0001 || r.Rank < 3 {
		t.Errorf("eigenvalues %v", r.Eigenvalues)
	}
	p.Bound = 1
	requireRay(t, p, solve(t, p, minrank.Settings{}, solver.Infeasible).DualRay)
}

func TestRectangularMatricesGoThroughTheEmbedding(t *testing.T) {
	truth := plant.NewLowRank(9, 6, 2, 1, plant.Random(1))
	for _, method := range methods {
		r := solve(t, problemOf(measure(truth.Dense(), 46, 2)), minrank.Settings{Method: method}, solver.Converged)
		if miss := plant.RelativeError(r.M, truth); r.Rank != 2 || miss > 1e-5 {
			t.Errorf("%v: rank %d, error %g", method, r.Rank, miss)
		}
	}
}

func TestASmoothTermPullsTheAnswer(t *testing.T) {
	// With ψ = ‖X − T‖²/2, eigenvalues of T above √(2λ) are worth their rank.
	target := mat.NewSymDense(4, []float64{5, 0, 0, 0, 0, 4, 0, 0, 0, 0, 0.1, 0, 0, 0, 0, 0})
	corner, _ := sparseop.Sampling(4, 4, [][2]int{{0, 0}})
	p := problemOf(minrank.Constraint{Operator: corner, Values: []float64{5}})
	p.Smooth = &minrank.Smooth{Lipschitz: 1, Evaluate: func(grad, x *mat.SymDense) float64 {
		grad.ScaleSym(-1, target)
		grad.AddSym(grad, x)
		return math.Pow(mat.Norm(grad, 2), 2) / 2
	}}
	for _, method := range []minrank.Method{minrank.PALM, minrank.PADM} {
		r := solve(t, p, minrank.Settings{Method: method, Lambda: 0.2}, solver.Converged)
		if r.Rank != 2 || math.Abs(r.X.At(1, 1)-4) > 0.01 || math.Abs(r.Objective-0.405) > 1e-3 {
			t.Errorf("%v: eigenvalues %v, objective %g", method, r.Eigenvalues, r.Objective)
		}
	}
}

func TestZeroValuesGiveTheZeroMatrix(t *testing.T) {
	for _, method := range methods {
		if r := solve(t, problemOf(measure(dense.New(3, 3), 2, 1)), minrank.Settings{Method: method}, solver.Converged); r.Rank != 0 || r.Residual != 0 {
			t.Errorf("%v: %+v", method, r.Report)
		}
	}
}
