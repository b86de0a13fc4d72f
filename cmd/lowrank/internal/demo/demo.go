// Package demo makes sample inputs from a planted truth, and judges results against it.
package demo

import (
	"cmp"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/lowrank/lowrank/internal/testkit/plant"
)

// Demo is a sample problem for a command.
type Demo struct {
	Story string
	// command is the one to run, if that is not the demo's name.
	command string
	// inputs are written to the folder. An argument that names one becomes its path.
	inputs map[string][]byte
	args   []string
	// Judge compares the result in a folder with the truth that was planted.
	Judge func(dir string) (string, error)
}

// Names lists the demos.
func Names() []string { return slices.Sorted(maps.Keys(demos)) }

// New makes the demo of that name, which must be among Names.
func New(name string, seed uint64) Demo {
	d := demos[name](plant.Random(seed))
	d.command = cmp.Or(d.command, name)
	return d
}

// Prepare writes the inputs and returns the command line.
func (d Demo) Prepare(dir string) ([]string, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	line := []string{d.command}
	for _, arg := range d.args {
		if contents, isInput := d.inputs[arg]; isInput {
			arg = filepath.Join(dir, "demo-"+arg)
			if err := os.WriteFile(arg, contents, 0o666); err != nil {
				return nil, err
			}
		}
		line = append(line, arg)
	}
	return append(line, "--out", dir, "--plot"), nil
}
