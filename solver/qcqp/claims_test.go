package qcqp_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/qcqp"
)

const order = 4

// hermitian and vector do the tests' own complex arithmetic.
type (
	hermitian [order][order]complex128
	vector    [order]complex128
)

func randomVector(isComplex bool, rng *rand.Rand) (v vector) {
	for i := range v {
		v[i] = complex(rng.NormFloat64(), 0)
		if isComplex {
			v[i] += complex(0, rng.NormFloat64())
		}
	}
	return v
}

// gram returns the sum of v·vᴴ.
func gram(vectors ...vector) (h hermitian) {
	for _, v := range vectors {
		for e := range order * order {
			h[e/order][e%order] += v[e/order] * cmplx.Conj(v[e%order])
		}
	}
	return h
}

func (h hermitian) plus(weight float64, other hermitian) hermitian {
	for e := range order * order {
		h[e/order][e%order] += complex(weight, 0) * other[e/order][e%order]
	}
	return h
}

func (h hermitian) dot(other hermitian) (sum float64) {
	for e := range order * order {
		sum += real(h[e/order][e%order] * cmplx.Conj(other[e/order][e%order]))
	}
	return sum
}

// isAbove reports whether every eigenvalue exceeds the floor, by elimination.
func (h hermitian) isAbove(floor float64) bool {
	for p := range order {
		pivot := h[p][p] - complex(floor, 0)
		if !(real(pivot) > 0) {
			return false
		}
		for i := p + 1; i < order; i++ {
			for j := p + 1; j < order; j++ {
				h[i][j] -= h[i][p] * h[p][j] / pivot
			}
		}
	}
	return true
}

type constraint struct {
	form     hermitian
	relation qcqp.Relation
	value    float64
}

// setting is a way to state a program: the caller's xᵢ is the test's divided by units[i].
type setting struct {
	isComplex bool
	sense     float64 // −1 maximises the objective's negative
	units     [order]float64
}

func eachSetting(visit func(s setting, random func() vector)) {
	for _, isComplex := range []bool{false, true} {
		for _, sense := range []float64{1, -1} {
			for _, units := range [][order]float64{{1, 1, 1, 1}, {1e-6, 1, 1e6, 1e3}} {
				rng := plant.Random(1)
				visit(setting{isComplex, sense, units}, func() vector { return randomVector(isComplex, rng) })
			}
		}
	}
}

func (s setting) form(h hermitian) qcqp.Form {
	re, im := mat.NewDense(order, order, nil), mat.NewDense(order, order, nil)
	for e := range order * order {
		i, j := e/order, e%order
		re.Set(i, j, real(h[i][j])*s.units[i]*s.units[j])
		im.Set(i, j, imag(h[i][j])*s.units[i]*s.units[j])
	}
	if !s.isComplex {
		return qcqp.Form{Real: re}
	}
	return qcqp.Form{Real: re, Imag: im}
}

func (s setting) vector(re, im []float64) (v vector) {
	for i := range v {
		v[i] = complex(re[i]*s.units[i], 0)
		if s.isComplex {
			v[i] += complex(0, im[i]*s.units[i])
		}
	}
	return v
}

func (s setting) minimise(t *testing.T, objective hermitian, constraints []constraint, want solver.Status) *qcqp.Result {
	t.Helper()
	p := qcqp.Problem{Objective: s.form(hermitian{}.plus(s.sense, objective)), Maximize: s.sense < 0}
	for _, c := range constraints {
		p.Constraints = append(p.Constraints, qcqp.Constraint{Form: s.form(c.form), Relation: c.relation, Value: c.value})
	}
	r, err := qcqp.Solve(t.Context(), p, nil)
	if err != nil {
		t.Fatal(err)
	}
	if r.Status != want || r.BoundProved != (want == solver.Converged) || (r.DualRay != nil) != (want == solver.Infeasible) || (r.PrimalRay.Real != nil) != (want == solver.Unbounded) {
		t.Fatalf("%+v: got %+v, want %v", s, r, want)
	}
	return r
}

