package sdp_test

import (
	"math"
	"math/bits"
	"testing"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver/sdp"
	"github.com/lowrank/lowrank/sparseop"
)

// quadratic is a program in x whose forms are given element by element.
type quadratic struct {
	objective dense.Matrix
	forms     []func(i, j int) bool
	weights   []func(i, j int) float64
	values    []float64
	relations []sdp.Relation
}

// add constrains the sum of weight·xᵢ·xⱼ over the elements chosen.
func (q *quadratic) add(chosen func(i, j int) bool, weight func(i, j int) float64, relation sdp.Relation, value float64) {
	q.forms, q.weights, q.relations, q.values = append(q.forms, chosen), append(q.weights, weight), append(q.relations, relation), append(q.values, value)
}

func one(_, _ int) float64 { return 1 }

// addZeroOrOne confines all but x₀ to 0 or x₀.
func (q *quadratic) addZeroOrOne() {
	for v := 1; v < q.objective.Rows; v++ {
		q.add(func(i, j int) bool { return i == v && (j == 0 || j == v) }, func(_, j int) float64 { return float64(2*min(j, 1) - 1) }, sdp.Equal, 0)
	}
}

func (q *quadratic) value(x []float64) float64 {
	product := make([]float64, len(x))
	q.objective.MulVec(product, 1, dense.N, x, 0)
	return dense.Dot(product, x)
}

// requireRounded states the program in mixed units, and checks the answer in the original ones.
func (q *quadratic) requireRounded(t *testing.T, optimum float64) {
	t.Helper()
	n := q.objective.Rows
	units, rows, objective := make([]float64, n), dense.New(len(q.values), n*n), q.objective.Clone()
	for i := range units {
		units[i] = math.Pow(-10, float64(i%3))
	}
	objective.ScaleRows(units)
	objective.ScaleColumns(units)
	for k, chosen := range q.forms {
		for e := range n * n {
			if i, j := e/n, e%n; chosen(i, j) {
				rows.Put(k, e, q.weights[k](i, j)*units[i]*units[j])
			}
		}
	}
	op, err := sparseop.New(n, n, rows.Mat())
	if err != nil {
		t.Fatal(err)
	}
	r, err := sdp.Solve(t.Context(), sdp.Problem{Objective: objective.Mat(), Constraints: op, Values: q.values, Relations: q.relations}, &sdp.Settings{RankOne: true})
	if err != nil {
		t.Fatal(err)
	}
	x := r.RankOne.X
	for k, value := range q.values {
		misfit := -value
		for e, a := range rows.Row(k) {
			misfit += a * x[e/n] * x[e%n]
		}
		if misfit > 1e-8 || misfit < -1e-8 && q.relations[k] == sdp.Equal {
			t.Errorf("constraint %d is off by %g", k, misfit)
		}
	}
	for i := range x {
		x[i] *= units[i]
	}
	if !r.RankOne.Feasible || math.Abs(q.value(x)-optimum) > 1e-7 || math.Abs(r.RankOne.Objective-optimum) > 1e-7 {
		t.Errorf("got %+v, worth %g; the optimum is %g", r.RankOne, q.value(x), optimum)
	}
}

// bestSubset tries every x of ones and lows whose set of ones is allowed.
func (q *quadratic) bestSubset(low float64, allowed func(set uint) bool) float64 {
	best, x := math.Inf(-1), make([]float64, q.objective.Rows)
	for set := range uint(1) << len(x) {
		if allowed(set) {
			for i := range x {
				x[i] = max(float64(2*int(set>>i&1)-1), low)
			}
			best = max(best, q.value(x))
		}
	}
	return best
}

func TestABalancedPartitionIsRoundedToItsOptimum(t *testing.T) {
	const n = 16
	q := quadratic{objective: dense.Gaussian(n, n, plant.Random(1))}
	q.add(func(_, _ int) bool { return true }, one, sdp.Equal, 0)
	for v := range n {
		q.add(func(i, j int) bool { return i == v && j == v }, one, sdp.Equal, 1)
	}
	q.requireRounded(t, q.bestSubset(-1, func(set uint) bool { return bits.OnesCount(set) == n/2 }))
}

func TestAKnapsackIsRoundedToItsOptimum(t *testing.T) {
	const n, capacity = 15, 30
	q := quadratic{objective: dense.Gaussian(n, n, plant.Random(2))}
	q.addZeroOrOne()
	q.add(func(i, j int) bool { return i+j == 0 }, one, sdp.Equal, 1)
	q.add(func(i, j int) bool { return i == j }, func(i, _ int) float64 { return float64(i) }, sdp.AtMost, capacity)
	q.requireRounded(t, q.bestSubset(0, func(set uint) bool {
		load := 0
		for i := range n {
			load += i * int(set>>i&1)
		}
		return set&1 == 1 && load <= capacity
	}))
}

func TestAnAssignmentIsRoundedToItsOptimum(t *testing.T) {
	const n = 5
	q := quadratic{objective: dense.Gaussian(n*n+1, n*n+1, plant.Random(3))}
	q.addZeroOrOne()
	q.add(func(i, j int) bool { return i == j }, one, sdp.Equal, n+1) // so x₀² = 1 is only implied
	for v := range n {
		q.add(func(i, j int) bool { return i == j && i > 0 && (i-1)/n == v }, one, sdp.Equal, 1)
		q.add(func(i, j int) bool { return i == j && i > 0 && (i-1)%n == v }, one, sdp.Equal, 1)
	}
	best := math.Inf(-1)
	for _, places := range combin.Permutations(n, n) {
		x := make([]float64, n*n+1)
		x[0] = 1
		for item, place := range places {
			x[1+item*n+place] = 1
		}
		best = max(best, q.value(x))
	}
	q.requireRounded(t, best)
}

func TestSDPLIBsPartitionsAndAssignmentsAreRounded(t *testing.T) {
	for name, gap := range map[string]float64{"gpp100": 0.27, "qap7": 0.013} {
		p := library(t, name)
		r, err := sdp.Solve(t.Context(), p, &sdp.Settings{RankOne: true})
		if err != nil {
			t.Fatal(err)
		}
		x := dense.Over(len(r.RankOne.X), 1, r.RankOne.X)
		if value, infeasibility := measure(p, dense.Product(x, dense.N, x, dense.T).Mat()); !r.RankOne.Feasible || infeasibility > 1e-9 || r.Bound-value > gap*math.Abs(r.Bound) {
			t.Errorf("%s: %g against the bound %g, infeasible by %g", name, value, r.Bound, infeasibility)
		}
	}
}
