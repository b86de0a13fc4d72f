package main

import (
	"math"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/job/figure"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/correlation"
)

type correlationCommand struct {
	settings correlation.Settings
	weights  string
}

func newCorrelationCommand(c *console) *cobra.Command {
	var cc correlationCommand
	command := &cobra.Command{
		Use:   "correlation FILE",
		Short: "Repair a correlation matrix",
		Long: `Find the nearest matrix that is positive semidefinite with a unit diagonal.

FILE is a square, symmetric matrix. It may have gaps, or only one triangle. The
result has FILE's format and labels, and factor.npy has F with X = F·Fᵀ.`,
		Example: `  lowrank correlation estimates.csv --out repaired
  lowrank correlation estimates.csv --rank 5 --weights confidence.csv --out five-factors`,
		Args: files("FILE"),
	}
	flags := command.Flags()
	positiveFlag(flags, &cc.settings.Rank, "rank", "the largest rank allowed (default: any)")
	flags.StringVar(&cc.weights, "weights", "", "a `FILE` with a weight for each element's squared change")
	newJob(c, command, func(j *job, args []string) error { return cc.solve(j, args[0]) }).input.register(flags)
	return command
}

type correlationSummary struct {
	summary
	Settings struct {
		sharedSettings
		Rank int `json:"rank"`
	} `json:"settings"`
	Certified     bool    `json:"certified"`
	LargestChange float64 `json:"largest_change"`
}

func (cc *correlationCommand) solve(j *job, path string) error {
	file, err := j.readToRewrite(path, j.input.table())
	if err != nil {
		return err
	}
	given, err := denseOf(file, path, 0)
	if err != nil {
		return err
	}
	if err := requireSameOrder(file, path); err != nil {
		return err
	}
	problem := correlation.Problem{Matrix: given}
	if cc.weights != "" {
		if problem.Weights, err = j.readDense(cc.weights, 0); err != nil {
			return err
		}
	}
	cc.settings.Control = j.control()
	r, err := correlation.Solve(j.ctx, problem, &cc.settings)
	if err != nil {
		return j.blame(err, map[string]string{"": path, "Matrix": path, "Weights": cc.weights})
	}
	s, n := &correlationSummary{Certified: r.Certified}, r.X.SymmetricDim()
	s.Settings.sharedSettings, s.Settings.Rank = j.settingsOf(r.Settings.Control), r.Settings.Rank
	for i := range n {
		for k, v := range given.RawRowView(i) {
			if change := math.Abs(r.Matrix.At(i, k) - v); change > s.LargestChange {
				s.LargestChange = change
			}
		}
	}
	o := outcome{report: r.Report, summary: s, files: []folder.File{resultFile(file, r.Matrix), numpyFile("factor", r.X.F)},
		advice: "The result is a valid correlation matrix, but may not be the nearest. Try a looser --tol, or weights that differ less.",
		figures: func() ([]figure.Figure, error) {
			spectrum, err := gramSpectrum(r.X)
			return []figure.Figure{spectrum, figure.HeatMap(false, figure.Panel{Title: "Given", Matrix: given}, figure.Panel{Title: "Repaired", Matrix: r.Matrix})}, err
		}}
	o.say("The result is a valid %d × %d correlation matrix of rank %d, at a distance of %.8g from the input.", n, n, r.Rank, r.Objective)
	o.say("No element changed by more than %.3g.", s.LargestChange)
	if r.Certified {
		o.say("A dual certificate proves that none is nearer.")
	} else if r.Status == solver.Converged {
		o.say("It is a local optimum. With a rank bound, a nearer one cannot always be ruled out.")
	}
	return j.finish(o)
}

func gramSpectrum(x *solver.Gram) (figure.Figure, error) {
	_, values, err := run.Principal(dense.Of(x.F), 1e-14)
	return figure.Spectrum("eigenvalue", values), err
}
