package approx_test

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
	"github.com/lowrank/lowrank/solver/approx"
	"github.com/lowrank/lowrank/sparseop"
)

// Zhang's Algorithm 1 and its section 3.4, for the non-negative matrices. The paper leaves the
// start open. The matrix is so narrow that the solver's subspace sweeps are exact.
func TestADMMTakesThePapersSteps(t *testing.T) {
	const rows, cols, rank, rho = 8, 5, 2, 3.0
	target := dense.Gaussian(rows, cols, plant.Random(1)).Mat()
	each := func(at func(i, j int) float64) *mat.Dense {
		m := mat.NewDense(rows, cols, nil)
		m.Apply(func(i, j int, _ float64) float64 { return at(i, j) }, m)
		return m
	}
	onSet := func(m *mat.Dense) *mat.Dense { return each(func(i, j int) float64 { return max(m.At(i, j), 0) }) }
	onRank := func(m *mat.Dense) *mat.Dense { return truncatetest.Project(m, rank) }
	for order := range approx.RankFirst + 1 {
		projectX, projectY, y, u := onSet, onRank, onRank(target), mat.NewDense(rows, cols, nil)
		if order == approx.RankFirst {
			projectX, projectY, y = onRank, onSet, target
		}
		for k := 1; k <= 6; k++ {
			x := projectX(each(func(i, j int) float64 { return (target.At(i, j) + rho/2*(y.At(i, j)-u.At(i, j))) / (1 + rho/2) }))
			y = projectY(each(func(i, j int) float64 { return x.At(i, j) + u.At(i, j) }))
			u = each(func(i, j int) float64 { return u.At(i, j) + x.At(i, j) - y.At(i, j) })

			settings := approx.Settings{Rank: rank, Order: order, Rho: rho, Control: solver.Control{MaxIterations: k}}
			r, err := approx.Solve(t.Context(), approx.Problem{Matrix: target, Sets: []approx.Set{approx.NonNegative()}}, &settings)
			if err != nil {
				t.Fatal(err)
			}
			inSet, lowRank := x, y
			if order == approx.RankFirst {
				inSet, lowRank = y, x
			}
			if !mat.EqualApprox(r.InSet, inSet, 1e-10) || !mat.EqualApprox(r.X, lowRank, 1e-10) {
				t.Errorf("%v, iteration %d: the copies are off by %g and %g", order, k, plant.RelativeError(r.InSet, inSet), plant.RelativeError(r.X, lowRank))
			}
		}
	}
}

func TestEveryStopHasItsReason(t *testing.T) {
	m := dense.Gaussian(14, 14, plant.Random(1)).Mat()
	ones := dense.New(2, 196)
	ones.Fill(1)
	sum, _ := sparseop.New(14, 14, ones.Mat())
	for _, c := range []struct {
		sets   []approx.Set
		status solver.Status
		stage  string
		want   string // with R for the residual
	}{
		{nil, solver.Converged, "admm", "rank 3 is the exact answer"},
		{[]approx.Set{approx.Equalities(sum, []float64{1, 1})}, solver.Converged, "admm", "R, is within the tolerance, 1e-06, and the stricter aim, 1e-09"},
		{[]approx.Set{approx.Box(-0.3, 0.5)}, solver.Converged, "feasibility", "R, is within the tolerance, 1e-06"},
		{[]approx.Set{approx.Known(m)}, solver.Stalled, "feasibility", "R, is above the tolerance, 1e-06"},
		{[]approx.Set{approx.Box(0, 1), approx.Box(2, 3)}, solver.Infeasible, "admm", "at least 2 and at most 1"},
		{[]approx.Set{approx.Equalities(sum, []float64{3, 4})}, solver.Infeasible, "admm", "0.71, is above what rounding explains, 5e-06"},
		{[]approx.Set{approx.NonNegative(), approx.Inequalities(sum, []float64{-1, 3})}, solver.Infeasible, "admm", "is above the limit, 1e+05"},
	} {
		var stage string
		control := solver.Control{Progress: func(p solver.Progress) { stage = p.Stage }}
		r, err := approx.Solve(t.Context(), approx.Problem{Matrix: m, Sets: c.sets}, &approx.Settings{Rank: 3, Control: control})
		if err != nil {
			t.Fatal(err)
		}
		if want := strings.Replace(c.want, "R", fmt.Sprintf("%.2g", r.Residual), 1); r.Status != c.status || stage != c.stage || !strings.Contains(r.Reason, want) {
			t.Errorf("%v in %s because %q; want %v in %s because %q", r.Status, stage, r.Reason, c.status, c.stage, want)
		}
	}
}

func TestBadCallsAreInputErrors(t *testing.T) {
	m := dense.Identity(2).Mat()
	require := func(name string, p approx.Problem, start *solver.Factors) {
		_, err := approx.Solve(t.Context(), p, &approx.Settings{Rank: 1, Start: start})
		if _, ok := errors.AsType[*solver.InputError](err); !ok {
			t.Errorf("%s: got %v", name, err)
		}
	}
	require("zero start", approx.Problem{Matrix: m}, &solver.Factors{})
	for _, bad := range []mat.Matrix{nil, (*mat.Dense)(nil), &mat.Dense{}, &solver.Factors{}, &solver.Gram{}} {
		require(fmt.Sprintf("matrix %T", bad), approx.Problem{Matrix: bad}, nil)
		require(fmt.Sprintf("known %T", bad), approx.Problem{Matrix: m, Sets: []approx.Set{approx.Known(bad)}}, nil)
	}
	for k, set := range []approx.Set{{}, approx.Tied(nil), approx.Projection(nil), approx.Box(math.NaN(), 1), approx.Sylvester(0, 2),
		approx.Equalities(nil, nil), approx.Equalities(&sparseop.Operator{}, nil), approx.Inequalities(nil, nil), approx.Inequalities(&sparseop.Operator{}, nil),
		approx.Projection(func(x *mat.Dense) { x.Set(0, 1, math.NaN()) })} {
		require(fmt.Sprint("set ", k), approx.Problem{Matrix: m, Sets: []approx.Set{set}}, nil)
	}
}

func TestAnOperatorThatTurnsToNaNIsAnError(t *testing.T) {
	rng := plant.Random(1)
	m := dense.Gaussian(3, 2, rng)
	for _, d := range []int{2, 7} {
		op, values := plant.Measure(dense.Gaussian(d, 6, rng).Mat(), m)
		for _, set := range []func(*sparseop.Operator, []float64) approx.Set{approx.Equalities, approx.Inequalities} {
			runtest.WithFailingOperator(t, op, func(failing *sparseop.Operator) error {
				p := approx.Problem{Matrix: m.Mat(), Sets: []approx.Set{set(failing, values)}}
				_, err := approx.Solve(t.Context(), p, &approx.Settings{Rank: 1, Control: solver.Control{MaxIterations: 2}})
				return err
			})
		}
	}
}
