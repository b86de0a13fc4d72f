package bundle

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/testkit/commtest"
)

func partOf(round, p int) []byte { return bytes.Repeat([]byte{byte(round), byte(p)}, 5000*(p+1)) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Error(err)
	}
}

func requirePart(t *testing.T, g comm.Group, path string, want []byte) {
	t.Helper()
	if got, err := Read(g, path); err != nil || got == nil || !bytes.Equal(got, want) {
		t.Errorf("process %d read %d bytes that are not its %d; %v", g.Index(), len(got), len(want), err)
	}
}

// watched calls a function whenever its process exchanges or gathers.
type watched struct {
	comm.Transport
	moving func(bytes int)
}

func (w watched) Exchange(receive, send []byte, unit int, receiveStarts, sendStarts []int) {
	w.moving(len(send))
	w.Transport.Exchange(receive, send, unit, receiveStarts, sendStarts)
}

func (w watched) Gather(buffer []byte, unit int, starts []int) {
	w.moving(len(buffer))
	w.Transport.Gather(buffer, unit, starts)
}

func TestPartsGoStraightToTheFileWhichIsWholeAtEveryStep(t *testing.T) {
	path := filepath.Join(t.TempDir(), "checkpoint")
	commtest.Run(3, func(g comm.Group) { must(t, Write(g, path, partOf(0, g.Index()))) })
	commtest.Connect(3, func(link comm.Transport) {
		g := comm.Over(watched{link, func(moved int) {
			file, err := os.ReadFile(path)
			whole := func(round int) bool {
				return bytes.Contains(file, partOf(round, 1)) && bytes.HasSuffix(file, partOf(round, 2))
			}
			if moved > 1000 || !whole(0) && !whole(1) {
				t.Errorf("%d bytes pass among the processes, or the file is not whole; %v", moved, err)
			}
		}})
		must(t, Write(g, path, partOf(1, g.Index())))
		requirePart(t, g, path, partOf(1, g.Index()))
	})
}

func TestProcessesWithDisksOfTheirOwnGoThroughTheFirst(t *testing.T) {
	paths := []string{filepath.Join(t.TempDir(), "c"), filepath.Join(t.TempDir(), "c"), filepath.Join(t.TempDir(), "absent", "c")}
	commtest.Run(3, func(g comm.Group) { must(t, Write(g, paths[1], partOf(0, g.Index()))) })
	must(t, os.Link(paths[1], filepath.Join(filepath.Dir(paths[1]), ".c.new"))) // left by another job
	commtest.Run(3, func(g comm.Group) {
		must(t, Write(g, paths[g.Index()], partOf(1, g.Index())))
		requirePart(t, g, paths[g.Index()], partOf(1, g.Index()))
		requirePart(t, g, paths[0], partOf(1, g.Index()))
	})
}

func TestAFailureToWriteKeepsTheOldFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "c")
	commtest.Run(2, func(g comm.Group) { must(t, Write(g, path, partOf(0, g.Index()))) })
	must(t, os.Mkdir(filepath.Join(dir, ".c.new"), 0o777))
	commtest.Run(2, func(g comm.Group) {
		if err := Write(g, path, partOf(1, g.Index())); (err != nil) != (g.Index() == 0) {
			t.Errorf("process %d has the error %v", g.Index(), err)
		}
		requirePart(t, g, path, partOf(0, g.Index()))
	})
}

func firstVersion(parts int) []byte {
	file := binary.LittleEndian.AppendUint64([]byte("lowrank checkpoints, bundle 1\n"), uint64(parts))
	for p := range parts {
		file = append(binary.LittleEndian.AppendUint64(file, uint64(len(partOf(0, p)))), partOf(0, p)...)
	}
	return file
}

func TestFilesOfVersionOneAreRead(t *testing.T) {
	path := filepath.Join(t.TempDir(), "c")
	must(t, os.WriteFile(path, firstVersion(3), 0o666))
	commtest.Run(3, func(g comm.Group) { requirePart(t, g, path, partOf(0, g.Index())) })
	for _, single := range [][]byte{partOf(7, 0), {}} {
		must(t, os.WriteFile(path, single, 0o666))
		commtest.Run(3, func(g comm.Group) { requirePart(t, g, path, single) })
	}
}

func TestABundleThatDoesNotFitIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "c")
	commtest.Run(2, func(g comm.Group) { must(t, Write(g, path, partOf(0, g.Index()))) })
	current, err := os.ReadFile(path)
	must(t, err)
	for _, file := range [][]byte{current, firstVersion(2)} {
		for _, c := range []struct {
			length, processes int
			cause             string
		}{{len(file), 3, "shares of 2"}, {len(file), 1, "shares of 2"}, {len(file) - 1, 2, "cut short"}, {len(magic) + 3, 2, "cut short"}, {len(magic) + 20, 2, "cut short"}} {
			must(t, os.WriteFile(path, file[:c.length], 0o666))
			commtest.Run(c.processes, func(g comm.Group) {
				if _, err := Read(g, path); g.Index() == 0 && !strings.Contains(fmt.Sprint(err), c.cause) {
					t.Errorf("%v: the error is %v", c, err)
				}
			})
		}
	}
}
