//go:build mpi

package e2e

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lowrank/lowrank/internal/job/progress"
)

// srunStandIn starts two tasks, which MPI joins only if it is asked to, and notes their ids.
// Like srun, mpirun passes SIGUSR1 on and answers SIGTERM with a kill.
func srunStandIn(t *testing.T) {
	standIn(t, "srun", `[ "$1" = --mpi=pmix ] || exit 99
while [ "$1" != lowrank ]; do shift; done
exec `+strings.Join(mpirun(2), " ")+` sh -c 'echo $$ >> tasks; exec "$0" "$@"' "$@"`)
}

func TestMPIScriptsSaveOnEverySignal(t *testing.T) {
	plain := manualScript(t, "MPI")
	requeuing := strings.Replace(manualScript(t, requeueHeading), "\nlowrank ", "\nsrun --mpi=pmix lowrank ", 1)
	for _, c := range []struct {
		script, event string
		requeued      bool
	}{{plain, "warning", false}, {plain, "SIGTERM", false}, {requeuing, "warning", true}} {
		t.Run(c.event, func(t *testing.T) {
			withRatings(t)
			srunStandIn(t)
			j := startEndless(t, c.script)
			slurmEvents[c.event](j)
			j.requireStopped("model", c.requeued)
		})
	}
}

func TestMPIKilledInALongIterationHasACheckpoint(t *testing.T) {
	withEntries(t)
	if err := syscall.Mkfifo("log", 0o666); err != nil {
		t.Fatal(err)
	}
	log, err := os.OpenFile("log", os.O_RDWR, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	command := lowrankProcess(t, mpirun(2), append(endless, "--out", "o", "--log-json", "log")...)
	if err := errors.Join(command.Start(), log.SetReadDeadline(time.Now().Add(5*time.Minute))); err != nil {
		t.Fatal(err)
	}
	// The first iteration to end after a second has been saved by the time that the next is logged.
	for lines, late := json.NewDecoder(log), 0; late < 2; {
		var line progress.Line
		if err := lines.Decode(&line); err != nil {
			t.Fatal(err)
		}
		if line.Seconds >= 1 {
			late++
		}
	}
	// Once the pipe is full, the next iteration to be logged never ends.
	if err := log.SetWriteDeadline(time.Now().Add(100 * time.Millisecond)); err != nil {
		t.Fatal(err)
	}
	_, _ = log.Write(make([]byte, 1<<21)) // it runs out of time
	if err := command.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	_ = command.Wait() // mpirun reports the kill
	again := lowrankProcess(t, mpirun(2), append(endless, "--out", "o", "--resume", "--time-limit", "1ns", "--quiet=false")...)
	requireMention(t, requireExit(t, exitStopped, again), "Resuming")
}

func TestMPIBoundToOneCoreSaysWhatToPass(t *testing.T) {
	if siblings := textOf(t, "/sys/devices/system/cpu/cpu0/topology/thread_siblings_list"); runtime.NumCPU() < 2 || runtime.NumCPU() == 2 && strings.ContainsAny(siblings, ",-") {
		t.Skip("there is only one core")
	}
	withEntries(t)
	for _, c := range []struct {
		launcher, options string
		warned            bool
	}{{"", "", true}, {"", "--threads 1", false}, {"--bind-to none", "", false}} {
		launcher := append(mpirunBinding(1), strings.Fields(c.launcher)...)
		command := lowrankProcess(t, launcher, strings.Fields("complete entries.csv --rank 3 "+c.options)...)
		command.Env = append(command.Env, "SLURM_CPUS_PER_TASK=", "OMP_NUM_THREADS=", "GOMAXPROCS=")
		if printed := requireExit(t, 0, command); strings.Contains(printed, "--bind-to none, or --map-by") != c.warned {
			t.Errorf("%+v:\n%s", c, printed)
		}
	}
}

func TestMPIIsFinalisedByTheThreadThatInitialisedIt(t *testing.T) {
	withEntries(t)
	writeFile(t, "watch.c", `#include <mpi.h>
#include <stdio.h>
int MPI_Finalize(void) {
	int same;
	MPI_Is_thread_main(&same);
	fprintf(stderr, "on the main thread: %d\n", same);
	return PMPI_Finalize();
}`)
	requireExit(t, 0, exec.Command("mpicc", "-shared", "-fPIC", "-o", "watch.so", "watch.c"))
	const processes = 3
	printed := requireExit(t, 0, lowrankProcess(t, append(mpirun(processes), "-x", "LD_PRELOAD=./watch.so"), "complete", "entries.csv", "--threads", "2"))
	if strings.Count(printed, "on the main thread: 1") != processes {
		t.Error(printed)
	}
}
