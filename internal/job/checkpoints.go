package job

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/lowrank/lowrank/internal/job/bundle"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/sys/folder"
)

// The checkpoint file is the solver's checkpoint as it is, or a bundle of one from each process.
const checkpointName = "checkpoint"

func (j *Job) checkpointPath() string { return filepath.Join(j.options.Dir, checkpointName) }

// saveCheckpoint never fails: a solve that cannot be saved now may still finish.
func (j *Job) saveCheckpoint(own []byte) error {
	var err error
	if j.Processes.Alone() {
		err = j.folder.Replace(folder.File{Name: checkpointName, Write: func(w io.Writer) error {
			_, err := w.Write(own)
			return err
		}})
	} else {
		err = bundle.Write(j.Processes, j.checkpointPath(), own)
	}
	if err != nil {
		j.display.Clear()
		fmt.Fprintf(j.Host.Err, "Warning: no checkpoint could be written (%v); any earlier one is kept.\n", err)
	}
	return nil
}

// loadCheckpoint returns this process's checkpoint, or nil if the solve starts afresh.
func (j *Job) loadCheckpoint() (own []byte, err error) {
	if j.inMemory || !j.Processes.Any(j.Leads() && j.findCheckpoint()) {
		return nil, nil
	}
	own, err = bundle.Read(j.Processes, j.checkpointPath())
	if err != nil {
		err = j.cannotResume(err)
	} else if j.Leads() {
		fmt.Fprintf(j.log, "Resuming from the checkpoint in %s.\n", j.options.Dir)
	}
	return own, j.Processes.Agree(err)
}

// findCheckpoint reports whether there is one to resume from.
func (j *Job) findCheckpoint() bool {
	_, err := os.Stat(j.checkpointPath())
	missing := errors.Is(err, fs.ErrNotExist)
	switch {
	case missing && j.options.resume:
		fmt.Fprintf(j.log, "There is no checkpoint in %s; starting afresh.\n", j.options.Dir)
	case !missing && !j.options.resume:
		fmt.Fprintf(j.log, "Starting afresh. The checkpoint in %s will be replaced; --resume would continue from it.\n", j.options.Dir)
	}
	return j.options.resume && !missing
}

func (j *Job) cannotResume(cause error) error {
	return usage.Errorf("cannot resume from %s: %w. Remove it, or leave out --resume, to start afresh", j.checkpointPath(), cause)
}
