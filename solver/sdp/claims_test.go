package sdp_test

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
	"github.com/lowrank/lowrank/solver/sdp"
)

// program is a problem in dense matrices, with the status and the optimum that it was built to have.
type program struct {
	blocks  []int
	a       []dense.Matrix
	b       []float64
	c       dense.Matrix
	status  solver.Status
	optimum float64
}

func (p program) problem() sdp.Problem {
	n := p.c.Rows
	rows := dense.New(len(p.a), n*n)
	for k, a := range p.a {
		copy(rows.Row(k), a.Data)
	}
	op, _ := plant.Measure(rows.Mat(), p.c)
	return sdp.Problem{Objective: p.c.Mat(), Constraints: op, Values: p.b, Blocks: p.blocks}
}

// eachBlock visits the rows of each block, and of each element of a diagonal one.
func eachBlock(blocks []int, visit func(lo, hi int)) (n int) {
	for _, order := range blocks {
		for range max(-order, 1) {
			visit(n, n+max(order, 1))
			n += max(order, 1)
		}
	}
	return n
}

// plantProgram builds a problem around complementary matrices X and Z. They are the optimum, or
// one of them is the ray.
func plantProgram(status solver.Status, rng *rand.Rand) program {
	p := program{blocks: []int{2 + rng.IntN(6), -1 - rng.IntN(4), 2 + rng.IntN(4)}, status: status}
	n := eachBlock(p.blocks, func(int, int) {})
	x, z := dense.New(n, n), dense.New(n, n)
	eachBlock(p.blocks, func(lo, hi int) {
		var qr mat.QR
		var q mat.Dense
		qr.Factorize(dense.Gaussian(hi-lo, hi-lo, rng).Mat())
		qr.QTo(&q)
		rank := (hi - lo + rng.IntN(2)) / 2
		x.RowRange(lo, hi).Columns(lo, hi).Syrk(1, dense.Of(&q).Columns(0, rank), dense.N, 0)
		z.RowRange(lo, hi).Columns(lo, hi).Syrk(1, dense.Of(&q).Columns(rank, hi-lo), dense.N, 0)
	})
	random := func() dense.Matrix {
		a := dense.New(n, n)
		eachBlock(p.blocks, func(lo, hi int) { a.RowRange(lo, hi).Columns(lo, hi).Copy(dense.Gaussian(hi-lo, hi-lo, rng)) })
		a.Symmetrize()
		return a
	}
	p.c = z.Clone()
	p.c.Scale(-1)
	for k := range 3 + rng.IntN(6) {
		a, at, y := random(), x, rng.NormFloat64()
		switch {
		case status == solver.Unbounded:
			floats.AddScaled(a.Data, -dense.Dot(a.Data, x.Data)/dense.Dot(x.Data, x.Data), x.Data)
			at = dense.Identity(n)
		case k == 0:
			a = dense.Identity(n)
		case k == 3: // dependent
			floats.AddScaledTo(a.Data, p.a[1].Data, 2, p.a[2].Data)
		}
		p.a, p.b = append(p.a, a), append(p.b, dense.Dot(a.Data, at.Data))
		floats.AddScaled(p.c.Data, y, a.Data)
		p.optimum += y * p.b[k]
	}
	switch status {
	case solver.Unbounded:
		floats.Add(p.c.Data, x.Data)
	case solver.Infeasible: // its difference from the second constraint is ⟨Z, X⟩ = −1
		a := z.Clone()
		floats.Add(a.Data, p.a[1].Data)
		p.a, p.b = append(p.a, a), append(p.b, p.b[1]-1)
	}
	return p
}

