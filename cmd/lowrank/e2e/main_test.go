// Package e2e has only tests. They build the command with their own tags, and run it as a user does.
package e2e

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/lowrank/lowrank/cmd/lowrank/internal/process"
	"github.com/lowrank/lowrank/kernels"
)

// The exit statuses that the manual promises.
const (
	exitFailure  = 1
	exitBadInput = 2
	exitStopped  = 3
)

// binary is the command under test.
var binary string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "lowrank-e2e")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	binary = filepath.Join(dir, "lowrank")
	printed, err := exec.Command("go", "build", "-buildvcs=false", "-tags="+buildTags(), "-o", binary, "..").CombinedOutput()
	if err != nil {
		panic(fmt.Sprintf("building the command: %v\n%s", err, printed))
	}
	m.Run()
}

func buildTags() string {
	info, _ := debug.ReadBuildInfo()
	for _, setting := range info.Settings {
		if setting.Key == "-tags" {
			return setting.Value
		}
	}
	return ""
}

func TestTheCommandIsBuiltLikeItsTests(t *testing.T) {
	out, _ := lowrank(t, 0, "info")
	requireMention(t, out, "backend:  "+kernels.Describe().Backend, "mpi:      "+process.DescribeMPI())
}

// commandSources is absolute, since tests change their folder.
var commandSources, _ = filepath.Abs("..")

// dependOnSources opens the command's own folders, which these tests cannot import, so that
// go test does not serve a cached result after they change. It notes only what a test opens.
var dependOnSources = sync.OnceValue(func() error {
	return filepath.WalkDir(commandSources, func(_ string, _ fs.DirEntry, err error) error { return err })
})

// lowrankProcess returns the command, behind a launcher if one is given.
func lowrankProcess(t *testing.T, launcher []string, args ...string) *exec.Cmd {
	if err := dependOnSources(); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute) // only a hang takes that long
	t.Cleanup(cancel)
	line := slices.Concat(launcher, []string{binary}, args)
	command := exec.CommandContext(ctx, line[0], line[1:]...)
	command.Env, command.WaitDelay = os.Environ(), time.Second
	return command
}

// lowrank runs the command, requires the exit status, and returns what it printed.
func lowrank(t *testing.T, want int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, log strings.Builder
	command := lowrankProcess(t, nil, args...)
	command.Stdout, command.Stderr = &out, &log
	err := command.Run()
	if command.ProcessState.ExitCode() != want {
		t.Fatalf("lowrank %s: %v, want exit status %d\n%s%s", strings.Join(args, " "), err, want, &out, &log)
	}
	return out.String(), log.String()
}
