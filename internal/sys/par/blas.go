package par

import "sync"

// OpenBLAS threads calls far too small to gain from it: an eigendecomposition of
// order 50 takes twice as long on two threads as on one. So it runs on one thread
// except during large calls. Its thread count belongs to the process, so a large call
// waits for the small ones of concurrent solves and they for it; that way no call's
// rounding depends on what else is running.
var blas struct {
	sync.RWMutex
	setThreads func(int)
}

// largeCall is the number of floating-point operations, or for matrix-vector
// products their equivalent in time, from which threads pay.
const largeCall = 2e7

// ControlBLAS hands over the function that sets the threads of a native BLAS. It
// must be called during initialisation.
func ControlBLAS(setThreads func(int)) {
	blas.setThreads = setThreads
	setThreads(1)
}

// BLASCall is a call in progress.
type BLASCall struct{ large bool }

// BeginBLAS precedes a BLAS or LAPACK call of about that many operations, and its
// End follows. They must not be nested.
func BeginBLAS(operations float64) BLASCall {
	if blas.setThreads == nil {
		return BLASCall{}
	}
	if operations < largeCall || Threads() == 1 {
		blas.RLock()
		return BLASCall{}
	}
	blas.Lock()
	blas.setThreads(Threads())
	return BLASCall{large: true}
}

// End ends the call.
func (c BLASCall) End() {
	if c.large {
		blas.setThreads(1)
		blas.Unlock()
	} else if blas.setThreads != nil {
		blas.RUnlock()
	}
}
