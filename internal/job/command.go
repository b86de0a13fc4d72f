// Package job takes a named command from its inputs to its result, for any front end:
//
//	command, err := commands.New("complete")
//	err = command.Set("rank", "5")
//	status, err := command.Run(ctx, job.Host{}, "ratings.csv")
//
// This package has what the solving commands share: their common options, the result folder,
// checkpoints, the summary and the closing account. Package commands has what each adds.
// Nothing here or below prints, handles signals or changes a setting of the process; a front
// end offers those through [Host].
package job

import (
	"context"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/option"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/solver"
)

// Command is a named command with its options. It serves one run.
type Command struct {
	Name string
	// Arguments names the paths that Run takes.
	Arguments []string
	// InsteadOfLast names the options that take the place of the last argument.
	InsteadOfLast []string
	// Kind is what its main file may be.
	Kind input.Kind
	// Options is their one declaration: names, types, defaults and help.
	Options *pflag.FlagSet

	action Action
}

// Action is what a command does once its arguments and options are checked.
type Action func(ctx context.Context, host Host, args []string) (solver.Status, error)

// NewCommand returns a command that has yet to be given its options, and then its action
// by Does or Solves.
func NewCommand(name string, arguments ...string) *Command {
	options := pflag.NewFlagSet(name, pflag.ContinueOnError)
	options.SortFlags = false
	return &Command{Name: name, Arguments: arguments, Kind: input.TableOrTriplets, Options: options}
}

// Does gives its action to a command that writes no result folder.
func (c *Command) Does(action Action) { c.action = action }

// Solves makes the command a job around solve. After the command's own options it
// declares those that all jobs share, and those for reading its kind of file.
func (c *Command) Solves(kind input.Kind, solve Solve) {
	j := &Job{command: c.Name}
	c.Kind = kind
	j.options.Declare(c.Options, "lowrank-out")
	j.Input.Declare(c.Options, kind)
	c.action = func(ctx context.Context, host Host, args []string) (solver.Status, error) {
		if host.Keep != nil && !c.Options.Changed("out") {
			j.options.Dir, j.inMemory = "", true
		}
		return j.run(ctx, host, solve, args)
	}
}

// Set sets an option by its flag's name, without the dashes, from the text that the flag takes.
func (c *Command) Set(name, value string) error {
	if c.Options.Lookup(name) == nil {
		return usage.Errorf("%s has no option %q", c.Name, name)
	}
	if err := c.Options.Set(name, value); err != nil {
		return usage.Errorf("%w", err)
	}
	return nil
}

// Check reports an argument or a mandatory option that is missing, or an argument too many.
func (c *Command) Check(args []string) error {
	names := c.Arguments
	if slices.ContainsFunc(c.InsteadOfLast, c.Options.Changed) {
		names = names[:len(names)-1]
	}
	if err := CheckArguments(args, names...); err != nil {
		return err
	}
	if missing := option.Missing(c.Options); missing != nil {
		return usage.Errorf(`required flag(s) "%s" not set`, strings.Join(missing, `", "`))
	}
	return nil
}

// CheckArguments requires one argument for each name.
func CheckArguments(args []string, names ...string) error {
	switch {
	case len(args) < len(names):
		return usage.Errorf("%s is missing", names[len(args)])
	case len(args) > len(names):
		return usage.Errorf("unexpected argument %q", args[len(names)])
	}
	return nil
}

// Run runs the command. Cancelling ctx stops a solve early, with a result. The status is zero
// where no result was written: for a command that solves nothing, and on all processes but
// the first. usage.IsMistake tells bad input from a failure.
func (c *Command) Run(ctx context.Context, host Host, args ...string) (solver.Status, error) {
	if err := c.Check(args); err != nil {
		return 0, err
	}
	return c.action(ctx, host.withDefaults(), args)
}
