// Package usage tells a mistake of the user's from a failure of ours.
package usage

import (
	"errors"
	"fmt"

	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
)

type mistake struct{ error }

func (m mistake) Unwrap() error { return m.error }

// Errorf is fmt.Errorf for a mistake of the user's.
func Errorf(format string, args ...any) error { return mistake{fmt.Errorf(format, args...)} }

// IsMistake reports whether an error comes from the user's options, files or problem.
func IsMistake(err error) bool {
	var marked mistake
	var file *matio.Error
	var problem *solver.InputError
	return errors.As(err, &marked) || errors.As(err, &file) || errors.As(err, &problem)
}
