package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/lowrank/lowrank/internal/sys/machine"
)

// cost is what a program took, from its start to its end.
type cost struct {
	Time seconds
	Peak float64 // bytes resident, in its largest process
}

func (c cost) String() string { return fmt.Sprintf("%v | %s", c.Time, machine.Bytes(c.Peak)) }

// ending is how a watched program ended.
type ending struct {
	Cost      cost
	Code      int
	Abandoned bool // at its time limit
}

// watchProgram runs in a small process of its own, because Linux counts a parent's peak
// memory as its child's too. A limit of zero is none.
func watchProgram(line []string, limit time.Duration) {
	ctx, cancel := context.WithTimeout(context.Background(), cmp.Or(limit, math.MaxInt64))
	defer cancel()
	program := exec.CommandContext(ctx, line[0], line[1:]...)
	program.Stdout, program.Stderr = os.Stderr, os.Stderr
	began := time.Now()
	check(program.Start())
	failed := program.Wait() != nil
	spent := cost{seconds(time.Since(began).Seconds()), peakMemory(program.ProcessState)}
	check(json.NewEncoder(os.Stdout).Encode(ending{spent, program.ProcessState.ExitCode(), failed && ctx.Err() != nil}))
}

// once runs a program in the scratch folder with that many threads, and returns what it printed.
func (s *suite) once(threads int, line ...string) (c cost, printed string) {
	end, printed := s.launch(threads, 0, line)
	return end.Cost, printed
}

// launch is once with a time limit, and with the exit codes besides zero that are no failure.
func (s *suite) launch(threads int, limit seconds, line []string, allowed ...int) (end ending, printed string) {
	watcher := exec.Command(filepath.Join(s.bin, "bench-go"), append([]string{"-watch", fmt.Sprintf("-limit=%fs", float64(limit)), "--"}, line...)...)
	watcher.Dir, watcher.Env = s.work, os.Environ()
	for _, name := range []string{"SLURM_CPUS_PER_TASK", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"} {
		watcher.Env = append(watcher.Env, fmt.Sprint(name, "=", threads))
	}
	var output strings.Builder
	watcher.Stderr = &output
	report, err := watcher.Output()
	if err == nil {
		check(json.Unmarshal(report, &end))
	}
	if err != nil || end.Code != 0 && !end.Abandoned && !slices.Contains(allowed, end.Code) {
		log.Panicf("%v failed:\n%s", line, &output)
	}
	return end, output.String()
}

// repeated returns the median of up to nine runs, and of fewer where they are long.
func (s *suite) repeated(run func() cost) cost {
	var times []seconds
	var peak float64
	for total := seconds(0); len(times) < 9 && (total < pick[seconds](s, 1, 8) || len(times)%2 == 0); {
		c := run()
		times, peak, total = append(times, c.Time), max(peak, c.Peak), total+c.Time
	}
	return cost{median(times), peak}
}

func (s *suite) program(threads int, line ...string) cost {
	return s.repeated(func() cost {
		c, _ := s.once(threads, line...)
		return c
	})
}

// timed returns the median time of a call.
func timed(call func()) seconds {
	var times []seconds
	for began := time.Now(); len(times) < 3 || time.Since(began) < 150*time.Millisecond; {
		times = append(times, timedOnce(call))
	}
	return median(times)
}

func timedOnce(call func()) seconds {
	began := time.Now()
	call()
	return seconds(time.Since(began).Seconds())
}

// allThreads is the budget that programs get unless a table says otherwise.
func allThreads() int { return machine.Threads().Threads }
