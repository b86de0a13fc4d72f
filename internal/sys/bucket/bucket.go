// Package bucket is a stable counting sort on all threads.
package bucket

import "github.com/lowrank/lowrank/internal/sys/par"

// Sort groups items by key, keeping their order within a group. The items are
// cut into parts, which are handled concurrently. count(part, n) must add to
// n[k] the part's number of items with key k. place(part, next) must then put
// each of them, in order, at position next[k] and increment that. Sort returns
// where each group starts, followed by the number of items.
func Sort(parts, keys int, count, place func(part int, cursor []int)) (start []int) {
	cursors := make([][]int, parts)
	par.Each(parts, func(p int) {
		cursors[p] = make([]int, keys)
		count(p, cursors[p])
	})
	start = make([]int, keys+1)
	at := 0
	for k := range keys {
		for _, cursor := range cursors {
			cursor[k], at = at, at+cursor[k]
		}
		start[k+1] = at
	}
	par.Each(parts, func(p int) { place(p, cursors[p]) })
	return start
}

// Parts returns how many parts to cut items into: one a thread, unless their
// counters would outweigh the items.
func Parts(items, keys int) int { return max(1, min(par.Threads(), items/(keys+1<<14))) }

// Span returns the range of the part-th of parts equal shares of n.
func Span(n, part, parts int) (lo, hi int) { return n * part / parts, n * (part + 1) / parts }
