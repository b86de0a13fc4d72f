package input

import (
	"bytes"
	"io"
	"os"

	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/matio"
)

// Keep is Matrix for a file that may have to be read again. Of a pipe, it also returns the contents.
func (r *Reader) Keep(path string, options matio.Options) (file *matio.File, piped []byte, err error) {
	info, err := os.Stat(path)
	if path != "-" && (err != nil || info.Mode()&os.ModeNamedPipe == 0) {
		file, err = r.Matrix(path, options)
		return file, nil, err
	}
	r.announce(path)
	if path == "-" {
		piped, err = io.ReadAll(os.Stdin)
	} else {
		piped, err = os.ReadFile(path)
	}
	if err != nil {
		return nil, nil, usage.Errorf("%s: %w", DisplayName(path), err)
	}
	file, err = matio.Decode(bytes.NewReader(piped), DisplayName(path), &options)
	if err != nil {
		return nil, nil, err
	}
	r.describe(path, file.Description)
	return file, piped, nil
}
