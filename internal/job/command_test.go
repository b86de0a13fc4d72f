package job_test

import (
	"encoding/json"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/commands"
	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/solver"
)

// runByName does what a front end does, with settings as name=value, in a folder that has
// diagonal.csv.
func runByName(t *testing.T, host job.Host, name, settings string, args ...string) (solver.Status, error) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("diagonal.csv", []byte("5,0,0\n0,4,0\n0,0,3\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	command, err := commands.New(name)
	if err != nil {
		return 0, err
	}
	for setting := range strings.FieldsSeq(settings) {
		option, value, _ := strings.Cut(setting, "=")
		if err := command.Set(option, value); err != nil {
			return 0, err
		}
	}
	return command.Run(t.Context(), host, args...)
}

func summaryIn(t *testing.T, dir string) (s job.Summary) {
	text, err := os.ReadFile(filepath.Join(dir, "summary.json"))
	if err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(text, &s); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestANamedCommandRunsWithNoCommandLine(t *testing.T) {
	status, err := runByName(t, job.Host{}, "approx", "rank=1 out=o", "diagonal.csv")
	if status != solver.Converged || err != nil {
		t.Fatal(status, err)
	}
	// By Eckart and Young, the distance is the norm of the singular values left out, 4 and 3.
	if s := summaryIn(t, "o"); s.FormatVersion != 1 || s.Command != "approx" || s.Rank != 1 || s.Objective < 5-1e-9 || s.Objective > 5+1e-9 {
		t.Errorf("summary %+v", s)
	}
}

func TestTheReasonIsAlwaysStoredAndIsPrintedShortOfConvergence(t *testing.T) {
	for _, status := range []solver.Status{solver.Converged, solver.IterationLimit, solver.Stalled, solver.Infeasible} {
		t.Chdir(t.TempDir())
		command := job.NewCommand("fixed")
		command.Solves(input.OwnFormat, func(*job.Job, []string) (*job.Outcome, error) {
			return &job.Outcome{Report: solver.Report{Status: status, Reason: "2 exceeds 1"}, Summary: &job.Summary{}}, nil
		})
		var account strings.Builder
		if _, err := command.Run(t.Context(), job.Host{Out: &account}); err != nil {
			t.Fatal(err)
		}
		stored, printed := summaryIn(t, "lowrank-out").Reason, strings.Contains(account.String(), "\nReason: 2 exceeds 1.\n")
		if stored != "2 exceeds 1" || printed == (status == solver.Converged) {
			t.Errorf("%v: the summary has %q, and the account is:\n%s", status, stored, &account)
		}
	}
}

func TestEveryFrontEndGetsTheChecks(t *testing.T) {
	for _, c := range []struct{ name, settings, args, want string }{
		{"guess", "", "", `there is no command "guess"`},
		{"approx", "depth=1", "", `approx has no option "depth"`},
		{"approx", "rank=0", "", "positive whole number"},
		{"approx", "rank=1", "", "FILE is missing"},
		{"approx", "rank=1", "diagonal.csv more", `unexpected argument "more"`},
		{"sense", "rank=1 values=diagonal.csv", "", `"operator", "shape" not set`},
		{"approx", "rank=4", "diagonal.csv", "--rank is 4"},
		{"approx", "rank=1 threads=2", "diagonal.csv", "owns the thread budget"},
		{"predict", "threads=2", "model diagonal.csv", "owns the thread budget"},
	} {
		_, err := runByName(t, job.Host{}, c.name, c.settings, strings.Fields(c.args)...)
		if !usage.IsMistake(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func TestTheProcessIsLeftToTheFrontEnd(t *testing.T) {
	forbiddenImport := regexp.MustCompile(`cobra|testkit|os/signal|runtime/debug`)
	forbiddenUse := regexp.MustCompile(`GOMAXPROCS\(|SetThreads\(|fmt\.Print|os\.(Exit|Setenv|Chdir|Stdout|Stderr)`)
	err := filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") {
			return err
		}
		text, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		if use := forbiddenUse.Find(text); use != nil {
			t.Errorf("%s uses %s", path, use)
		}
		parsed, err := parser.ParseFile(token.NewFileSet(), path, text, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range parsed.Imports {
			if forbiddenImport.MatchString(spec.Path.Value) {
				t.Errorf("%s imports %s", path, spec.Path.Value)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}
