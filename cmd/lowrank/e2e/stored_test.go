package e2e

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/job"
)

// eachRelease runs a test on what each release stored.
func eachRelease(t *testing.T, test func(t *testing.T, commands map[string][]string)) {
	for _, version := range []string{"v1", "v2"} {
		t.Run(version, func(t *testing.T) { test(t, inRelease(t, version)) })
	}
}

// inRelease moves the test to a copy of a folder of testdata, and returns the commands that made
// its checkpoints, by folder. Never make those files again: they stand for what users have stored.
func inRelease(t *testing.T, version string) map[string][]string {
	stored := filepath.Join(commandSources, "../../testdata", version)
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
	inRelease(t, "v1")
	writeFile(t, "new.csv", "user,item,rating\nnew,0,4\nnew,10,3.5\nnew,50,2\nnew,77,5\nu3,20,1\nu4,77,2\n")
	// What the release printed with that file.
	writeFile(t, "added.csv", `row,col,value
new,30,4.925900478332584
new,77,4.16511075296881
u3,40,2.3078732429127484
u4,40,2.8151278259837818
u5,77,3.292265409799538
u5,40,3.5980101793347177
`)
	// A new row comes from a linear system, whose rounding may differ.
	for rounding, args := range map[float64][]string{1e-12: {"predictions.csv"}, 1e-9: {"added.csv", "--add", "new.csv"}} {
		out, _ := lowrank(t, 0, append([]string{"predict", "model"}, args...)...)
		got := recordsOf(t, out)[1:]
		for i, want := range recordsOf(t, textOf(t, args[0]))[1:] {
			if math.Abs(numberOf(t, got[i][2])-numberOf(t, want[2])) > rounding {
				t.Errorf("predicted %v, and version 1 did %v", got[i], want)
			}
		}
	}
	_, log := lowrank(t, exitBadInput, "predict", "model", "predictions.csv", "--errors")
	requireMention(t, log, "no standard errors", "format version 1")
}

func TestModelsOfVersionTwoPredictAsTheyDid(t *testing.T) {
	inRelease(t, "v2")
	for _, dir := range []string{"model", "table-model"} {
		out, _ := lowrank(t, 0, "predict", dir, dir+".csv", "--errors")
		got := recordsOf(t, out)[1:]
		for i, want := range recordsOf(t, textOf(t, dir+".csv"))[1:] {
			for c := 2; c < 4; c++ {
				if math.Abs(numberOf(t, got[i][c])/numberOf(t, want[c])-1) > 1e-9 {
					t.Errorf("%s predicted %v, and version 2 did %v", dir, got[i], want)
				}
			}
		}
	}
}

// continuations.json has the residuals that the release went on with from each checkpoint.
// A solve that had lost part of the state would take other steps. Version 1's method auto of complete
// had another search, and today's starts from the stored fit, so only its end is compared.
func TestCheckpointsGoOnFromTheStoredState(t *testing.T) { eachRelease(t, requireSameSteps) }

func requireSameSteps(t *testing.T, commands map[string][]string) {
	var released map[string][]float64
	if err := json.Unmarshal([]byte(textOf(t, "continuations.json")), &released); err != nil {
		t.Fatal(err)
	}
	delete(released, "auto")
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
// checkpoint describes all the fields of its form, whether or not they were in use. Of version 1's
// method auto of complete only the best fits are read.
func TestCheckpointsKeepTheirNamesAndTypes(t *testing.T) { eachRelease(t, requireSameFields) }

func requireSameFields(t *testing.T, commands map[string][]string) {
	bestFit := regexp.MustCompile(`^state\.((Best|Champion)\.Fits\[\]|Polish\.Fit)\.(U|V|Offsets)\.`)
	for dir, args := range commands {
		then := storedFields(t, dir)
		lowrank(t, exitStopped, append(args, "--max-iter", "1")...)
		now := storedFields(t, dir)
		if len(then) < 10 {
			t.Errorf("%s: only %q were found", dir, then)
		}
		for _, field := range then {
			if !slices.Contains(now, field) && (dir != "auto" || bestFit.MatchString(field)) {
				t.Errorf("%s: the stored field %s is no longer read", dir, field)
			}
		}
	}
}

// These two were stopped in their last stage. A fresh solve has only offsets after one sweep.
func TestACompletionOfVersionOneResumesFromItsBestFit(t *testing.T) {
	inRelease(t, "v1")
	for dir, file := range map[string]string{"auto-late": "entries.csv", "auto-scaled": "units.csv"} {
		lowrank(t, exitStopped, "complete", file, "--out", dir, "--resume", "--max-iter", "1")
		lowrank(t, exitStopped, "complete", file, "--out", "first", "--max-iter", "1")
		resumed, first := summaryOf[job.Summary](t, dir), summaryOf[job.Summary](t, "first")
		if resumed.Rank == 0 || resumed.Residual > first.Residual/3 {
			t.Errorf("%s: rank %d and residual %.3g at once, against %.3g afresh", dir, resumed.Rank, resumed.Residual, first.Residual)
		}
		lowrank(t, 0, "complete", file, "--out", dir, "--resume")
	}
}
