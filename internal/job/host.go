package job

import (
	"context"
	"io"
	"io/fs"

	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
)

// Host is what a front end lends a command. The zero value prints nothing and leaves the
// process as it is.
type Host struct {
	// Out takes the closing account, or predictions. Err takes progress and warnings.
	Out, Err io.Writer

	// Given has the matrices that stand in for files, by the paths that the command is told.
	Given map[string]*matio.File
	// Model, if not nil, stands in for the folder of a model.
	Model fs.FS
	// Keep, if not nil, takes the result. A folder is then written only if the option "out" is set.
	Keep func(*Result)
	// Progress, if not nil, is told of each iteration.
	Progress func(solver.Progress)

	// UseThreads sets the thread budget, given the option "threads" or zero. All the
	// processes call it together. A host without it refuses that option.
	UseThreads func(processes comm.Group, threads int) error

	// Interruptible is called as a job starts, and returns the context to solve under.
	// release is called as the job ends.
	Interruptible func(ctx context.Context, log io.Writer) (_ context.Context, release func())

	// HoldingLargeArrays is told when the heap is mostly a few arrays that will stay.
	HoldingLargeArrays func()
}

func (h Host) withDefaults() Host {
	if h.Out == nil {
		h.Out = io.Discard
	}
	if h.Err == nil {
		h.Err = io.Discard
	}
	if h.UseThreads == nil {
		h.UseThreads = refuseThreads
	}
	if h.Interruptible == nil {
		h.Interruptible = func(ctx context.Context, _ io.Writer) (context.Context, func()) { return ctx, func() {} }
	}
	if h.HoldingLargeArrays == nil {
		h.HoldingLargeArrays = func() {}
	}
	return h
}

func refuseThreads(_ comm.Group, threads int) error {
	if threads > 0 {
		return usage.Errorf("--threads cannot be set here: the calling program owns the thread budget")
	}
	return nil
}

// Log returns where remarks on the way go.
func (h Host) Log(quiet bool) io.Writer {
	if quiet {
		return io.Discard
	}
	return h.Err
}
