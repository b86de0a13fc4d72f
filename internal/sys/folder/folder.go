// Package folder keeps a job's result folder consistent.
//
// A result is several files, which no file system replaces at once. They are
// written to .staging and synced, and that is renamed to .commit: from then on
// the new result exists. Its files are then moved up, the old summary going
// first and the new one last. So summary.json is only ever seen beside its own
// files, and whoever finds .commit after a crash reads through it or finishes
// the move.
package folder

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
)

// SummaryName is the file that marks a result as whole.
const SummaryName = "summary.json"

const (
	stagingDir = ".staging"
	commitDir  = ".commit"
	lockName   = ".lock"
)

// Checksum identifies a file's contents.
type Checksum struct {
	Bytes int64  `json:"bytes"`
	CRC32 uint32 `json:"crc32"`
}

// Manifest is the part of a summary that lists the result's other files.
type Manifest struct {
	Files map[string]Checksum `json:"files"`
}

// File is a file of a result, and the function that writes it.
type File struct {
	Name  string
	Write func(io.Writer) error
}

// JSON returns the function that writes a summary, as it is when that is called.
func JSON[S any](summary S) func(io.Writer) error {
	return func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(summary)
	}
}

// Folder is a result folder that this process has to itself.
type Folder struct {
	path      string
	lock      *os.File
	protected []fs.FileInfo
}

// ErrBusy is returned by Open if another job holds the folder.
var ErrBusy = errors.New("another job is using it")

// Open creates and locks a folder, and makes sure that it can be written.
func Open(path string) (*Folder, error) {
	if err := os.MkdirAll(path, 0o777); err != nil {
		return nil, err
	}
	lock, err := os.OpenFile(filepath.Join(path, lockName), os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	f := &Folder{path: path, lock: lock}
	err = tryLock(lock)
	if err == nil {
		err = f.recover()
	}
	if err != nil {
		lock.Close()
		return nil, err
	}
	return f, nil
}

// recover finishes or discards what a killed job left, and probes for space.
func (f *Folder) recover() error {
	if err := f.moveUp(); err != nil {
		return err
	}
	if err := os.RemoveAll(f.Path(stagingDir)); err != nil {
		return err
	}
	return errors.Join(os.WriteFile(f.Path(stagingDir), []byte{0}, 0o666), os.RemoveAll(f.Path(stagingDir)))
}

// Close releases the folder.
func (f *Folder) Close() error { return f.lock.Close() }

// Path returns the path of a file in the folder.
func (f *Folder) Path(name string) string { return filepath.Join(f.path, name) }

// Protect marks a file, such as the job's input, as never to be replaced or removed.
func (f *Folder) Protect(path string) {
	if info, err := os.Stat(path); err == nil {
		f.protected = append(f.protected, info)
	}
}

// IsProtected reports whether the folder's file of that name is protected.
func (f *Folder) IsProtected(name string) bool {
	info, err := os.Stat(f.Path(name))
	return err == nil && slices.ContainsFunc(f.protected, func(p fs.FileInfo) bool { return os.SameFile(p, info) })
}

// Commit replaces the folder's result. It writes the files, records them in
// manifest, and then calls summary to write the summary that contains it.
func (f *Folder) Commit(files []File, manifest *Manifest, summary func(io.Writer) error) error {
	staging := f.Path(stagingDir)
	if err := os.Mkdir(staging, 0o777); err != nil {
		return err
	}
	defer os.RemoveAll(staging)
	sums, errs := make([]Checksum, len(files)), make([]error, len(files))
	var writers sync.WaitGroup // together, so that their syncs overlap
	for i, file := range files {
		if f.IsProtected(file.Name) {
			errs[i] = fmt.Errorf("%s is an input of this job, and the result would replace it", f.Path(file.Name))
			continue
		}
		writers.Go(func() { sums[i], errs[i] = writeSynced(filepath.Join(staging, file.Name), file.Write) })
	}
	writers.Wait()
	manifest.Files = map[string]Checksum{}
	for i, file := range files {
		if errs[i] != nil {
			return errs[i]
		}
		manifest.Files[file.Name] = sums[i]
	}
	if _, err := writeSynced(filepath.Join(staging, SummaryName), summary); err != nil {
		return err
	}
	if err := os.Rename(staging, f.Path(commitDir)); err != nil {
		return err
	}
	return f.moveUp()
}

func (f *Folder) moveUp() error {
	commit := f.Path(commitDir)
	entries, err := os.ReadDir(commit)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	if len(entries) > 0 {
		if err := f.removeResult(); err != nil {
			return err
		}
		for _, entry := range entries {
			if name := entry.Name(); name != SummaryName {
				if err := os.Rename(filepath.Join(commit, name), f.Path(name)); err != nil {
					return err
				}
			}
		}
		if err := os.Rename(filepath.Join(commit, SummaryName), f.Path(SummaryName)); err != nil {
			return err
		}
	}
	return os.Remove(commit)
}

// removeResult removes the summary and then the files that it listed, so that
// none of them passes for part of the next result.
func (f *Folder) removeResult() error {
	var old Manifest
	if text, err := os.ReadFile(f.Path(SummaryName)); err == nil {
		_ = json.Unmarshal(text, &old) // an unreadable summary lists nothing
	}
	if err := f.Remove(SummaryName); err != nil {
		return err
	}
	for name := range old.Files {
		if name == filepath.Base(name) && name[0] != '.' && !f.IsProtected(name) {
			if err := f.Remove(name); err != nil {
				return err
			}
		}
	}
	return nil
}

// Remove removes a file if it exists.
func (f *Folder) Remove(name string) error {
	if err := os.Remove(f.Path(name)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// Replace writes one file that stands alone, such that a crash leaves either
// the old one or the new.
func (f *Folder) Replace(file File) error {
	temporary := f.Path("." + file.Name + ".new")
	if _, err := writeSynced(temporary, file.Write); err != nil {
		return errors.Join(err, os.RemoveAll(temporary))
	}
	return os.Rename(temporary, f.Path(file.Name))
}

type summer struct{ Checksum }

func (s *summer) Write(p []byte) (int, error) {
	s.Bytes, s.CRC32 = s.Bytes+int64(len(p)), crc32.Update(s.CRC32, crc32.IEEETable, p)
	return len(p), nil
}

func writeSynced(path string, write func(io.Writer) error) (Checksum, error) {
	file, err := os.Create(path)
	if err != nil {
		return Checksum{}, err
	}
	var sum summer
	out := bufio.NewWriterSize(io.MultiWriter(file, &sum), 1<<16)
	err = write(out)
	if err == nil {
		err = out.Flush()
	}
	if err == nil {
		err = file.Sync()
	}
	return sum.Checksum, errors.Join(err, file.Close())
}
