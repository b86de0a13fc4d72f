package commands

import (
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/figure"
	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver/series"
)

// seriesSummary is what approx adds to its summary for a series.
type seriesSummary struct {
	NoiseLevel float64            `json:"noise_level"`
	Error      float64            `json:"estimated_error"`
	Components []componentSummary `json:"components"`
}

type componentSummary struct {
	Amplitude float64 `json:"amplitude"`
	Growth    float64 `json:"growth"`
	Frequency float64 `json:"frequency"`
	Phase     float64 `json:"phase"`
	Peak      int     `json:"peak"`
}

// seriesIn returns a view of the row or column that holds the series, and its name.
func (ac *approxCommand) seriesIn(table dense.Matrix, names []string, path string) (dense.Matrix, string, error) {
	c := 0
	switch number, err := strconv.Atoi(ac.column); {
	case ac.column == "" && table.Rows == 1:
		return dense.Over(table.Cols, 1, table.Data), "value", nil
	case ac.column == "":
	case slices.Contains(names, ac.column) || err != nil:
		c = slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, ac.column) })
	default:
		c = number - 1
	}
	if c < 0 || c >= table.Cols {
		return table, "", usage.Errorf("%s has no column %q; it has %s of numbers %q", input.DisplayName(path), ac.column, words.Count(table.Cols, "column"), names)
	}
	name := "value"
	if names != nil {
		name = names[c]
	}
	return table.Columns(c, c+1), name, nil
}

// solveSeries serves both structures: a series' Toeplitz matrix is its Hankel matrix upside down.
func (ac *approxCommand) solveSeries(j *job.Job, path string, file *matio.File, given *mat.Dense, s *ApproxSummary) (*job.Outcome, error) {
	if ac.nonneg || ac.psd || ac.box.Text != "" || ac.known != "" || ac.settings.Rho != 0 || ac.settings.Order != 0 {
		return nil, usage.Errorf("a series takes none of --nonneg, --box, --known, --psd, --rho and --order; to combine them with a structure, give its Hankel matrix")
	}
	table := dense.From(given)
	view, name, err := ac.seriesIn(table, file.ColLabels, path)
	if err != nil {
		return nil, err
	}
	values := view.Column(0)
	r, err := series.Solve(j.Context, series.Problem{Values: values}, &series.Settings{Control: j.Control(), Rank: ac.settings.Rank, Window: ac.window})
	if err != nil {
		return nil, j.Blame(err, map[string]string{"": path})
	}
	view.Copy(dense.Over(len(values), 1, r.Values))
	s.Settings.SharedSettings, s.Settings.Window = j.SettingsOf(r.Settings.Control), r.Settings.Window
	s.seriesSummary = &seriesSummary{NoiseLevel: r.NoiseLevel, Error: r.Error}
	var amplitudes []float64
	for _, c := range r.Components {
		s.Components, amplitudes = append(s.Components, componentSummary(c)), append(amplitudes, c.Amplitude)
	}
	labels := file.RowLabels
	if table.Rows == 1 {
		labels = file.ColLabels
	}
	o := &job.Outcome{Report: r.Report, Summary: s, Files: []folder.File{job.ResultFile(file, table.Mat())}, Figures: func() ([]figure.Figure, error) {
		return []figure.Figure{figure.Spectrum("amplitude of a component", amplitudes), figure.Series(name, labels, values, r.Values)}, nil
	}}
	o.Say("Fitted %d samples, taken as evenly spaced, with %s of rank %d in all, at a distance of %.8g.", len(values), words.Count(len(r.Components), "component"), r.Rank, r.Objective)
	o.Say("Estimated noise: %.3g. Estimated RMS error of the result: %.3g.", r.NoiseLevel, r.Error)
	return o, nil
}
