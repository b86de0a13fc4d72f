package huge

import "syscall"

// A kernel without transparent huge pages refuses, which changes only speed.
func advise(pages []byte) { _ = syscall.Madvise(pages, syscall.MADV_HUGEPAGE) }
