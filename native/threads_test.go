//go:build netlib

package native_test

import (
	"context"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/native"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/approx"
	"github.com/lowrank/lowrank/solver/complete"
	"github.com/lowrank/lowrank/solver/correlation"
	"github.com/lowrank/lowrank/solver/locate"
	"github.com/lowrank/lowrank/solver/minrank"
	"github.com/lowrank/lowrank/solver/qcqp"
	"github.com/lowrank/lowrank/solver/sdp"
	"github.com/lowrank/lowrank/solver/sense"
	"github.com/lowrank/lowrank/solver/series"
	"github.com/lowrank/lowrank/sparseop"
)

// hostThreads is neither 1 nor the budget, so that it cannot come back by chance.
const hostThreads, budget = 3, 2

func needOpenBLAS(t *testing.T) {
	if !strings.Contains(native.DescribeBLAS(), "MAX_THREADS") {
		t.Skip("this needs a threaded OpenBLAS")
	}
}

func beHost(t *testing.T) {
	needOpenBLAS(t)
	before := native.BLASThreads()
	native.SetBLASThreads(hostThreads)
	kernels.SetThreads(budget)
	t.Cleanup(func() { native.SetBLASThreads(before); kernels.SetThreads(0) })
}

func wantThreads(t *testing.T, when string, want int) {
	t.Helper()
	if got := native.CallThreads(); got != want {
		t.Errorf("%s OpenBLAS has %d threads, want %d", when, got, want)
	}
}

func errorOf[T any](_ T, err error) error { return err }

func gaussian(rows, cols int) *mat.Dense {
	return dense.Gaussian(rows, cols, rand.New(rand.NewPCG(1, 2))).Mat()
}

func TestOnlyOwningTheBLASChangesItForGood(t *testing.T) {
	needOpenBLAS(t)
	if runtime.NumCPU() < 2 {
		t.Skip("OpenBLAS starts with no more threads than there are processors")
	}
	if os.Getenv("LOWRANK_TEST_FRESH") == "" {
		fresh := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
		fresh.Env = append(os.Environ(), "LOWRANK_TEST_FRESH=1", "OPENBLAS_NUM_THREADS=2", "OMP_NUM_THREADS=2")
		if out, err := fresh.CombinedOutput(); err != nil {
			t.Errorf("%v\n%s", err, out)
		}
		return
	}
	wantThreads(t, "after the imports", 2)
	asGuest := nearestCorrelation(t, solver.Control{})
	par.OwnBLAS()
	if asCommand := nearestCorrelation(t, solver.Control{}); !slices.Equal(asGuest, asCommand) {
		t.Error("a library's solve and the command's differ")
	}
	wantThreads(t, "in the command", 1)
}

// nearestCorrelation is large enough for some of its calls to be threaded.
func nearestCorrelation(t *testing.T, c solver.Control) []float64 {
	const n = 300
	a := dense.Of(gaussian(n, n))
	a.Symmetrize()
	a.Scale(0.1)
	c.MaxIterations = 2
	r, err := correlation.Solve(context.Background(), correlation.Problem{Matrix: a.Mat()}, &correlation.Settings{Control: c})
	if err != nil {
		t.Error(err)
		return nil
	}
	return dense.From(r.Matrix).Data
}

