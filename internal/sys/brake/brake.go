// Package brake lets a long computation be abandoned when its solve has to stop.
package brake

import (
	"errors"
	"sync/atomic"
)

// ErrStopped is the error of an abandoned computation.
var ErrStopped = errors.New("stopped by a time limit or a cancellation")

// grace is the operations, a fraction of a second's worth, that are never cut short. So a small
// problem takes its first step however late it is.
const grace = 2e8

// Brake may be shared by threads. A nil one never stops anything.
type Brake struct {
	due     func() bool
	spent   atomic.Int64
	engaged atomic.Bool
}

// New returns a brake that engages once due returns true.
func New(due func() bool) *Brake { return &Brake{due: due} }

// Stops reports whether to give up before about that many more operations. Once true, it stays so.
func (b *Brake) Stops(operations float64) bool {
	if b == nil {
		return false
	}
	if (b.spent.Load() >= grace || b.spent.Add(int64(min(operations, grace))) >= grace) && b.due() {
		b.engaged.Store(true)
	}
	return b.engaged.Load()
}

// Err returns ErrStopped if Stops has returned true.
func (b *Brake) Err() error {
	if b != nil && b.engaged.Load() {
		return ErrStopped
	}
	return nil
}

// Socket, embedded in a public type, lets it take a brake without an exported name for that.
type Socket struct{ brake *Brake }

func (s *Socket) socket() *Socket { return s }

type socketed interface{ socket() *Socket }

// Attach makes a value with a Socket obey b.
func Attach(to socketed, b *Brake) { to.socket().brake = b }

// Of returns the brake that is attached, or nil.
func Of(from socketed) *Brake { return from.socket().brake }

// Linear is a kernels.Linear for which kernels.NewSMW, and the solves that follow, obey a brake.
// A solve's result is void if the brake has engaged.
type Linear struct {
	Operator
	Brake *Brake
}

// Operator is kernels.Linear, which this package cannot import.
type Operator interface {
	Dims() (rows, cols int)
	Apply(dst, x []float64)
	Adjoint(dst, y []float64)
}
