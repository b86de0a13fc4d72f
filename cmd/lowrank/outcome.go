package main

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job/figure"
	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
)

// formatVersion is that of summary.json and of the files that it lists.
const formatVersion = 1

// resultName is the name of the result that has the input's format.
const resultName = "result"

// summary is what every summary.json holds. Each command embeds it in its own.
type summary struct {
	FormatVersion int      `json:"format_version"`
	Command       string   `json:"command"`
	Status        string   `json:"status"`
	Rank          int      `json:"rank"`
	Objective     float64  `json:"objective"`
	Residual      float64  `json:"residual"`
	Iterations    int      `json:"iterations"`
	Seconds       float64  `json:"seconds"`
	Backend       string   `json:"backend"`
	Threads       int      `json:"threads"`
	Warnings      []string `json:"warnings"`
	folder.Manifest
}

func (s *summary) common() *summary { return s }

// sharedSettings is the start of every summary's settings.
type sharedSettings struct {
	Tolerance     float64 `json:"tol"`
	MaxIterations int     `json:"max_iter"`
	TimeLimit     float64 `json:"time_limit"`
	Seed          uint64  `json:"seed"`
}

func (j *job) settingsOf(c solver.Control) sharedSettings {
	return sharedSettings{c.Tolerance, c.MaxIterations, j.timeLimit.Seconds(), c.Seed}
}

// outcome is what a command has to show for its solve.
type outcome struct {
	report  solver.Report
	summary interface{ common() *summary }
	files   []folder.File

	// account says what was found and how far to trust it, a sentence a line.
	account []string
	// advice says what to try if the solver stalled or found no solution.
	advice string

	// figures is called only if plots were asked for.
	figures func() ([]figure.Figure, error)
}

func (o *outcome) say(format string, args ...any) {
	o.account = append(o.account, fmt.Sprintf(format, args...))
}

// finish stores the outcome, gives the closing account and sets the exit status.
func (j *job) finish(o outcome) error {
	j.progress.clear()
	if j.plot != 0 {
		figures, err := o.figures()
		if err != nil {
			return err
		}
		for _, f := range append(figures, figure.Convergence(j.progress.history)) {
			format := plotFormats[j.plot]
			o.files = append(o.files, folder.File{Name: f.Name + "." + format, Write: func(w io.Writer) error { return f.Write(w, format) }})
		}
	}
	r, info, s := o.report, kernels.Describe(), o.summary.common()
	*s = summary{FormatVersion: formatVersion, Command: j.command, Status: r.Status.String(), Rank: r.Rank, Objective: r.Objective, Residual: r.Residual,
		Iterations: r.Iterations, Seconds: r.Elapsed.Seconds(), Backend: info.Backend, Threads: info.Threads, Warnings: append([]string{}, r.Warnings...)}
	err := j.folder.Commit(o.files, &s.Manifest, func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(o.summary)
	})
	if err != nil {
		return fmt.Errorf("writing the result to %s: %w", j.dir, err)
	}
	j.giveAccount(o)
	if r.Status == solver.IterationLimit || r.Status == solver.TimeLimit || r.Status == solver.Canceled {
		return nil
	}
	return j.folder.Remove(checkpointName) // only now that the result is safe
}

func (j *job) giveAccount(o outcome) {
	r := o.report
	effort := fmt.Sprintf("%s and %.3g s", words.Count(r.Iterations, "iteration"), r.Elapsed.Seconds())
	verdict, advice := "", o.advice
	switch j.status = exitStopped; r.Status {
	case solver.Converged:
		j.status, verdict, advice = exitConverged, "Converged after %s.", ""
	case solver.IterationLimit:
		verdict, advice = "NOT converged: the iteration limit was reached after %s. This is the best result so far.", "Run again with --resume and a larger --max-iter, or afresh with a looser --tol."
	case solver.TimeLimit:
		verdict, advice = "NOT converged: the time limit was reached after %s. This is the best result so far.", "Run again with --resume to continue."
	case solver.Canceled:
		verdict, advice = "NOT converged: interrupted after %s. This is the best result so far.", "Run again with --resume to continue."
	case solver.Stalled:
		verdict = "NOT converged: progress stalled after %s. This is the best result found."
	case solver.Infeasible:
		j.status, verdict = exitInfeasible, "INFEASIBLE: the constraints cannot all be met (%s). What was written is not a solution."
	case solver.NoFeasiblePoint:
		j.status, verdict = exitInfeasible, "NO FEASIBLE POINT was found (%s), though one may exist. The x that was written is not a solution."
	case solver.Unbounded:
		j.status, verdict = exitInfeasible, "UNBOUNDED: the objective improves without limit (%s). What was written is not a solution."
	}
	lines := slices.Concat([]string{fmt.Sprintf(verdict, effort)}, o.account)
	for _, warning := range r.Warnings {
		lines = append(lines, "Warning: "+warning+".")
	}
	if advice != "" {
		lines = append(lines, advice)
	}
	names := []string{folder.SummaryName}
	for _, file := range o.files {
		names = append(names, file.Name)
	}
	fmt.Fprintf(j.out, "%s\nWrote to %s: %s.\n", strings.Join(lines, "\n"), j.dir, strings.Join(names, ", "))
}

func numpyFile(name string, m mat.Matrix) folder.File {
	return folder.File{Name: name + ".npy", Write: func(w io.Writer) error { return matio.WriteNumPy(w, m) }}
}

func vectorFile(name string, x []float64) folder.File {
	return numpyFile(name, mat.NewVecDense(len(x), x))
}

func factorFiles(f *solver.Factors) []folder.File {
	return []folder.File{numpyFile("U", f.U), vectorFile("s", f.S), numpyFile("V", f.V)}
}

// resultFile is m in the format of the input.
func resultFile(input *matio.File, m mat.Matrix) folder.File {
	return folder.File{Name: resultName + input.Extension(), Write: func(w io.Writer) error { return input.WriteLike(w, m) }}
}
