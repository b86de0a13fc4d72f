package baseline

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/truncate"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/sparseop"
)

// The limits that Liu, "Nonconvex ADMM for Rank-Constrained Matrix Sensing Problem", sets for all methods.
const (
	completionTolerance  = 1e-4
	completionIterations = 500
)

// misfit sets r to the entries less x where they are observed, and to zero elsewhere.
func misfit(r, x dense.Matrix, t sparseop.Triplets) {
	clear(r.Data)
	for e, value := range t.Value {
		r.Put(int(t.Row[e]), int(t.Col[e]), value-x.At(int(t.Row[e]), int(t.Col[e])))
	}
}

// NIHT is the method of Tanner and Wei, "Normalized iterative hard thresholding for matrix
// completion": a gradient step whose length is exact within the column space, and a truncation.
func NIHT(t sparseop.Triplets, rank int) (x dense.Matrix, iterations int) {
	x, r, next := dense.New(t.Rows, t.Cols), dense.New(t.Rows, t.Cols), dense.New(t.Rows, t.Cols)
	p := truncate.Projector{Rank: rank}
	misfit(r, x, t)
	must(p.Project(x, r, true))
	for iterations < completionIterations {
		iterations++
		misfit(r, x, t)
		basis := p.Left.Transposed().NormaliseRows()
		next.Mul(basis, dense.T, dense.Product(basis, dense.N, r, dense.N), dense.N)
		var seen float64
		for e, i := range t.Row {
			seen += next.At(int(i), int(t.Col[e])) * next.At(int(i), int(t.Col[e]))
		}
		floats.AddScaledTo(next.Data, x.Data, dense.Dot(next.Data, next.Data)/max(seen, 1e-300), r.Data)
		must(p.Project(next, next, iterations < 10))
		x, next = next, x
		if dense.Distance(x.Data, next.Data) < completionTolerance*dense.Norm(next.Data) {
			break
		}
	}
	return x, iterations
}

// NuclearADMM minimises the nuclear norm of a matrix that has the entries, with the penalty
// that Liu gives it: from 1e-4, times 1.1 a step. Its answer is then truncated to the rank.
func NuclearADMM(t sparseop.Triplets, rank int) (x dense.Matrix, iterations int) {
	x, multipliers := dense.New(t.Rows, t.Cols), make([]float64, len(t.Value))
	target, gram := x.Clone(), dense.New(t.Cols, t.Cols)
	var eigen kernels.Eigen
	for mu := 1e-4; iterations < completionIterations; mu *= 1.1 {
		iterations++
		previous := x.Clone()
		target.Copy(x)
		for e, value := range t.Value {
			target.Put(int(t.Row[e]), int(t.Col[e]), value+multipliers[e]/mu)
		}
		// Singular values shrink by 1/μ. The Gram matrix gives them at a third of an SVD's cost.
		gram.Syrk(1, target, dense.T, 0)
		must(eigen.All(gram.Sym()))
		first, _ := slices.BinarySearch(eigen.Values(), 1/(mu*mu))
		vectors, keep := dense.Of(eigen.Vectors()).Columns(first, t.Cols), eigen.Values()[first:]
		for k, square := range keep {
			keep[k] = 1 - 1/(mu*math.Sqrt(square))
		}
		left := dense.Product(target, dense.N, vectors, dense.N)
		left.ScaleColumns(keep)
		x.Mul(left, dense.N, vectors, dense.T)
		for e, value := range t.Value {
			multipliers[e] += mu * (value - x.At(int(t.Row[e]), int(t.Col[e])))
		}
		if dense.Distance(x.Data, previous.Data) < completionTolerance*dense.Norm(previous.Data) {
			break
		}
	}
	return Truncated(x, rank), iterations
}
