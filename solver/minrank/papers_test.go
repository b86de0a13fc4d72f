package minrank

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver"
)

// These tests follow the papers' formulas on dense matrices, with gonum alone, and compare the
// driver's iterates with the result. They share with it only the data, in the model's units.

const paperOrder = 6

// combination returns a·x + b·y.
func combination(a float64, x mat.Matrix, b float64, y mat.Matrix) *mat.Dense {
	sum := mat.NewDense(paperOrder, paperOrder, nil)
	sum.Apply(func(i, j int, v float64) float64 { return a*v + b*y.At(i, j) }, x)
	return sum
}

func inner(x, y mat.Matrix) float64 {
	var product mat.Dense
	product.MulElem(x, y)
	return mat.Sum(&product)
}

func identity() *mat.Dense { return dense.Identity(paperOrder).Mat() }

// clip returns the nearest matrix to w with eigenvalues from 0 to top.
func clip(w *mat.Dense, top float64) *mat.Dense {
	var eigen mat.EigenSym
	var vectors, clipped mat.Dense
	eigen.Factorize(mat.NewSymDense(paperOrder, w.RawMatrix().Data), true)
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	for k, v := range values {
		values[k] = min(max(v, 0), top)
	}
	clipped.Product(&vectors, mat.NewDiagDense(paperOrder, values), vectors.T())
	return &clipped
}

// feasibleSet is the X ⪰ 0 with ⟨Aₖ, X⟩ = bₖ, for orthonormal Aₖ.
type feasibleSet struct {
	a []*mat.Dense
	b []float64
}

// argmin minimises a convex function over the set, by Davis and Yin's three-operator splitting.
func (c feasibleSet) argmin(t *testing.T, gradient func(x *mat.Dense) *mat.Dense, lipschitz float64) *mat.Dense {
	z := identity()
	for range 100000 {
		x := clip(z, math.Inf(1))
		y := combination(1, combination(2, x, -1, z), -1/lipschitz, gradient(x))
		for k, a := range c.a {
			y = combination(1, y, c.b[k]-inner(a, y), a)
		}
		move := combination(1, y, -1, x)
		if mat.Norm(move, 2) < 1e-11 {
			return x
		}
		z = combination(1, z, 1, move)
	}
	t.Fatal("the reference did not solve its subproblem")
	return nil
}

// paperProblem returns a driver after its first step, and its constraints.
func paperProblem(t *testing.T, s Settings) (*driver, feasibleSet) {
	const count = 14
	var c feasibleSet
	rng, rows := plant.Random(1), mat.NewDense(count, paperOrder*paperOrder, nil)
	for k := range count {
		g := dense.Gaussian(paperOrder, paperOrder, rng).Mat()
		a := combination(1, g, 1, g.T())
		for _, earlier := range c.a {
			a = combination(1, a, -inner(a, earlier), earlier)
		}
		a.Scale(1/mat.Norm(a, 2), a)
		c.a = append(c.a, a)
		rows.SetRow(k, a.RawMatrix().Data)
	}
	f := dense.Gaussian(paperOrder, 8, rng)
	op, values := plant.Measure(rows, dense.Product(f, dense.N, f, dense.T))
	m, err := newModel(Problem{Constraints: []Constraint{{Operator: op, Values: values}}})
	if err != nil {
		t.Fatal(err)
	}
	// With eigenvalues around 1/ρ, PALM's U lies inside its bounds.
	const size = 5
	for k, value := range values {
		m.b[k] *= size
		c.b = append(c.b, size*value/m.scale)
	}
	s.Control, s.NoFinish = solver.Control{Tolerance: 1e-10}, true
	m.setPrice(&s)
	d := newDriver(m, s)
	advance(t, d)
	return d, c
}

func advance(t *testing.T, d *driver) {
	t.Helper()
	if outcome, err := d.step(); err != nil || outcome.Status != 0 {
		t.Fatalf("the driver stopped: %v, %v", outcome.Status, err)
	}
}

func requireSame(t *testing.T, k int, name string, got dense.Matrix, want *mat.Dense) {
	t.Helper()
	if miss := mat.Norm(combination(1, got.Mat(), -1, want), 2); !(miss < 1e-6) {
		t.Fatalf("iteration %d: %s is %.2g from the paper's", k, name, miss)
	}
}

// Algorithm 1 of Yuan and Ghanem, for as long as α is fixed.
func TestPADMTakesThePapersSteps(t *testing.T) {
	const lambda, alpha, mu = 1, 0.1, 0.01
	d, c := paperProblem(t, Settings{Method: PADM})
	X, V, pi := mat.NewDense(paperOrder, paperOrder, nil), identity(), 0.0
	for k := range 4 {
		X = c.argmin(t, func(x *mat.Dense) *mat.Dense { // (4)
			return combination(pi+alpha*inner(V, x), V, mu, combination(1, x, -1, X))
		}, mu+alpha*inner(V, V))
		G, L := combination(-lambda, identity(), pi+alpha*inner(X, V), X), mu+alpha*inner(X, X)
		V = clip(combination(1, V, -1/L, G), 1) // (10)
		pi += alpha * inner(V, X)               // (6)

		d.Accuracy = 1e-10 // the paper solves its subproblems exactly
		for d.Outer == k {
			advance(t, d)
		}
		requireSame(t, k, "X", d.X, X)
		requireSame(t, k, "V", d.V, V)
		if math.Abs(d.Pi-pi) > 1e-7 {
			t.Fatalf("iteration %d: π is %g, and the paper's %g", k, d.Pi, pi)
		}
	}
}

// Equations (28) and (29) of Shen and Mitchell, with the new X in the second. The paper leaves
// ρ, c and d open; they are ours.
func TestPALMTakesThePapersSteps(t *testing.T) {
	for _, fast := range []bool{true, false} {
		d, c := paperProblem(t, Settings{Method: PALM, NoMomentum: !fast})
		for d.Phase != palmPhase {
			advance(t, d)
		}
		// The trace's answer is all but a fixed point, where momentum has nothing to act on.
		X, U, rho := identity(), identity(), 0.5
		U.Scale(0.1, U)
		d.X.Copy(dense.Of(X))
		d.V.Copy(dense.Of(U))
		lastX, lastU := X, U
		for k := 1; k <= 6; k++ {
			beta, ck, dk := 0.0, rho, rho
			if fast {
				beta = float64(k-2) / float64(k+1)
			}
			tilde := combination(1, combination(1, X, -rho/ck, U), beta, combination(1, X, -1, lastX))
			lastX, X = X, c.argmin(t, func(x *mat.Dense) *mat.Dense { return combination(1, x, -1, tilde) }, 1)
			tilde = combination(1, combination(1, U, -rho/dk, X), beta, combination(1, U, -1, lastU))
			lastU, U = U, clip(combination(1, tilde, 1/dk, identity()), 1) // the prox of n − trace U
			rho *= 1.02

			advance(t, d)
			requireSame(t, k, "X", d.X, X)
			requireSame(t, k, "U", d.V, U)
		}
	}
}
