package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lowrank/lowrank/cmd/lowrank/internal/demo"
	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/usage"
)

func newDemoCommand(c *console) *cobra.Command {
	names := demo.Names()
	command := &cobra.Command{
		Use:   "demo [NAME]",
		Short: "Write a sample input, solve it and plot the result",
		Long: "Write a sample input, solve it and plot the result.\n\nNAME is one of " + strings.Join(names, ", ") +
			"; the default is complete.\nThe flags that all solving commands share are passed on.",
		Example:   "  lowrank demo --out demo\n  lowrank demo " + names[len(names)-1] + " --out demo --plot=svg",
		ValidArgs: names,
		Args:      cobra.MaximumNArgs(1),
	}
	var shared job.Options
	command.Flags().SortFlags = false
	shared.Declare(command.Flags(), "demo-out")
	command.RunE = func(command *cobra.Command, args []string) error {
		name := append(args, "complete")[0]
		if !slices.Contains(names, name) {
			return usage.Errorf("there is no demo %q; there are %s", name, strings.Join(names, ", "))
		}
		dir, d := shared.Dir, demo.New(name, shared.Control.Seed)
		line, err := d.Prepare(dir)
		if err != nil {
			return usage.Errorf("cannot write the demo to --out %s: %w", dir, err)
		}
		command.Flags().Visit(func(f *pflag.Flag) {
			if f.Name != "out" {
				line = append(line, "--"+f.Name+"="+f.Value.String())
			}
		})
		fmt.Fprintf(c.out, "%s\n\n$ lowrank %s\n", d.Story, shellLine(line))
		c.status = execute(command.Context(), line, c.out, c.err)
		if c.status != exitConverged {
			return nil
		}
		verdict, err := d.Judge(dir)
		if err == nil {
			fmt.Fprintf(c.out, "\n%s\n", verdict)
		}
		return err
	}
	return command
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
