package job

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/lowrank/lowrank/internal/job/figure"
	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/solver"
)

// Outcome is what a command has to show for its solve.
type Outcome struct {
	Report  solver.Report
	Summary interface{ common() *Summary } // a pointer to a struct that embeds Summary
	Files   []folder.File
	// Model is those of the files that make up a model, if there is one.
	Model []folder.File
	Parts

	// FormatVersion is that of the summary and of the files that it lists. Zero means 1.
	FormatVersion int

	// Advice says what to try if the solver stalled or found no solution.
	Advice string

	// Figures is called only if plots were asked for.
	Figures func() ([]figure.Figure, error)

	// account says what was found and how far to trust it, a sentence a line.
	account []string
}

// Say adds a line to the closing account.
func (o *Outcome) Say(format string, args ...any) {
	o.account = append(o.account, fmt.Sprintf(format, args...))
}

// finish stores the outcome and gives the closing account.
func (j *Job) finish(o *Outcome) error {
	j.display.Clear()
	if j.Plots() {
		figures, err := o.Figures()
		if err != nil {
			return err
		}
		for _, f := range append(figures, figure.Convergence(j.display.History())) {
			format := PlotFormats[j.options.plot]
			o.Files = append(o.Files, folder.File{Name: f.Name + "." + format, Write: func(w io.Writer) error { return f.Write(w, format) }})
		}
	}
	o.Report.Warnings = slices.Concat(j.Input.Warnings, o.Report.Warnings)
	s := o.Summary.common()
	*s = j.summaryOf(o.Report, cmp.Or(o.FormatVersion, 1))
	if j.inMemory {
		j.giveAccount(o)
		return j.keep(o)
	}
	if err := j.folder.Commit(o.Files, &s.Manifest, folder.JSON(o.Summary)); err != nil {
		return fmt.Errorf("writing the result to %s: %w", j.options.Dir, err)
	}
	j.giveAccount(o)
	if !o.Report.Status.StoppedEarly() {
		if err := j.folder.Remove(checkpointName); err != nil { // only now that the result is safe
			return err
		}
	}
	return j.keep(o)
}
