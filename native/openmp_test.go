//go:build netlib && linux

package native_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/native"
	"github.com/lowrank/lowrank/solver"
)

// workerStack is a size that no other thread's stack has, by which OpenMP's workers are counted.
const workerStack = "5004"

// onOpenMP reports whether the test is in a process of its own with an OpenMP build of OpenBLAS,
// whose threads all start with the host's count. If not, it runs the test in one.
func onOpenMP(t *testing.T) bool {
	if os.Getenv("LOWRANK_TEST_OPENMP") != "" {
		if !strings.Contains(native.DescribeBLAS(), "USE_OPENMP") {
			t.Fatal("the process loaded", native.DescribeBLAS())
		}
		return true
	}
	runOnOpenMP(t, "^"+t.Name()+"$")
	return false
}

func runOnOpenMP(t *testing.T, tests string) {
	needOpenBLAS(t)
	builds, _ := filepath.Glob("/usr/lib/*/openblas-openmp")
	if len(builds) == 0 {
		t.Skip("OpenBLAS's OpenMP build is NOT tested: install libopenblas0-openmp, as 'make deps-mpi' does")
	}
	child := exec.Command(os.Args[0], "-test.run="+tests)
	child.Env = append(os.Environ(), "LOWRANK_TEST_OPENMP=1", "LD_LIBRARY_PATH="+strings.Join(builds, ":"),
		"OMP_NUM_THREADS=3", "OMP_WAIT_POLICY=passive", "OMP_STACKSIZE="+workerStack+"K")
	if out, err := child.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}

func openMPWorkers(t *testing.T) (count int) {
	mappings, err := os.ReadFile("/proc/self/smaps")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(mappings)) {
		if slices.Equal(strings.Fields(line), []string{"Size:", workerStack, "kB"}) {
			count++
		}
	}
	return count
}

// onNewThreads runs the work on several OS threads at once.
func onNewThreads(work func()) {
	const threads = 3
	var locked, done sync.WaitGroup
	locked.Add(threads)
	for range threads {
		done.Go(func() {
			runtime.LockOSThread()
			defer runtime.UnlockOSThread()
			locked.Done()
			locked.Wait()
			work()
		})
	}
	done.Wait()
}

// everyKindOfCall returns the results of calls that OpenBLAS would thread: a solve's, those of a
// callback through gonum, bands on our own workers, and a decomposition.
func everyKindOfCall(t *testing.T) (results []float64) {
	a, long := gaussian(200, 200), gaussian(1<<15, 1).ColView(0)
	solved := nearestCorrelation(t, solver.Control{Progress: func(solver.Progress) {
		var product, inverse mat.Dense
		product.Mul(a, a)
		if err := inverse.Inverse(a); err != nil {
			t.Error(err)
		}
		results = slices.Concat(results, product.RawMatrix().Data, inverse.RawMatrix().Data, []float64{mat.Dot(long, long)})
	}})
	tall := dense.Of(gaussian(4096, 64))
	var svd kernels.TruncatedSVD
	if _, err := svd.Dense(gaussian(1200, 300), 300, 1e-9); err != nil {
		t.Error(err)
	}
	return slices.Concat(results, solved, dense.Product(tall, dense.T, tall, dense.N).Data, svd.Values())
}

func TestOpenMPKeepsTheBudgetAndTheBits(t *testing.T) {
	if !onOpenMP(t) {
		return
	}
	for _, threads := range []int{1, budget} {
		kernels.SetThreads(threads)
		want := everyKindOfCall(t)
		onNewThreads(func() {
			const own = 5
			native.SwapOpenMPThreads(own)
			if !slices.Equal(everyKindOfCall(t), want) {
				t.Errorf("with a budget of %d, equal runs differ", threads)
			}
			if left := native.SwapOpenMPThreads(own); left != own {
				t.Errorf("the caller's thread was left with a count of %d, and had %d", left, own)
			}
		})
		if workers := openMPWorkers(t); workers != threads-1 {
			t.Errorf("a budget of %d started %d of OpenMP's workers", threads, workers)
		}
	}
}

func TestOpenMPLeavesTheHostsOwnCallsAlone(t *testing.T) {
	if !onOpenMP(t) {
		return
	}
	runtime.LockOSThread()
	kernels.SetThreads(1)
	nearestCorrelation(t, solver.Control{})
	new(mat.Dense).Mul(gaussian(300, 300), gaussian(300, 300))
	if workers := openMPWorkers(t); workers != hostThreads-1 {
		t.Errorf("the host's product had %d workers, want %d", workers, hostThreads-1)
	}
	kernels.SetThreads(budget)
	before := native.BLASThreads()
	native.SwapOpenMPThreads(7)
	nearestCorrelation(t, solver.Control{})
	if blas, own := native.BLASThreads(), native.SwapOpenMPThreads(1); blas != before || own != 7 {
		t.Errorf("OpenBLAS's count went from %d to %d, and the thread's from 7 to %d", before, blas, own)
	}
}

func TestOpenMPPassesOnAThreadedCallsPanic(t *testing.T) {
	if !onOpenMP(t) {
		return
	}
	kernels.SetThreads(budget)
	defer func() {
		if recover() == nil {
			t.Error("the panic was lost")
		}
		nearestCorrelation(t, solver.Control{})
	}()
	defer par.BeginBLAS(1e9).End()
	blas64.Implementation().Dscal(5, 2, nil, 1)
}

func TestOpenMPIsHeldAndGivenBackLikeTheOthers(t *testing.T) { runOnOpenMP(t, "BLAS") }
