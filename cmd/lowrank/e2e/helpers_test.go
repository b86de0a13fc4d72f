package e2e

import (
	"encoding/csv"
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/matio"
)

// inFolder moves the test to a new folder with the given files, as name, text, name, text.
func inFolder(t *testing.T, files ...string) {
	t.Chdir(t.TempDir())
	for i := 0; i < len(files); i += 2 {
		writeFile(t, files[i], files[i+1])
	}
}

func writeFile(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

func textOf(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func summaryOf[S any](t *testing.T, dir string) (s S) {
	t.Helper()
	if err := json.Unmarshal([]byte(textOf(t, filepath.Join(dir, "summary.json"))), &s); err != nil {
		t.Fatal(err)
	}
	return s
}

func matrixOf(t *testing.T, path string) *mat.Dense {
	t.Helper()
	f, err := matio.Read(path, &matio.Options{Layout: matio.Table})
	if err != nil {
		t.Fatal(err)
	}
	return f.Dense
}

// recordsOf parses CSV with the standard library, as a user's program would.
func recordsOf(t *testing.T, text string) [][]string {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return records
}

func numberOf(t *testing.T, field string) float64 {
	t.Helper()
	value, err := strconv.ParseFloat(field, 64)
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func requireMention(t *testing.T, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			t.Errorf("no mention of %q in:\n%s", want, text)
		}
	}
}

// withEntries moves the test to a new folder with entries.csv, a noisy sample of rank 3.
func withEntries(t *testing.T) plant.LowRank {
	rng := plant.Random(1)
	truth := plant.NewLowRank(120, 90, 3, 1, rng)
	inFolder(t, "entries.csv", string(plant.TripletText(plant.Sample(truth, 5000, 0.1, rng), "row,col,value\n", ',')))
	return truth
}

// requireSameResult compares the checksums of all the files.
func requireSameResult(t *testing.T, dir, other string) {
	t.Helper()
	got, want := summaryOf[job.Summary](t, dir), summaryOf[job.Summary](t, other)
	if !maps.Equal(got.Files, want.Files) || len(got.Files) == 0 || got.Iterations != want.Iterations {
		t.Errorf("%s has %v after %d iterations, and %s has %v after %d", dir, got.Files, got.Iterations, other, want.Files, want.Iterations)
	}
}
