package commands

import (
	"strings"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/figure"
	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/option"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/minrank"
)

type minrankCommand struct {
	settings minrank.Settings
	loss     minrank.Loss
	radius   float64
	bound    float64
}

// Minrank returns the command that lowers the rank of a semidefinite matrix under constraints.
func Minrank() *job.Command {
	var mc minrankCommand
	command := job.NewCommand("minrank", "FILE")
	flags, s := command.Options, &mc.settings
	option.Choice(flags, &s.Method, "method", "padm is Yuan and Ghanem's method, and palm Shen and Mitchell's", option.NamesOf(minrank.Trace)...)
	option.Positive(flags, &s.Rank, "rank", "stop at any matrix of at most this rank")
	option.Positive(flags, &s.RankThreshold, "rank-threshold", "do not count eigenvalues up to this size")
	losses := option.NamesOf(minrank.SquaredL2)
	option.Choice(flags, &mc.loss, "loss", "the `LOSS` on the misfit: "+strings.Join(losses, ", "), losses...)
	option.Positive(flags, &mc.radius, "radius", "the radius of a ball loss")
	option.Positive(flags, &s.Lambda, "lambda", "the price of a unit of rank against a loss that is no ball (default: from the data)")
	option.Positive(flags, &mc.bound, "bound", "the largest eigenvalue allowed")
	flags.BoolVar(&s.NoFinish, "no-finish", false, "leave out the search on the factors after auto and palm")
	flags.BoolVar(&s.NoMomentum, "no-momentum", false, "run PALM in place of Fast PALM")
	command.Solves(input.OwnFormat, func(j *job.Job, args []string) (*job.Outcome, error) { return mc.solve(j, args[0]) })
	return command
}

// MinrankSummary is the summary.json of minrank.
type MinrankSummary struct {
	job.Summary
	Settings struct {
		job.SharedSettings
		Method        string  `json:"method"`
		Rank          int     `json:"rank"`
		RankThreshold float64 `json:"rank_threshold"`
		Loss          string  `json:"loss"`
		Radius        float64 `json:"radius"`
		Lambda        float64 `json:"lambda"`
		Bound         float64 `json:"bound"`
		NoFinish      bool    `json:"no_finish"`
		NoMomentum    bool    `json:"no_momentum"`
	} `json:"settings"`
	Infeasibility   float64   `json:"infeasibility"`
	Complementarity float64   `json:"complementarity"`
	Eigenvalues     []float64 `json:"eigenvalues"`
}

func (mc *minrankCommand) solve(j *job.Job, path string) (*job.Outcome, error) {
	if isBall := mc.loss >= minrank.L1Ball && mc.loss <= minrank.LInfBall; isBall != (mc.radius > 0) {
		return nil, usage.Errorf("--radius and a --loss that is a ball go together")
	}
	file, err := j.Input.SDPA(path)
	if err != nil {
		return nil, err
	}
	mc.settings.Control = j.Control()
	constraint := minrank.Constraint{Operator: file.Constraints, Values: file.Values, Loss: mc.loss, Radius: mc.radius}
	r, err := minrank.Solve(j.Context, minrank.Problem{Constraints: []minrank.Constraint{constraint}, Bound: mc.bound}, &mc.settings)
	if err != nil {
		return nil, j.Blame(err, map[string]string{"": path})
	}
	s := &MinrankSummary{Infeasibility: r.Residual, Complementarity: r.Complementarity, Eigenvalues: append([]float64{}, r.Eigenvalues...)}
	used := &s.Settings
	used.SharedSettings, used.Method, used.Loss = j.SettingsOf(r.Settings.Control), r.Settings.Method.String(), mc.loss.String()
	used.Rank, used.RankThreshold, used.Radius, used.Lambda, used.Bound = r.Settings.Rank, r.Settings.RankThreshold, mc.radius, r.Settings.Lambda, mc.bound
	used.NoFinish, used.NoMomentum = r.Settings.NoFinish, r.Settings.NoMomentum
	o := &job.Outcome{Report: r.Report, Summary: s,
		Advice: "If the values are noisy, allow for that with --loss l2-ball --radius R. Otherwise try a looser --tol, another --seed or another --method.",
		Figures: func() ([]figure.Figure, error) {
			return []figure.Figure{figure.Spectrum("eigenvalue", r.Eigenvalues), figure.HeatMap(false, figure.Panel{Title: "X", Matrix: r.X})}, nil
		}}
	o.AddArray("factor", r.X.F)
	o.Say("The matrix has order %d and rank %d. Relative infeasibility: %.2g. Complementarity: %.2g.", r.X.SymmetricDim(), r.Rank, r.Residual, r.Complementarity)
	if r.Status == solver.Converged && r.Rank > 1 {
		o.Say("No method can prove that a rank is the least; a lower one may exist.")
	}
	if r.DualRay != nil {
		o.AddVector("ray", r.DualRay)
		o.Say("No X is feasible: ray.npy has the combination of the constraints that proves it.")
	}
	if len(file.Blocks) > 1 {
		o.Say("X's blocks are those on the diagonal of F·Fᵀ, so the rank bounds that of each block.")
	}
	return o, nil
}
