package e2e

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// limited runs the command under an option of prlimit. It must succeed or refuse, and never crash.
func limited(t *testing.T, limit string, args ...string) (printed string, refused bool) {
	t.Helper()
	if _, err := exec.LookPath("prlimit"); err != nil {
		t.Skip("prlimit is not installed")
	}
	command := lowrankProcess(t, []string{"prlimit", limit}, args...)
	out, err := command.CombinedOutput()
	printed, refused = string(out), command.ProcessState.ExitCode() == 2
	if err != nil && !(refused && strings.Contains(printed, "lowrank: ")) || strings.Contains(printed, "goroutine ") {
		t.Fatalf("lowrank %s under %s: %v\n%.1000s", strings.Join(args, " "), limit, err, printed)
	}
	return printed, refused
}

func TestUnderAnAddressSpaceLimitAJobRunsOrIsRefused(t *testing.T) {
	withEntries(t)
	for limit, mustRun := range map[string]bool{"--as=1450000000": false, "--as=1600000000": false, "--as=1800000000": true, "--as=2000000000": true,
		"--data=250000000": false, "--data=500000000": true} {
		printed, refused := limited(t, limit, "complete", "entries.csv", "--rank", "3", "--threads", "64", "--out", "out")
		switch {
		case refused && mustRun:
			t.Errorf("under %s: %s", limit, printed)
		case refused:
			requireMention(t, printed, "address-space limit", "raise it to at least")
		default:
			requireMention(t, printed, "instead of 64")
		}
	}
	printed, _ := limited(t, "--as=2000000000", "info")
	requireMention(t, printed, "MB (from what is left of the address-space limit of 2 GB (ulimit -v))")
}

func TestAFileThatExpandsBeyondMemoryIsRefusedWithTheFigures(t *testing.T) {
	inFolder(t)
	// Members of a gzip file are read as one stream.
	member := func(text string) string {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		io.WriteString(w, text)
		w.Close()
		return packed.String()
	}
	const table, triplets = "1.5,2,3,4,5\n", "1,2,3.5\n"
	for name, c := range map[string]struct {
		start, repeated string
		megabytes       int
	}{
		"line":          {"", "1,", 32},
		"table":         {"", table, 2000},
		"cells":         {"", table, 60},
		"triplets":      {"row,col,value\n", triplets, 2000},
		"late-table":    {strings.Repeat(table, 10000), "1,", 32},
		"late-triplets": {"row,col,value\n" + strings.Repeat(triplets, 10000), "1,", 32},
	} {
		megabyte := member(strings.Repeat(c.repeated, 1e6/len(c.repeated)))
		writeFile(t, name+".gz", member(c.start)+strings.Repeat(megabyte, c.megabytes))
		printed, _ := limited(t, "--data=600000000", "complete", name+".gz", "--threads", "1", "--out", "out")
		requireMention(t, printed, "lowrank: "+name+".gz", "this process may use", "600 MB")
	}
}

// pseudoTerminal returns a device to write to, and the screen that shows it.
func pseudoTerminal(t *testing.T) (device, screen *os.File) {
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Skip(err)
	}
	t.Cleanup(func() { screen.Close() })
	if err := unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0); err != nil {
		t.Fatal(err)
	}
	number, err := unix.IoctlGetInt(int(screen.Fd()), unix.TIOCGPTN)
	if err != nil {
		t.Fatal(err)
	}
	device, err = os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Fatal(err)
	}
	return device, screen
}

func TestControlCharactersReachAPipeAndNeverATerminal(t *testing.T) {
	const red = "a\x1b[31mb"
	withEntries(t)
	writeFile(t, red+".csv", "1,2\n"+red+",2\n")
	for _, args := range [][]string{
		{"complete", "entries.csv", "--rank", "3", "--quiet", "--out", red},
		{"predict", red, red + ".csv"},
		{"complete", red + ".absent", "--out", "out"},
	} {
		device, screen := pseudoTerminal(t)
		command := lowrankProcess(t, nil, args...)
		command.Stdout, command.Stderr = device, device
		if err := command.Start(); err != nil {
			t.Fatal(err)
		}
		device.Close()
		shown, _ := io.ReadAll(screen) // Linux ends it with an error
		_ = command.Wait()             // the last is a refusal
		if bytes.Contains(shown, []byte(red)) || !bytes.Contains(shown, []byte(`a\x1b[31mb`)) {
			t.Errorf("lowrank %q shows %q", args, shown)
		}
	}
	piped, _ := lowrank(t, 0, "predict", red, red+".csv")
	requireMention(t, piped, red)
}
