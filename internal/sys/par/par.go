// Package par runs loops on the process's thread budget without allocating.
//
// Work is cut into chunks that do not depend on the number of threads, so a
// caller that keeps one partial sum per chunk gets the same bits on any budget.
package par

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lowrank/lowrank/internal/sys/machine"
)

// Task is a loop body. Do handles one chunk; worker is below the count given
// to Run and is unique among the calls in progress, so it can index scratch.
type Task interface {
	Do(worker, chunk int)
}

var budget atomic.Int64

// Threads is the thread budget.
func Threads() int {
	if n := budget.Load(); n > 0 {
		return int(n)
	}
	return min(runtime.GOMAXPROCS(0), machine.Threads().Threads)
}

// SetThreads sets the thread budget.
func SetThreads(n int) { budget.Store(int64(n)) }

// spin is how long an idle helper watches for the next loop before it sleeps.
// Waking a thread costs about as much, and solvers run loops back to back.
const spin = 60 * time.Microsecond

// patience is how long a caller watches for a helper's last chunk. One that takes longer has
// probably lost its core to another process, and sleeping gives it ours.
const patience = 200 * time.Microsecond

// team is the one set of helper goroutines. A loop that finds it taken, by a
// concurrent solve or an enclosing loop, runs on its caller alone, which keeps
// the helpers within the budget.
var team struct {
	sync.Mutex
	helpers  []*helper
	task     Task
	chunks   int64
	next     atomic.Int64
	panicked atomic.Pointer[helperPanic]
}

// A helper moves from idle to invited by the caller's hand, and from there to
// working by its own or back to idle by the caller's. So a caller never waits
// for a helper that has not started.
const (
	idle int32 = iota
	invited
	working
)

type helper struct {
	state        atomic.Int32
	self, caller sleeper
	_            [64]byte // keeps helpers on separate cache lines
}

// sleeper is a goroutine that may be waiting for a helper's state to change.
type sleeper struct {
	sleeping atomic.Bool
	alarm    chan struct{}
}

func newHelper() *helper {
	h := &helper{}
	h.self.alarm, h.caller.alarm = make(chan struct{}, 1), make(chan struct{}, 1)
	return h
}

// Run calls task.Do for every chunk below chunks, on at most workers threads.
func Run(task Task, chunks, workers int) {
	workers = min(workers, chunks)
	if workers <= 1 || !team.TryLock() {
		for c := range chunks {
			task.Do(0, c)
		}
		return
	}
	defer team.Unlock()
	for len(team.helpers) < workers-1 {
		h := newHelper()
		team.helpers = append(team.helpers, h)
		go h.serve(len(team.helpers))
	}
	team.task, team.chunks = task, int64(chunks)
	team.next.Store(0)
	helpers := team.helpers[:workers-1]
	for _, h := range helpers {
		h.invite()
	}
	defer dismiss(helpers)
	drain(0)
}

// helperPanic is a panic on its way from a helper to the loop's caller, who may recover from it.
// On the helper's own goroutine it would end a program that has only called our library.
type helperPanic struct {
	value any
	stack []byte
}

func (p *helperPanic) Error() string { return fmt.Sprintf("%v\n\n%s", p.value, p.stack) }

func drainForCaller(worker int) {
	defer func() {
		if value := recover(); value != nil {
			team.panicked.Store(&helperPanic{value, debug.Stack()})
		}
	}()
	drain(worker)
}

func drain(worker int) {
	for c := team.next.Add(1) - 1; c < team.chunks; c = team.next.Add(1) - 1 {
		team.task.Do(worker, int(c))
	}
}

func dismiss(helpers []*helper) {
	for _, h := range helpers {
		h.state.CompareAndSwap(invited, idle)
		for h.state.Load() != idle {
			h.await(idle, &h.caller, patience)
		}
	}
	team.task = nil
	if team.panicked.Load() != nil {
		panic(team.panicked.Swap(nil))
	}
}

func (h *helper) invite() {
	h.state.Store(invited)
	if h.self.wake() {
		// The woken goroutine is queued behind this one. Yielding starts it
		// at once, and an idle thread picks this one up.
		runtime.Gosched()
	}
}

func (h *helper) serve(worker int) {
	for {
		h.await(invited, &h.self, spin)
		if h.state.CompareAndSwap(invited, working) {
			drainForCaller(worker)
			h.state.Store(idle)
			if h.caller.wake() {
				runtime.Gosched()
			}
		}
	}
}

// await watches for a state for a while, and then sleeps. It may return without that state.
func (h *helper) await(state int32, s *sleeper, watch time.Duration) {
	for start := time.Now(); time.Since(start) < watch; {
		if h.state.Load() == state {
			return
		}
	}
	s.sleeping.Store(true)
	if h.state.Load() != state {
		<-s.alarm
	}
	s.sleeping.Store(false)
}

func (s *sleeper) wake() (woken bool) {
	if s.sleeping.Load() {
		select {
		case s.alarm <- struct{}{}:
			return true
		default:
		}
	}
	return false
}
