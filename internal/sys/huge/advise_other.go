//go:build !linux

package huge

func advise(start, length uintptr) {}
