// Package commands has what is each command's own: its options, the way from its files to
// a solver's problem, and its summary, account and figures.
package commands

import (
	"strings"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/usage"
)

// All returns every command, each with its options at their defaults.
func All() []*job.Command {
	return []*job.Command{Complete(), Predict(), Sense(), Approx(), Correlation(), Locate(), Minrank(), SDP()}
}

// New returns the command of that name, for one run.
func New(name string) (*job.Command, error) {
	var names []string
	for _, command := range All() {
		if command.Name == name {
			return command, nil
		}
		names = append(names, command.Name)
	}
	return nil, usage.Errorf("there is no command %q; there are %s", name, strings.Join(names, ", "))
}
