package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
)

var plotFormats = []string{"none", "png", "svg"}

// job is one run of a solving command: the flags that they all have, the result
// folder, and the progress display.
type job struct {
	*console
	input inputFlags

	command   string
	dir       string
	threads   int
	quiet     bool
	plot      int // in plotFormats
	timeLimit time.Duration
	resume    bool
	journal   string
	shared    solver.Control

	ctx       context.Context
	processes comm.Group
	began     time.Time
	folder    *folder.Folder
	progress  *progress
}

// newJob adds the shared flags to a command, after its own, and makes solve its action.
func newJob(c *console, command *cobra.Command, solve func(j *job, args []string) error) *job {
	j := &job{console: c, command: command.Name()}
	j.register(command.Flags(), "lowrank-out")
	command.RunE = func(command *cobra.Command, args []string) error {
		return j.run(command.Context(), func() error { return solve(j, args) })
	}
	return j
}

func (j *job) register(flags *pflag.FlagSet, defaultDir string) {
	flags.SortFlags = false
	flags.StringVar(&j.dir, "out", defaultDir, "the folder `DIR` for the result")
	positiveFlag(flags, &j.shared.Tolerance, "tol", "the relative accuracy at which to stop (default: the method's own)")
	positiveFlag(flags, &j.shared.MaxIterations, "max-iter", "stop after this many iterations (default: the method's own)")
	flags.Var(duration{&j.timeLimit}, "time-limit", "stop after this long, reading included: 90, 15m, 1:30:00")
	positiveFlag(flags, &j.threads, "threads", "the number of threads (default: what the scheduler allows)")
	flags.Uint64Var(&j.shared.Seed, "seed", 0, "the seed of the random choices")
	flags.BoolVar(&j.quiet, "quiet", false, "print no progress")
	flags.StringVar(&j.journal, "log-json", "", "append a line of JSON for each iteration to `FILE`; - is standard error")
	flags.BoolVar(&j.resume, "resume", false, "continue from the checkpoint in DIR, if there is one")
	flags.Var(duration{&j.shared.SaveInterval}, "checkpoint-every", "the time between checkpoints (default: a minute)")
	choiceFlag(flags, &j.plot, "plot", "write plots to DIR", plotFormats...)
	flags.Lookup("plot").NoOptDefVal = "png"
}

func (j *job) run(ctx context.Context, solve func() error) (err error) {
	ctx, release := stopOnSignal(ctx, j.log())
	defer release()
	j.ctx, j.began, j.processes = ctx, time.Now(), comm.From(ctx)
	shareThreads(j.processes, j.threads)
	j.progress = newProgress(j.log(), j.timeLimit, j.plot != 0)
	defer j.progress.clear()
	if j.leads() {
		if err = j.openFolder(); err == nil {
			defer j.folder.Close()
			err = j.progress.journal.open(j.journal, j.err)
			defer j.progress.journal.close()
		}
	}
	if err := j.processes.Agree(err); err != nil {
		return err
	}
	if j.shared.Resume, err = j.loadCheckpoint(); err != nil {
		return err
	}
	return solve()
}

// leads reports whether this is the process that has the folder.
func (j *job) leads() bool { return j.processes.Index() == 0 }

func (j *job) openFolder() (err error) {
	if j.folder, err = folder.Open(j.dir); err == nil {
		return nil
	}
	if errors.Is(err, folder.ErrBusy) && j.processes.Alone() && os.Getenv("OMPI_COMM_WORLD_SIZE") != "" {
		err = fmt.Errorf("%w; only complete runs across MPI processes, and only if built with -tags mpi", err)
	}
	return usagef("cannot write to --out %s: %w", j.dir, err)
}

// log is where remarks on the way go.
func (j *job) log() io.Writer {
	if j.quiet {
		return io.Discard
	}
	return j.err
}

// read reads one of the job's input files, whole.
func (j *job) read(path string, options matio.Options) (*matio.File, error) {
	j.folder.Protect(path)
	return readMatrix(context.Background(), j.log(), path, options)
}

// readToRewrite reads the file whose form the result will have, or this process's share
// of it. A signal does not cut that short, so that there is a result to write.
func (j *job) readToRewrite(path string, options matio.Options) (*matio.File, error) {
	file, err := readMatrix(context.WithoutCancel(j.ctx), j.log(), path, options)
	if err != nil {
		return nil, err
	}
	if j.leads() {
		if j.folder.Protect(path); j.folder.IsProtected(resultName + file.Extension()) {
			err = usagef("the result would replace its own input, %s; choose another --out", path)
		}
	}
	return file, j.processes.Agree(err)
}

// control returns the shared settings, for a solve that starts now.
func (j *job) control() solver.Control {
	c := j.shared
	c.Progress, c.Save = j.progress.update, j.saveCheckpoint
	j.shared.Resume = nil // it can be as large as the problem
	if j.timeLimit > 0 {
		c.TimeLimit = max(j.timeLimit-time.Since(j.began), 1)
	}
	return c
}
