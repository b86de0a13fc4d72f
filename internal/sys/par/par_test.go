package par

import (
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
