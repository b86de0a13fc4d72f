//go:build unix

package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/lowrank/lowrank/internal/job"
)

// manualScript returns the first batch script under a heading of the manual.
func manualScript(t *testing.T, heading string) string {
	t.Helper()
	_, section, _ := strings.Cut(textOf(t, filepath.Join(commandSources, "../../docs/hpc.md")), "\n## "+heading+"\n")
	script := regexp.MustCompile("(?s)```sh\n(#!/bin/bash\n.*?)```").FindStringSubmatch(section)
	if script == nil {
		t.Fatalf("the manual has no script under %q", heading)
	}
	return script[1]
}

// standIn puts a shell script before any program of that name on a batch job's PATH.
func standIn(t *testing.T, name, body string) {
	t.Helper()
	if err := os.WriteFile(name, []byte("#!/bin/sh\n"+body+"\n"), 0o777); err != nil {
		t.Fatal(err)
	}
}

// batchJob runs a script in the test's folder, and treats it as Slurm does.
type batchJob struct {
	t      *testing.T
	script string
	shell  *exec.Cmd
	tasks  []*os.Process // those that srun started
}

// submit prepares a job in which lowrank gets further options.
func submit(t *testing.T, script string, options ...string) *batchJob {
	writeFile(t, "job.sh", script)
	writeFile(t, "scontrol.log", "")
	writeFile(t, "tasks", "")
	standIn(t, "scontrol", `echo "$@" >> scontrol.log`)
	standIn(t, "lowrank", fmt.Sprintf(`exec '%s' "$@" %s`, binary, strings.Join(options, " ")))
	shell := lowrankProcess(t, []string{"bash", "job.sh"}) // the scripts ignore their arguments
	here, _ := filepath.Abs(".")
	shell.Env = append(shell.Env, "PATH="+here+":"+os.Getenv("PATH"), "SLURM_JOB_ID=77", "SLURM_ARRAY_TASK_ID=5", "SLURM_CPUS_PER_TASK=1")
	shell.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	return &batchJob{t: t, script: script, shell: shell}
}

// startEndless returns once a solve that only a signal stops is under way.
func startEndless(t *testing.T, script string) *batchJob {
	j := submit(t, script, endless[2:]...)
	startAndAwaitProgress(t, j.shell)
	for _, id := range strings.Fields(textOf(t, "tasks")) {
		task, _ := os.FindProcess(int(numberOf(t, id))) // it cannot fail on Unix
		j.tasks = append(j.tasks, task)
	}
	return j
}

// signalSteps does not reach the batch shell or its children. A task may have ended already.
func (j *batchJob) signalSteps(signal syscall.Signal) {
	for _, task := range j.tasks {
		_ = task.Signal(signal)
	}
}

func (j *batchJob) signal(id int, signal syscall.Signal) {
	if err := syscall.Kill(id, signal); err != nil {
		j.t.Fatal(err)
	}
}

// warn sends what the script's --signal asks for.
func (j *batchJob) warn() {
	switch asked := regexp.MustCompile(`(?m)^#SBATCH .*--signal=(B:)?USR1@\d+`).FindStringSubmatch(j.script); {
	case asked != nil && asked[1] == "B:":
		j.signal(j.shell.Process.Pid, syscall.SIGUSR1)
	case asked != nil && len(j.tasks) > 0:
		j.signalSteps(syscall.SIGUSR1)
	default:
		j.t.Error("no warning reaches the job")
		j.terminate()
	}
}

// terminate is pre-emption, scancel or the job's time limit.
func (j *batchJob) terminate() {
	j.signal(j.shell.Process.Pid, syscall.SIGTERM)
	j.signalSteps(syscall.SIGTERM)
}

// terminateAll is the same at a site that signals the shell's children too.
func (j *batchJob) terminateAll() { j.signal(-j.shell.Process.Pid, syscall.SIGTERM) }

// requireStopped kills what the shell leaves behind, and requires a checkpoint and a result.
func (j *batchJob) requireStopped(dir string, requeued bool) {
	j.t.Helper()
	err := j.shell.Wait()
	_ = syscall.Kill(-j.shell.Process.Pid, syscall.SIGKILL) // there should be nothing
	j.signalSteps(syscall.SIGKILL)
	if j.shell.ProcessState.ExitCode() != exitStopped {
		j.t.Fatalf("the job ended with %v", err)
	}
	j.requireRequeued(requeued)
	if textOf(j.t, dir+"/checkpoint") == "" {
		j.t.Error("the checkpoint is empty")
	}
	done := summaryOf[job.Summary](j.t, dir).Iterations
	again := submit(j.t, j.script, append(endless[2:], "--max-iter", fmt.Sprint(done+1))...)
	if log := requireExit(j.t, exitStopped, again.shell); strings.Count(log, `"iteration"`) != 1 {
		j.t.Errorf("one iteration was left, and the next run has:\n%s", log)
	}
	again.requireRequeued(false)
}

