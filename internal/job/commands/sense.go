package commands

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/figure"
	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/option"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver/sense"
	"github.com/lowrank/lowrank/sparseop"
)

type senseCommand struct {
	settings         sense.Settings
	operator, values string
	shape            option.Shape
	psd              bool
}

// Sense returns the command that recovers a matrix from linear measurements.
func Sense() *job.Command {
	var sc senseCommand
	command := job.NewCommand("sense")
	flags := command.Options
	flags.StringVar(&sc.operator, "operator", "", "the `FILE` of the operator")
	flags.StringVar(&sc.values, "values", "", "the `FILE` of the measurements")
	flags.Var(&sc.shape, "shape", "the size of the unknown matrix")
	option.Positive(flags, &sc.settings.Rank, "rank", "the largest rank allowed")
	flags.BoolVar(&sc.psd, "psd", false, "the matrix is symmetric and positive semidefinite")
	option.Positive(flags, &sc.settings.Mu, "mu", "fix the penalty parameter (default: scaled from the operator)")
	option.Require(flags, "operator", "values", "shape", "rank")
	command.Solves(input.Table, func(j *job.Job, _ []string) (*job.Outcome, error) { return sc.solve(j) })
	return command
}

// SenseSummary is the summary.json of sense.
type SenseSummary struct {
	job.Summary
	Settings struct {
		job.SharedSettings
		Rank int     `json:"rank"`
		Mu   float64 `json:"mu"`
		PSD  bool    `json:"psd"`
	} `json:"settings"`
	Multiplier float64 `json:"multiplier"`
	Certified  bool    `json:"certified"`
}

func (sc *senseCommand) read(j *job.Job) (p sense.Problem, err error) {
	file, err := j.Input.Second(sc.values, matio.Detect, func(file *matio.File) error {
		if rows, cols := file.Dims(); min(rows, cols) == 1 {
			input.Restate(file, words.Count(rows*cols, "measurement"))
		}
		return nil
	})
	if err != nil {
		return p, err
	}
	values, err := input.DenseOf(file, sc.values, 0)
	if err != nil {
		return p, err
	}
	if rows, cols := values.Dims(); min(rows, cols) != 1 {
		return p, usage.Errorf("%s is %d × %d; the values must be one row or one column", input.DisplayName(sc.values), rows, cols)
	}
	p = sense.Problem{Values: dense.From(values).Data, PSD: sc.psd}
	if gap := slices.IndexFunc(p.Values, math.IsNaN); gap >= 0 {
		return p, usage.Errorf("%s: value %d is missing; every measurement needs one", input.DisplayName(sc.values), gap+1)
	}
	options := j.Input.Table()
	options.SumRepeats = true
	file, err = j.Input.Restated(sc.operator, options, func(file *matio.File) error {
		rows, cols := file.Dims()
		input.Restate(file, "an operator from "+words.Count(cols, "element")+" to "+words.Count(rows, "measurement"))
		return nil
	})
	if err != nil {
		return p, err
	}
	if d, size := file.Dims(); d != len(p.Values) || size != sc.shape.Rows*sc.shape.Cols {
		return p, usage.Errorf("the sizes disagree: the operator is %d × %d, there are %d values, and the shape %v has %d elements; the operator needs a row for each value and a column for each element",
			d, size, len(p.Values), &sc.shape, sc.shape.Rows*sc.shape.Cols)
	}
	var matrix mat.Matrix = file.Dense
	if file.Sparse != nil {
		var repeats int
		matrix, _, repeats, err = file.Sparse.CSR()
		if err != nil {
			return p, err
		}
		if repeats > 0 {
			return p, usage.Errorf("%s lists %s twice; add them up or remove them", input.DisplayName(sc.operator), words.Count(repeats, "position"))
		}
	}
	p.Operator, err = sparseop.New(sc.shape.Rows, sc.shape.Cols, matrix)
	return p, job.Blame(err, map[string]string{"operator": sc.operator})
}

func (sc *senseCommand) solve(j *job.Job) (*job.Outcome, error) {
	problem, err := sc.read(j)
	if err != nil {
		return nil, err
	}
	sc.settings.Control = j.Control()
	r, err := sense.Solve(j.Context, problem, &sc.settings)
	if err != nil {
		return nil, j.Blame(err, map[string]string{"Operator": sc.operator, "Values": sc.values})
	}
	s := &SenseSummary{Multiplier: r.Multiplier, Certified: r.Certified}
	s.Settings.SharedSettings, s.Settings.Rank, s.Settings.Mu, s.Settings.PSD = j.SettingsOf(r.Settings.Control), r.Settings.Rank, r.Settings.Mu, sc.psd
	o := &job.Outcome{Report: r.Report, Summary: s, Figures: func() ([]figure.Figure, error) {
		return []figure.Figure{figure.Spectrum("singular value", r.X.S), figure.HeatMap(false, figure.Panel{Title: "Recovered", Matrix: r.X})}, nil
	}}
	o.AddFactors(r.X)
	o.Say("Recovered a %d × %d matrix of rank %d from %s, which it misses by %.3g of their norm.", sc.shape.Rows, sc.shape.Cols, r.Rank, words.Count(len(problem.Values), "measurement"), r.Residual)
	sayCertificate(o, r.Multiplier, r.Certified)
	return o, nil
}
