package main

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lowrank/lowrank/internal/testkit/plant"
)

// demo is a sample problem for a command.
type demo struct {
	story string
	// command is the one to run, if that is not the demo's name.
	command string
	// inputs are written to the folder. An argument that names one becomes its path.
	inputs map[string][]byte
	args   []string
	// judge compares the result in a folder with the truth that was planted.
	judge func(dir string) (string, error)
}

func newDemoCommand(c *console) *cobra.Command {
	names := slices.Sorted(maps.Keys(demos))
	command := &cobra.Command{
		Use:   "demo [NAME]",
		Short: "Write a sample input, solve it and plot the result",
		Long: "Write a sample input, solve it and plot the result.\n\nNAME is one of " + strings.Join(names, ", ") +
			"; the default is complete.\nThe flags that all solving commands share are passed on.",
		Example:   "  lowrank demo --out demo\n  lowrank demo " + names[len(names)-1] + " --out demo --plot=svg",
		ValidArgs: names,
		Args:      cobra.MaximumNArgs(1),
	}
	var shared job
	shared.register(command.Flags(), "demo-out")
	command.RunE = func(command *cobra.Command, args []string) error {
		name := append(args, "complete")[0]
		if demos[name] == nil {
			return usagef("there is no demo %q; there are %s", name, strings.Join(names, ", "))
		}
		dir := shared.dir
		d := demos[name](plant.Random(shared.shared.Seed))
		line, err := d.prepare(name, dir)
		if err != nil {
			return usagef("cannot write the demo to --out %s: %w", dir, err)
		}
		command.Flags().Visit(func(f *pflag.Flag) {
			if f.Name != "out" {
				line = append(line, "--"+f.Name+"="+f.Value.String())
			}
		})
		fmt.Fprintf(c.out, "%s\n\n$ lowrank %s\n", d.story, shellLine(line))
		if c.status = execute(command.Context(), line, c.out, c.err); c.status != exitConverged {
			return nil
		}
		verdict, err := d.judge(dir)
		if err == nil {
			fmt.Fprintf(c.out, "\n%s\n", verdict)
		}
		return err
	}
	return command
}

// prepare writes the inputs and returns the command line.
func (d demo) prepare(name, dir string) ([]string, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	line := []string{cmp.Or(d.command, name)}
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

// shellLine quotes arguments so that the line can be pasted.
func shellLine(args []string) string {
	quoted := slices.Clone(args)
	for i, arg := range args {
		if strings.Trim(arg, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_=./,:") != "" {
			quoted[i] = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
