package job

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"

	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/count"
	"github.com/lowrank/lowrank/internal/sys/folder"
)

// The checkpoint file is the solver's checkpoint as it is. Where each process has its own,
// it is bundleMagic, their number, and each with its length before it; they pass through
// the first process one at a time, so the file is still replaced in one step.
const (
	checkpointName = "checkpoint"
	bundleMagic    = "lowrank checkpoints, bundle 1\n"
)

// saveCheckpoint never fails: a solve that cannot be saved now may still finish.
func (j *Job) saveCheckpoint(own []byte) error {
	g, next := j.Processes, 0
	parts := int(g.Total(float64(count.If(own != nil))))
	receive := func() []byte {
		next++
		return comm.Pass(g, next-1, 0, own)
	}
	if j.Leads() {
		err := j.folder.Replace(folder.File{Name: checkpointName, Write: func(w io.Writer) (err error) {
			if parts > 1 {
				_, err = w.Write(binary.LittleEndian.AppendUint64([]byte(bundleMagic), uint64(parts)))
			}
			for next < parts && err == nil {
				part := receive()
				if parts > 1 {
					err = binary.Write(w, binary.LittleEndian, uint64(len(part)))
				}
				_, failed := w.Write(part)
				err = cmp.Or(err, failed)
			}
			return err
		}})
		if err != nil {
			j.display.Clear()
			fmt.Fprintf(j.Host.Err, "Warning: no checkpoint could be written (%v); any earlier one is kept.\n", err)
		}
	}
	for next < parts {
		receive()
	}
	return nil
}

// loadCheckpoint returns this process's checkpoint, or nil if the solve starts afresh.
func (j *Job) loadCheckpoint() (own []byte, err error) {
	g, stored := j.Processes, &checkpointFile{}
	if j.Leads() {
		defer func() { stored.file.Close() }()
		err = j.openCheckpoint(stored)
	}
	parts := int(g.Total(float64(stored.parts)))
	for p := range parts {
		var part []byte
		if j.Leads() && err == nil {
			part, err = stored.next()
		}
		if parts == 1 {
			own = append([]byte{}, comm.Broadcast(g, 0, part)...)
			continue
		}
		part = comm.Pass(g, 0, p, part)
		if p == g.Index() {
			own = append([]byte{}, part...)
		}
	}
	if err != nil {
		err = j.cannotResume(err)
	}
	return own, g.Agree(err)
}

func (j *Job) cannotResume(cause error) error {
	return usage.Errorf("cannot resume from %s: %w. Remove it, or leave out --resume, to start afresh", filepath.Join(j.options.Dir, checkpointName), cause)
}

// checkpointFile yields the checkpoints in a file.
type checkpointFile struct {
	file  *os.File
	in    *bufio.Reader
	parts int
}

func (j *Job) openCheckpoint(c *checkpointFile) (err error) {
	c.file, err = os.Open(j.folder.Path(checkpointName))
	switch missing := errors.Is(err, fs.ErrNotExist); {
	case missing && j.options.resume:
		fmt.Fprintf(j.log, "There is no checkpoint in %s; starting afresh.\n", j.options.Dir)
		return nil
	case !j.options.resume:
		if !missing {
			fmt.Fprintf(j.log, "Starting afresh. The checkpoint in %s will be replaced; --resume would continue from it.\n", j.options.Dir)
		}
		return nil
	case err != nil:
		return err
	}
	c.in, c.parts = bufio.NewReader(c.file), 1
	if head, _ := c.in.Peek(len(bundleMagic) + 8); len(head) > len(bundleMagic)+7 && bytes.HasPrefix(head, []byte(bundleMagic)) {
		if parts := binary.LittleEndian.Uint64(head[len(bundleMagic):]); parts != uint64(j.Processes.Size()) {
			return fmt.Errorf("it holds the shares of %d processes, and this job has %d", parts, j.Processes.Size())
		}
		c.parts = j.Processes.Size()
		_, err = c.in.Discard(len(head))
	}
	fmt.Fprintf(j.log, "Resuming from the checkpoint in %s.\n", j.options.Dir)
	return err
}

// next leaves it to the solver's checksum to find a part that is cut short.
func (c *checkpointFile) next() ([]byte, error) {
	length := int64(math.MaxInt64)
	if c.parts > 1 {
		err := binary.Read(c.in, binary.LittleEndian, &length)
		if err != nil {
			return nil, errors.New("it is cut short")
		}
	}
	return io.ReadAll(io.LimitReader(c.in, length))
}
