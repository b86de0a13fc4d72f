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

	"github.com/lowrank/lowrank/cmd/lowrank/internal/process"
	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/par"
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

func exitStatusOf(status solver.Status) int {
	switch status {
	case 0, solver.Converged:
		return exitConverged
	case solver.Infeasible, solver.Unbounded:
		return exitInfeasible
	}
	return exitStopped
}

func main() {
	par.OwnBLAS()
	stdout, stderr := process.Streams()
	os.Exit(launch(os.Args[1:], stdout, stderr))
}

// launch runs the command here or, if it can use an MPI job, across that.
func launch(args []string, stdout, stderr io.Writer) int {
	var world process.World
	if len(args) > 0 && args[0] == "complete" {
		var err error
		world, err = process.JoinWorld()
		if err != nil {
			return (&console{err: stderr, started: true}).conclude(err)
		}
		process.WarnIfApart(world, stderr)
	}
	if world == nil {
		return execute(context.Background(), args, stdout, stderr)
	}
	status, orderly := executeAcross(context.Background(), comm.Over(world), args, stdout, stderr)
	if !orderly && world.Size() > 1 {
		world.Abort(status)
	}
	world.Finish()
	return status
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

// executeAcross runs one command on all the processes. The first speaks for them and owns
// the result folder. If it does not return orderly, the others may be waiting for this one.
func executeAcross(ctx context.Context, g comm.Group, args []string, stdout, stderr io.Writer) (status int, orderly bool) {
	c := &console{out: stdout, err: stderr}
	if g.Index() > 0 {
		c.out, c.err = io.Discard, io.Discard
	}
	err := process.RequireAlike(g, args, version())
	if err == nil {
		err = c.run(g.Into(ctx), args)
	}
	var agreed *comm.Agreed
	switch {
	case errors.As(err, &agreed):
		err = agreed.Err
		if err != nil {
			c.err = stderr
		}
	case err != nil && c.started:
		c.err = stderr
		return c.conclude(fmt.Errorf("on process %d: %w", g.Index(), err)), false
	}
	statuses, _ := comm.Concat(g, []int{c.conclude(err)})
	return slices.Max(statuses), true
}

func (c *console) run(ctx context.Context, args []string) error {
	root := newRoot(c)
	root.SetArgs(joinPlotFormat(args))
	command, err := root.ExecuteContextC(ctx)
	if err != nil && !c.started {
		return usage.Errorf("%w\nRun '%s --help' for usage.", err, command.CommandPath())
	}
	return err
}

// conclude reports an error, if there is one, and returns the exit status.
func (c *console) conclude(err error) int {
	if err == nil {
		return c.status
	}
	fmt.Fprintf(c.err, "lowrank: %v\n", err)
	if usage.IsMistake(err) {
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
		PersistentPreRun:  func(*cobra.Command, []string) { c.started = true },
	}
	root.SetOut(c.out)
	root.SetErr(c.err)
	cobra.EnableCommandSorting = false
	root.AddCommand(newCompleteCommand(c), newPredictCommand(c), newSenseCommand(c), newApproxCommand(c), newCorrelationCommand(c),
		newLocateCommand(c), newMinrankCommand(c), newSDPCommand(c), newDemoCommand(c), newInfoCommand(c))
	return root
}

// present puts a job's command on the command line, under the given help.
func (c *console) present(command *job.Command, help *cobra.Command) *cobra.Command {
	help.Flags().SortFlags = false
	help.Flags().AddFlagSet(command.Options)
	help.Args = func(_ *cobra.Command, args []string) error { return command.Check(args) }
	help.RunE = func(_ *cobra.Command, args []string) error {
		status, err := command.Run(help.Context(), process.Host(c.out, c.err), args...)
		c.status = exitStatusOf(status)
		return process.ExplainBusyFolder(comm.From(help.Context()), err)
	}
	return help
}

// joinPlotFormat lets "--plot svg" mean "--plot=svg", which a flag with an
// optional value otherwise cannot.
func joinPlotFormat(args []string) []string {
	if i := slices.Index(args, "--plot"); i >= 0 && i+1 < len(args) && slices.Contains(job.PlotFormats, args[i+1]) {
		return slices.Concat(args[:i], []string{"--plot=" + args[i+1]}, args[i+2:])
	}
	return append([]string{}, args...) // cobra takes nil to mean the process's own
}
