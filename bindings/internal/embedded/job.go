// Package embedded runs a command inside another program: from its arrays to a result in memory,
// printing nothing and leaving the process as it is. It is the C interface without the C.
package embedded

import (
	"archive/zip"
	"bytes"
	"context"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/pflag"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/commands"
	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
)

// The names of a command's arguments.
const (
	inputName = "input"
	modelName = "model"
)

// Job is one run of a command. Only Cancel may be called while another method is.
type Job struct {
	// These are set by a run that has a result.
	Status, Summary, Account string

	command   *job.Command
	host      job.Host
	arguments map[string]string // paths, by name
	ctx       context.Context
	cancel    context.CancelFunc
	started   bool
	result    *job.Result
}

// New returns a job for the command of that name.
func New(command string) (*Job, error) {
	c, err := commands.New(command)
	if err != nil {
		return nil, err
	}
	j := &Job{command: c, host: job.Host{Given: map[string]*matio.File{}}, arguments: map[string]string{}}
	j.ctx, j.cancel = context.WithCancel(context.Background())
	return j, nil
}

// Cancel stops the run early, whether or not it has started.
func (j *Job) Cancel() { j.cancel() }

func (j *Job) argumentNames() []string {
	return []string{modelName, inputName}[2-len(j.command.Arguments):]
}

func (j *Job) takesProgram() bool { return j.command.Kind == input.OwnFormat }

func (j *Job) checkUnstarted() error {
	if j.started {
		return usage.Errorf("the job has been run; make another")
	}
	return nil
}

// Set sets an option or an argument from text.
func (j *Job) Set(name, value string) error {
	if err := j.checkUnstarted(); err != nil {
		return err
	}
	if !slices.Contains(j.argumentNames(), name) {
		return j.command.Set(name, value)
	}
	j.arguments[name] = value
	if name == modelName {
		j.host.Model = nil
	}
	return nil
}

// matrixNames lists what a matrix may be given as.
func (j *Job) matrixNames() (names []string) {
	if j.takesProgram() {
		names = slices.Clone(input.ProgramParts)
	} else if len(j.command.Arguments) > 0 {
		names = []string{inputName}
	}
	j.command.Options.VisitAll(func(flag *pflag.Flag) {
		if kind, _ := pflag.UnquoteUsage(flag); (kind == "FILE" || kind == "TABLE") && flag.Name != "log-json" {
			names = append(names, flag.Name)
		}
	})
	return names
}

// give makes a matrix stand in for the file of that name.
func (j *Job) give(name string, build func() (*matio.File, error)) error {
	if err := j.checkUnstarted(); err != nil {
		return err
	}
	if names := j.matrixNames(); !slices.Contains(names, name) {
		return usage.Errorf("%s takes no matrix %q; it takes %s", j.command.Name, name, strings.Join(names, ", "))
	}
	file, err := build()
	if err != nil {
		return usage.Errorf("%s: %w", input.PathOf(name), err)
	}
	j.host.Given[input.PathOf(name)] = file
	if j.takesProgram() && slices.Contains(input.ProgramParts, name) {
		return j.Set(inputName, input.PathOf(input.ProgramParts[0]))
	}
	return j.Set(name, input.PathOf(name))
}

// SetModel gives predict the archive that WriteModel wrote.
func (j *Job) SetModel(archive View[byte], size int64) error {
	switch {
	case !slices.Contains(j.argumentNames(), modelName):
		return usage.Errorf("%s takes no model", j.command.Name)
	case archive == nil || size <= 0:
		return usage.Errorf("the model is empty")
	}
	if err := fits(float64(size)); err != nil {
		return usage.Errorf("the model: %w", err)
	}
	files, err := zip.NewReader(bytes.NewReader(slices.Clone(archive(int(size)))), size)
	if err != nil {
		return usage.Errorf("the model is damaged, or is not one: %w", err)
	}
	if err := j.Set(modelName, input.PathOf(modelName)); err != nil {
		return err
	}
	j.host.Model = files
	return nil
}

func (j *Job) paths() (paths []string, err error) {
	names := j.argumentNames()
	if slices.ContainsFunc(j.command.InsteadOfLast, j.command.Options.Changed) && j.arguments[inputName] == "" {
		names = names[:len(names)-1]
	}
	for _, name := range names {
		switch path := j.arguments[name]; {
		case path == "":
			return nil, usage.Errorf("%s needs its %s", j.command.Name, name)
		case path == input.PathOf(input.ProgramParts[0]) && j.host.Given[path] == nil:
			return nil, usage.Errorf("%s is missing", path)
		}
		paths = append(paths, j.arguments[name])
	}
	return paths, nil
}

// Run runs the job. It calls progress on the caller's goroutine.
func (j *Job) Run(progress func(solver.Progress)) error {
	if err := j.checkUnstarted(); err != nil {
		return err
	}
	paths, err := j.paths()
	if err != nil {
		return err
	}
	j.started = true
	var account strings.Builder
	var share budgetShare
	defer share.release()
	host := j.host
	host.Out, host.Progress, host.UseThreads = &account, progress, share.take
	host.Keep = func(r *job.Result) { j.result = r }
	status, err := j.command.Run(j.ctx, host, paths...)
	j.host = job.Host{}
	if err != nil {
		j.result = nil
		return err
	}
	if status != 0 {
		j.Status = status.String()
	}
	j.Summary, j.Account = string(j.result.Summary), account.String()
	return nil
}

// budget counts the runs under way. The thread budget belongs to the process, so the first of
// them sets it, the others share it, and the last puts it back to the default.
var budget struct {
	sync.Mutex
	runs int
}

type budgetShare struct{ taken bool }

func (s *budgetShare) take(_ comm.Group, threads int) error {
	budget.Lock()
	defer budget.Unlock()
	if budget.runs == 0 {
		par.SetThreads(threads)
	}
	budget.runs, s.taken = budget.runs+1, true
	return nil
}

func (s *budgetShare) release() {
	if !s.taken {
		return
	}
	budget.Lock()
	defer budget.Unlock()
	budget.runs--
	if budget.runs == 0 {
		par.SetThreads(0)
	}
}
