package complete_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/truncate/truncatetest"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/complete"
)

// Liu's Algorithm 2 on dense matrices, from X⁰ = M on Ω and Λ⁰ = 0. The matrix is so
// narrow that the solver's subspace sweeps are exact.
func TestADMMTakesThePapersSteps(t *testing.T) {
	const rows, cols, rank, mu = 12, 5, 2, 0.7
	rng := plant.Random(1)
	m := plant.Reveal(dense.Gaussian(rows, cols, rng), 0.75, rng)
	omega, observed := dense.New(rows, cols), dense.New(rows, cols)
	for e, v := range m.Data {
		if !math.IsNaN(v) {
			omega.Data[e], observed.Data[e] = 1, v
		}
	}
	x, lambda := observed.Clone(), dense.New(rows, cols)
	for k := 1; k <= 6; k++ {
		previous, shifted := x.Clone(), dense.New(rows, cols)
		for e := range x.Data {
			shifted.Data[e] = x.Data[e] + lambda.Data[e]/mu
		}
		y := dense.Of(truncatetest.Project(shifted.Mat(), rank))
		for e := range x.Data {
			x.Data[e] = (2*observed.Data[e] + mu*y.Data[e] - lambda.Data[e]) / (2*omega.Data[e] + mu)
			lambda.Data[e] += mu * (x.Data[e] - y.Data[e])
		}

		var last solver.Progress
		control := solver.Control{MaxIterations: k, Progress: func(p solver.Progress) { last = p }}
		r, err := complete.Solve(t.Context(), complete.Problem{Entries: m.Mat()}, &complete.Settings{Method: complete.ADMM, Rank: rank, Mu: mu, Control: control})
		if err != nil {
			t.Fatal(err)
		}
		if !mat.EqualApprox(r.Model, y.Mat(), 1e-10) {
			t.Errorf("iteration %d: Y is off by %g", k, plant.RelativeError(r.Model, y.Mat()))
		}
		if want := dense.Norm(lambda.Data) / (2 * dense.Norm(observed.Data)); math.Abs(r.Multiplier-want) > 1e-10 {
			t.Errorf("iteration %d: the multiplier is %g, want %g", k, r.Multiplier, want)
		}
		if want := dense.Distance(x.Data, previous.Data) / dense.Norm(x.Data); math.Abs(last.Residual-want) > 1e-10 {
			t.Errorf("iteration %d: the change is %g, want %g", k, last.Residual, want)
		}
	}
}

func TestADMMSaysWhyItStopped(t *testing.T) {
	rng := plant.Random(1)
	m := plant.Reveal(plant.NewLowRank(20, 15, 2, 1, rng).Dense(), 0.7, rng)
	var last solver.Progress
	control := solver.Control{Tolerance: 3e-5, Progress: func(p solver.Progress) { last = p }}
	r, err := complete.Solve(t.Context(), complete.Problem{Entries: m.Mat()}, &complete.Settings{Method: complete.ADMM, Rank: 2, Control: control})
	if err != nil {
		t.Fatal(err)
	}
	if want := fmt.Sprintf("%.2g, is within the tolerance, 3e-05", last.Residual); r.Status != solver.Converged || !strings.Contains(r.Reason, want) {
		t.Errorf("%v because %q, want %q", r.Status, r.Reason, want)
	}
}
