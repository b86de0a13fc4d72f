package process

import (
	"fmt"
	"io"
	"os"
	"runtime/debug"

	_ "github.com/lowrank/lowrank/cmd/lowrank/internal/startup" // keeps the C libraries small until fitAddressSpace
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/sys/machine"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/internal/sys/words"
)

const (
	// threadStack is the size that package startup gives each thread's stack.
	threadStack = 8 << 20
	// spareThreads are those that Go adds for signals and for calls that block.
	spareThreads = 4
	// collectAt is the part of the memory at which the collector works to hold the heap. The
	// rest is for the gaps between arrays, which take address space too.
	collectAt = 0.7
)

// fitted is the most threads that the address space has been divided for; zero before that.
var fitted int

// fitAddressSpace lowers the threads, under an address-space limit, until they leave at least
// half of the room for data. It refuses a limit that has no room for one.
func fitAddressSpace(allowed machine.Allowance, log io.Writer) (machine.Allowance, error) {
	space := machine.Space()
	if !space.Limited() {
		return allowed, nil
	}
	if fitted == 0 {
		if least := threadSpace(1) + machine.HeapStep; space.Room() < least {
			return allowed, usage.Errorf("%s is too low: the program takes %s of it to start, and needs %s more for the smallest problem; raise it to at least %s",
				space, machine.Bytes(space.Taken), machine.Bytes(least), machine.Bytes(space.Taken+least+machine.HeapStep))
		}
		fitted = 1
		for fitted < allowed.Threads && threadSpace(fitted+1) <= space.Room()/2 {
			fitted++
		}
		divideSpace(fitted)
		if fitted < allowed.Threads {
			fmt.Fprintf(log, "Using %s instead of %d, to leave %s for data under %s.\n", words.Count(fitted, "thread"), allowed.Threads, machine.Bytes(machine.Memory()), space)
		}
	}
	if fitted < allowed.Threads {
		allowed.Threads, allowed.Source = fitted, "the address-space limit"
	}
	return allowed, nil
}

// stackSpace counts our threads and as many workers of the BLAS.
func stackSpace(threads int) float64 { return float64(2*threads+spareThreads) * threadStack }

func threadSpace(threads int) float64 { return stackSpace(threads) + par.BLASSpace(threads) }

// divideSpace gives the threads theirs, and the heap the rest.
func divideSpace(threads int) {
	par.ClaimBLASSpace(threads)
	machine.SetAside(stackSpace(threads))
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(collectAt * machine.Memory()))
	}
}
