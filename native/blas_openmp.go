//go:build netlib

package native

/*
#include "blas_control.h"
#cgo nocallback lr_openmp_swap_threads
#cgo nocallback lr_openmp_grant
*/
import "C"

import (
	"runtime"
	"sync"
	"sync/atomic"
)

//go:generate go run ./internal/wrap blas_openmp_wrappers.go

// openMPControl drives an OpenMP build of OpenBLAS, which takes each call's count from the OS
// thread that makes it. Goroutines move among threads, and some of those are a host program's.
// So every routine is wrapped, to set the count of its thread and put it back.
type openMPControl struct {
	threadControl
	held     atomic.Bool // never, with another BLAS
	threaded bool        // during this hold
}

var openMP openMPControl

// Take leaves OpenBLAS's own count alone. Calls on one thread ignore it, and lowering it frees
// buffers that the host's other threads may be using.
func (c *openMPControl) Take() {
	c.noted, c.threaded = currentThreads(), false
	c.held.Store(true)
}

// GiveBack undoes the threaded calls' effect: OpenBLAS keeps the last one's count as its own.
func (c *openMPControl) GiveBack() {
	c.held.Store(false)
	if c.threaded {
		C.lr_openmp_restore_blas(c.noted)
	}
}

func (c *openMPControl) Widen(threads int) {
	c.threaded = true
	runtime.LockOSThread()
	C.lr_openmp_set_grant(C.int(threads))
}

func (*openMPControl) Narrow() {
	C.lr_openmp_set_grant(1)
	runtime.UnlockOSThread()
}

func swapOpenMPThreads(n int) (before int) { return int(C.lr_openmp_swap_threads(C.int(n))) }

// openMPCall is a routine in progress. With more than one thread it must run in lead. The zero
// value is a call outside a hold, which is the host's and runs as it would without us.
type openMPCall struct{ threads, before int }

func (c *openMPControl) enter() openMPCall {
	if !c.held.Load() {
		return openMPCall{}
	}
	runtime.LockOSThread()
	return openMPCall{threads: int(C.lr_openmp_grant()), before: swapOpenMPThreads(1)}
}

func (c openMPCall) leave() {
	if c.threads == 0 {
		return
	}
	if c.before != 1 {
		swapOpenMPThreads(c.before)
	}
	runtime.UnlockOSThread()
}

// leader is the one OS thread that makes threaded calls. OpenMP keeps a team of workers for each
// thread that has ever led one, and gives none to a thread in a host's parallel region.
var leader = sync.OnceValue(func() chan<- func() {
	routines := make(chan func())
	go func() {
		runtime.LockOSThread()
		for routine := range routines {
			routine()
		}
	}()
	return routines
})

// lead runs the routine on the leader, and passes on its panic, as gonum's for a bad argument.
func (c openMPCall) lead(routine func()) {
	panicked := make(chan any)
	leader() <- func() {
		defer func() { panicked <- recover() }()
		swapOpenMPThreads(c.threads)
		routine()
	}
	if cause := <-panicked; cause != nil {
		panic(cause)
	}
}
