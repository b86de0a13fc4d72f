package job

import (
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/progress"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
)

// Job is one run of a solving command, as that command sees it.
type Job struct {
	Context   context.Context
	Host      Host
	Processes comm.Group
	Input     input.Reader

	command  string
	inMemory bool // the result has no folder
	options  Options
	began    time.Time
	log      io.Writer
	folder   *folder.Folder // on the first process only, and not in memory
	display  *progress.Display
	journal  progress.Journal
}

// Solve is a command's own part of a job: it reads the input, calls a solver with
// Job.Control, and says what there is to show. Only the first process's outcome is used.
type Solve func(j *Job, args []string) (*Outcome, error)

func (j *Job) run(ctx context.Context, host Host, solve Solve, args []string) (status solver.Status, err error) {
	j.Host, j.log = host, host.Log(j.options.quiet)
	ctx, release := host.Interruptible(ctx, j.log)
	defer release()
	j.Context, j.began, j.Processes = ctx, time.Now(), comm.From(ctx)
	if err := host.UseThreads(j.Processes, j.options.threads); err != nil {
		return 0, err
	}
	j.Input.Given = host.Given
	j.Input.Log, j.display = j.log, progress.New(j.log, j.options.timeLimit, j.Plots())
	defer j.close()
	if err := j.onFirstProcess(j.open); err != nil {
		return 0, err
	}
	j.options.Control.Resume, err = j.loadCheckpoint()
	if err != nil {
		return 0, err
	}
	outcome, err := solve(j, args)
	if err != nil {
		for _, warning := range j.Input.Warnings { // another reading may be the cure
			fmt.Fprintf(host.Err, "Warning: %s.\n", warning)
		}
		return 0, err
	}
	err = j.onFirstProcess(func() error {
		status = outcome.Report.Status
		return j.finish(outcome)
	})
	return status, err
}

// Leads reports whether this is the first process, which has the folder.
func (j *Job) Leads() bool { return j.Processes.Index() == 0 }

// Plots reports whether figures were asked for.
func (j *Job) Plots() bool { return j.options.plot != 0 }

// onFirstProcess takes a step there, and lets all the processes know if it failed.
func (j *Job) onFirstProcess(step func() error) (err error) {
	if j.Leads() {
		err = step()
	}
	return j.Processes.Agree(err)
}

func (j *Job) open() (err error) {
	if j.inMemory && (j.options.resume || j.options.Control.SaveInterval > 0 || j.Plots()) {
		return usage.Errorf("--resume, --checkpoint-every and --plot need a folder; name one with --out")
	} else if j.inMemory {
		return j.journal.Open(j.options.journal, j.Host.Err)
	}
	j.folder, err = folder.Open(j.options.Dir)
	if err != nil {
		return usage.Errorf("cannot write to --out %s: %w", j.options.Dir, err)
	}
	j.Input.Opening = j.folder.Protect
	return j.journal.Open(j.options.journal, j.Host.Err)
}

func (j *Job) close() {
	j.journal.Close()
	if j.folder != nil {
		j.folder.Close()
	}
	j.display.Clear()
}

// ReadToRewrite reads the file whose form the result will have, or this process's share
// of it. A signal does not cut that short, so that there is a result to write. others
// names further files that the result will have; ".*" stands for the input's extension.
func (j *Job) ReadToRewrite(path string, options matio.Options, others ...string) (*matio.File, error) {
	file, err := j.Input.Share(context.WithoutCancel(j.Context), path, options)
	if err != nil || j.inMemory {
		return file, err
	}
	return file, j.onFirstProcess(func() error {
		for _, name := range append(others, resultName+".*") {
			if j.folder.IsProtected(strings.Replace(name, ".*", extensionOf(file), 1)) {
				return usage.Errorf("the result would replace its own input, %s; choose another --out", path)
			}
		}
		return nil
	})
}

// Control returns the shared settings, for a solve that starts now.
func (j *Job) Control() solver.Control {
	c := j.options.Control
	c.Progress = j.showProgress
	if !j.inMemory {
		c.Save = j.saveCheckpoint
	}
	j.options.Control.Resume = nil // it can be as large as the problem
	if j.options.timeLimit > 0 {
		c.TimeLimit = max(j.options.timeLimit-time.Since(j.began), 1)
	}
	return c
}

func (j *Job) showProgress(now solver.Progress) {
	j.journal.Add(now)
	j.display.Update(now)
	if j.Host.Progress != nil {
		j.Host.Progress(now)
	}
}
