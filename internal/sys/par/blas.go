package par

import (
	"sync"
	"sync/atomic"
)

// BLASControl is what can be asked of a native BLAS. Its calls never overlap.
type BLASControl interface {
	// Take puts every call on one thread, and GiveBack returns to the host program's count.
	Take()
	GiveBack()
	// Widen gives that many threads to the calls of the calling goroutine, until it calls Narrow.
	// It may give them to other goroutines' calls too.
	Widen(threads int)
	Narrow()
	// ShortenIdleSpin makes the BLAS's idle workers give up their cores sooner, for good.
	ShortenIdleSpin()
}

// BLASBuffers is a BLASControl that maps a work buffer for each thread that is inside it.
type BLASBuffers interface {
	// BufferBytes is the size of one, or zero if that is not known.
	BufferBytes() float64
	// MapBuffers maps n of them now, for later calls to use.
	MapBuffers(n int)
}

// OpenBLAS threads calls far too small to gain from it: an eigendecomposition of
// order 50 takes twice as long on two threads as on one. So while we hold it, it runs on
// one thread except during large calls. Its thread count belongs to the process, so a large
// call waits for the small ones of concurrent solves and they for it; that way no call's
// rounding depends on what else is running.
var blas struct {
	control BLASControl // nil in pure Go
	calls   sync.RWMutex

	holds    atomic.Int64
	handover sync.Mutex // taken to move holds to or from zero
}

// largeCall is the number of floating-point operations, or for matrix-vector
// products their equivalent in time, from which threads pay.
const largeCall = 2e7

// ControlBLAS hands over the controls of a native BLAS, and touches none of them. It
// must be called during initialisation.
func ControlBLAS(control BLASControl) { blas.control = control }

// OwnBLAS takes the BLAS for the rest of the process's life, and restarts its workers with a
// shorter idle spin. It is for our own programs, at the top of main, and never for a library.
func OwnBLAS() {
	if blas.control != nil {
		blas.control.ShortenIdleSpin()
		HoldBLAS()
	}
}

// blasBuffers is how many can be in use: one for each of our threads, and one for each worker of the BLAS.
func blasBuffers(threads int) int { return 2*threads - 1 }

// BLASSpace returns the address space that the BLAS's buffers take on that many threads.
func BLASSpace(threads int) float64 {
	if buffers, ok := blas.control.(BLASBuffers); ok {
		return float64(blasBuffers(threads)) * buffers.BufferBytes()
	}
	return 0
}

// ClaimBLASSpace maps BLASSpace, which must be free, before the heap can take it. OpenBLAS
// tries for ever to map a buffer that it lacks.
func ClaimBLASSpace(threads int) {
	if buffers, ok := blas.control.(BLASBuffers); ok {
		buffers.MapBuffers(blasBuffers(threads))
	}
}

// BLASHold is a claim on the thread count of the BLAS.
type BLASHold struct{}

// HoldBLAS puts the BLAS on one thread until the hold is released:
//
//	defer par.HoldBLAS().Release()
//
// Holds may nest and overlap. The first notes the host program's count and the last
// restores it; the others do not call into C.
func HoldBLAS() BLASHold {
	if blas.control == nil || addHoldIfAbove(0, +1) {
		return BLASHold{}
	}
	blas.handover.Lock()
	defer blas.handover.Unlock()
	if blas.holds.Load() == 0 {
		blas.control.Take()
	}
	blas.holds.Add(1)
	return BLASHold{}
}

// Release ends the hold.
func (BLASHold) Release() {
	if blas.control == nil || addHoldIfAbove(1, -1) {
		return
	}
	blas.handover.Lock()
	defer blas.handover.Unlock()
	left := blas.holds.Add(-1)
	if left == 0 {
		blas.control.GiveBack()
	}
}

func addHoldIfAbove(floor, change int64) (added bool) {
	for !added {
		holds := blas.holds.Load()
		if holds <= floor {
			return false
		}
		added = blas.holds.CompareAndSwap(holds, holds+change)
	}
	return true
}

// BLASCall is a call in progress.
type BLASCall struct {
	hold  BLASHold
	large bool
}

// BeginBLAS precedes a BLAS or LAPACK call of about that many operations, and its
// End follows on the same goroutine. They must not be nested. The call holds the BLAS, so an enclosing hold is
// needed only to spare many calls the handover, and to cover those that callbacks make through gonum.
func BeginBLAS(operations float64) BLASCall {
	if blas.control == nil {
		return BLASCall{}
	}
	call := BLASCall{hold: HoldBLAS(), large: operations >= largeCall && Threads() > 1}
	if call.large {
		blas.calls.Lock()
		blas.control.Widen(Threads())
	} else {
		blas.calls.RLock()
	}
	return call
}

// End ends the call.
func (c BLASCall) End() {
	if blas.control == nil {
		return
	}
	if c.large {
		blas.control.Narrow()
		blas.calls.Unlock()
	} else {
		blas.calls.RUnlock()
	}
	c.hold.Release()
}
