package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"runtime"
	"strconv"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lowrank/lowrank/cmd/lowrank/internal/folder"
	"github.com/lowrank/lowrank/kernels"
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
	shared    solver.Control

	ctx      context.Context
	began    time.Time
	folder   *folder.Folder
	progress *progress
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
	choiceFlag(flags, &j.plot, "plot", "write plots to DIR", plotFormats...)
	flags.Lookup("plot").NoOptDefVal = "png"
}

func (j *job) run(ctx context.Context, solve func() error) (err error) {
	j.ctx, j.began = ctx, time.Now()
	useThreads(j.threads)
	if j.folder, err = folder.Open(j.dir); err != nil {
		return usagef("cannot write to --out %s: %w", j.dir, err)
	}
	defer j.folder.Close()
	j.progress = newProgress(j.log(), j.timeLimit, j.plot != 0)
	defer j.progress.clear()
	return solve()
}

func useThreads(flag int) {
	if flag > 0 {
		runtime.GOMAXPROCS(flag)
	}
	kernels.SetThreads(flag)
}

// log is where remarks on the way go.
func (j *job) log() io.Writer {
	if j.quiet {
		return io.Discard
	}
	return j.err
}

// read reads one of the job's input files.
func (j *job) read(path string, options matio.Options) (*matio.File, error) {
	j.folder.Protect(path)
	return readMatrix(j.log(), path, options)
}

// readToRewrite reads the file whose form the result will have.
func (j *job) readToRewrite(path string, options matio.Options) (*matio.File, error) {
	file, err := j.read(path, options)
	if err == nil && j.folder.IsProtected(resultName+file.Extension()) {
		err = usagef("the result would replace its own input, %s; choose another --out", path)
	}
	return file, err
}

// control returns the shared settings, for a solve that starts now.
func (j *job) control() solver.Control {
	c := j.shared
	c.Progress = j.progress.update
	if j.timeLimit > 0 {
		c.TimeLimit = max(j.timeLimit-time.Since(j.began), 1)
	}
	return c
}

var (
	flagOfField = map[string]string{"Tolerance": "--tol", "MaxIterations": "--max-iter", "Rank": "--rank", "Lambda": "--lambda", "Mu": "--mu", "Dim": "--dim", "Method": "--method", "Window": "--window", "PSD": "--psd"}
	cellField   = regexp.MustCompile(`^(\w+)\[(\d+),(\d+)\]$`)
)

// blame rewords a solver's complaint in the command's terms: flags for settings,
// and for the fields of the problem the files that they came from.
func blame(err error, fileOfField map[string]string) error {
	var input *solver.InputError
	if !errors.As(err, &input) {
		return err
	}
	reworded := *input
	if flag, ok := flagOfField[input.Field]; ok {
		reworded.Field = flag
	} else if path, ok := fileOfField[input.Field]; ok {
		reworded.Field = displayName(path)
		return usagef("%s", reworded.Error())
	} else if cell := cellField.FindStringSubmatch(input.Field); cell != nil && fileOfField[cell[1]] != "" {
		i, _ := strconv.Atoi(cell[2]) // the pattern admits only digits
		k, _ := strconv.Atoi(cell[3])
		return usagef("%s: the number in row %d, column %d is %s; %s", displayName(fileOfField[cell[1]]), i+1, k+1, input.Value, input.Rule)
	}
	if path := fileOfField[""]; path != "" {
		return fmt.Errorf("%s: %w", displayName(path), &reworded)
	}
	return &reworded
}
