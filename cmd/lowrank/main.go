// Lowrank solves optimisation problems over low-rank matrices. Run
// "lowrank --help" for its commands; the manual is in the docs folder.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
)

// Exit statuses.
const (
	exitConverged  = 0
	exitFailure    = 1
	exitBadInput   = 2
	exitStopped    = 3
	exitInfeasible = 4
)

func main() { os.Exit(launch(os.Args[1:])) }

// launch runs the command here or, if it can use an MPI job, across that.
func launch(args []string) int {
	if len(args) > 0 && args[0] == "complete" {
		if w, err := joinWorld(); err != nil {
			return (&console{err: os.Stderr, started: true}).conclude(err)
		} else if w != nil {
			status, orderly := executeAcross(context.Background(), comm.Over(w), args, os.Stdout, os.Stderr)
			if !orderly && w.Size() > 1 {
				w.Abort(status)
			}
			w.Finish()
			return status
		}
	}
	return execute(context.Background(), args, os.Stdout, os.Stderr)
}

// console is where a command writes, and the exit status that it has earned.
type console struct {
	out, err io.Writer
	status   int
	started  bool // the command line was accepted
}

func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	c := &console{out: stdout, err: stderr}
	return c.conclude(c.run(ctx, args))
}

func (c *console) run(ctx context.Context, args []string) error {
	root := newRoot(c)
	root.SetArgs(joinPlotFormat(args))
	command, err := root.ExecuteContextC(ctx)
	if err != nil && !c.started {
		return usagef("%w\nRun '%s --help' for usage.", err, command.CommandPath())
	}
	return err
}

// conclude reports an error, if there is one, and returns the exit status.
func (c *console) conclude(err error) int {
	if err == nil {
		return c.status
	}
	fmt.Fprintf(c.err, "lowrank: %v\n", err)
	var usage usageError
	var file *matio.Error
	var input *solver.InputError
	if errors.As(err, &usage) || errors.As(err, &file) || errors.As(err, &input) {
		return exitBadInput
	}
	return exitFailure
}

func newRoot(c *console) *cobra.Command {
	root := &cobra.Command{
		Use:   "lowrank",
		Short: "Optimisation over low-rank matrices, with no tuning",
		Long: `Optimisation over low-rank matrices, with no tuning.

Exit status: 0 converged, 1 failure, 2 bad usage or input, 3 stopped early with
a usable result, 4 infeasible or unbounded.`,
		Example: `  lowrank demo --out demo
  lowrank complete ratings.csv --out model
  lowrank predict model pairs.csv`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
		// Cobra's command "completion" would be taken for ours.
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
		PersistentPreRunE: func(command *cobra.Command, _ []string) error {
			err := command.ValidateRequiredFlags()
			c.started = err == nil
			return err
		},
	}
	root.SetOut(c.out)
	root.SetErr(c.err)
	cobra.EnableCommandSorting = false
	root.AddCommand(newCompleteCommand(c), newPredictCommand(c), newSenseCommand(c), newApproxCommand(c), newCorrelationCommand(c),
		newLocateCommand(c), newMinrankCommand(c), newSDPCommand(c), newDemoCommand(c), newInfoCommand(c))
	return root
}

// joinPlotFormat lets "--plot svg" mean "--plot=svg", which a flag with an
// optional value otherwise cannot.
func joinPlotFormat(args []string) []string {
	if i := slices.Index(args, "--plot"); i >= 0 && i+1 < len(args) && slices.Contains(plotFormats, args[i+1]) {
		return slices.Concat(args[:i], []string{"--plot=" + args[i+1]}, args[i+2:])
	}
	return append([]string{}, args...) // cobra takes nil to mean the process's own
}

// usageError is a mistake of the user's, as opposed to a failure of ours.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// files requires one argument for each name.
func files(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) < len(names) {
			return fmt.Errorf("%s is missing", names[len(args)])
		} else if len(args) > len(names) {
			return fmt.Errorf("unexpected argument %q", args[len(names)])
		}
		return nil
	}
}