func (j *batchJob) requireRequeued(want bool) {
	j.t.Helper()
	if got := textOf(j.t, "scontrol.log"); want && got != "requeue 77\n" || !want && got != "" {
		j.t.Errorf("scontrol was given %q; a requeue is wanted: %v", got, want)
	}
}

const requeueHeading = "A job that requeues itself"

// withRatings is withEntries, with a copy under the name that the requeue script reads.
func withRatings(t *testing.T) {
	withEntries(t)
	writeFile(t, "ratings.csv", textOf(t, "entries.csv"))
}

var slurmEvents = map[string]func(*batchJob){
	"warning": (*batchJob).warn, "SIGTERM": (*batchJob).terminate, "SIGTERM to all": (*batchJob).terminateAll,
}

func TestTheRequeueScriptSavesOnEverySignal(t *testing.T) {
	for name, event := range slurmEvents {
		t.Run(name, func(t *testing.T) {
			withRatings(t)
			j := startEndless(t, manualScript(t, requeueHeading))
			event(j)
			j.requireStopped("model", name == "warning")
		})
	}
}

func TestTheRequeueScriptRequeuesOnlyWhatCanGoOn(t *testing.T) {
	withRatings(t)
	for _, c := range []struct {
		options, status string
		exit            int
		requeued        bool
	}{
		{"--rank 3 --time-limit 1ns", "time_limit", exitStopped, true},
		{"--nonsense", "time_limit", exitBadInput, false}, // the summary is the last run's
		{"--rank 3", "converged", 0, false},
		{"--rank 4 --tol 1e-300 --max-iter 1000000000", "stalled", exitStopped, false},
	} {
		j := submit(t, manualScript(t, requeueHeading), c.options)
		requireExit(t, c.exit, j.shell)
		requireMention(t, textOf(t, "model/summary.json"), `"status": "`+c.status)
		j.requireRequeued(c.requeued)
	}
}

func TestTheArrayScriptSavesOnEverySignal(t *testing.T) {
	script := manualScript(t, "An array over ranks or seeds")
	inFolder(t, "counts.csv", "1,0,4,2,7,1,3\n5,2,0,0,1,8,2\n0,9,3,1,0,2,6\n2,2,7,0,4,0,1\n8,0,1,6,0,3,0\n0,4,0,9,2,1,5\n3,1,5,0,0,7,0\n")
	requireExit(t, exitStopped, submit(t, script, "--max-iter 1").shell)
	for name, event := range slurmEvents {
		t.Run(name, func(t *testing.T) {
			withEntries(t)
			// approx cannot be made to go on for ever.
			j := startEndless(t, strings.Replace(script, "approx counts.csv --nonneg", "complete entries.csv", 1))
			event(j)
			j.requireStopped("rank-5", false)
		})
	}
}

func TestTasksThatSrunDoesNotJoinAreToldAndGoOn(t *testing.T) {
	withEntries(t)
	task := func(variable string, args ...string) *exec.Cmd {
		command := lowrankProcess(t, nil, args...)
		command.Env = append(command.Env, variable)
		return command
	}
	first := lowrankProcess(t, nil, append(endless, "--out", "busy")...)
	startAndAwaitProgress(t, first)
	defer first.Wait()
	defer first.Process.Kill()
	const twoTasks = "SLURM_STEP_NUM_TASKS=2"
	requireMention(t, requireExit(t, exitBadInput, task(twoTasks, "complete", "entries.csv", "--out", "busy")), "its own --out", "--mpi=pmix")
	requireMention(t, requireExit(t, 0, task(twoTasks, "complete", "entries.csv", "--out", "own")), "each solves alone", "--mpi=pmix")
	for _, alone := range []string{"SLURM_STEP_NUM_TASKS=1", "SLURM_NTASKS=2"} {
		if printed := requireExit(t, 0, task(alone, "complete", "entries.csv", "--out", "own")); strings.Contains(printed, "srun") {
			t.Errorf("with %s:\n%s", alone, printed)
		}
	}
}
