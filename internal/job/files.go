package job

import (
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/matio"
)

// The files that have the input's format.
const (
	resultName = "result"
	errorsName = "errors"
)

// ResultFile is m in the format of the input.
func ResultFile(input *matio.File, m mat.Matrix) folder.File { return fileLike(input, resultName, m) }

// ErrorsFile is the standard errors of a result, in the format of the input.
func ErrorsFile(input *matio.File, m mat.Matrix) folder.File { return fileLike(input, errorsName, m) }

func fileLike(input *matio.File, name string, m mat.Matrix) folder.File {
	return folder.File{Name: name + input.Extension(), Write: func(w io.Writer) error { return input.WriteLike(w, m) }}
}
