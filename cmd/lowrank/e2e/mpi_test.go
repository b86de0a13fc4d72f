//go:build mpi && unix

package e2e

import (
	"fmt"
	"math"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/lowrank/lowrank/internal/job/commands"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/model"
)

func mpirun(processes int) []string { return append(mpirunBinding(processes), "--bind-to", "none") }

// mpirunBinding binds as mpirun does by default. It keeps all traffic on this machine.
func mpirunBinding(processes int) []string {
	line := fmt.Sprintf("mpirun --oversubscribe --mca oob_tcp_if_include lo --mca btl self,vader --mca pml ob1 -H localhost:%[1]d -np %[1]d", processes)
	if os.Geteuid() == 0 {
		line += " --allow-run-as-root"
	}
	return strings.Fields(line)
}

var bothMethods = [][]string{{"complete", "entries.csv"}, {"complete", "entries.csv", "--method", "admm", "--rank", "3"}}

func TestMPIFindsTheModelOfOneProcess(t *testing.T) {
	truth := withEntries(t)
	errorOf := func(dir string) float64 {
		saved, err := model.Load(dir)
		if err != nil {
			t.Fatal(err)
		}
		return plant.RelativeError(saved.Completion(), truth)
	}
	for _, solve := range bothMethods {
		lowrank(t, 0, append(solve, "--out", "alone")...)
		for n := 1; n <= 4; n++ {
			printed := requireExit(t, 0, lowrankProcess(t, mpirun(n), append(solve, "--out", "o")...))
			if got, want := errorOf("o"), errorOf("alone"); math.Abs(got/want-1) > 0.01 || strings.Count(printed, "Converged") != 1 || summaryOf[commands.CompleteSummary](t, "o").Processes != n {
				t.Errorf("%v on %d processes: error %v, want %v\n%s", solve, n, got, want, printed)
			}
		}
	}
}

func TestMPIWritesErrorsAndSuspects(t *testing.T) {
	table, _ := plantedTable(0, 150, func(i, j int) bool { return i%40 == 7 && j == 2 })
	withEntries(t)
	writeFile(t, "table.csv", table)
	requireMention(t, requireExit(t, 0, lowrankProcess(t, mpirun(2), "complete", "table.csv", "--out", "o")), "--missing -999", "errors.csv")
	writeFile(t, "entries.csv", textOf(t, "entries.csv")+"60,4,-999\n")
	writeFile(t, "named.csv", strings.Replace(textOf(t, "entries.csv"), "row,col", "student,exam", 1))
	requireExit(t, 0, lowrankProcess(t, mpirun(3), "complete", "named.csv", "--range", "-2,2", "--out", "o"))
	requireMention(t, textOf(t, "o/suspects.csv"), "\n60,4,-")
	requireMention(t, textOf(t, "o/summary.json"), `"row_name": "student"`, `"upper": 2`)
}

func TestMPIResumesToTheSameBits(t *testing.T) {
	withEntries(t)
	for _, solve := range bothMethods {
		requireExit(t, 0, lowrankProcess(t, mpirun(3), append(solve, "--out", "whole")...))
		solve = append(solve, "--out", "broken", "--resume")
		requireExit(t, exitStopped, lowrankProcess(t, mpirun(3), append(solve, "--max-iter", "5")...))
		requireMention(t, requireExit(t, 0, lowrankProcess(t, mpirun(3), solve...)), "Resuming")
		requireSameResult(t, "broken", "whole")
	}
	command := lowrankProcess(t, mpirun(2), append(endless, "--out", "warned")...)
	startAndAwaitProgress(t, command)
	if err := command.Process.Signal(syscall.SIGUSR1); err != nil {
		t.Fatal(err)
	}
	if err := command.Wait(); command.ProcessState.ExitCode() != exitStopped {
		t.Fatal(err)
	}
	requireMention(t, requireExit(t, exitBadInput, lowrankProcess(t, mpirun(3), append(endless, "--out", "warned", "--resume")...)), "the shares of 2 processes")
}

func TestMPIEndsWithOneMessage(t *testing.T) {
	withEntries(t)
	entries := textOf(t, "entries.csv")
	if err := os.WriteFile("bad.csv", []byte(entries+"3,4,Inf\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	for line, want := range map[string]string{
		"bad.csv":                         fmt.Sprint("bad.csv, line ", strings.Count(entries, "\n")+1),
		"entries.csv --log":               `the entry in row "`,
		"absent.csv":                      "no such file",
		"entries.csv --rank 500":          "--rank is 500",
		"entries.csv --nonsense":          "unknown flag",
		"entries.csv --weights bad.csv":   "--weights is for tables",
		"entries.csv --out entries.csv/o": "cannot write",
	} {
		printed := requireExit(t, exitBadInput, lowrankProcess(t, mpirun(3), strings.Fields("complete "+line)...))
		requireMention(t, printed, want)
		if strings.Count(printed, "lowrank: ") != 1 {
			t.Errorf("%s: not one message:\n%s", line, printed)
		}
	}
}

func TestMPIEndsWhenAProcessDies(t *testing.T) {
	withEntries(t)
	// Each process notes its id, and then becomes the command.
	command := lowrankProcess(t, append(mpirun(2), "sh", "-c", `echo $$ > pid$OMPI_COMM_WORLD_RANK; exec "$0" "$@"`), endless...)
	startAndAwaitProgress(t, command)
	if err := syscall.Kill(int(numberOf(t, strings.TrimSpace(textOf(t, "pid1")))), syscall.SIGKILL); err != nil {
		t.Fatal(err)
	}
	if err := command.Wait(); command.ProcessState.ExitCode() != 128+int(syscall.SIGKILL) {
		t.Errorf("the job ended with %v", err)
	}
}
