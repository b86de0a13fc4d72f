package qcqp_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/internal/testkit/plant/beams"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/qcqp"
)

func ExampleSolve() {
	// The shortest x with (x₀ + x₁)² ≥ 4 and (x₀ − x₁)² ≥ 1.
	form := func(values ...float64) qcqp.Form { return qcqp.Form{Real: mat.NewDense(2, 2, values)} }
	result, err := qcqp.Solve(context.Background(), qcqp.Problem{
		Objective: form(1, 0, 0, 1),
		Constraints: []qcqp.Constraint{
			{Form: form(1, 1, 1, 1), Relation: qcqp.AtLeast, Value: 4},
			{Form: form(1, -1, -1, 1), Relation: qcqp.AtLeast, Value: 1},
		},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.3f, and none is below %.3f\n", result.Status, result.Objective, result.Bound)
	// Output: converged: 2.500, and none is below 2.500
}

func TestBeamformingIsFeasibleAndBeatsRandomisation(t *testing.T) {
	for _, users := range []int{16, 32} {
		var ours, theirs float64
		for seed := range uint64(3) {
			rng := plant.Random(seed)
			channels := plant.NewChannels(8, users, rng)
			r, err := qcqp.Solve(t.Context(), beams.Problem(channels), nil)
			if err != nil {
				t.Fatal(err)
			}
			power := dense.Dot(r.Real, r.Real) + dense.Dot(r.Imag, r.Imag)
			if weakest := channels.Weakest(beams.Beam(r.Real, r.Imag)); r.Status != solver.Converged || weakest < 1-1e-8 || math.Abs(power-r.Objective) > 1e-9 || r.Bound > power*(1+1e-4) {
				t.Errorf("%d users: %v with power %g, bound %g; the weakest receives %g", users, r.Status, power, r.Bound, weakest)
			}
			if !strings.Contains(r.Reason, fmt.Sprintf("violation, %.2g, is within the tolerance, 1e-09", r.Residual)) {
				t.Errorf("the reason is %q, at a residual of %g", r.Reason, r.Residual)
			}
			randomised, err := beams.Randomised(channels, 1000, rng)
			if err != nil {
				t.Fatal(err)
			}
			ours, theirs = ours+power, theirs+randomised
		}
		if ours > theirs {
			t.Errorf("%d users: power %g against %g", users, ours, theirs)
		}
	}
}

func TestTheLargestEigenvalueOfAHermitianMatrix(t *testing.T) {
	// [2 −i; i 2] has the eigenvalues 1 and 3.
	p := qcqp.Problem{Maximize: true, Objective: qcqp.Form{Real: mat.NewDense(2, 2, []float64{2, 0, 0, 2}), Imag: mat.NewDense(2, 2, []float64{0, -1, 1, 0})},
		Constraints: []qcqp.Constraint{{Form: qcqp.Form{Real: dense.Identity(2).Mat()}, Relation: qcqp.AtMost, Value: 1}}}
	for _, s := range []qcqp.Settings{{}, {Start: qcqp.Form{Real: mat.NewDense(2, 1, []float64{0.5, 0}), Imag: mat.NewDense(2, 1, []float64{0, 0.4})}}} {
		r, err := qcqp.Solve(t.Context(), p, &s)
		if x := beams.Beam(r.Real, r.Imag); err != nil || math.Abs(r.Objective-3) > 1e-5 || math.Abs(imag(x[1]/x[0])-1) > 1e-2 {
			t.Errorf("%+v, %v", r, err)
		}
	}
	p.Constraints[0].Value = -1
	if r, err := qcqp.Solve(t.Context(), p, nil); err != nil || r.Status != solver.Infeasible || r.Real != nil || !strings.HasPrefix(r.Reason, "in the relaxation, a ray") {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestBadCallsAreInputErrors(t *testing.T) {
	good := qcqp.Form{Real: dense.Identity(2).Mat()}
	refuse := func(field string, objective, constraint, start qcqp.Form) {
		t.Helper()
		var input *solver.InputError
		p := qcqp.Problem{Objective: objective, Constraints: []qcqp.Constraint{{Form: constraint, Value: 1}}}
		if _, err := qcqp.Solve(t.Context(), p, &qcqp.Settings{Start: start}); !errors.As(err, &input) || !strings.HasPrefix(input.Field, field) {
			t.Errorf("got %v, want an error in %s", err, field)
		}
	}
	refuse("Objective", qcqp.Form{}, good, good)
	refuse("Constraints[0]", good, qcqp.Form{}, good)
	for _, m := range []mat.Matrix{&mat.Dense{}, &sparse.CSR{}, &solver.Gram{}, &solver.Factors{},
		sparse.NewCSR(2, 2, []int{0, 3}, nil, nil), mat.NewDense(2, 2, []float64{math.NaN(), 0, 0, 0})} {
		for _, bad := range []qcqp.Form{{Real: m}, {Real: good.Real, Imag: m}} {
			refuse("Objective", bad, good, good)
			refuse("Constraints[0]", good, bad, good)
			refuse("Start", qcqp.Form{Real: good.Real, Imag: good.Real}, good, bad)
		}
	}
}