// disguised rescales the variables, the constraints and the objective by up to 1e±6, and reverses the blocks.
func (p program) disguised(rng *rand.Rand) program {
	n, scale := p.c.Rows, func(decades float64) float64 { return math.Pow(10, decades*(2*rng.Float64()-1)) }
	units := make([]float64, n)
	for i := range units {
		units[i] = scale(3) // an element of X has the product of two
	}
	changed := func(m dense.Matrix, factor float64) dense.Matrix {
		out := dense.New(n, n)
		for e, v := range m.Data {
			out.Data[n*n-1-e] = v * factor * (units[e/n] * units[e%n])
		}
		return out
	}
	gain := scale(6)
	q := program{blocks: slices.Clone(p.blocks), c: changed(p.c, gain), status: p.status, optimum: gain * p.optimum}
	slices.Reverse(q.blocks)
	for k, a := range p.a {
		factor := scale(6)
		q.a, q.b = append(q.a, changed(a, factor)), append(q.b, factor*p.b[k])
	}
	return q
}

// leastEigenvalue returns that of Σ yₖ·Aₖ + weight·C, scaled so that each diagonal element's terms add up to 1.
func (p program) leastEigenvalue(y []float64, weight float64) float64 {
	n := p.c.Rows
	sum, scales := dense.New(n, n), make([]float64, n)
	for k, a := range append(slices.Clone(p.a), p.c) {
		coefficient := append(slices.Clone(y), weight)[k]
		floats.AddScaled(sum.Data, coefficient, a.Data)
		for i := range n {
			scales[i] += math.Abs(coefficient * a.At(i, i))
		}
	}
	for i, size := range scales {
		scales[i] = 1 / math.Sqrt(size+1e-300)
	}
	sum.ScaleRows(scales)
	sum.ScaleColumns(scales)
	var eigen mat.EigenSym
	eigen.Factorize(sum.Sym(), false)
	return eigen.Values(nil)[0]
}

// requireProof recomputes what the status rests on.
func (p program) requireProof(t *testing.T, r *sdp.Result) {
	t.Helper()
	switch p.status {
	case solver.Converged:
		if size := math.Abs(p.optimum); math.Abs(r.Objective-p.optimum) > 1e-5*size || !r.BoundProved || r.Bound < p.optimum-1e-12*size || p.leastEigenvalue(r.Dual, -1) < 0 {
			t.Errorf("value %.9g and bound %.9g (proved: %v), want %.9g", r.Objective, r.Bound, r.BoundProved, p.optimum)
		}
	case solver.Infeasible:
		if least := p.leastEigenvalue(r.DualRay, 0); least < -1e-7 || math.Abs(dense.Dot(r.DualRay, p.b)+1) > 1e-6 {
			t.Errorf("the ray gives the eigenvalue %g and the value %g", least, dense.Dot(r.DualRay, p.b))
		}
	case solver.Unbounded:
		ray := dense.From(r.PrimalRay).Data
		for k, a := range p.a {
			if terms := floats.MulTo(make([]float64, len(ray)), a.Data, ray); math.Abs(dense.Sum(terms)) > 1e-7*floats.Norm(terms, 1) {
				t.Errorf("the ray changes constraint %d by %g", k, dense.Sum(terms))
			}
		}
		if _, infeasibility := measure(p.problem(), r.X); math.Abs(dense.Dot(p.c.Data, ray)-1) > 1e-6 || infeasibility > 1e-5 {
			t.Errorf("the ray gains %g from a point that misses by %g", dense.Dot(p.c.Data, ray), infeasibility)
		}
	}
}

func TestUnitsAndOrderChangeNoStatusAndNoOptimum(t *testing.T) {
	for seed := range uint64(150) {
		rng := plant.Random(seed)
		p := plantProgram([]solver.Status{solver.Converged, solver.Infeasible, solver.Unbounded}[seed%3], rng)
		for _, q := range []program{p, p.disguised(rng)} {
			t.Run("", func(t *testing.T) { q.requireProof(t, solve(t, q.problem(), sdp.Settings{}, q.status)) })
		}
	}
}

