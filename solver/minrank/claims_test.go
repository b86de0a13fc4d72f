package minrank_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/minrank"
	"github.com/lowrank/lowrank/sparseop"
)

// requireRay recomputes what the status Infeasible rests on, for a problem of one constraint.
func requireRay(t *testing.T, p minrank.Problem, y []float64) {
	t.Helper()
	c := p.Constraints[0]
	if len(y) != len(c.Values) {
		t.Fatalf("the ray is %v", y)
	}
	n, _ := c.Operator.Shape()
	sum := dense.New(n, n)
	c.Operator.Adjoint(sum.Data, y)
	sum.Symmetrize()
	var eigen mat.EigenSym
	eigen.Factorize(sum.Sym(), false)
	var negative float64
	for _, value := range eigen.Values(nil) {
		negative += max(-value, 0)
	}
	dualPower := map[minrank.Loss]float64{minrank.Equality: 2, minrank.L1Ball: math.Inf(1), minrank.L2Ball: 2, minrank.LInfBall: 1}[c.Loss]
	value := dense.Dot(c.Values, y) + c.Radius*floats.Norm(y, dualPower) + p.Bound*negative
	if math.Abs(value+1) > 1e-6 || p.Bound == 0 && negative > 1e-7*max(dense.Norm(sum.Data), 1) {
		t.Errorf("the ray has the value %g and a negative part of %g", value, negative)
	}
}

// disguised rescales the elements of X by up to 1e±6, and the equalities too. It returns the rows' units.
func disguised(c minrank.Constraint, rng *rand.Rand) (_ minrank.Constraint, units []float64) {
	n, _ := c.Operator.Shape()
	scale := func(decades float64) float64 { return math.Pow(10, decades*(2*rng.Float64()-1)) }
	for range n {
		units = append(units, scale(3))
	}
	rows, shared := dense.New(len(c.Values), n*n), scale(6)
	c.Values, c.Radius = slices.Clone(c.Values), shared*c.Radius
	for k := range c.Values {
		y := make([]float64, len(c.Values))
		y[k] = shared
		if c.Loss == minrank.Equality {
			y[k] = scale(6)
		}
		c.Operator.Adjoint(rows.Row(k), y)
		c.Values[k] *= y[k]
		a := dense.Over(n, n, rows.Row(k))
		a.ScaleRows(units)
		a.ScaleColumns(units)
	}
	c.Operator, _ = sparseop.New(n, n, rows.Mat())
	return c, units
}

// undisguised returns x in the first units.
func undisguised(x mat.Matrix, units []float64) mat.Matrix {
	first := dense.From(x)
	first.ScaleRows(units)
	first.ScaleColumns(units)
	return first.Mat()
}

func TestUnitsChangeNeitherTheRankNorTheAnswer(t *testing.T) {
	truth := plantedGram(8, 2, 1)
	for seed := range uint64(24) {
		c, want := measure(truth, 28, seed), 1e-5
		if seed%4 == 0 {
			c.Loss, c.Radius, want = minrank.L2Ball, 1e-3*dense.Norm(c.Values), 0.01
		}
		c, units := disguised(c, plant.Random(seed))
		r := solve(t, problemOf(c), minrank.Settings{}, solver.Converged)
		if miss := plant.RelativeError(undisguised(r.X, units), truth.Mat()); r.Rank != 2 || len(r.Eigenvalues) != 2 || miss > want {
			t.Errorf("seed %d: rank %d, error %g", seed, r.Rank, miss)
		}
	}
}

func TestInfeasibleRestsOnARayInAnyUnits(t *testing.T) {
	for seed := range uint64(24) {
		rng := plant.Random(seed)
		op, squares := plant.SomePairs(plant.UniformPoints(8, 2, rng), 26, rng).GramConstraints()
		squares[0] += 30 // longer than any way round
		c := minrank.Constraint{Operator: op, Values: squares, Loss: minrank.Loss(seed % 4), Radius: 0.01 * float64(seed%4)}
		hidden, _ := disguised(c, rng)
		for _, p := range []minrank.Problem{problemOf(c), problemOf(hidden)} {
			requireRay(t, p, solve(t, p, minrank.Settings{}, solver.Infeasible).DualRay)
		}
	}
}

// The methods that keep the caller's units may stall in bad ones, but what they claim must hold.
func TestNoMethodIsMisledByUnits(t *testing.T) {
	// X₂₂ = 3 and X₁₁ = 2e7·X₂₂ + X₃₃.
	op, _ := sparseop.New(3, 3, mat.NewDense(2, 9, []float64{1, 0, 0, 0, -2e7, 0, 0, 0, -1, 0, 0, 0, 0, 1, 0, 0, 0, 0}))
	large := minrank.Constraint{Operator: op, Values: []float64{0, 3}}
	if r := solve(t, problemOf(large), minrank.Settings{}, solver.Converged); r.Rank != 1 || r.X.At(0, 0) < 5.999e7 {
		t.Errorf("rank %d, X₁₁ = %g", r.Rank, r.X.At(0, 0))
	}
	// X₁₁ = 1 and X₂₂ = −1e-9.
	diagonal, _ := sparseop.Sampling(2, 2, [][2]int{{0, 0}, {1, 1}})
	small := minrank.Constraint{Operator: diagonal, Values: []float64{1, -1e-9}}
	for _, method := range methods {
		for wrong, c := range map[solver.Status]minrank.Constraint{solver.Infeasible: large, solver.Converged: small} {
			r, err := minrank.Solve(t.Context(), problemOf(c), &minrank.Settings{Method: method, Control: solver.Control{MaxIterations: 6000}})
			if err != nil {
				t.Fatal(err)
			}
			if r.Status == wrong || (r.Status == solver.Infeasible) != (r.DualRay != nil) {
				t.Errorf("%v: %v with the ray %v, since %s", method, r.Status, r.DualRay, r.Reason)
			}
		}
	}
}

func TestAnEquilibratedSolveResumesInItsOwnUnits(t *testing.T) {
	rng := plant.Random(1)
	op, squares := plant.SomePairs(plant.UniformPoints(10, 2, rng), 30, rng).GramConstraints()
	c, _ := disguised(minrank.Constraint{Operator: op, Values: squares}, rng)
	var saved []byte
	stopped := solver.Control{MaxIterations: 3, Save: func(data []byte) error {
		saved = slices.Clone(data)
		return nil
	}}
	solve(t, problemOf(c), minrank.Settings{Control: stopped}, solver.IterationLimit)
	resumed := solve(t, problemOf(c), minrank.Settings{Control: solver.Control{Resume: saved}}, solver.Converged)
	if unbroken := solve(t, problemOf(c), minrank.Settings{}, solver.Converged); !mat.Equal(resumed.X.F, unbroken.X.F) || resumed.Rank != 2 {
		t.Errorf("rank %d after %d iterations, and unbroken %d after %d", resumed.Rank, resumed.Iterations, unbroken.Rank, unbroken.Iterations)
	}
}
