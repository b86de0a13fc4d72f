package par

import "cmp"

type eachTask func(chunk int)

func (f eachTask) Do(_, chunk int) { f(chunk) }

// Each calls body for 0 ≤ i < n on the thread budget. Unlike Run it allocates
// its closure, so it is for set-up and for loops that dwarf an allocation.
func Each(n int, body func(i int)) { Run(eachTask(body), n, Threads()) }

// Ranges calls body on consecutive ranges of at most grain that cover 0 to n.
func Ranges(n, grain int, body func(lo, hi int)) {
	Each((n+grain-1)/grain, func(c int) { body(c*grain, min(n, (c+1)*grain)) })
}

// Sum adds up body over the ranges that Ranges would give it, in their order.
func Sum(n, grain int, body func(lo, hi int) float64) float64 {
	if n <= grain {
		return body(0, n)
	}
	parts := make([]float64, (n+grain-1)/grain)
	Ranges(n, grain, func(lo, hi int) { parts[lo/grain] = body(lo, hi) })
	var total float64
	for _, p := range parts {
		total += p
	}
	return total
}

// FirstError returns the error of the first of the ranges for which body has one.
func FirstError(n, grain int, body func(lo, hi int) error) error {
	errors := make([]error, (n+grain-1)/grain)
	Ranges(n, grain, func(lo, hi int) { errors[lo/grain] = body(lo, hi) })
	return cmp.Or(errors...)
}