// The other methods may stall, but what they claim must hold.
func TestNoMethodClaimsWhatItCannotProve(t *testing.T) {
	settled := map[sdp.Method]int{}
	for seed := range uint64(18) {
		rng := plant.Random(1000 + seed)
		p := plantProgram([]solver.Status{solver.Converged, solver.Infeasible, solver.Unbounded}[seed%3], rng).disguised(rng)
		for _, method := range []sdp.Method{sdp.Factored, sdp.Splitting} {
			r, err := sdp.Solve(t.Context(), p.problem(), &sdp.Settings{Method: method, Control: solver.Control{MaxIterations: 4000}})
			switch {
			case err != nil:
				t.Fatal(err)
			case r.Status == p.status:
				p.requireProof(t, r)
				settled[method]++
			case r.Status != solver.Stalled && !r.Status.StoppedEarly():
				t.Errorf("seed %d, %v: %v, want %v", seed, method, r.Status, p.status)
			}
		}
	}
	if settled[sdp.Factored] < 5 || settled[sdp.Splitting] < 14 {
		t.Errorf("too few were settled: %v", settled)
	}
}

// linear returns a linear program from its objective and its rows, each of which ends in its value.
func linear(status solver.Status, optimum float64, c []float64, rows ...[]float64) program {
	diagonal := func(x []float64) dense.Matrix { return dense.From(mat.NewDiagDense(len(c), x[:len(c)])) }
	p := program{blocks: []int{-len(c)}, c: diagonal(c), status: status, optimum: optimum}
	for _, row := range rows {
		p.a, p.b = append(p.a, diagonal(row)), append(p.b, row[len(c)])
	}
	return p
}

func TestLinearProgramsThatMisleadByTheirSize(t *testing.T) {
	type row = []float64
	for name, p := range map[string]program{
		"a variable in tiny units":    linear(solver.Converged, 9, row{1, 3e-8}, row{1, 1e-8, 3}),
		"a chain of large limits":     linear(solver.Converged, 1e10, row{1, 0, 0, 0, 0, 0}, row{1, -1e5, 0, 1, 0, 0, 0}, row{0, 1, -1e5, 0, 1, 0, 0}, row{0, 0, 1, 0, 0, 1, 1}),
		"a large least value":         linear(solver.Converged, -4e7, row{-1, 0, 0}, row{1, -2e7, -1, 0}, row{0, 1, 0, 2}),
		"nearly parallel constraints": linear(solver.Converged, 1e5, row{1, 0, 0}, row{1, -1, 0, 0}, row{1 + 1e-5, -1, 1, 1}),
		"a ray beside a fixed value":  linear(solver.Unbounded, 0, row{1, 0, 0}, row{1, -1, 0, 1}, row{0, 0, 1, 1}),
		"a ray but no feasible point": linear(solver.Infeasible, 0, row{1, 0, 0}, row{1, -1, 0, 1}, row{0, 0, 1, -1}),
		"inconsistent copies":         linear(solver.Infeasible, 0, row{1, 2}, row{1, 1, 1}, row{2, 2, 2.001}),
		"an empty constraint":         linear(solver.Infeasible, 0, row{1, 2}, row{1, 1, 1}, row{0, 0, 1}),
		"an idle constraint":          linear(solver.Converged, 2, row{1, 2}, row{1, 1, 1}, row{0, 0, 0}),
	} {
		t.Run(name, func(t *testing.T) { p.requireProof(t, solve(t, p.problem(), sdp.Settings{}, p.status)) })
	}
}

// A free variable, written as a difference, leaves the dual no interior. Rounding error then stands
// in the way of a proof.
func TestABoundThatIsNotProvedIsSaidToBe(t *testing.T) {
	p := linear(solver.Converged, 1.0/3, []float64{1.0 / 3, -1.0 / 3, 0}, []float64{1, -1, 1, 1})
	if r := solve(t, p.problem(), sdp.Settings{}, solver.Converged); r.BoundProved || len(r.Warnings) != 1 || math.Abs(r.Objective-p.optimum) > 1e-5 {
		t.Errorf("value %g, proved %v, warnings %q", r.Objective, r.BoundProved, r.Warnings)
	}
}

