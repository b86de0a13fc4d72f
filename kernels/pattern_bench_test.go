package kernels_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/kernels"
)

func BenchmarkSparseKernels(b *testing.B) {
	defer kernels.SetThreads(0)
	for _, n := range []int{2000, 20000} {
		for _, k := range []int{2, 10, 16, 40} {
			c := newSparseCase(20000, n, k, 200, plant.Random(1))
			u, v, out, moved := c.u.Clone().Mat(), c.v.Clone().Mat(), make([]float64, len(c.index)), make([]float64, k)
			r := kernels.Regression{Values: c.values, Ridge: slices.Repeat([]float64{1}, k)}
			for _, kernel := range []struct {
				name string
				run  func()
			}{
				{"Mul", func() { c.Mul(u, c.values, v) }},
				{"Residual", func() { c.Residual(out, c.values, u, v) }},
				{"Refit", func() { c.Refit(u, v, r, moved) }},
			} {
				for threads := 1; threads <= 2; threads++ {
					b.Run(fmt.Sprintf("%s/n=%d/k=%d/threads=%d", kernel.name, n, k, threads), func(b *testing.B) {
						kernels.SetThreads(threads)
						for b.Loop() {
							kernel.run()
						}
					})
				}
			}
		}
	}
}
