package correlation_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/internal/testkit/realdata"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/correlation"
)

func solve(t *testing.T, p correlation.Problem) *correlation.Result {
	t.Helper()
	r, err := correlation.Solve(t.Context(), p, nil)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func table(n int, at func(i, j int) float64) *mat.Dense {
	m := dense.New(n, n)
	for e := range m.Data {
		m.Data[e] = at(e/n, e%n)
	}
	m.MirrorUpper()
	return m.Mat()
}

// clipped raises the eigenvalues to the floor, and also returns the least.
func clipped(m mat.Matrix, floor float64) (*mat.Dense, float64) {
	var eigen mat.EigenSym
	eigen.Factorize(dense.From(m).Sym(), true)
	var v, out mat.Dense
	eigen.VectorsTo(&v)
	values := eigen.Values(nil)
	least := values[0]
	for k := range values {
		values[k] = max(values[k], floor)
	}
	out.Product(&v, mat.NewDiagDense(len(values), values), v.T())
	return &out, least
}

// dykstra alternates between the floor and the held elements.
func dykstra(c, fixed *mat.Dense, floor float64) *mat.Dense {
	n, _ := c.Dims()
	y, correction := mat.DenseCopyOf(c), mat.NewDense(n, n, nil)
	for range 5000 {
		y.Sub(y, correction)
		x, _ := clipped(y, floor)
		correction.Sub(x, y)
		y = table(n, func(i, j int) float64 {
			if i == j {
				return 1
			} else if math.IsNaN(fixed.At(i, j)) {
				return x.At(i, j)
			}
			return fixed.At(i, j)
		})
		if mat.EqualApprox(x, y, 1e-12) {
			break
		}
	}
	return y
}

// withBlock returns an invalid matrix with a definite leading block, and that block among gaps.
func withBlock(n, block int, rng *rand.Rand) (c, fixed *mat.Dense) {
	valid, invalid := plant.InvalidCorrelation(n, 0, rng), plant.InvalidCorrelation(n, 0.6, rng)
	fixed = table(n, func(i, j int) float64 {
		if i == j || max(i, j) >= block {
			return math.NaN()
		}
		invalid.Put(i, j, 0.7*valid.At(i, j))
		return invalid.At(i, j)
	})
	return invalid.Mat(), fixed
}

func TestFixedElementsFloorsAndCovariancesAgreeWithDykstra(t *testing.T) {
	for seed := range 24 {
		rng := plant.Random(uint64(seed))
		n, floor, covariance := 5+rng.IntN(8), 0.1*float64(seed%2), seed%4 > 1
		c, fixed := withBlock(n, seed%3*2, rng)
		want := dykstra(c, fixed, floor)
		unit := func(i, j int) float64 {
			if covariance {
				return math.Pow10(i + j - 8)
			}
			return 1
		}
		scaled := func(m mat.Matrix) *mat.Dense {
			return table(n, func(i, j int) float64 { return m.At(i, j) * unit(i, j) })
		}
		p := correlation.Problem{Matrix: scaled(c), Fixed: scaled(fixed), MinEigenvalue: floor, Covariance: covariance}
		r := solve(t, p)
		got := table(n, func(i, j int) float64 {
			if v := r.Matrix.At(i, j); i == j && v != p.Matrix.At(i, i) || math.Abs(v-p.Fixed.At(i, j)) > 0 || math.Abs(v-r.X.At(i, j)) > 1e-9*unit(i, j) {
				t.Errorf("seed %d: element (%d, %d) is %v", seed, i, j, v)
			}
			return r.Matrix.At(i, j) / unit(i, j)
		})
		_, least := clipped(got, 0)
		distance := dense.Distance(dense.Of(want).Data, dense.Of(c).Data)
		if !r.Certified || !mat.EqualApprox(got, want, 1e-7) || least < floor-1e-12 || math.Abs(r.Objective-distance) > 1e-7 {
			t.Errorf("seed %d: %+v with the least eigenvalue %g; want the distance %g", seed, r.Report, least, distance)
		}
	}
}

// The optimum is planted: X is nearest to X − S for any semidefinite S with S·X = 0, whatever is
// then put in the fixed places. With a ridge the fixed block is nearly singular, and without it is.
func TestSingularFixedBlocksAreHeld(t *testing.T) {
	for seed := range 12 {
		rng := plant.Random(uint64(seed))
		n, block, ridge := 10+rng.IntN(8), 4+seed%3, float64(seed%2)*1e-6
		f := dense.Gaussian(n, 3, rng).NormaliseRows()
		x := dense.Product(f, dense.N, f, dense.T)
		negated := x.Clone()
		negated.Scale(-1)
		negated.AddDiagonal(1e-3)
		s, _ := clipped(negated.Mat(), 0) // 1e-3 times the projection on X's null space
		c := table(n, func(i, j int) float64 {
			if max(i, j) < block {
				return rng.NormFloat64()
			}
			return x.At(i, j) - 300*s.At(i, j)
		})
		fixed := table(n, func(i, j int) float64 {
			if i == j || max(i, j) >= block {
				return math.NaN()
			}
			return (1 - ridge) * x.At(i, j)
		})
		r := solve(t, correlation.Problem{Matrix: c, Fixed: fixed})
		if _, least := clipped(r.Matrix, 0); !r.Certified || least < -1e-8 || !mat.EqualApprox(r.Matrix, x.Mat(), 1e-8+10*math.Sqrt(ridge)) {
			t.Errorf("seed %d: %+v with the least eigenvalue %g", seed, r.Report, least)
		}
	}
}

// Two variables held equal are one variable whose correlations are the means, and count twice.
func TestAFixedCorrelationOfOneMergesTwoVariables(t *testing.T) {
	for seed := range 8 {
		c, fixed := withBlock(10, 0, plant.Random(uint64(seed)))
		fixed.Set(0, 1, 1)
		r := solve(t, correlation.Problem{Matrix: c, Fixed: fixed})
		merged := solve(t, correlation.Problem{
			Matrix:  table(9, func(i, j int) float64 { return (c.At(i+min(i, 1), j+1) + c.At(i+1, j+1)) / 2 }),
			Weights: table(9, func(i, j int) float64 { return float64(2 - min(i, 1)) })})
		want := table(10, func(i, j int) float64 { return merged.Matrix.At(max(i-1, 0), max(j-1, 0)) })
		if !r.Certified || !mat.EqualApprox(r.Matrix, want, 1e-6) {
			t.Errorf("seed %d: %+v", seed, r.Report)
		}
	}
}

// The rivals are the matrix that holds the heavy block exactly, and answers under other weights.
func TestNoRivalBeatsTheBoundAtAnyScaleOrSpread(t *testing.T) {
	for seed := range 96 {
		rng := plant.Random(uint64(seed))
		n, spread, scale := 6+rng.IntN(8), math.Pow10(rng.IntN(13)), math.Pow10(rng.IntN(61)-30)
		c, fixed := withBlock(n, 4, rng)
		w := table(n, func(i, j int) float64 {
			switch kind := seed % 4; {
			case kind == 0:
				return scale * math.Pow(spread, rng.Float64())
			case kind == 1 && min(i, j) >= 2, kind > 1 && max(i, j) < 4:
				return scale * spread
			case kind == 3 && rng.IntN(5) == 0:
				return 0
			}
			return scale
		})
		p := correlation.Problem{Matrix: c, Weights: w}
		r := solve(t, p)
		if !r.Certified {
			t.Errorf("seed %d, spread %g: %+v", seed, spread, r.Report)
		}
		// A loose tolerance leaves room for a better point, so a bound that is too high shows.
		const tolerance = 1e-3
		loose, err := correlation.Solve(t.Context(), p, &correlation.Settings{Control: solver.Control{Tolerance: tolerance}})
		if err != nil {
			t.Fatal(err)
		}
		allowed := r.Objective*(1+math.Sqrt(tolerance)) + tolerance*float64(n)*math.Sqrt(max(mat.Min(w), scale))
		if loose.LowerBound > r.Objective*(1+1e-9) || loose.Certified && loose.Objective > allowed {
			t.Errorf("seed %d: %g is reached, but a loose solve has %g and the bound %g", seed, r.Objective, loose.Objective, loose.LowerBound)
		}
		p.Fixed = fixed
		held := solve(t, p)
		if !held.Certified {
			t.Errorf("seed %d, spread %g, fixed: %+v", seed, spread, held.Report)
		}
		milder := solve(t, correlation.Problem{Matrix: c, Weights: table(n, func(i, j int) float64 { return math.Pow(w.At(i, j), 0.9) })})
		for _, rival := range []mat.Matrix{dykstra(c, fixed, 0), held.Matrix, milder.Matrix} {
			distance := mat.Norm(table(n, func(i, j int) float64 { return math.Sqrt(w.At(i, j)) * (rival.At(i, j) - c.At(i, j)) }), 2)
			if slack := 2e-7 * math.Sqrt(scale); distance*(1+1e-8)+slack < r.LowerBound || r.Certified && distance*(1+1e-4)+slack < r.Objective {
				t.Errorf("seed %d: a rival is at %g, the answer at %g and the bound at %g", seed, distance, r.Objective, r.LowerBound)
			}
		}
	}
}

func TestGapsTakeTheLargestDeterminant(t *testing.T) {
	for seed := range 20 {
		rng := plant.Random(uint64(seed))
		n := 4 + rng.IntN(20)
		valid, share, ridge := plant.InvalidCorrelation(n, 0, rng), rng.Float64(), math.Pow10(-1-seed%4)
		c := table(n, func(i, j int) float64 {
			if i == j {
				return 1
			} else if j == i+2 || rng.Float64() < share {
				return math.NaN()
			}
			return (1 - ridge) * valid.At(i, j)
		})
		r := solve(t, correlation.Problem{Matrix: c})
		var inverse mat.Dense
		if err := inverse.Inverse(r.Matrix); err != nil || !r.Certified || r.Objective != 0 {
			t.Errorf("seed %d: %+v, %v", seed, r.Report, err)
			continue
		}
		for e, v := range dense.Of(c).Data { // the inverse is the gradient of log det
			i, j := e/n, e%n
			if partial := inverse.At(i, j) / math.Sqrt(inverse.At(i, i)*inverse.At(j, j)); math.IsNaN(v) && math.Abs(partial) > 1e-4 || math.Abs(r.Matrix.At(i, j)-v) > 0 {
				t.Fatalf("seed %d: (%d, %d) is %g for %g, with the partial correlation %g", seed, i, j, r.Matrix.At(i, j), v, partial)
			}
		}
	}
}

// A cycle of four with the correlations ρ, ρ, ρ and −ρ can be completed up to ρ = 1/√2.
func TestInfeasibleFixedElementsHaveARay(t *testing.T) {
	for _, floor := range []float64{0, 0.2} {
		for _, beyond := range []float64{-1e-3, 1e-5, 1e-2, 0.25, 3} {
			c, fixed := withBlock(9, 0, plant.Random(1))
			rho := (math.Sqrt(0.5) + beyond) * (1 - floor)
			for i, v := range []float64{rho, rho, rho, -rho} {
				fixed.Set(i, (i+1)%4, v)
				fixed.Set((i+1)%4, i, v)
			}
			r := solve(t, correlation.Problem{Matrix: c, Fixed: fixed, MinEigenvalue: floor})
			if r.Certified != (beyond < 0) || (r.Status == solver.Infeasible) != (beyond > 0) {
				t.Errorf("%g beyond the edge: %+v", beyond, r.Report)
			} else if beyond > 0 {
				_, least := clipped(r.DualRay, 0)
				inner := mat.Sum(table(9, func(i, j int) float64 {
					if z := r.DualRay.At(i, j); i == j || z == 0 {
						return z * (1 - floor)
					}
					return r.DualRay.At(i, j) * fixed.At(i, j)
				}))
				if least < -1e-9 || !(math.Abs(inner+1) < 1e-6) {
					t.Errorf("%g beyond the edge: the ray has the eigenvalue %g and the product %g", beyond, least, inner)
				}
			}
		}
	}
}

// A correlation of 1 leaves only singular completions, which projections approach slowly.
func TestGapsBesideEqualVariablesAreFilled(t *testing.T) {
	nan := math.NaN()
	for _, rho := range []float64{0.3, -0.6, 0.95} {
		r := solve(t, correlation.Problem{Matrix: mat.NewDense(4, 4, []float64{1, 1, nan, nan, 1, 1, rho, nan, nan, rho, 1, -1, nan, nan, -1, 1})})
		if !r.Certified || r.Objective > 1e-7 || math.Abs(r.Matrix.At(0, 3)+rho) > 1e-3 {
			t.Errorf("%+v, with %g for %g", r.Report, r.Matrix.At(0, 3), -rho)
		}
	}
}

func TestFixedBlocksFromPracticeAgreeWithDykstra(t *testing.T) {
	for name, sizes := range map[string][]int{"fing97": {3}, "usgs13": {12, 5, 1, 14, 12, 1, 10, 4, 5, 9, 13, 8}} {
		file, err := matio.Read(realdata.Path(t, "correlation/"+name+".csv"), &matio.Options{Layout: matio.Table})
		if err != nil {
			t.Fatal(err)
		}
		var blockOf []int
		for block, size := range sizes {
			blockOf = append(blockOf, slices.Repeat([]int{block}, size)...)
		}
		n, _ := file.Dims()
		fixed := table(n, func(i, j int) float64 {
			if max(i, j) < len(blockOf) && blockOf[i] == blockOf[j] {
				return file.Dense.At(i, j)
			}
			return math.NaN()
		})
		for _, floor := range []float64{0, 0.1} {
			r := solve(t, correlation.Problem{Matrix: file.Dense, Fixed: fixed, MinEigenvalue: floor})
			if !r.Certified || !mat.EqualApprox(r.Matrix, dykstra(file.Dense, fixed, floor), 1e-9) {
				t.Errorf("%s with the floor %g: %+v", name, floor, r.Report)
			}
		}
	}
}

func TestOtherUnitsAreNamed(t *testing.T) {
	for want, elements := range map[string][]float64{"covariance matrix": {4e-4, 1e-4, 1e-4, 9e-4}, "percentages, divide": {1, -45, -45, 1}} {
		r := solve(t, correlation.Problem{Matrix: mat.NewDense(2, 2, elements), Weights: mat.NewDense(2, 2, []float64{0, 1, 1, 0})})
		if !strings.Contains(strings.Join(r.Warnings, " "), want) {
			t.Errorf("got %q, want %q", r.Warnings, want)
		}
	}
}

func TestAStoppedCompletionGivesItsProgress(t *testing.T) {
	_, gaps := withBlock(9, 6, plant.Random(1))
	r, err := correlation.Solve(t.Context(), correlation.Problem{Matrix: gaps}, &correlation.Settings{Control: solver.Control{MaxIterations: 4}})
	if err != nil || r.Status != solver.IterationLimit || r.Objective > 0.05 {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestAPassedDeadlineLeavesAValidMatrix(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 0)
	defer cancel()
	c, fixed := withBlock(9, 4, plant.Random(1))
	for _, p := range []correlation.Problem{{Matrix: c}, {Matrix: c, Fixed: fixed}, {Matrix: fixed}} {
		r, err := correlation.Solve(ctx, p, nil)
		if err != nil {
			t.Fatal(err)
		}
		if _, least := clipped(r.Matrix, 0); r.Status != solver.TimeLimit || r.Certified || least < -1e-12 {
			t.Errorf("%+v with the least eigenvalue %g", r.Report, least)
		}
	}
}