func TestInequalitiesNeedNoSlacks(t *testing.T) {
	// The largest X₁₂ with X₁₁ ≤ 4, X₂₂ = 9 and X₁₂ ≥ −1 is 6.
	pair := func(i, j int) dense.Matrix {
		m := dense.New(2, 2)
		m.Put(i, j, 1)
		return m
	}
	p := program{c: pair(0, 1), a: []dense.Matrix{pair(0, 0), pair(1, 1), pair(0, 1)}, b: []float64{4, 9, -1}}.problem()
	p.Relations = []sdp.Relation{sdp.AtMost, sdp.Equal, sdp.AtLeast}
	r := solve(t, p, sdp.Settings{RankOne: true}, solver.Converged)
	if n, _ := r.X.Dims(); n != 2 || len(r.RankOne.X) != 2 || math.Abs(r.X.At(0, 1)-6) > 1e-4 || math.Abs(r.RankOne.X[0]*r.RankOne.X[1]-6) > 1e-4 || r.Dual[0] < 0 || r.Dual[2] > 0 {
		t.Errorf("X is %v, x %v and y %v", mat.Formatted(r.X), r.RankOne.X, r.Dual)
	}
	p.Relations = p.Relations[:2]
	if _, err := sdp.Solve(t.Context(), p, nil); err == nil {
		t.Error("too few relations were accepted")
	}
}

// Each of these has an optimum that is tiny beside the size that its data suggest.
func TestASmallOptimumIsNotTakenForZero(t *testing.T) {
	for _, size := range []float64{1e2, 1e5, 1e8} {
		// The largest u − v with u − v + s = size and s − t = size − 1.
		p := linear(solver.Converged, 1, []float64{1, -1, 0, 0}, []float64{1, -1, 1, 0, size}, []float64{0, 0, 1, -1, size - 1})
		if r, err := sdp.Solve(t.Context(), p.problem(), nil); err != nil || r.Status == solver.Converged && math.Abs(r.Objective-1) > 2e-5 || r.Status != solver.Converged && size < 1e8 {
			t.Errorf("size %g: %v at %g; %v", size, r.Status, r.Objective, err)
		}
	}
}

func TestAnOptimumOfZeroWithNoValues(t *testing.T) {
	p := program{c: dense.Over(2, 2, []float64{-1, 0, 0, -2}), a: []dense.Matrix{dense.Over(2, 2, []float64{0, 1, 1, 0})}, b: []float64{0}}
	if r := solve(t, p.problem(), sdp.Settings{Method: sdp.Interior}, solver.Converged); math.Abs(r.Objective) > 1e-8 {
		t.Errorf("the value is %g", r.Objective)
	}
}

func TestRepeatedSquaringGivesItsOptimumOrStalls(t *testing.T) {
	for links := 2; links <= 5; links++ { // block k is [1 xₖ; xₖ xₖ₊₁], with x₀ = 3
		n := 2 * links
		p := program{blocks: slices.Repeat([]int{2}, links), c: dense.New(n, n), optimum: -math.Pow(3, math.Pow(2, float64(links)))}
		p.c.Put(n-1, n-1, -1)
		for k := 0; k < n; k += 2 {
			one, link := dense.New(n, n), dense.New(n, n)
			one.Put(k, k, 1)
			link.Put(k, k+1, 1)
			p.a, p.b = append(p.a, one, link), append(p.b, 1, 3)
			if k > 0 {
				link.Put(k-1, k-1, -1)
				p.b[k+1] = 0
			}
		}
		r, err := sdp.Solve(t.Context(), p.problem(), nil)
		if solved := r.Status == solver.Converged && math.Abs(r.Objective/p.optimum-1) < 1e-4; err != nil || !solved && (r.Status != solver.Stalled || links < 4) {
			t.Errorf("%d links: %v at %g, want %g; %v", links, r.Status, r.Objective, p.optimum, err)
		}
	}
}
