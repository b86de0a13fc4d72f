package commands

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/figure"
	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/option"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver/approx"
)

var structures = []string{"none", "hankel", "toeplitz"}

type approxCommand struct {
	settings    approx.Settings
	nonneg, psd bool
	box         option.Interval
	known       string
	structure   int // in structures
	window      int
	column      string
	forecast    int
	keepSpikes  bool
}

// Approx returns the command that approximates a matrix or a series within limits.
func Approx() *job.Command {
	var ac approxCommand
	command := job.NewCommand("approx", "FILE")
	flags := command.Options
	option.Positive(flags, &ac.settings.Rank, "rank", "the largest rank allowed (for a series, default: choose a model)")
	flags.BoolVar(&ac.nonneg, "nonneg", false, "no element may be negative")
	flags.Var(&ac.box, "box", "every element must lie in this range")
	flags.StringVar(&ac.known, "known", "", "a `FILE` with the elements that must hold: a table with gaps where free, or lines of row,column,value")
	flags.BoolVar(&ac.psd, "psd", false, "the result must be symmetric and positive semidefinite")
	option.Choice(flags, &ac.structure, "structure", "constant anti-diagonals or diagonals", structures...)
	option.Positive(flags, &ac.window, "window", "for a series, the rows of the Hankel matrix to start from, or without --rank the window of the model")
	option.Positive(flags, &ac.forecast, "forecast", "for a series, the samples to append")
	flags.BoolVar(&ac.keepSpikes, "keep-spikes", false, "for a series, fit every sample, however far from the others")
	flags.StringVar(&ac.column, "column", "", "the `COLUMN` of a table to take as the series, by name or number")
	option.Choice(flags, &ac.settings.Order, "order", "which of the two projections comes first", option.NamesOf(approx.RankFirst)...)
	option.Positive(flags, &ac.settings.Rho, "rho", "fix the penalty parameter (default: raised as needed)")
	command.Solves(input.Table, func(j *job.Job, args []string) (*job.Outcome, error) { return ac.solve(j, args[0]) })
	return command
}

// ApproxSummary is the summary.json of approx.
type ApproxSummary struct {
	job.Summary
	Settings struct {
		job.SharedSettings
		Rank       int     `json:"rank"`
		NonNeg     bool    `json:"nonneg"`
		Box        string  `json:"box,omitempty"`
		PSD        bool    `json:"psd"`
		Structure  string  `json:"structure"`
		Window     int     `json:"window,omitempty"`
		Forecast   int     `json:"forecast,omitempty"`
		KeepSpikes bool    `json:"keep_spikes,omitempty"`
		Order      string  `json:"order,omitempty"`
		Rho        float64 `json:"rho,omitempty"`
	} `json:"settings"`
	SetDistance  float64 `json:"set_distance"`
	RankDistance float64 `json:"rank_distance"`
	*seriesSummary
}

func (ac *approxCommand) solve(j *job.Job, path string) (*job.Outcome, error) {
	options := j.Input.Table()
	options.Column, options.SumRepeats = ac.column, true
	file, err := j.ReadToRewrite(path, options, ac.seriesFiles()...)
	if err != nil {
		return nil, err
	}
	given, err := input.DenseOf(file, path, 0)
	if err != nil {
		return nil, err
	}
	s := &ApproxSummary{}
	s.Settings.Rank, s.Settings.NonNeg, s.Settings.Box, s.Settings.PSD, s.Settings.Structure = ac.settings.Rank, ac.nonneg, ac.box.Text, ac.psd, structures[ac.structure]
	switch rows, cols := given.Dims(); {
	case ac.structure != 0 && (min(rows, cols) == 1 || ac.column != ""):
		return ac.solveSeries(j, path, file, s)
	case ac.window != 0 || ac.column != "" || ac.forecast != 0 || ac.keepSpikes:
		return nil, usage.Errorf("--window, --column, --forecast and --keep-spikes are for a series: pass --structure hankel, and for a table of several columns pick one with --column")
	case ac.settings.Rank == 0:
		return nil, usage.Errorf(`required flag "rank" not set; only a series needs none: pass --structure hankel, and pick one of several columns with --column`)
	case ac.structure != 0 && cols <= ac.settings.Rank:
		return nil, usage.Errorf("%s is %d × %d, which has rank %d or less already; to take one column as a series, pass --column", input.DisplayName(path), rows, cols, cols)
	}
	known, knownName, err := ac.readKnown(j, file)
	if err != nil {
		return nil, err
	}
	sets := ac.sets(known)
	ac.settings.Control = j.Control()
	r, err := approx.Solve(j.Context, approx.Problem{Matrix: given, Sets: sets}, &ac.settings)
	if err != nil {
		return nil, j.Blame(err, map[string]string{"": path, "Matrix": path, "Known": knownName})
	}
	s.Settings.SharedSettings, s.Settings.Order, s.Settings.Rho = j.SettingsOf(r.Settings.Control), r.Settings.Order.String(), r.Settings.Rho
	r.Warnings = append(r.Warnings, ac.warnOfBlending(file, dense.Of(given))...)
	s.SetDistance, s.RankDistance = r.SetDistance, r.RankDistance
	o := &job.Outcome{Report: r.Report, Summary: s,
		Advice: "There may be no matrix of this rank within the limits. Try a higher --rank, or fewer limits.",
		Figures: func() ([]figure.Figure, error) {
			labels := figure.Labels{Rows: file.RowLabels, Cols: file.ColLabels}
			return []figure.Figure{figure.Spectrum("singular value", r.X.S),
				figure.HeatMap(file.Image != nil, figure.Panel{Title: "Given", Matrix: given, Labels: labels}, figure.Panel{Title: fmt.Sprintf("Rank %d", r.Rank), Matrix: r.InSet, Labels: labels})}, nil
		}}
	o.AddResult(file, r.InSet)
	o.AddFactors(r.X)
	o.Say("The approximation of rank %d is at a distance of %.8g from the input.", r.Rank, r.Objective)
	if len(sets) > 0 {
		o.Say("What was written is %.2g from having that rank, and its nearest matrix of that rank is %.2g from the limits.", r.RankDistance, r.SetDistance)
	}
	if file.Image != nil {
		o.Say("The picture's values were rounded and clipped to its range, which raises its rank.")
	}
	return o, nil
}

func (ac *approxCommand) sets(known mat.Matrix) (sets []approx.Set) {
	if ac.nonneg {
		sets = append(sets, approx.NonNegative())
	}
	if ac.box.Text != "" {
		sets = append(sets, approx.Box(ac.box.Lo, ac.box.Hi))
	}
	if ac.psd {
		sets = append(sets, approx.PSD())
	}
	if ac.structure != 0 {
		sets = append(sets, []approx.Set{1: approx.Hankel(), 2: approx.Toeplitz()}[ac.structure])
	}
	if known != nil {
		sets = append(sets, approx.Known(known))
	}
	return sets
}

// readKnown reads the elements that must hold, if there are any, and returns what to call them.
func (ac *approxCommand) readKnown(j *job.Job, like *matio.File) (mat.Matrix, string, error) {
	known, name, err := j.Input.Companion(input.Companion{Path: ac.known, Partial: true, Symmetric: ac.psd}, like)
	if known == nil || like.Image == nil || !like.Image.Colour {
		return known, name, err
	}
	_, cols := like.Dims()
	if _, own := known.Dims(); 3*own == cols { // grey pixels of a colour picture
		grey := dense.From(known)
		known = dense.Beside(grey, grey, grey).Mat()
	}
	return known, name, nil
}
