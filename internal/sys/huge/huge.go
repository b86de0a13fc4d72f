// Package huge allocates large arrays on huge pages where the system offers
// them on request. Touching fresh memory costs a fault per page, which for the
// arrays of a large problem takes longer than filling them.
package huge

import (
	"unsafe"

	"github.com/lowrank/lowrank/internal/sys/par"
)

const page, smallPage = 2 << 20, 4096

// Make is make([]T, n). It touches the pages on all threads, since the system clears
// each on the thread that reaches it first.
func Make[T any](n int) []T {
	var zero T
	x, size := Reserve[T](n), int(unsafe.Sizeof(zero))
	if n*size >= 2*page {
		par.Ranges(n, page/size, func(lo, hi int) {
			for i := lo; i < hi; i += smallPage / size {
				x[i] = zero
			}
		})
	}
	return x
}

// Reserve is Make for an array whose end may never be used, and then costs no memory.
func Reserve[T any](n int) []T {
	x := make([]T, n)
	if n > 0 && uintptr(n)*unsafe.Sizeof(x[0]) >= page/2 {
		// The range is rounded outwards; its neighbours are Go's heap too.
		start := uintptr(unsafe.Pointer(&x[0]))
		first, last := start&^(page-1), (start+uintptr(n)*unsafe.Sizeof(x[0])+page-1)&^(page-1)
		advise(first, last-first)
	}
	return x
}
