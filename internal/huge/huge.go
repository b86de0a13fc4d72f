// Package huge allocates large arrays on huge pages where the system offers
// them on request. Touching fresh memory costs a fault per page, which for the
// arrays of a large problem takes longer than filling them.
package huge

import "unsafe"

// Make is make([]T, n).
func Make[T int | int32 | uint8 | float64](n int) []T {
	const page = 2 << 20
	x := make([]T, n)
	if size := n * int(unsafe.Sizeof(T(0))); size >= 2*page {
		bytes := unsafe.Slice((*byte)(unsafe.Pointer(&x[0])), size)
		skip := int(-uintptr(unsafe.Pointer(&x[0])) & (page - 1))
		advise(bytes[skip : skip+(size-skip)&^(page-1)])
	}
	return x
}
