package sparseop_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/sparseop"
)

func TestOperatorsMeasureWhatTheySayAndHaveTheirAdjoints(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := plant.Random(rapid.Uint64().Draw(t, "seed"))
		n, d := 1+rng.IntN(7), 1+rng.IntN(12)
		points, pairs := dense.Gaussian(n, 3, rng), make([][2]int, d)
		x := dense.Product(points, dense.N, points, dense.T)
		for e := range pairs {
			pairs[e] = [2]int{rng.IntN(n), rng.IntN(n)}
		}
		csr := plant.CSR(plant.Sample(plant.NewLowRank(d, n*n, 2, 1, rng), d*n, 1, rng))
		full := dense.Of(csr.ToDense())
		byRow := func(e int) float64 { return dense.Dot(full.Row(e), x.Data) }
		verify := func(name string, want func(e int) float64) func(*sparseop.Operator, error) {
			return func(op *sparseop.Operator, err error) {
				if err != nil {
					t.Fatalf("%s: %v", name, err)
				}
				got, back := make([]float64, d), make([]float64, n*n)
				op.Apply(got, x.Data)
				for e := range got {
					if math.Abs(got[e]-want(e)) > 1e-10 {
						t.Fatalf("%s: measurement %d is %g, want %g", name, e, got[e], want(e))
					}
				}
				z, y := dense.Gaussian(n, n, rng).Data, dense.Gaussian(1, d, rng).Data
				op.Apply(got, z)
				op.Adjoint(back, y)
				if math.Abs(dense.Dot(got, y)-dense.Dot(z, back)) > 1e-10 {
					t.Fatalf("%s fails the adjoint test", name)
				}
			}
		}
		verify("CSR", byRow)(sparseop.New(n, n, csr))
		verify("dense", byRow)(sparseop.New(n, n, full.Mat()))
		verify("matrix-free", byRow)(sparseop.MatrixFree(n, n, d,
			func(dst, x []float64) { full.MulVec(dst, 1, dense.N, x, 0) }, func(dst, y []float64) { full.MulVec(dst, 1, dense.T, y, 0) }))
		verify("sampling", func(e int) float64 { return x.At(pairs[e][0], pairs[e][1]) })(sparseop.Sampling(n, n, pairs))
		verify("distances", func(e int) float64 {
			return math.Pow(dense.Distance(points.Row(pairs[e][0]), points.Row(pairs[e][1])), 2)
		})(sparseop.Distances(n, pairs))
	})
}

func TestBadOperatorsAreRefused(t *testing.T) {
	refused := func(want string) func(*sparseop.Operator, error) {
		return func(_ *sparseop.Operator, err error) {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want a mention of %q", err, want)
			}
		}
	}
	refused("must have 6 columns")(sparseop.New(2, 3, mat.NewDense(4, 5, nil)))
	refused("operator[0,1] is NaN")(sparseop.New(1, 2, mat.NewDense(1, 2, []float64{0, math.NaN()})))
	refused("operator[0,7]")(sparseop.New(1, 2, sparse.NewCSR(1, 2, []int{0, 1}, []int{7}, []float64{1})))
	refused("nil")(sparseop.New(1, 2, (*mat.Dense)(nil)))
	refused("pairs[0]")(sparseop.Distances(3, [][2]int{{0, 3}}))
	refused("not the adjoint")(sparseop.MatrixFree(2, 1, 2, func(dst, x []float64) { copy(dst, x) }, func(dst, y []float64) { dst[0], dst[1] = y[1], y[0] }))
}

func TestTripletsAverageRepeatsAndKeepZeros(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := plant.Random(rapid.Uint64().Draw(t, "seed"))
		in := sparseop.Triplets{Rows: 1 + rng.IntN(5), Cols: rapid.SampledFrom([]int{1, 9, 1000, 1 << 30}).Draw(t, "cols")}
		weighted, spread := rapid.Bool().Draw(t, "weighted"), 1+rng.IntN(in.Cols)
		sums, totals := map[[2]int]float64{}, map[[2]int]float64{}
		for range rng.IntN(400) {
			i, j, v, w := rng.IntN(in.Rows), rng.IntN(spread), float64(rng.IntN(3)), 1.0
			in.Row, in.Col, in.Value = append(in.Row, int32(i)), append(in.Col, int32(j)), append(in.Value, v)
			if weighted {
				w = 0.1 + rng.Float64()
				in.Weight = append(in.Weight, w)
			}
			sums[[2]int{i, j}] += w * v
			totals[[2]int{i, j}] += w
		}
		values, weights, repeats, err := in.CSR()
		if err != nil || values.NNZ() != len(sums) || repeats != len(in.Value)-len(sums) {
			t.Fatalf("%d stored and %d repeats for %d positions; %v", values.NNZ(), repeats, len(sums), err)
		}
		for at, sum := range sums {
			if got := values.At(at[0], at[1]); math.Abs(got-sum/totals[at]) > 1e-12 || weights != nil && math.Abs(weights.At(at[0], at[1])-totals[at]) > 1e-12 {
				t.Fatalf("%v is %g, want %g", at, got, sum/totals[at])
			}
		}
		for i, raw := 0, values.RawMatrix(); i < in.Rows; i++ {
			if !slices.IsSorted(raw.Ind[raw.Indptr[i]:raw.Indptr[i+1]]) {
				t.Fatalf("row %d is not sorted", i)
			}
		}
	})
}
