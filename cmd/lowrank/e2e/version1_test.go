package e2e

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/job"
)

// inVersionOne moves the test to a copy of testdata/v1, and returns the commands that made
// its checkpoints, by folder. Never make those files again: they stand for what users have stored.
func inVersionOne(t *testing.T) map[string][]string {
	stored := filepath.Join(commandSources, "../../testdata/v1")
	inFolder(t)
	if err := os.CopyFS(".", os.DirFS(stored)); err != nil {
		t.Fatal("cannot copy", stored, err)
	}
	commands := map[string][]string{}
	for line := range strings.Lines(textOf(t, "commands.txt")) {
		args := strings.Fields(line)
		commands[args[len(args)-1]] = slices.Clip(args)
	}
	return commands
}

func TestAModelOfVersionOnePredictsAsItDid(t *testing.T) {
	inVersionOne(t)
	got, _ := lowrank(t, 0, "predict", "model", "predictions.csv")
	want := recordsOf(t, textOf(t, "predictions.csv"))
	for i, record := range recordsOf(t, got)[1:] {
		if math.Abs(numberOf(t, record[2])-numberOf(t, want[i+1][2])) > 1e-12 {
			t.Errorf("predicted %v, and version 1 did %v", record, want[i+1])
		}
	}
}

// continuations.json has the residuals that the release went on with from each checkpoint.
// A solve that had lost part of the state would take other steps.
func TestCheckpointsOfVersionOneGoOnFromTheStoredState(t *testing.T) {
	commands := inVersionOne(t)
	var released map[string][]float64
	if err := json.Unmarshal([]byte(textOf(t, "continuations.json")), &released); err != nil {
		t.Fatal(err)
	}
	for dir, args := range commands {
		_, log := lowrank(t, 0, append(args, "--resume", "--log-json", dir+".log")...)
		requireMention(t, log, "Resuming")
		journal := json.NewDecoder(strings.NewReader(textOf(t, dir+".log")))
		for step, want := range released[dir] {
			var got struct{ Iteration, Residual float64 }
			if err := journal.Decode(&got); err != nil || int(got.Iteration) != 3+step || math.Abs(got.Residual-want) > 1e-6*want+1e-10 {
				t.Errorf("%s: iteration %v has the residual %v, and the release's iteration %d had %v; %v", dir, got.Iteration, got.Residual, 3+step, want, err)
			}
		}
		lowrank(t, 0, append(args, "--out", "afresh")...)
		if resumed, afresh := summaryOf[job.Summary](t, dir), summaryOf[job.Summary](t, "afresh"); math.Abs(resumed.Objective-afresh.Objective) > 0.01*math.Abs(afresh.Objective)+1e-6 {
			t.Errorf("%s: the objective is %v, and afresh %v", dir, resumed.Objective, afresh.Objective)
		}
	}
}

// gob skips a stored field that it does not know, so a renamed one is lost in silence. Every
// checkpoint describes all the fields of its form, whether or not they were in use.
func TestCheckpointsKeepTheNamesAndTypesOfVersionOne(t *testing.T) {
	for dir, args := range inVersionOne(t) {
		then := storedFields(t, dir)
		lowrank(t, exitStopped, append(args, "--max-iter", "1")...)
		now := storedFields(t, dir)
		if len(then) < 10 {
			t.Errorf("%s: only %q were found", dir, then)
		}
		for _, field := range then {
			if !slices.Contains(now, field) {
				t.Errorf("%s: the stored field %s is no longer read", dir, field)
			}
		}
	}
}
