package job

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/pattern"
	"github.com/lowrank/lowrank/solver"
)

var (
	flagOfField = map[string]string{"Tolerance": "--tol", "MaxIterations": "--max-iter", "Seed": "--seed", "Rank": "--rank", "Lambda": "--lambda", "Mu": "--mu",
		"Dim": "--dim", "Limits": "--within", "Method": "--method", "Window": "--window", "PSD": "--psd", "Rho": "--rho", "Order": "--order", "Noise": "--noise", "RankOne": "--rank-one",
		"RankThreshold": "--rank-threshold", "NoFinish": "--no-finish", "NoMomentum": "--no-momentum", "Bound": "--bound", "Range": "--range", "Log": "--log",
		"MinEigenvalue": "--min-eigenvalue", "Covariance": "--covariance", "Forecast": "--forecast"}
	cellField = pattern.New(`^(\w+)\[(\d+),(\d+)\]$`)
	fieldName = pattern.New(`\b[A-Z]\w+`)
)

// Blame is the function of that name, for an error from a solve.
func (j *Job) Blame(err error, fileOfField map[string]string) error {
	var agreed *comm.Agreed
	var refusal *solver.InputError
	switch {
	case errors.As(err, &agreed):
		return &comm.Agreed{Err: j.Blame(agreed.Err, fileOfField)}
	case errors.As(err, &refusal) && refusal.Field == "Resume":
		return j.cannotResume(fmt.Errorf("it is %s; %s", refusal.Value, fieldName.ReplaceAllStringFunc(refusal.Rule, func(field string) string {
			return cmp.Or(flagOfField[field], input.DisplayName(fileOfField[field]), "the "+strings.ToLower(field))
		})))
	}
	return Blame(err, fileOfField)
}

// Blame rewords a solver's complaint in the command's terms: flags for settings,
// and for the fields of the problem the files that they came from.
func Blame(err error, fileOfField map[string]string) error {
	var refusal *solver.InputError
	if !errors.As(err, &refusal) {
		return err
	}
	reworded := *refusal
	if flag, ok := flagOfField[refusal.Field]; ok {
		reworded.Field = flag
	} else if path, ok := fileOfField[refusal.Field]; ok {
		reworded.Field = input.DisplayName(path)
		return usage.Errorf("%s", reworded.Error())
	} else if cell := cellField.FindStringSubmatch(refusal.Field); cell != nil && fileOfField[cell[1]] != "" {
		i, _ := strconv.Atoi(cell[2]) // the pattern admits only digits
		k, _ := strconv.Atoi(cell[3])
		return usage.Errorf("%s: the number in row %d, column %d is %s; %s", input.DisplayName(fileOfField[cell[1]]), i+1, k+1, refusal.Value, refusal.Rule)
	}
	if path := fileOfField[""]; path != "" {
		return fmt.Errorf("%s: %w", input.DisplayName(path), &reworded)
	}
	return &reworded
}
