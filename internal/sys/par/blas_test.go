package par

import (
	"sync"
	"testing"
)

type countingBLAS struct{ threads, noted, calls int }

func (b *countingBLAS) set(n int)        { b.threads, b.calls = n, b.calls+1 }
func (b *countingBLAS) Take()            { b.noted = b.threads; b.set(1) }
func (b *countingBLAS) GiveBack()        { b.set(b.noted) }
func (b *countingBLAS) Widen(n int)      { b.set(n) }
func (b *countingBLAS) Narrow()          { b.set(1) }
func (b *countingBLAS) ShortenIdleSpin() { b.calls++ }

func useCountingBLAS(t *testing.T, threads int) *countingBLAS {
	b := &countingBLAS{threads: threads}
	ControlBLAS(b)
	t.Cleanup(func() { ControlBLAS(nil) })
	return b
}

func TestSmallCallsUnderAHoldAskNothingOfTheBLAS(t *testing.T) {
	b := useCountingBLAS(t, 7)
	defer HoldBLAS().Release()
	before := b.calls
	BeginBLAS(largeCall / 2).End()
	HoldBLAS().Release()
	if b.calls != before {
		t.Errorf("%d calls to the BLAS's controls", b.calls-before)
	}
}

func TestEachCallGetsItsThreadsUnderContention(t *testing.T) {
	b := useCountingBLAS(t, 7)
	SetThreads(3)
	defer SetThreads(0)
	var callers sync.WaitGroup
	for range 4 {
		callers.Go(func() {
			for range 1000 {
				for operations, want := range map[float64]int{0: 1, largeCall: 3} {
					call := BeginBLAS(operations)
					if b.threads != want {
						t.Errorf("a call of %g operations ran on %d threads, want %d", operations, b.threads, want)
					}
					call.End()
				}
			}
		})
	}
	callers.Wait()
	if b.threads != 7 {
		t.Errorf("the host was left with %d threads of its 7", b.threads)
	}
}
