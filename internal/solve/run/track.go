package run

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/solve/checkpoint"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/solver"
)

// By default a checkpoint is taken every defaultSaveInterval, or after workPerSave times as
// long as the last one took, so that saving stays a small share of the time.
const defaultSaveInterval, workPerSave = time.Minute, 20

// hurriedSaveInterval takes the place of defaultSaveInterval under OnShortNotice. It is what
// mpirun leaves between SIGTERM and SIGKILL: an iteration too long to end in that time is followed
// by a checkpoint anyway.
const hurriedSaveInterval = time.Second

type noticeKey struct{}

// OnShortNotice marks the context of a solve that may be killed before its iteration ends.
func OnShortNotice(ctx context.Context) context.Context {
	return context.WithValue(ctx, noticeKey{}, true)
}

// saveInterval returns the time until the next checkpoint, given what the last one took.
func (m *Monitor) saveInterval(took time.Duration) time.Duration {
	least := defaultSaveInterval
	if m.ctx.Value(noticeKey{}) != nil {
		least = hurriedSaveInterval
	}
	return cmp.Or(m.control.SaveInterval, max(least, workPerSave*took))
}

// Identity is what a checkpoint must match in order to be resumed.
type Identity struct {
	Solver string
	// Facts is called at most once, and only if there is a checkpoint to write or read.
	Facts func() []checkpoint.Fact
}

type identityKey struct{}

// OnBehalfOf makes a solver that is called with the context take checkpoints under its
// caller's identity, so that a refusal speaks of what the user gave.
func OnBehalfOf(ctx context.Context, id Identity) context.Context {
	return context.WithValue(ctx, identityKey{}, id)
}

// Track makes *state the subject of the loop's checkpoints, and restores it from
// control.Resume if that is set. form returns the stored form, which must point to all that
// the next step depends on; whatever else a solver keeps, it must be able to rebuild.
func Track[S, F any](m *Monitor, control solver.Control, state *S, form func(*S) F, id Identity) (err error) {
	if err := check.Context(m.ctx); err != nil {
		return err
	}
	if outer, ok := m.ctx.Value(identityKey{}).(Identity); ok {
		id = outer
	}
	facts := sync.OnceValue(id.Facts)
	header := func() checkpoint.Header {
		return checkpoint.Header{Solver: id.Solver, Facts: facts(), Iterations: m.iterations}
	}
	if control.Save != nil {
		m.encode = func() ([]byte, error) { return checkpoint.Encode(header(), form(state)) }
	}
	if control.Resume != nil {
		want := header()
		*state = *new(S) // gob leaves out zeros, so it must start from them
		m.iterations, err = checkpoint.Decode(control.Resume, want, form(state))
	}
	return m.group.Agree(err)
}

// save returns only the error of Control.Save: a solve whose state cannot be encoded may still finish.
func (m *Monitor) save() (err error) {
	began := time.Now()
	data, failure := m.encode()
	if m.group.Any(failure != nil) {
		m.warnUnsaved(failure)
	} else {
		err = m.control.Save(data)
	}
	m.saveDue = time.Since(m.started) + m.saveInterval(time.Since(began))
	return err
}

// warnUnsaved gives every process the cause of the first that failed.
func (m *Monitor) warnUnsaved(failure error) {
	var cause []byte
	if failure != nil {
		cause = []byte(failure.Error())
	}
	m.unsaved = fmt.Sprintf("no checkpoint could be made at iteration %d (%s)", m.iterations, comm.First(m.group, cause))
}