func holds(relation qcqp.Relation, misfit float64) bool {
	return (misfit < 1e-7 || relation == qcqp.AtLeast) && (misfit > -1e-7 || relation == qcqp.AtMost)
}

func TestAProvedBoundIsBelowAPlantedOptimumInAnyUnits(t *testing.T) {
	eachSetting(func(s setting, random func() vector) {
		// The objective is a combination of the constraints, plus a positive form that vanishes at x.
		x := gram(random())
		var objective hermitian
		for range 2 * order {
			v := random()
			var along vector
			for e := range order * order {
				along[e/order] += x[e/order][e%order] * v[e%order] / complex(math.Sqrt(x.dot(x)), 0)
			}
			for i := range v {
				v[i] -= along[i]
			}
			objective = objective.plus(1, gram(v))
		}
		var constraints []constraint
		for relation, multiplier := range []float64{qcqp.Equal: 2, qcqp.AtMost: -0.1, qcqp.AtLeast: 1} {
			form := gram(random(), random(), random())
			objective, constraints = objective.plus(multiplier, form), append(constraints, constraint{form, qcqp.Relation(relation), form.dot(x)})
		}
		r, optimum := s.minimise(t, objective, constraints, solver.Converged), objective.dot(x)
		found := gram(s.vector(r.Real, r.Imag))
		if bound := s.sense * r.Bound; bound > optimum*(1+1e-12) || bound < optimum*(1-1e-4) || math.Abs(objective.dot(found)/optimum-1) > 1e-4 {
			t.Errorf("%+v: %g and the bound %g, for the optimum %g", s, objective.dot(found), bound, optimum)
		}
		for k, c := range constraints {
			if misfit := c.form.dot(found) - c.value; !holds(c.relation, misfit) {
				t.Errorf("%+v: constraint %d is off by %g", s, k, misfit)
			}
		}
	})
}

func TestADualRayCombinesTheConstraintsIntoAContradiction(t *testing.T) {
	eachSetting(func(s setting, random func() vector) {
		a, b, c := gram(random(), random()), gram(random(), random()), gram(random(), random())
		constraints := []constraint{{a, qcqp.AtLeast, 2}, {b, qcqp.Equal, 1}, {a.plus(1, b).plus(1, c), qcqp.AtMost, 2.5}}
		y := s.minimise(t, c, constraints, solver.Infeasible).DualRay
		var sum hermitian
		var value float64
		for k, c := range constraints {
			sum, value = sum.plus(y[k], c.form), value+y[k]*c.value
		}
		if y[0] > 0 || y[2] < 0 || math.Abs(value+1) > 1e-9 || !sum.isAbove(-1e-7) {
			t.Errorf("%+v: the ray %v makes %v at most %g", s, y, sum, value)
		}
	})
}

func TestAPrimalRayImprovesForEver(t *testing.T) {
	eachSetting(func(s setting, random func() vector) {
		objective := gram(random()).plus(-1, gram(random(), random(), random()))
		constraints := []constraint{{gram(random(), random()), qcqp.AtLeast, 1}, {gram(random()).plus(-1, gram(random())), qcqp.AtMost, 1},
			{gram(random()).plus(-1, gram(random())), qcqp.Equal, 1}}
		ray := s.minimise(t, objective, constraints, solver.Unbounded).PrimalRay
		var direction hermitian
		_, columns := ray.Real.Dims()
		for c := range columns {
			var im []float64
			if s.isComplex {
				im = mat.Col(nil, c, ray.Imag)
			}
			direction = direction.plus(1, gram(s.vector(mat.Col(nil, c, ray.Real), im)))
		}
		if change := objective.dot(direction); math.Abs(change+1) > 1e-7 {
			t.Errorf("%+v: the objective changes by %g", s, change)
		}
		for k, c := range constraints {
			if change := c.form.dot(direction); !holds(c.relation, change) {
				t.Errorf("%+v: constraint %d changes by %g", s, k, change)
			}
		}
	})
}
