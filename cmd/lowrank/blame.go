package main

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/solver"
)

var (
	flagOfField = map[string]string{"Tolerance": "--tol", "MaxIterations": "--max-iter", "Seed": "--seed", "Rank": "--rank", "Lambda": "--lambda", "Mu": "--mu",
		"Dim": "--dim", "Method": "--method", "Window": "--window", "PSD": "--psd", "Rho": "--rho", "Order": "--order", "Noise": "--noise", "RankOne": "--rank-one",
		"RankThreshold": "--rank-threshold", "NoFinish": "--no-finish", "NoMomentum": "--no-momentum", "Bound": "--bound"}
	cellField = regexp.MustCompile(`^(\w+)\[(\d+),(\d+)\]$`)
	fieldName = regexp.MustCompile(`\b[A-Z]\w+`)
)

// blame is the function of that name, for an error from a solve.
func (j *job) blame(err error, fileOfField map[string]string) error {
	var agreed *comm.Agreed
	var input *solver.InputError
	switch {
	case errors.As(err, &agreed):
		return &comm.Agreed{Err: j.blame(agreed.Err, fileOfField)}
	case errors.As(err, &input) && input.Field == "Resume":
		return j.cannotResume(fmt.Errorf("it is %s; %s", input.Value, fieldName.ReplaceAllStringFunc(input.Rule, func(field string) string {
			return cmp.Or(flagOfField[field], displayName(fileOfField[field]), "the "+strings.ToLower(field))
		})))
	}
	return blame(err, fileOfField)
}

// blame rewords a solver's complaint in the command's terms: flags for settings,
// and for the fields of the problem the files that they came from.
func blame(err error, fileOfField map[string]string) error {
	var input *solver.InputError
	if !errors.As(err, &input) {
		return err
	}
	reworded := *input
	if flag, ok := flagOfField[input.Field]; ok {
		reworded.Field = flag
	} else if path, ok := fileOfField[input.Field]; ok {
		reworded.Field = displayName(path)
		return usagef("%s", reworded.Error())
	} else if cell := cellField.FindStringSubmatch(input.Field); cell != nil && fileOfField[cell[1]] != "" {
		i, _ := strconv.Atoi(cell[2]) // the pattern admits only digits
		k, _ := strconv.Atoi(cell[3])
		return usagef("%s: the number in row %d, column %d is %s; %s", displayName(fileOfField[cell[1]]), i+1, k+1, input.Value, input.Rule)
	}
	if path := fileOfField[""]; path != "" {
		return fmt.Errorf("%s: %w", displayName(path), &reworded)
	}
	return &reworded
}
