// Package process has what only a program that owns its process may do: handle signals,
// set the threads and the garbage collector, and join an MPI job.
package process

import (
	"io"
	"os"
	"runtime/debug"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/sys/comm"
)

// Host lends a command the whole process.
func Host(stdout, stderr io.Writer) job.Host {
	return job.Host{Out: stdout, Err: stderr, Interruptible: stopOnSignal, HoldingLargeArrays: collectSooner,
		UseThreads: func(processes comm.Group, threads int) error {
			_, err := shareThreads(processes, threads, stderr)
			return err
		}}
}

// collectSooner keeps the heap near what is live, where by default it may grow to twice
// that. Arrays without pointers cost next to nothing to collect. It also returns
// what the input took to the system.
func collectSooner() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(8)
	}
	debug.FreeOSMemory()
}
