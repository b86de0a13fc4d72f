package job

import (
	"fmt"
	"strings"

	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/solver"
)

// giveAccount prints the verdict, what was found, what to try next and what was written.
func (j *Job) giveAccount(o *Outcome) {
	r := o.Report
	effort := fmt.Sprintf("%s and %.3g s", words.Count(r.Iterations, "iteration"), r.Elapsed.Seconds())
	verdict, advice := "", o.Advice
	switch r.Status {
	case solver.Converged:
		verdict, advice = "Converged after %s.", ""
	case solver.IterationLimit:
		verdict, advice = "NOT converged: the iteration limit was reached after %s. This is the best result so far.", "Run again with --resume and a larger --max-iter, or afresh with a looser --tol."
	case solver.TimeLimit:
		verdict, advice = "NOT converged: the time limit was reached after %s. This is the best result so far.", "Run again with --resume to continue."
	case solver.Canceled:
		verdict, advice = "NOT converged: interrupted after %s. This is the best result so far.", "Run again with --resume to continue."
	case solver.Stalled:
		verdict = "NOT converged: progress stalled after %s. This is the best result found."
	case solver.Infeasible:
		verdict = "INFEASIBLE: the constraints cannot all be met (%s). What was written is not a solution."
	case solver.NoFeasiblePoint:
		verdict = "NO FEASIBLE POINT was found (%s), though one may exist. The x that was written is not a solution."
	case solver.Unbounded:
		verdict = "UNBOUNDED: the objective improves without limit (%s). What was written is not a solution."
	}
	if j.inMemory && r.Status.StoppedEarly() {
		advice = "To be able to continue such a run with --resume, give it a folder with --out."
	}
	lines := []string{fmt.Sprintf(verdict, effort)}
	if r.Status != solver.Converged && r.Reason != "" {
		lines = append(lines, "Reason: "+r.Reason+".")
	}
	lines = append(lines, o.account...)
	for _, warning := range r.Warnings {
		lines = append(lines, "Warning: "+warning+".")
	}
	if advice != "" {
		lines = append(lines, advice)
	}
	if !j.inMemory {
		names := []string{folder.SummaryName}
		for _, file := range o.Files {
			names = append(names, file.Name)
		}
		lines = append(lines, fmt.Sprintf("Wrote to %s: %s.", j.options.Dir, strings.Join(names, ", ")))
	}
	fmt.Fprintln(j.Host.Out, strings.Join(lines, "\n"))
}
