// Package bundle keeps a part from each process of a group in one file.
//
// The file is the magic string, the number of parts, a random stamp, each part's offset and
// length, and the parts. Each process writes and reads its own. The stamp tells it whether the
// path leads to the file that the first process sees; if not, its part goes through the first.
//
// Version 1 has its magic string, the number of parts, and each with its length before it.
//
// Write and Read are collective, and only the first process returns an error.
package bundle

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/lowrank/lowrank/internal/sys/comm"
)

const (
	magic      = "lowrank checkpoints, bundle 2\n"
	firstMagic = "lowrank checkpoints, bundle 1\n"
)

// A network file system may write back whole pages, so no two processes share one, even a huge one.
const alignment = 2 << 20

var errCutShort = errors.New("it is cut short")

// extent is where a part is in the file.
type extent struct{ Offset, Length int64 }

func headerOf(stamp uint64, parts []extent) []byte {
	header := []byte(magic)
	for _, n := range []uint64{uint64(len(parts)), stamp} {
		header = binary.LittleEndian.AppendUint64(header, n)
	}
	for _, part := range parts {
		header = binary.LittleEndian.AppendUint64(header, uint64(part.Offset))
		header = binary.LittleEndian.AppendUint64(header, uint64(part.Length))
	}
	return header
}

// Write replaces the file in one step, once every part is on disk.
func Write(g comm.Group, path string, own []byte) (err error) {
	lengths, _ := comm.Concat(g, []int{len(own)})
	parts := make([]extent, g.Size())
	end := int64(len(headerOf(0, parts)))
	for p, length := range lengths {
		parts[p] = extent{(end + alignment - 1) / alignment * alignment, int64(length)}
		end = parts[p].Offset + parts[p].Length
	}
	header, leads := headerOf(comm.Broadcast(g, 0, []uint64{rand.Uint64()})[0], parts), g.Index() == 0
	temporary := filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+".new")
	if leads {
		defer os.Remove(temporary)
		err = os.WriteFile(temporary, header, 0o666)
	}
	if g.Any(err != nil) {
		return err
	}
	write := func(p int, data []byte) error {
		return withFile(temporary, os.O_RDWR, header, func(file *os.File) error {
			if _, err := file.WriteAt(data, parts[p].Offset); err != nil {
				return err
			}
			return file.Sync()
		})
	}
	for _, p := range those(g, write(g.Index(), own) != nil) {
		data := comm.Pass(g, p, 0, own)
		if leads && err == nil {
			err = write(p, data)
		}
	}
	if !leads || err != nil {
		return err
	}
	return os.Rename(temporary, path)
}

// Read returns this process's part. A file that is not a bundle is one part that all of them get.
func Read(g comm.Group, path string) (own []byte, err error) {
	var header []byte
	var parts []extent
	leads := g.Index() == 0
	if leads {
		err = withFile(path, os.O_RDONLY, nil, func(file *os.File) (err error) {
			header, parts, err = contents(file, g.Size())
			return err
		})
	}
	if g.Any(err != nil) {
		return nil, err
	}
	read := func(part extent) (data []byte, err error) {
		err = withFile(path, os.O_RDONLY, header, func(file *os.File) error {
			data = make([]byte, part.Length)
			_, err := file.ReadAt(data, part.Offset)
			return err
		})
		return data, err
	}
	header = comm.Broadcast(g, 0, header)
	missing := true
	if len(header) > 0 {
		parts = make([]extent, g.Size())
		_, failure := binary.Decode(header[len(headerOf(0, nil)):], binary.LittleEndian, parts)
		if failure == nil {
			own, failure = read(parts[g.Index()])
		}
		missing = failure != nil
	}
	for _, p := range those(g, missing) {
		var data []byte
		if leads && err == nil {
			data, err = read(parts[p])
		}
		data = comm.Pass(g, 0, p, data)
		if p == g.Index() {
			own = data
		}
	}
	return own, err
}

// contents finds the part of each process. header is nil if the file has no stamp.
func contents(file *os.File, processes int) (header []byte, parts []extent, err error) {
	info, err := file.Stat()
	if err != nil {
		return nil, nil, err
	}
	start := make([]byte, min(int64(len(magic)), info.Size()))
	if _, err := io.ReadFull(file, start); err != nil {
		return nil, nil, err
	}
	parts = make([]extent, processes)
	if string(start) != magic && string(start) != firstMagic {
		for p := range parts {
			parts[p].Length = info.Size()
		}
		return nil, parts, nil
	}
	end := int64(len(magic))
	next := func() int64 {
		var number [8]byte
		_, failure := file.ReadAt(number[:], end)
		if failure == io.EOF {
			failure = errCutShort
		}
		end, err = end+8, cmp.Or(err, failure)
		return int64(binary.LittleEndian.Uint64(number[:]))
	}
	if count := next(); err == nil && count != int64(processes) {
		return nil, nil, fmt.Errorf("it holds the shares of %d processes, and this job has %d", count, processes)
	}
	if string(start) == magic {
		stamp := next()
		for p := range parts {
			parts[p] = extent{next(), next()}
		}
		header = headerOf(uint64(stamp), parts)
	}
	for p := range parts {
		if header == nil {
			length := next()
			parts[p] = extent{end, length}
			end += length
		}
		if part := parts[p]; part.Offset < 0 || part.Length < 0 || part.Length > info.Size()-part.Offset {
			return nil, nil, cmp.Or(err, errCutShort)
		}
	}
	return header, parts, err
}

// withFile uses the file at path, if that starts with header.
func withFile(path string, flag int, header []byte, use func(*os.File) error) (err error) {
	file, err := os.OpenFile(path, flag, 0)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	found := make([]byte, len(header))
	if _, err := file.ReadAt(found, 0); err != nil {
		return err
	}
	if !bytes.Equal(found, header) {
		return fmt.Errorf("%s has been replaced", path)
	}
	return use(file)
}

// those lists the processes on which b holds.
func those(g comm.Group, b bool) (processes []int) {
	if b {
		processes = []int{g.Index()}
	}
	processes, _ = comm.Concat(g, processes)
	return processes
}
