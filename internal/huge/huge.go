// Package huge allocates large arrays on huge pages where the system offers
// them on request. Touching fresh memory costs a fault per page, which for the
// arrays of a large problem takes longer than filling them.
package huge

import "unsafe"

// Make is make([]T, n).
func Make[T any](n int) []T {
	const page = 2 << 20
	x := make([]T, n)
	if n > 0 && uintptr(n)*unsafe.Sizeof(x[0]) >= page/2 {
		// The range is rounded outwards; its neighbours are Go's heap too.
		start := uintptr(unsafe.Pointer(&x[0]))
		first, last := start&^(page-1), (start+uintptr(n)*unsafe.Sizeof(x[0])+page-1)&^(page-1)
		advise(first, last-first)
	}
	return x
}
