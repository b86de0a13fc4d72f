package e2e

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/cmd/lowrank/internal/demo"
	"github.com/lowrank/lowrank/internal/job"
)

func TestEveryCommandResumesToTheSameBits(t *testing.T) {
	for _, name := range demo.Names() {
		t.Run(name, func(t *testing.T) {
			inFolder(t)
			line, err := demo.New(name, 0).Prepare("whole")
			if err != nil {
				t.Fatal(err)
			}
			line = append(line, "--plot=none", "--resume")
			_, log := lowrank(t, 0, line...)
			requireMention(t, log, "starting afresh")
			line = append(line, "--out", "broken")
			lowrank(t, exitStopped, append(line, "--time-limit", "1ns")...)
			lowrank(t, exitStopped, append(line, "--max-iter", fmt.Sprint(summaryOf[job.Summary](t, "whole").Iterations/2+1))...)
			_, log = lowrank(t, 0, line...)
			requireMention(t, log, "Resuming")
			requireSameResult(t, "broken", "whole")
			if _, err := os.Stat("broken/checkpoint"); err == nil {
				t.Error("the checkpoint outlives the solve")
			}
		})
	}
}

func TestResumeNamesWhatDiffersAndLosesNothing(t *testing.T) {
	withEntries(t)
	lowrank(t, exitStopped, "complete", "entries.csv", "--out", "o", "--max-iter", "3", "--rank", "4")
	saved := textOf(t, "o/checkpoint")
	for name, text := range map[string]string{"edited.csv": textOf(t, "entries.csv")[:len(textOf(t, "entries.csv"))-3] + "\n", "cut/checkpoint": saved[:len(saved)/2], "empty/checkpoint": ""} {
		if err := cmp.Or(os.MkdirAll(filepath.Dir(name), 0o777), os.WriteFile(name, []byte(text), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	for line, want := range map[string]string{
		"complete entries.csv --out o --rank 5":          "--rank (4 then, 5 now)",
		"complete entries.csv --out o --rank 4 --seed 2": "--seed (not set then, 2 now)",
		"complete edited.csv --out o --rank 4":           "the numbers of edited.csv",
		"complete entries.csv --out cut --rank 4":        "cut short",
		"complete entries.csv --out empty --rank 4":      "cut short",
		"complete entries.csv --out entries.csv/o":       "cannot write to --out",
	} {
		_, message := lowrank(t, exitBadInput, append(strings.Fields(line), "--resume")...)
		requireMention(t, message, want)
	}
	if textOf(t, "o/checkpoint") != saved {
		t.Error("a refusal changed the checkpoint")
	}
}