func TestEverySolveHoldsTheBLASAndGivesItBack(t *testing.T) {
	beHost(t)
	ctx, table := context.Background(), gaussian(6, 6)
	symmetric := mat.NewSymDense(3, []float64{1, 1, 0, 1, 1, 1, 0, 1, 1})
	diagonal, err := sparseop.Sampling(3, 3, [][2]int{{0, 0}, {1, 1}, {2, 2}})
	if err != nil {
		t.Fatal(err)
	}
	ones := []float64{1, 1, 1}
	for name, solve := range map[string]func(solver.Control) error{
		"approx": func(c solver.Control) error {
			return errorOf(approx.Solve(ctx, approx.Problem{Matrix: table}, &approx.Settings{Control: c, Rank: 1}))
		},
		"complete": func(c solver.Control) error {
			return errorOf(complete.Solve(ctx, complete.Problem{Entries: table}, &complete.Settings{Control: c}))
		},
		"correlation": func(c solver.Control) error {
			return errorOf(correlation.Solve(ctx, correlation.Problem{Matrix: symmetric}, &correlation.Settings{Control: c}))
		},
		"locate": func(c solver.Control) error {
			triangle := []locate.Distance{{From: 0, To: 1, Value: 3}, {From: 1, To: 2, Value: 4}, {From: 0, To: 2, Value: 5}}
			return errorOf(locate.Solve(ctx, locate.Problem{Nodes: 3, Distances: triangle}, &locate.Settings{Control: c}))
		},
		"minrank": func(c solver.Control) error {
			return errorOf(minrank.Solve(ctx, minrank.Problem{Constraints: []minrank.Constraint{{Operator: diagonal, Values: ones}}}, &minrank.Settings{Control: c}))
		},
		"qcqp": func(c solver.Control) error {
			sphere := qcqp.Constraint{Form: qcqp.Form{Real: mat.NewDiagDense(3, ones)}, Value: 1}
			return errorOf(qcqp.Solve(ctx, qcqp.Problem{Objective: qcqp.Form{Real: symmetric}, Constraints: []qcqp.Constraint{sphere}}, &qcqp.Settings{Control: c}))
		},
		"sdp": func(c solver.Control) error {
			return errorOf(sdp.Solve(ctx, sdp.Problem{Objective: symmetric, Constraints: diagonal, Values: ones}, &sdp.Settings{Control: c}))
		},
		"sense": func(c solver.Control) error {
			return errorOf(sense.Solve(ctx, sense.Problem{Operator: diagonal, Values: ones}, &sense.Settings{Control: c, Rank: 1}))
		},
		"series": func(c solver.Control) error {
			return errorOf(series.Solve(ctx, series.Problem{Values: table.RawMatrix().Data}, &series.Settings{Control: c, Rank: 2}))
		},
	} {
		t.Run(name, func(t *testing.T) {
			iterations := 0
			err := solve(solver.Control{MaxIterations: 3, Progress: func(solver.Progress) {
				iterations++
				wantThreads(t, "during a solve", 1)
			}})
			if err != nil || iterations == 0 {
				t.Errorf("%d iterations, and the error %v", iterations, err)
			}
			wantThreads(t, "after a solve", hostThreads)

			if solve(solver.Control{Tolerance: -1}) == nil {
				t.Error("a negative tolerance was accepted")
			}
			wantThreads(t, "after an error", hostThreads)

			defer func() {
				if recover() == nil {
					t.Error("the callback's panic was lost")
				}
				wantThreads(t, "after a panic", hostThreads)
			}()
			_ = solve(solver.Control{Progress: func(solver.Progress) { panic("the caller's own") }})
		})
	}
}

func TestTheLastOfOverlappingSolvesGivesTheBLASBack(t *testing.T) {
	beHost(t)
	// start returns once a solve is under way, with a function that lets it end.
	start := func() (finish func()) {
		running, proceed, done := make(chan bool, 2), make(chan bool), make(chan bool)
		go func() {
			defer close(done)
			defer close(running)
			nearestCorrelation(t, solver.Control{Progress: func(solver.Progress) { running <- true; <-proceed }})
		}()
		<-running
		return func() { close(proceed); <-done }
	}
	finishFirst, finishSecond := start(), start()
	finishFirst()
	wantThreads(t, "while one solve goes on", 1)
	finishSecond()
	wantThreads(t, "after both", hostThreads)
}

func TestCallsOutsideASolveGiveTheBLASBack(t *testing.T) {
	beHost(t)
	const n = 500
	a := gaussian(n, n)
	fitted, err := complete.Solve(context.Background(), complete.Problem{Entries: gaussian(8, 6)}, &complete.Settings{Rank: 1})
	if err != nil {
		t.Fatal(err)
	}
	for name, call := range map[string]func() error{
		"Eigen":        func() error { return new(kernels.Eigen).IndexRange(dense.Of(a).Sym(), 0, 1) },
		"TruncatedSVD": func() error { return new(kernels.TruncatedSVD).Sweep(kernels.Explicit(a), 2) },
		"NewSMW":       func() error { return errorOf(kernels.NewSMW(kernels.DenseLinear(a), 1)) },
		"AddRows":      func() error { return errorOf(fitted.Model.AddRows(complete.Problem{Entries: gaussian(1, 6)})) },
		"Dense":        func() error { fitted.Model.Factors.Dense(); return nil },
		"Apply": func() error {
			op, err := sparseop.New(n, 1, a)
			if err == nil {
				op.Apply(make([]float64, n), make([]float64, n))
			}
			return err
		},
	} {
		if err := call(); err != nil {
			t.Error(name, err)
		}
		wantThreads(t, "after "+name, hostThreads)
	}
}
