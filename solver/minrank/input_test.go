package minrank_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/minrank"
	"github.com/lowrank/lowrank/sparseop"
)

func refuse(t *testing.T, want string, p minrank.Problem, s *minrank.Settings) {
	t.Helper()
	var input *solver.InputError
	if _, err := minrank.Solve(t.Context(), p, s); !errors.As(err, &input) || !strings.HasPrefix(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestBadProblemsNameTheirField(t *testing.T) {
	good := measure(plantedGram(3, 1, 1), 2, 1)
	for want, p := range map[string]minrank.Problem{
		"Constraints is empty":           {},
		"Constraints[0].Operator is nil": problemOf(minrank.Constraint{}),
		"Constraints[0].Operator":        problemOf(minrank.Constraint{Operator: &sparseop.Operator{}}),
		"Constraints[0].Values is 1":     problemOf(minrank.Constraint{Operator: good.Operator, Values: []float64{1}}),
		"Constraints[0].Penalty is nil":  problemOf(minrank.Constraint{Operator: good.Operator, Values: good.Values, Loss: minrank.Custom, Penalty: (*quadratic)(nil)}),
		"Constraints[1].Operator":        problemOf(good, measure(plantedGram(4, 1, 1), 2, 1)),
		"Bound is -1":                    {Constraints: []minrank.Constraint{good}, Bound: -1},
		"Smooth.Evaluate is nil":         {Constraints: []minrank.Constraint{good}, Smooth: &minrank.Smooth{}},
	} {
		refuse(t, want, p, nil)
	}
	for _, start := range []*solver.Gram{{}, {F: &mat.Dense{}}} {
		refuse(t, "Start", problemOf(good), &minrank.Settings{Start: start})
	}
}

// faulty is a quadratic penalty with errors added to its results.
type faulty struct{ value, prox func() float64 }

func (f faulty) Value(misfit []float64) float64 { return quadratic{}.Value(misfit) + f.value() }
func (f faulty) Prox(y []float64, step float64) {
	quadratic{}.Prox(y, step)
	y[0] += f.prox()
}

func TestACallersFunctionMustGiveFiniteResults(t *testing.T) {
	// after returns a function that gives zero for so many calls, and then bad.
	after := func(calls int, bad float64) func() float64 {
		return func() float64 {
			calls--
			if calls < 0 {
				return bad
			}
			return 0
		}
	}
	good, sound := measure(plantedGram(3, 1, 1), 4, 1), after(0, 0)
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		for calls := range 3 {
			for _, penalty := range []faulty{{after(calls, bad), sound}, {sound, after(calls, bad)}} {
				c := good
				c.Loss, c.Penalty = minrank.Custom, penalty
				refuse(t, "Constraints[0].Penalty is giving", problemOf(c), nil)
			}
			for _, method := range []minrank.Method{minrank.PADM, minrank.PALM, minrank.LogDet} {
				for _, f := range []struct{ value, slope func() float64 }{{after(calls, bad), sound}, {sound, after(calls, bad)}} {
					p := problemOf(good)
					p.Smooth = &minrank.Smooth{Evaluate: func(grad, _ *mat.SymDense) float64 {
						grad.SetSym(1, 2, f.slope())
						return f.value()
					}}
					refuse(t, "Smooth.Evaluate is giving", p, &minrank.Settings{Method: method})
				}
			}
		}
		fault, c := after(1, bad), good // MatrixFree checks the first call
		var err error
		c.Operator, err = sparseop.MatrixFree(3, 3, 4, good.Operator.Apply, func(dst, y []float64) {
			good.Operator.Adjoint(dst, y)
			dst[0] += fault()
		})
		if err != nil {
			t.Fatal(err)
		}
		refuse(t, "Constraints[0].Operator is giving", problemOf(c), nil)
	}
}
