package commands

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/figure"
	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/option"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/correlation"
)

type correlationCommand struct {
	settings       correlation.Settings
	problem        correlation.Problem
	weights, fixed string
}

// Correlation returns the command that repairs a correlation matrix.
func Correlation() *job.Command {
	var cc correlationCommand
	command := job.NewCommand("correlation", "FILE")
	flags := command.Options
	option.Positive(flags, &cc.settings.Rank, "rank", "the largest rank allowed (default: any)")
	flags.StringVar(&cc.weights, "weights", "", "a `FILE` with a weight for each element's squared change")
	flags.StringVar(&cc.fixed, "fixed", "", "a `FILE` with the values of elements to hold exactly: a table with gaps where free, or lines of label,label,value")
	flags.Float64Var(&cc.problem.MinEigenvalue, "min-eigenvalue", 0, "a floor `E` on the eigenvalues of the correlations, so that a Cholesky factor exists")
	flags.BoolVar(&cc.problem.Covariance, "covariance", false, "repair a covariance matrix, keeping its variances")
	command.Solves(input.Table, func(j *job.Job, args []string) (*job.Outcome, error) { return cc.solve(j, args[0]) })
	return command
}

// CorrelationSummary is the summary.json of correlation.
type CorrelationSummary struct {
	job.Summary
	Settings struct {
		job.SharedSettings
		Rank          int     `json:"rank"`
		MinEigenvalue float64 `json:"min_eigenvalue"`
		Covariance    bool    `json:"covariance"`
	} `json:"settings"`
	Certified     bool    `json:"certified"`
	LowerBound    float64 `json:"lower_bound"`
	LargestChange float64 `json:"largest_change"`
}

func (cc *correlationCommand) solve(j *job.Job, path string) (*job.Outcome, error) {
	options := j.Input.Table()
	options.Symmetric, options.SumRepeats = true, true
	file, err := j.ReadToRewrite(path, options)
	if err != nil {
		return nil, err
	}
	table, err := input.DenseOf(file, path, 0)
	if err != nil {
		return nil, err
	}
	problem, sources := cc.problem, map[string]string{"": path, "Matrix": path}
	problem.Weights, sources["Weights"], err = j.Input.Companion(input.Companion{Path: cc.weights, Symmetric: true}, file)
	if err != nil {
		return nil, err
	}
	problem.Fixed, sources["Fixed"], err = j.Input.Companion(input.Companion{Path: cc.fixed, Partial: true, Symmetric: true}, file)
	if err != nil {
		return nil, err
	}
	order := input.OrderOf(file)
	if order != nil {
		fmt.Fprintln(j.Input.Log, "Matched the columns to the rows by their labels; the result keeps the file's order.")
		sources["Matrix"] = input.DisplayName(path) + ", with its columns in the rows' order"
	}
	given := order.Apply(table)
	problem.Matrix, problem.Weights, problem.Fixed = given, order.Apply(problem.Weights), order.Apply(problem.Fixed)
	cc.settings.Control = j.Control()
	r, err := correlation.Solve(j.Context, problem, &cc.settings)
	if err != nil {
		return nil, j.Blame(err, sources)
	}
	for i, warning := range r.Warnings {
		r.Warnings[i] = strings.ReplaceAll(warning, "set Covariance", "pass --covariance")
	}
	s := &CorrelationSummary{Certified: r.Certified, LowerBound: r.LowerBound}
	s.Settings.SharedSettings, s.Settings.Rank = j.SettingsOf(r.Settings.Control), r.Settings.Rank
	s.Settings.MinEigenvalue, s.Settings.Covariance = problem.MinEigenvalue, problem.Covariance
	change := changeOf(given, r.Matrix)
	for _, v := range change.RawMatrix().Data {
		if math.Abs(v) > s.LargestChange {
			s.LargestChange = math.Abs(v)
		}
	}
	o := &job.Outcome{Report: r.Report, Summary: s, Figures: func() ([]figure.Figure, error) { return cc.figures(file, given, change, r) }}
	o.AddResult(file, order.Undo(r.Matrix))
	o.AddArray("factor", r.X.F)
	cc.describe(o, r, s)
	return o, nil
}

// changeOf returns what was added to each element, and NaN where neither it nor its mirror image was given.
func changeOf(given, result mat.Matrix) *mat.Dense {
	var change mat.Dense
	change.Apply(func(i, k int, v float64) float64 {
		if math.IsNaN(v) {
			v = given.At(k, i)
		}
		return result.At(i, k) - v
	}, given)
	return &change
}

// figures shows covariances as correlations, since the largest variance would hide all else.
func (cc *correlationCommand) figures(file *matio.File, given, change mat.Matrix, r *correlation.Result) ([]figure.Figure, error) {
	var labels figure.Labels
	labels.Rows, labels.Cols = input.SquareLabels(file)
	if input.OrderOf(file) != nil {
		labels.Cols = labels.Rows
	}
	panel := func(title string, m mat.Matrix) figure.Panel {
		if !cc.problem.Covariance {
			return figure.Panel{Title: title, Matrix: m, Labels: labels}
		}
		var scaled mat.Dense
		scaled.Apply(func(i, k int, v float64) float64 { return v / math.Sqrt(given.At(i, i)) / math.Sqrt(given.At(k, k)) }, m)
		return figure.Panel{Title: title + ", as correlations", Matrix: &scaled, Labels: labels}
	}
	spectrum, err := gramSpectrum(r.X)
	return []figure.Figure{spectrum, figure.HeatMap(false, panel("Given", given), panel("Repaired", r.Matrix)), figure.Change(panel("Change", change))}, err
}

func (cc *correlationCommand) describe(o *job.Outcome, r *correlation.Result, s *CorrelationSummary) {
	if r.DualRay != nil {
		o.AddArray("ray", r.DualRay)
		o.Say("No valid matrix has the fixed elements: ray.npy has the combination of them that proves it.")
		o.Advice = "Free some of the elements where ray.npy is largest, or give them large --weights instead."
		if cc.problem.MinEigenvalue > 0 {
			o.Advice += " A lower --min-eigenvalue may also do."
		}
		return
	}
	n, kind, from := r.X.SymmetricDim(), "correlation", "the input"
	if cc.problem.Covariance {
		kind, from = "covariance", "the input's correlations"
	}
	o.Say("The result is a valid %d × %d %s matrix of rank %d, at a distance of %.8g from %s.", n, n, kind, r.Rank, r.Objective, from)
	o.Say("No element changed by more than %.3g.", s.LargestChange)
	if r.Certified {
		o.Say("A dual certificate proves that none is nearer than %.8g.", r.LowerBound)
	} else if r.Status == solver.Converged {
		o.Say("It is a local optimum. With a rank bound, a nearer one cannot always be ruled out.")
	}
	if r.Rank < n && cc.settings.Rank == 0 && r.Status == solver.Converged {
		o.Say("It is singular. For one that has a Cholesky factor, pass --min-eigenvalue, such as 1e-8.")
	}
	o.Advice = "The result is a valid matrix, but may not be the nearest. Try a looser --tol, or weights that differ less."
	if cc.fixed != "" {
		o.Advice = "The fixed elements may allow only singular matrices. Try a looser --tol, or give them large --weights instead."
	}
}
