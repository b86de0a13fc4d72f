package commands

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/figure"
	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver/series"
)

// seriesSummary is what approx adds to its summary for a series.
type seriesSummary struct {
	NoiseLevel   float64            `json:"noise_level"`
	Error        float64            `json:"estimated_error"`
	Components   []componentSummary `json:"components"`
	Trend        []float64          `json:"trend,omitempty"`
	Model        string             `json:"model"`
	ModelWindow  int                `json:"model_window,omitempty"`
	HeldOutError float64            `json:"held_out_error,omitempty"`
	Suspects     int                `json:"suspects"`
}

type componentSummary struct {
	Amplitude float64 `json:"amplitude"`
	Growth    float64 `json:"growth"`
	Frequency float64 `json:"frequency"`
	Phase     float64 `json:"phase"`
	Peak      int     `json:"peak"`
}

// seriesIn returns a view of the row or column that holds the series, and its name.
func (ac *approxCommand) seriesIn(table dense.Matrix, file *matio.File, path string) (dense.Matrix, string, error) {
	c, names := 0, file.ColLabels
	switch number, err := strconv.Atoi(ac.column); {
	case ac.column == "" && table.Rows == 1:
		return dense.Over(table.Cols, 1, table.Data), "value", nil
	case ac.column == "" || file.Columns != nil: // the reader has picked it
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

// seriesFiles names what a series has beside its result.
func (ac *approxCommand) seriesFiles() []string {
	if ac.structure == 0 {
		return nil
	}
	return []string{"errors.*", suspectsName}
}

// solveSeries serves both structures: a series' Toeplitz matrix is its Hankel matrix upside down.
func (ac *approxCommand) solveSeries(j *job.Job, path string, file *matio.File, s *ApproxSummary) (*job.Outcome, error) {
	if ac.nonneg || ac.psd || ac.box.Text != "" || ac.known != "" || ac.settings.Rho != 0 || ac.settings.Order != 0 {
		return nil, usage.Errorf("a series takes none of --nonneg, --box, --known, --psd, --rho and --order; to combine them with a structure, give its Hankel matrix")
	}
	file, warnings, err := spacedSeries(file, path, ac.forecast)
	if err != nil {
		return nil, err
	}
	table := dense.From(file.Dense)
	view, name, err := ac.seriesIn(table, file, path)
	if err != nil {
		return nil, err
	}
	values := view.Column(0)
	r, err := series.Solve(j.Context, series.Problem{Values: values[:max(len(values)-ac.forecast, 0)]},
		&series.Settings{Control: j.Control(), Rank: ac.settings.Rank, Window: ac.window, Forecast: ac.forecast, KeepSpikes: ac.keepSpikes})
	if err != nil {
		return nil, j.Blame(err, map[string]string{"": path, "Values": path})
	}
	r.Warnings = append(warnings, r.Warnings...)
	view.Copy(dense.Over(len(values), 1, r.Values))
	errors := blankLike(file)
	view, _, _ = ac.seriesIn(errors, file, path) // it was found in a table of this shape
	view.Copy(dense.Over(len(values), 1, r.Errors))

	s.Settings.SharedSettings, s.Settings.Window = j.SettingsOf(r.Settings.Control), r.Settings.Window
	s.Settings.Forecast, s.Settings.KeepSpikes, s.seriesSummary = ac.forecast, ac.keepSpikes, summariseSeries(r)
	o := &job.Outcome{Report: r.Report, Summary: s, Figures: func() ([]figure.Figure, error) { return seriesFigures(file, name, values, r), nil }}
	o.AddResult(file, table.Mat())
	o.AddErrors(file, errors.Mat())
	addSuspects(o, spikesOf(file, name, r.Suspects))
	describeSeries(o, r)
	return o, nil
}

func spacedSeries(file *matio.File, path string, forecast int) (*matio.File, []string, error) {
	given, err := input.DenseOf(file, path, 0) // what a sparse file lacks is zero, as for a matrix
	if err != nil {
		return nil, nil, err
	}
	file.Dense, file.Sparse = given, nil
	return file.EvenlySpaced(forecast)
}

// blankLike returns a table of gaps, but for a first column that holds the times.
func blankLike(file *matio.File) dense.Matrix {
	blank := dense.New(file.Dims())
	blank.Fill(math.NaN())
	if file.RowName != "" && file.ColLabels != nil && file.RowName == file.ColLabels[0] {
		blank.Columns(0, 1).Copy(dense.Of(file.Dense).Columns(0, 1))
	}
	return blank
}

func summariseSeries(r *series.Result) *seriesSummary {
	s := &seriesSummary{NoiseLevel: r.NoiseLevel, Error: r.Error, Components: []componentSummary{}, Trend: r.Trend,
		Model: "exponentials", ModelWindow: r.Window, HeldOutError: r.HeldOutError, Suspects: len(r.Suspects)}
	if r.Window > 0 {
		s.Model = "windowed"
	}
	for _, c := range r.Components {
		s.Components = append(s.Components, componentSummary(c))
	}
	return s
}

func describeSeries(o *job.Outcome, r *series.Result) {
	n := len(r.Values) - r.Settings.Forecast
	var terms []string
	if r.Trend != nil {
		terms = append(terms, fmt.Sprint("a trend of degree ", len(r.Trend)-1))
	}
	if r.Trend == nil || len(r.Components) > 0 {
		terms = append(terms, words.Count(len(r.Components), "component"))
	}
	model := fmt.Sprintf("%s of rank %d in all", strings.Join(terms, " and "), r.Rank)
	if r.Window > 0 {
		model = "windowed models, led by " + leadingModel(r)
	}
	o.Say("Fitted %d samples with %s, at a distance of %.8g.", n, model, r.Objective)
	o.Say("Estimated noise: %.3g. Estimated RMS error of the result: %.3g.", r.NoiseLevel, r.Error)
	if r.HeldOutError > 0 {
		o.Say("RMS error on held-out samples: %.3g.", r.HeldOutError)
	}
	if r.Settings.Forecast > 0 {
		o.Say("Forecast %s, with a standard error of %.3g for the first and %.3g for the last.", words.Count(r.Settings.Forecast, "sample"), r.Errors[n], r.Errors[len(r.Errors)-1])
	}
}

// leadingModel puts a windowed model into words. One of rank 0 has found no pattern in its windows:
// either the samples or their changes are white noise.
func leadingModel(r *series.Result) string {
	if r.Rank == 0 {
		return "plain interpolation (straight lines across gaps, or the mean where the series is only noise)"
	}
	return fmt.Sprintf("one of window %d and rank %d", r.Window, r.Rank)
}

func spikesOf(file *matio.File, name string, spikes []series.Suspect) (suspects []suspect) {
	if len(spikes) == 0 {
		return nil
	}
	rows, cols := input.FileLabels(file)
	for _, s := range spikes {
		if len(rows) == 1 {
			suspects = append(suspects, suspect{rows[0], cols[s.Sample], s.Value, s.Expected})
		} else {
			suspects = append(suspects, suspect{rows[s.Sample], name, s.Value, s.Expected})
		}
	}
	return suspects
}

func seriesFigures(file *matio.File, name string, given []float64, r *series.Result) []figure.Figure {
	fit := figure.SeriesFit{Name: name, Labels: file.RowLabels, Given: given, Fitted: r.Values, Errors: r.Errors, Forecast: r.Settings.Forecast}
	if rows, _ := file.Dims(); rows == 1 {
		fit.Labels = file.ColLabels
	}
	for _, s := range r.Suspects {
		fit.Spikes = append(fit.Spikes, s.Sample)
	}
	if r.Window > 0 {
		return []figure.Figure{figure.Series(fit)}
	}
	var amplitudes []float64
	for _, c := range r.Components {
		amplitudes = append(amplitudes, c.Amplitude)
	}
	return []figure.Figure{figure.Spectrum("amplitude of a component", amplitudes), figure.Series(fit)}
}

// warnOfBlending points out a table that is given a structure though it looks like several series:
// it has labels, or it changes more along the diagonals that should be constant than along its
// rows or its columns. In a noisy structured matrix the diagonals change by the noise alone.
func (ac *approxCommand) warnOfBlending(file *matio.File, m dense.Matrix) []string {
	const margin = 1.2 // for the chance of the noise
	if ac.structure == 0 {
		return nil
	}
	var diagonal, down, across float64
	for i := range m.Rows - 1 {
		for k := range m.Cols - 1 {
			corner, below, beside := m.At(i, k), m.At(i+1, k), m.At(i, k+1)
			change := below - beside
			if structures[ac.structure] == "toeplitz" {
				change = m.At(i+1, k+1) - corner
			}
			if !math.IsNaN(change + corner + below + beside) {
				diagonal, down, across = diagonal+math.Abs(change), down+math.Abs(below-corner), across+math.Abs(beside-corner)
			}
		}
	}
	if file.ColLabels == nil && file.RowLabels == nil && diagonal <= margin*min(down, across) {
		return nil
	}
	return []string{fmt.Sprintf("the %d columns were blended into one %s matrix; if they are separate series, pick one with --column, or fill them together with lowrank complete", m.Cols, structures[ac.structure])}
}
