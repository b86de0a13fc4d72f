package interior

import (
	"math"
	"testing"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/symop"
	"github.com/lowrank/lowrank/internal/testkit/plant"
)

// The constraints are of every shape that has a way of its own, and are multiplied out densely here.
func TestTheSchurComplementIsItsDefinition(t *testing.T) {
	const order, alone, n = 40, 3, 43
	rng := plant.Random(1)
	var matrices []dense.Matrix
	add := func(element func(i, j int) float64) {
		a := dense.New(n, n)
		for e := range order * order {
			a.Put(e/order, e%order, element(e/order, e%order))
		}
		a.Symmetrize()
		last := order + rng.IntN(alone)
		a.Put(last, last, float64(rng.IntN(3)))
		matrices = append(matrices, a)
	}
	when := func(holds bool) float64 {
		if holds {
			return rng.NormFloat64()
		}
		return 0
	}
	for k := range 4 {
		u := dense.Gaussian(2, order, rng)
		add(func(i, j int) float64 { return u.At(0, i)*u.At(0, j) + float64(k%2)*u.At(1, i)*u.At(1, j) })
		add(func(i, j int) float64 { return when(i == k || i == 2*k+1) })
		add(func(i, j int) float64 { return when(i == k && j == 3*k) })
		add(func(i, j int) float64 { return when(i == j) })
		add(func(i, j int) float64 { return when(k < 2 || i < 3 && j < 3) })
	}
	builder := symop.Builder{N: n}
	for k, a := range matrices {
		for e, value := range a.Data {
			builder.AddGeneral(k, e/n, e%n, value)
		}
	}
	p := NewProgram(builder.Build(len(matrices)), (&symop.Builder{N: n}).Build(1), make([]float64, len(matrices)))
	var whole [2]dense.Matrix
	var stored [2][]float64
	for side := range whole {
		whole[side] = dense.Identity(n)
		corner := whole[side].RowRange(0, order).Columns(0, order)
		corner.Syrk(0.1, dense.Gaussian(order, order, rng), dense.N, 1)
		stored[side] = corner.Clone().Data
		for i := order; i < n; i++ {
			whole[side].Put(i, i, 1+rng.Float64())
			stored[side] = append(stored[side], whole[side].At(i, i))
		}
	}
	for single, tolerance := range map[*dense.SingleCholesky]float64{nil: 1e-10, new(dense.SingleCholesky): 1e-3} {
		s, y, right := schur{Program: p, single: single}, dense.Gaussian(1, len(matrices), rng).Data, make([]float64, len(matrices))
		for l, a := range matrices {
			product := dense.Product(dense.Product(whole[0], dense.N, a, dense.N), dense.N, whole[1], dense.N)
			for k, other := range matrices {
				right[k] += y[l] * dense.Dot(other.Data, product.Data)
			}
		}
		if !s.factor(stored[0], stored[1], 0) || s.single != single || dense.Distance(y, s.solve(right)) > tolerance*dense.Norm(y) {
			t.Errorf("single %v: the solution is off by %g", single != nil, dense.Distance(y, s.solve(right)))
		}
	}
}

func TestTheReachEndsAtTheBoundary(t *testing.T) {
	rng := plant.Random(2)
	for _, c := range []struct {
		n      int
		spread float64 // the start of a solve has nearly equal eigenvalues
	}{{2, 1}, {7, 1}, {100, 1}, {100, 1e-4}} {
		x, step := dense.Identity(c.n), dense.Gaussian(c.n, c.n, rng)
		x.Syrk(c.spread, dense.Gaussian(c.n, c.n, rng), dense.N, 1)
		step.Symmetrize()
		step.Scale(c.spread * float64(c.n))
		step.AddDiagonal(-3)
		root := x.Clone()
		root.Cholesky()
		reach := new(lanczos).reach(root, correctorEffort, func(dst, v []float64) { step.MulVec(dst, 1, dense.N, v, 0) })
		inside := func(length float64) bool {
			moved := x.Clone()
			moved.Gemm(length, step, dense.N, dense.Identity(c.n), dense.N, 1)
			return moved.Cholesky()
		}
		if math.IsInf(reach, 1) || !inside(0.98*reach) || inside(1.02*reach) {
			t.Errorf("%+v: the reach is %g", c, reach)
		}
	}
}

func TestSinglePrecisionGoesOverSeveralPanels(t *testing.T) {
	const n = 600
	rng, m := plant.Random(3), dense.Identity(n)
	m.Syrk(0.01, dense.Gaussian(n, 50, rng), dense.N, 1)
	x, solved := dense.Gaussian(1, n, rng).Data, make([]float64, n)
	m.MulVec(solved, 1, dense.N, x, 0)
	var c dense.SingleCholesky
	if !c.Factor(m, nil) {
		t.Fatal("a positive definite matrix was refused")
	}
	c.Solve(solved)
	m.Put(n-1, n-1, 0)
	if dense.Distance(x, solved) > 1e-4*dense.Norm(x) || c.Factor(m, nil) {
		t.Errorf("off by %g, or an indefinite matrix was accepted", dense.Distance(x, solved))
	}
}
