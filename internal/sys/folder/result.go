package folder

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
)

// Result is a stored result, open for reading.
type Result struct {
	Summary []byte

	files    fs.FS
	dir      string // for messages
	manifest Manifest
}

// OpenResult opens the newest whole result in a folder, which it does not change. Messages call it dir.
func OpenResult(files fs.FS, dir string) (*Result, error) {
	r := &Result{files: files, dir: dir}
	var err error
	r.Summary, err = r.newest(SummaryName)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s holds no result: there is no %s in it", dir, SummaryName)
	} else if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(r.Summary, &r.manifest); err != nil {
		return nil, fmt.Errorf("%s is damaged: %w", filepath.Join(dir, SummaryName), err)
	}
	return r, nil
}

func (r *Result) newest(name string) ([]byte, error) {
	if data, err := fs.ReadFile(r.files, path.Join(commitDir, name)); err == nil {
		return data, nil
	}
	data, err := fs.ReadFile(r.files, name)
	if failure := (*fs.PathError)(nil); errors.As(err, &failure) {
		failure.Path = filepath.Join(r.dir, name)
	}
	return data, err
}

// Read returns one of the result's files, having verified its checksum.
func (r *Result) Read(name string) ([]byte, error) {
	data, err := r.newest(name)
	if err != nil {
		return nil, err
	}
	var sum summer
	sum.Write(data)
	if sum.Checksum != r.manifest.Files[name] {
		return nil, fmt.Errorf("%s does not match its checksum in %s; it is damaged, edited, or from another run", filepath.Join(r.dir, name), SummaryName)
	}
	return data, nil
}
