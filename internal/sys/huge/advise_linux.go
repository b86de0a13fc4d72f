package huge

import "syscall"

// A kernel without transparent huge pages refuses, which changes only speed.
func advise(start, length uintptr) {
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, start, length, syscall.MADV_HUGEPAGE)
}
