package main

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

// progress shows a solve as it goes: a bar on a terminal, and in a log a plain
// line at growing intervals. A short solve shows nothing.
type progress struct {
	w         io.Writer
	columns   int // of the terminal; 0 for a log
	timeLimit time.Duration
	due       time.Duration
	drawn     bool

	stage      string
	stageStart float64 // the stage's largest residual

	record  bool
	history []solver.Progress
	journal journal
}

func newProgress(w io.Writer, timeLimit time.Duration, record bool) *progress {
	p := &progress{w: w, timeLimit: timeLimit, record: record, due: 2 * time.Second}
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		if p.columns, _, _ = term.GetSize(int(file.Fd())); p.columns <= 0 {
			p.columns = 80
		}
		p.due = 300 * time.Millisecond
	}
	return p
}

func (p *progress) update(now solver.Progress) {
	p.journal.add(now)
	if p.record {
		p.history = append(p.history, now)
	}
	if now.Stage != p.stage || now.Residual > p.stageStart {
		p.stage, p.stageStart = now.Stage, now.Residual
	}
	if now.Elapsed < p.due {
		return
	}
	text := fmt.Sprintf("%s: iteration %d, rank %d, residual %.2e, %s", now.Stage, now.Iteration, now.Rank, now.Residual, now.Elapsed.Round(time.Second))
	if p.columns == 0 {
		fmt.Fprintln(p.w, text)
		p.due = now.Elapsed + min(now.Elapsed, time.Minute)
		return
	}
	const width = 16
	filled := int(width * p.fraction(now))
	line := "[" + strings.Repeat("#", filled) + strings.Repeat(".", width-filled) + "] " + text
	fmt.Fprint(p.w, "\r\x1b[K", line[:min(len(line), p.columns-1)])
	p.due, p.drawn = now.Elapsed+100*time.Millisecond, true
}

// fraction is how much of the stage is done, taking six digits of its residual
// for the whole, or how much of the time limit if that is more. No solver knows
// its iterations in advance.
func (p *progress) fraction(now solver.Progress) float64 {
	done := math.Log10(p.stageStart/now.Residual) / 6
	if !(done > 0) {
		done = 0
	}
	if p.timeLimit > 0 {
		done = max(done, now.Elapsed.Seconds()/p.timeLimit.Seconds())
	}
	return min(done, 0.99)
}

func (p *progress) clear() {
	if p.drawn {
		fmt.Fprint(p.w, "\r\x1b[K")
		p.drawn = false
	}
}
