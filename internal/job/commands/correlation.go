package commands

import (
	"math"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/figure"
	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/option"
	"github.com/lowrank/lowrank/internal/store"
	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/correlation"
)

type correlationCommand struct {
	settings correlation.Settings
	weights  string
}

// Correlation returns the command that repairs a correlation matrix.
func Correlation() *job.Command {
	var cc correlationCommand
	command := job.NewCommand("correlation", "FILE")
	flags := command.Options
	option.Positive(flags, &cc.settings.Rank, "rank", "the largest rank allowed (default: any)")
	flags.StringVar(&cc.weights, "weights", "", "a `FILE` with a weight for each element's squared change")
	command.Solves(input.Table, func(j *job.Job, args []string) (*job.Outcome, error) { return cc.solve(j, args[0]) })
	return command
}

// CorrelationSummary is the summary.json of correlation.
type CorrelationSummary struct {
	job.Summary
	Settings struct {
		job.SharedSettings
		Rank int `json:"rank"`
	} `json:"settings"`
	Certified     bool    `json:"certified"`
	LargestChange float64 `json:"largest_change"`
}

func (cc *correlationCommand) solve(j *job.Job, path string) (*job.Outcome, error) {
	file, err := j.ReadToRewrite(path, j.Input.Table())
	if err != nil {
		return nil, err
	}
	given, err := input.DenseOf(file, path, 0)
	if err != nil {
		return nil, err
	}
	if err := input.RequireSameOrder(file, path); err != nil {
		return nil, err
	}
	problem := correlation.Problem{Matrix: given}
	if cc.weights != "" {
		problem.Weights, err = j.Input.Dense(cc.weights, 0)
		if err != nil {
			return nil, err
		}
	}
	cc.settings.Control = j.Control()
	r, err := correlation.Solve(j.Context, problem, &cc.settings)
	if err != nil {
		return nil, j.Blame(err, map[string]string{"": path, "Matrix": path, "Weights": cc.weights})
	}
	s, n := &CorrelationSummary{Certified: r.Certified}, r.X.SymmetricDim()
	s.Settings.SharedSettings, s.Settings.Rank = j.SettingsOf(r.Settings.Control), r.Settings.Rank
	for i := range n {
		for k, v := range given.RawRowView(i) {
			if change := math.Abs(r.Matrix.At(i, k) - v); change > s.LargestChange {
				s.LargestChange = change
			}
		}
	}
	o := &job.Outcome{Report: r.Report, Summary: s, Files: []folder.File{job.ResultFile(file, r.Matrix), store.NumPyFile("factor", r.X.F)},
		Advice: "The result is a valid correlation matrix, but may not be the nearest. Try a looser --tol, or weights that differ less.",
		Figures: func() ([]figure.Figure, error) {
			spectrum, err := gramSpectrum(r.X)
			return []figure.Figure{spectrum, figure.HeatMap(false, figure.Panel{Title: "Given", Matrix: given}, figure.Panel{Title: "Repaired", Matrix: r.Matrix})}, err
		}}
	o.Say("The result is a valid %d × %d correlation matrix of rank %d, at a distance of %.8g from the input.", n, n, r.Rank, r.Objective)
	o.Say("No element changed by more than %.3g.", s.LargestChange)
	if r.Certified {
		o.Say("A dual certificate proves that none is nearer.")
	} else if r.Status == solver.Converged {
		o.Say("It is a local optimum. With a rank bound, a nearer one cannot always be ruled out.")
	}
	return o, nil
}
