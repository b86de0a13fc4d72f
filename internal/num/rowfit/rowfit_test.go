package rowfit_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/entries"
	"github.com/lowrank/lowrank/internal/num/rowfit"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	_ "github.com/lowrank/lowrank/kernels" // it installs the back end's kernels
)

// Repeated calls must end at the solution of the normal equations, which are formed here densely.
func TestFitReachesTheNormalEquations(t *testing.T) {
	const rows, others, noise, theta, shift = 9, 200, 0.3, 0.7, 0.25
	for _, cols := range []int{1, 3, 8, 17, 30, 33, 60, 70, 90} {
		for format, tolerance := range map[rowfit.Format]float64{rowfit.Double: 1e-7, rowfit.Single: 1e-3, rowfit.Half: 1e-3} {
			rng := plant.Random(uint64(cols))
			means, variances := dense.Gaussian(others, cols, rng), dense.New(others, cols)
			for e := range variances.Data { // numbers that every format holds exactly
				means.Data[e], variances.Data[e] = math.Round(32*means.Data[e])/32, float64(rng.IntN(128))/128
			}
			var f rowfit.Factor
			f.Reshape(others, cols, format, true)
			f.Set(0, means, variances)
			f.Precision = make([]float32, others)
			for j := range f.Precision {
				f.Precision[j] = 0.5 + rng.Float32()
			}
			var r rowfit.Rows
			var values []float64
			for i := range rows {
				r.Begin = append(r.Begin, len(r.Index))
				for _, j := range rng.Perm(others)[:i*i*3] {
					r.Index, values, r.Weights = append(r.Index, int32(j)), append(values, rng.NormFloat64()), append(r.Weights, rng.Float64())
				}
				r.End = append(r.End, len(r.Index))
			}
			r.Values = entries.Pack(values) // as bytes, while there are few
			r.Prepare()
			p := rowfit.Regression{Means: dense.New(rows, cols), Variances: dense.New(rows, cols), Precision: slices.Repeat([]float64{1.5}, rows),
				Features: dense.Gaussian(rows, 2, rng), Coefficients: dense.Gaussian(2, cols, rng), Penalty: slices.Repeat([]float64{2}, cols),
				Shift: shift, Noise: noise, Uncertainty: theta, Relaxation: 1, Reduction: 0.1, Cutoff: math.Inf(1), Misfit: make([]float64, rows), Freedom: make([]float64, rows)}
			if cols == 17 { // one row of variances stands for all
				f.Variances, p.Typical = nil, variances.Row(0)
				variances.Stride = 0
			}
			var work rowfit.Workspace
			for range 60 {
				work.Fit(&r, &f, &p)
			}
			sums, priors := dense.New(rows, cols), dense.Product(p.Features, dense.N, p.Coefficients, dense.N)
			work.Sum(&r, &f, sums)
			for i := range rows {
				normal, right, sum := mat.NewSymDense(cols, nil), mat.NewVecDense(cols, nil), mat.NewVecDense(cols, nil)
				var misfit float64
				for e := r.Begin[i]; e < r.End[i]; e++ {
					j := int(r.Index[e])
					w, row := 1.5*r.Weights[e]*float64(f.Precision[j]), mat.NewVecDense(cols, means.Row(j))
					normal.SymRankOne(normal, w, row)
					right.AddScaledVec(right, w*(values[e]-shift), row)
					sum.AddVec(sum, row)
					misfit += w * math.Pow(values[e]-shift-dense.Dot(p.Means.Row(i), means.Row(j)), 2)
					for a := range cols {
						normal.SetSym(a, a, normal.At(a, a)+w*theta*variances.At(j, a))
					}
				}
				for a := range cols {
					normal.SetSym(a, a, normal.At(a, a)+2)
					right.SetVec(a, right.AtVec(a)+2*priors.At(i, a))
				}
				var want mat.VecDense
				if err := want.SolveVec(normal, right); err != nil {
					t.Fatal(err)
				}
				if off := max(dense.Distance(p.Means.Row(i), want.RawVector().Data), dense.Distance(sums.Row(i), sum.RawVector().Data),
					math.Abs(p.Variances.At(i, 0)-noise/normal.At(0, 0)), math.Abs(p.Misfit[i]-misfit)); !(off < tolerance) {
					t.Errorf("%d columns, %d bytes, row %d: off by %g", cols, format, i, off)
				}
			}
		}
	}
}
