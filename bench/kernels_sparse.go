package main

import (
	"fmt"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/kernels"
)

// sparseKernels visits the kernels on an n × n pattern with a hundred entries a row, at rank k.
func sparseKernels(n, k int, visit func(kernelCase)) {
	const each = 100
	rng := plant.Random(1)
	ptr, index := make([]int, n+1), make([]int32, n*each)
	for e := range index {
		index[e], ptr[e/each+1] = int32(rng.IntN(n)), e+1
	}
	pattern := must(kernels.NewPattern(n, ptr[:n], ptr[1:], index))
	values, out, moved := dense.Gaussian(n, each, rng).Data, make([]float64, n*each), make([]float64, k)
	u, v := dense.Gaussian(n, k, rng), dense.Gaussian(n, k, rng)
	regression := kernels.Regression{Values: values, Ridge: slices.Repeat([]float64{1}, k)}
	entries, width := float64(n*each), float64(k)
	streamed := 12*entries + 16*float64(n)*width
	for _, c := range []kernelCase{
		{"Sparse × factor", 2 * entries * width, streamed, func() { pattern.Mul(u.Mat(), values, v.Mat()) }, func() {
			for i := range n {
				sum := u.Row(i)
				clear(sum)
				for e := ptr[i]; e < ptr[i+1]; e++ {
					for a, x := range v.Row(int(index[e])) {
						sum[a] += values[e] * x
					}
				}
			}
		}},
		{"Sampled residual", 2 * entries * width, streamed + 8*entries, func() { pattern.Residual(out, values, u.Mat(), v.Mat()) }, func() {
			for i := range n {
				own := u.Row(i)
				for e := ptr[i]; e < ptr[i+1]; e++ {
					misfit := values[e]
					for a, x := range v.Row(int(index[e])) {
						misfit -= own[a] * x
					}
					out[e] = misfit
				}
			}
		}},
		{"Normal equations", entries*width*(width+3) + float64(n)*width*width*(width/3+4), streamed, func() { pattern.Refit(u.Mat(), v.Mat(), regression, moved) }, func() {
			gram := dense.New(k, k)
			for i := range n {
				plainRegression(u.Row(i), gram, index[ptr[i]:ptr[i+1]], values[ptr[i]:], v)
			}
		}},
	} {
		c.name += fmt.Sprintf(", %s², rank %d", grouped(n), k)
		visit(c)
	}
}

func plainRegression(x []float64, gram dense.Matrix, index []int32, values []float64, v dense.Matrix) {
	clear(x)
	clear(gram.Data)
	gram.AddDiagonal(1)
	for e, j := range index {
		other := v.Row(int(j))
		for a, p := range other {
			x[a] += values[e] * p
			upper := gram.Row(a)[a:]
			for b, q := range other[a:] {
				upper[b] += p * q
			}
		}
	}
	gram.Cholesky()
	gram.SolveCholesky(x)
}
