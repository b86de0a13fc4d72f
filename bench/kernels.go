package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/matio"
)

// kernelCase is a kernel at one size, on one thread.
type kernelCase struct {
	name string
	// flops and bytes are the least that it must compute, and move to or from memory.
	flops, bytes float64
	run          func()
	// plain is the same by a plain Go loop or a bare call of LAPACK; it may be nil.
	plain func()
}

// eachKernel visits the cases one at a time, since together they would be large.
func (s *suite) eachKernel(visit func(kernelCase)) {
	for _, c := range pick(s, [][2]int{{20000, 10}}, [][2]int{{2000, 10}, {20000, 10}, {200000, 10}, {20000, 40}}) {
		sparseKernels(c[0], c[1], visit)
	}
	for _, n := range pick(s, []int{200}, []int{50, 200, 800}) {
		denseKernels(n, visit)
	}
}

func denseKernels(n int, visit func(kernelCase)) {
	rng, cube := plant.Random(1), math.Pow(float64(n), 3)
	general, symmetric, low := dense.Gaussian(n, n, rng), dense.Gaussian(n, n, rng), plant.NewLowRank(n, n, 10, 1, rng).Dense()
	symmetric.Symmetrize()
	plant.AddNoise(low.Data, 0.1, rng)
	nearCone, out := symmetric.Clone(), dense.New(n, n)
	nearCone.AddDiagonal(-1.1 * math.Sqrt(float64(n)))
	wide := dense.Gaussian(n, 4*n, rng)
	smw, x, b := must(kernels.NewSMW(kernels.DenseLinear(wide.Mat()), 1)), make([]float64, 4*n), dense.Gaussian(1, 4*n, rng).Data
	var eigen kernels.Eigen
	var svd kernels.TruncatedSVD
	var projector kernels.SpectralProjector
	for _, c := range []kernelCase{
		{"All eigenpairs", 10. / 3 * cube, 0, func() { check(eigen.All(symmetric.Sym())) }, bareEigen(symmetric)},
		{"Ten eigenpairs", 4. / 3 * cube, 0, func() { check(eigen.IndexRange(symmetric.Sym(), n-10, n)) }, nil},
		{"PSD projection", 4. / 3 * cube, 0, func() { check(projector.Project(out.Sym(), nearCone.Sym(), math.Inf(1))) }, nil},
		{"Full SVD", 28. / 3 * cube, 0, func() { must(svd.Dense(general.Mat(), n, 0)) }, bareSVD(general)},
		{"Ten triplets, cold", 0, 0, func() {
			svd.SetSubspace(nil)
			must(svd.Dense(low.Mat(), 10, 1e-8))
		}, nil},
		{"SMW solve, 4× as wide", 18 * float64(n*n), 8 * 9 * float64(n*n), func() { smw.Solve(x, b, 0) }, nil},
	} {
		c.name += fmt.Sprintf(", order %d", n)
		visit(c)
	}
}

func (s *suite) reportKernels() {
	kernels.SetThreads(1)
	runtime.GOMAXPROCS(1)
	times := map[string]seconds{}
	s.eachKernel(func(c kernelCase) { times[c.name] = timed(c.run) })
	check(json.NewEncoder(os.Stdout).Encode(times))
}

func (s *suite) kernels() {
	var pure map[string]seconds
	check(json.Unmarshal(must(exec.Command(filepath.Join(s.bin, "bench-go"), "-time-kernels", fmt.Sprint("-quick=", s.quick)).Output()), &pure))
	kernels.SetThreads(1)
	defer kernels.SetThreads(0)
	a, product, stream := dense.Gaussian(1000, 1000, plant.Random(1)), dense.New(1000, 1000), slices.Repeat([]float64{1}, 1<<25)
	rate := 2e9 / float64(timed(func() { product.Mul(a, dense.N, a, dense.N) }))
	bandwidth := 8 << 25 / float64(timed(func() { dense.Dot(stream[:1<<24], stream[1<<24:]) }))
	table(fmt.Sprintf("Kernels on one thread, whose limits are %.1f Gflop/s and %.1f GB/s", rate/1e9, bandwidth/1e9),
		"Kernel | Native | Pure Go | Ratio | Plain loop or bare LAPACK | Ratio | Share of the limit")
	s.eachKernel(func(c kernelCase) {
		native, plain, share := timed(c.run), "|", ""
		if c.plain != nil {
			t := timed(c.plain)
			plain = fmt.Sprintf("%v | %.2f×", t, t/native)
		}
		if computing, moving := c.flops/rate, c.bytes/bandwidth; moving > computing {
			share = fmt.Sprintf("%.0f%% of bandwidth", 100*moving/float64(native))
		} else if computing > 0 {
			share = fmt.Sprintf("%.0f%% of rate", 100*computing/float64(native))
		}
		row("%s | %v | %v | %.1f× | %s | %s", c.name, native, pure[c.name], pure[c.name]/native, plain, share)
	})
	s.reading()
}

func (s *suite) reading() {
	kernels.SetThreads(0)
	in := s.ratings(20000)
	size := must(os.Stat(s.path(in.args[1]))).Size()
	t := timed(func() { must(matio.Read(s.path(in.args[1]), nil)) })
	fmt.Printf("\nReading triplet text on all threads: %.0f MB/s.\n", float64(size)/1e6/float64(t))
}
