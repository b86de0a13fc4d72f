package par

import (
	"fmt"
	"strings"
	"sync"
	"testing"
)

func TestEveryChunkRunsOnceUnderContention(t *testing.T) {
	SetThreads(4)
	defer SetThreads(0)
	var callers sync.WaitGroup
	for range 3 {
		callers.Go(func() {
			for n := range 300 {
				seen := make([]int, n)
				Each(n, func(i int) { Each(2, func(j int) { _ = j }); seen[i]++ })
				for i, count := range seen {
					if count != 1 {
						t.Errorf("chunk %d of %d ran %d times", i, n, count)
					}
				}
			}
		})
	}
	callers.Wait()
}

func TestSumDoesNotDependOnThreads(t *testing.T) {
	defer SetThreads(0)
	harmonic := func(threads int) float64 {
		SetThreads(threads)
		return Sum(100000, 777, func(lo, hi int) (s float64) {
			for i := lo; i < hi; i++ {
				s += 1 / float64(i+1)
			}
			return s
		})
	}
	if one, five := harmonic(1), harmonic(5); one != five || one < 12.09 || one > 12.091 {
		t.Errorf("harmonic sum: %v on one thread, %v on five, want 12.0901", one, five)
	}
}

func TestAHelpersPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if got := fmt.Sprint(recover()); !strings.Contains(got, "on the helper") {
			t.Errorf("got %s", got)
		}
	}()
	Run(panicking(make(chan struct{})), 2, 2)
}

// panicking holds the caller until a helper has taken the other chunk.
type panicking chan struct{}

func (p panicking) Do(worker, _ int) {
	if worker == 0 {
		<-p
		return
	}
	close(p)
	panic("on the helper")
}
