package sense_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run/runtest"
	"github.com/lowrank/lowrank/internal/solve/truncate/truncatetest"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/sense"
	"github.com/lowrank/lowrank/sparseop"
)

// Liu's Algorithm 1 on vectors of all the elements, with a dense solve. The matrix is so
// narrow that the solver's subspace sweeps are exact.
func TestADMMTakesThePapersSteps(t *testing.T) {
	const rows, cols, n, rank, mu = 7, 5, 35, 2, 9.0
	for _, d := range []int{25, 50} { // with and without Sherman-Morrison-Woodbury
		rng := plant.Random(1)
		a, b := dense.Gaussian(d, n, rng).Mat(), dense.Gaussian(d, 1, rng)
		op, err := sparseop.New(rows, cols, a)
		if err != nil {
			t.Fatal(err)
		}
		var system, twiceAb mat.Dense // 2𝒜*𝒜 + μI and 2𝒜*b
		system.Mul(a.T(), a)
		system.Scale(2, &system)
		for i := range n {
			system.Set(i, i, system.At(i, i)+mu)
		}
		twiceAb.Mul(a.T(), b.Mat())
		twiceAb.Scale(2, &twiceAb)

		x, y, lambda := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
		solveForX := func() {
			var right mat.VecDense
			right.AddScaledVec(twiceAb.ColView(0), mu, y)
			right.SubVec(&right, lambda)
			if err := x.SolveVec(&system, &right); err != nil {
				t.Fatal(err)
			}
		}
		solveForX()
		for k := 1; k <= 6; k++ {
			var shifted, apart mat.VecDense
			shifted.AddScaledVec(x, 1/mu, lambda)
			want := truncatetest.Project(mat.NewDense(rows, cols, shifted.RawVector().Data), rank)
			y = mat.NewVecDense(n, want.RawMatrix().Data)
			solveForX()
			apart.SubVec(x, y)
			lambda.AddScaledVec(lambda, mu, &apart)

			r, err := sense.Solve(t.Context(), sense.Problem{Operator: op, Values: b.Data}, &sense.Settings{Rank: rank, Mu: mu, Control: solver.Control{MaxIterations: k}})
			if err != nil {
				t.Fatal(err)
			}
			if multiplier := lambda.Norm(2) / twiceAb.Norm(2); !mat.EqualApprox(r.X, want, 1e-10) || math.Abs(r.Multiplier-multiplier) > 1e-10 {
				t.Errorf("%d measurements, iteration %d: Y is off by %g; the multiplier is %g, want %g", d, k, plant.RelativeError(r.X, want), r.Multiplier, multiplier)
			}
		}
	}
}

func TestItSaysWhyItStopped(t *testing.T) {
	rng := plant.Random(1)
	op, values := plant.Measure(dense.Gaussian(25, 30, rng).Mat(), plant.NewLowRank(6, 5, 1, 1, rng).Dense())
	var last solver.Progress
	r := solve(t, op, values, false, sense.Settings{Rank: 1, Control: solver.Control{Progress: func(p solver.Progress) { last = p }}})
	if want := fmt.Sprintf("%.2g, is within the tolerance, 1e-07", last.Residual); !strings.Contains(r.Reason, want) {
		t.Errorf("the reason is %q, want %q", r.Reason, want)
	}
}

func TestBadCallsAreInputErrors(t *testing.T) {
	op, values := plant.Measure(dense.Identity(4).Mat(), dense.Identity(2))
	for name, c := range map[string]struct {
		op    *sparseop.Operator
		start *solver.Factors
	}{"nil operator": {}, "zero operator": {op: &sparseop.Operator{}}, "zero start": {op, &solver.Factors{}}} {
		_, err := sense.Solve(t.Context(), sense.Problem{Operator: c.op, Values: values}, &sense.Settings{Rank: 1, Start: c.start})
		if _, ok := errors.AsType[*solver.InputError](err); !ok {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestAnOperatorThatTurnsToNaNIsAnError(t *testing.T) {
	for _, d := range []int{4, 9} {
		rng := plant.Random(1)
		op, values := plant.Measure(dense.Gaussian(d, 6, rng).Mat(), dense.Gaussian(3, 2, rng))
		runtest.WithFailingOperator(t, op, func(failing *sparseop.Operator) error {
			_, err := sense.Solve(t.Context(), sense.Problem{Operator: failing, Values: values}, &sense.Settings{Rank: 1, Control: solver.Control{MaxIterations: 3}})
			return err
		})
	}
}
