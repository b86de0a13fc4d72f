package progress

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/solver"
)

// Journal logs every iteration as a line of JSON. Lines are written a few at a time,
// which spares a parallel file system. The zero value logs nothing.
type Journal struct {
	w, warnings io.Writer
	file        *os.File
	pending     bytes.Buffer
	due         time.Duration
}

// Line is one iteration in a journal.
type Line struct {
	Time      time.Time `json:"time"`
	Seconds   float64   `json:"seconds"`
	Iteration int       `json:"iteration"`
	Stage     string    `json:"stage"`
	Rank      int       `json:"rank"`
	Residual  *float64  `json:"residual"` // null if it is not finite
}

// Open starts a log at the end of a file, or for "-" on stderr. An empty path starts none.
func (j *Journal) Open(path string, stderr io.Writer) (err error) {
	j.warnings = stderr
	if path == "-" {
		j.w = stderr
	} else if path != "" {
		j.file, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
		if err != nil {
			return usage.Errorf("cannot write to --log-json: %w", err)
		}
		j.w = j.file
	}
	return nil
}

// Add logs an iteration.
func (j *Journal) Add(p solver.Progress) {
	if j.w == nil {
		return
	}
	line := Line{Time: time.Now().UTC(), Seconds: p.Elapsed.Seconds(), Iteration: p.Iteration, Stage: p.Stage, Rank: p.Rank}
	if check.IsFinite(p.Residual) {
		line.Residual = &p.Residual
	}
	_ = json.NewEncoder(&j.pending).Encode(line) // it holds nothing that JSON cannot
	if p.Elapsed >= j.due {
		j.due = p.Elapsed + time.Second/4
		j.flush()
	}
}

func (j *Journal) flush() {
	if j.w == nil {
		return
	}
	if _, err := j.pending.WriteTo(j.w); err != nil {
		fmt.Fprintf(j.warnings, "Warning: the log of progress ends here: %v.\n", err)
		j.w = nil
	}
}

// Close writes what is pending.
func (j *Journal) Close() {
	j.flush()
	if j.file != nil {
		j.file.Close()
	}
}
