package main

import (
	"encoding/csv"
	"encoding/json"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/matio"
)

// lowrank runs the command, requires the exit status, and returns what it printed.
func lowrank(t *testing.T, want int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, err strings.Builder
	if got := execute(t.Context(), args, &out, &err); got != want {
		t.Fatalf("lowrank %s: exit status %d, want %d\n%s%s", strings.Join(args, " "), got, want, &out, &err)
	}
	return out.String(), err.String()
}

// inFolder moves the test to a new folder with the given files, as name, text, name, text.
func inFolder(t *testing.T, files ...string) {
	t.Chdir(t.TempDir())
	for i := 0; i < len(files); i += 2 {
		if err := os.WriteFile(files[i], []byte(files[i+1]), 0o666); err != nil {
			t.Fatal(err)
		}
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
