package machine

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"sync/atomic"
)

// HeapStep is the address space that Go reserves at a time for its heap.
const HeapStep = 64 << 20

// AddressSpace is a limit on what the process maps, touched or not. The Go runtime, the
// libraries and the threads' stacks take much of it before any data do.
type AddressSpace struct {
	Limit float64 // +Inf if there is none
	Taken float64 // mapped, or set aside
	flag  string  // of ulimit
}

// Limited reports whether there is a limit.
func (s AddressSpace) Limited() bool { return !math.IsInf(s.Limit, 1) }

// Room returns what can still be mapped.
func (s AddressSpace) Room() float64 { return max(s.Limit-s.Taken, 0) }

func (s AddressSpace) String() string {
	return fmt.Sprintf("the address-space limit of %s (ulimit %s)", Bytes(s.Limit), s.flag)
}

// Space returns the address space as it is now.
func Space() AddressSpace {
	space := addressSpace(os.DirFS("/"))
	space.Taken += float64(setAside.Load())
	return space
}

// addressSpace takes whichever leaves less room of the limits on all mappings and on writable ones.
func addressSpace(root fs.FS) AddressSpace {
	tightest := AddressSpace{Limit: math.Inf(1)}
	for _, kind := range []struct{ limit, taken, flag string }{{"Max address space", "VmSize:", "-v"}, {"Max data size", "VmData:", "-d"}} {
		space := AddressSpace{Limit: number(root, "proc/self/limits", kind.limit), flag: kind.flag}
		if !space.Limited() {
			continue
		}
		if kilobytes := number(root, "proc/self/status", kind.taken); !math.IsInf(kilobytes, 1) {
			space.Taken = 1024 * kilobytes
		}
		if space.Room() < tightest.Room() {
			tightest = space
		}
	}
	return tightest
}

var (
	setAside atomic.Int64
	settled  atomic.Pointer[AddressSpace]
)

// SetAside keeps address space for what will be mapped outside the heap, and makes the room
// that then remains the process's memory. It is for the start of a program.
func SetAside(bytes float64) {
	setAside.Store(int64(bytes))
	space := Space()
	settled.Store(&space)
}

// settledSpace is the address space as SetAside left it, or else as it was first seen.
func settledSpace() AddressSpace {
	if settled.Load() == nil {
		space := Space()
		settled.CompareAndSwap(nil, &space)
	}
	return *settled.Load()
}
