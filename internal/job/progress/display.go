// Package progress reports a solve as it goes: to a person, and as lines of JSON.
package progress

import (
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/lowrank/lowrank/solver"
)

// Display shows a solve as it goes: a bar on a terminal, and in a log a plain
// line at growing intervals. A short solve shows nothing.
type Display struct {
	w         io.Writer
	terminal  io.Writer // behind w, for control codes
	columns   int       // of the terminal; 0 for a log
	timeLimit time.Duration
	due       time.Duration
	drawn     bool

	stage      string
	stageStart float64 // the stage's largest residual

	record  bool
	history []solver.Progress
}

const eraseLine = "\r\x1b[K"

// filtered is a writer that would not let the bar's control codes through.
type filtered interface{ Unfiltered() io.Writer }

// New returns a display on w. With record it keeps every iteration, for History.
func New(w io.Writer, timeLimit time.Duration, record bool) *Display {
	d := &Display{w: w, timeLimit: timeLimit, record: record, due: 2 * time.Second}
	device := w
	if filter, ok := w.(filtered); ok {
		device = filter.Unfiltered()
	}
	if file, ok := device.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		d.terminal = file
		d.columns, _, _ = term.GetSize(int(file.Fd()))
		if d.columns <= 0 {
			d.columns = 80
		}
		d.due = 300 * time.Millisecond
	}
	return d
}

// History returns the iterations that were recorded.
func (d *Display) History() []solver.Progress { return d.history }

// Update takes in an iteration, and shows it if that is due.
func (d *Display) Update(now solver.Progress) {
	if d.record {
		d.history = append(d.history, now)
	}
	if now.Stage != d.stage || now.Residual > d.stageStart {
		d.stage, d.stageStart = now.Stage, now.Residual
	}
	if now.Elapsed < d.due {
		return
	}
	text := fmt.Sprintf("%s: iteration %d, rank %d, residual %.2e, %s", now.Stage, now.Iteration, now.Rank, now.Residual, now.Elapsed.Round(time.Second))
	if d.columns == 0 {
		fmt.Fprintln(d.w, text)
		d.due = now.Elapsed + min(now.Elapsed, time.Minute)
		return
	}
	const width = 16
	filled := int(width * d.fraction(now))
	line := "[" + strings.Repeat("#", filled) + strings.Repeat(".", width-filled) + "] " + text
	fmt.Fprint(d.terminal, eraseLine)
	fmt.Fprint(d.w, line[:min(len(line), d.columns-1)])
	d.due, d.drawn = now.Elapsed+100*time.Millisecond, true
}

// fraction is how much of the stage is done, taking six digits of its residual
// for the whole, or how much of the time limit if that is more. No solver knows
// its iterations in advance.
func (d *Display) fraction(now solver.Progress) float64 {
	done := math.Log10(d.stageStart/now.Residual) / 6
	if !(done > 0) {
		done = 0
	}
	if d.timeLimit > 0 {
		done = max(done, now.Elapsed.Seconds()/d.timeLimit.Seconds())
	}
	return min(done, 0.99)
}

// Clear removes the bar, so that something else can be printed.
func (d *Display) Clear() {
	if d.drawn {
		fmt.Fprint(d.terminal, eraseLine)
		d.drawn = false
	}
}
