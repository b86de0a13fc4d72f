//go:build unix

package e2e

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/lowrank/lowrank/cmd/lowrank/internal/process"
	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/progress"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/model"
	"github.com/lowrank/lowrank/solver"
)

func requireExit(t *testing.T, want int, command *exec.Cmd) string {
	t.Helper()
	printed, err := command.CombinedOutput()
	if command.ProcessState.ExitCode() != want {
		t.Fatalf("%v: %v, want exit status %d\n%s", command.Args, err, want, printed)
	}
	return string(printed)
}

// endless is a solve that goes on until something stops it.
var endless = []string{"complete", "entries.csv", "--method", "admm", "--rank", "30", "--tol", "1e-300", "--max-iter", "1000000000", "--log-json", "-", "--quiet"}

// startAndAwaitProgress returns once the first iteration is logged, and drains the rest.
func startAndAwaitProgress(t *testing.T, command *exec.Cmd) {
	t.Helper()
	log, err := command.StderrPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	lines := bufio.NewReader(log)
	text, _ := lines.ReadBytes('\n')
	var first progress.Line
	if err := json.Unmarshal(text, &first); err != nil || first.Iteration < 1 || first.Residual == nil {
		t.Fatalf("the log starts with %q: %v", text, err)
	}
	go io.Copy(io.Discard, lines)
}

func TestASignalLeavesAResultAndACheckpoint(t *testing.T) {
	withEntries(t)
	for _, signal := range process.StopSignals {
		command := lowrankProcess(t, nil, append(endless, "--out", signal.String())...)
		startAndAwaitProgress(t, command)
		_, refusal := lowrank(t, exitBadInput, "complete", "entries.csv", "--out", signal.String())
		requireMention(t, refusal, "another job is using it")
		if err := command.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		if err := command.Wait(); command.ProcessState.ExitCode() != exitStopped {
			t.Fatalf("after %v: %v", signal, err)
		}
		if saved, err := model.Load(signal.String()); err != nil || saved.Status() != solver.Canceled {
			t.Errorf("after %v: the model is not one of a canceled solve: %v", signal, err)
		}
		done := summaryOf[job.Summary](t, signal.String()).Iterations
		_, log := lowrank(t, exitStopped, append(endless, "--out", signal.String(), "--resume", "--max-iter", fmt.Sprint(done+1))...)
		if strings.Count(log, "\n") != 1 {
			t.Errorf("one iteration was left, and the log has:\n%s", log)
		}
	}
}

func TestKilledAtAHundredMomentsItEndsOnTheSameBits(t *testing.T) {
	withEntries(t)
	solve := []string{"complete", "entries.csv", "--method", "admm", "--rank", "4", "--tol", "1e-300", "--log-json", "-", "--quiet", "--resume", "--checkpoint-every", "1ns"}
	rng, span, done, killed := plant.Random(1), 20*time.Millisecond, 0, 0
	for killed < 100 {
		// A few iterations at a time, so that the kill may also meet a result being written.
		command := lowrankProcess(t, nil, append(solve, "--out", "broken", "--max-iter", fmt.Sprint(done+3))...)
		startAndAwaitProgress(t, command)
		time.Sleep(time.Duration(rng.Float64() * float64(span)))
		_ = command.Process.Kill() // it may have ended
		_ = command.Wait()
		if command.ProcessState.Exited() {
			span = span * 7 / 10
		} else {
			killed, span = killed+1, span*21/20
		}
		if _, err := model.Load("broken"); err != nil && done > 0 {
			t.Fatalf("after %d kills the result does not open: %v", killed, err)
		}
		done += 4
		lowrank(t, exitStopped, append(solve, "--out", "broken", "--max-iter", fmt.Sprint(done))...)
	}
	lowrank(t, exitStopped, append(solve, "--out", "whole", "--max-iter", fmt.Sprint(done), "--checkpoint-every", "1h")...)
	requireSameResult(t, "broken", "whole")
}

func TestAFullDiskKeepsTheLastGoodState(t *testing.T) {
	withEntries(t)
	solve := []string{"complete", "entries.csv", "--resume"}
	lowrank(t, exitStopped, append(solve, "--out", "full", "--max-iter", "3")...)
	filesOf2kB := []string{"sh", "-c", `ulimit -f 4; exec "$0" "$@"`}
	command := lowrankProcess(t, filesOf2kB, append(solve, "--out", "full", "--max-iter", "6")...)
	requireMention(t, requireExit(t, exitFailure, command), "no checkpoint could be written", "writing the result to full")
	if _, err := model.Load("full"); err != nil || summaryOf[job.Summary](t, "full").Iterations != 3 {
		t.Errorf("the earlier result is lost: %v", err)
	}
	lowrank(t, 0, append(solve, "--out", "full")...)
	lowrank(t, 0, append(solve, "--out", "whole")...)
	requireSameResult(t, "full", "whole")
}

func TestTheSchedulerSetsTheThreads(t *testing.T) {
	for want, args := range map[string][]string{"3 (from SLURM_CPUS_PER_TASK)": {"info"}, "1 (from --threads)": {"info", "--threads", "1"}} {
		command := lowrankProcess(t, nil, args...)
		command.Env = append(command.Env, "SLURM_CPUS_PER_TASK=3", "OMP_NUM_THREADS=5")
		requireMention(t, requireExit(t, 0, command), "threads:  "+want, "check:    passed")
	}
}
