package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/job/figure"
	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/minrank"
)

type minrankCommand struct {
	settings minrank.Settings
	loss     minrank.Loss
	radius   float64
	bound    float64
}

func newMinrankCommand(c *console) *cobra.Command {
	var mc minrankCommand
	command := &cobra.Command{
		Use:   "minrank FILE.dat-s",
		Short: "Find a positive semidefinite matrix of low rank that meets linear constraints",
		Long: `Find a positive semidefinite matrix of low rank that meets linear constraints.

FILE is in the sparse SDPA format. Its objective is left aside. The result is
factor.npy, with X = F·Fᵀ. The rank found is an upper bound on the least.`,
		Example: `  lowrank minrank problem.dat-s --out low
  lowrank minrank problem.dat-s --method palm --rank-threshold 0.01 --out low
  lowrank minrank noisy.dat-s --loss l2-ball --radius 0.3 --out low`,
		Args: files("FILE"),
	}
	flags, s := command.Flags(), &mc.settings
	choiceFlag(flags, &s.Method, "method", "auto is trace and then a search on the factors", namesOf(minrank.Trace)...)
	positiveFlag(flags, &s.Rank, "rank", "stop at any matrix of at most this rank")
	positiveFlag(flags, &s.RankThreshold, "rank-threshold", "do not count eigenvalues up to this size")
	losses := namesOf(minrank.SquaredL2)
	choiceFlag(flags, &mc.loss, "loss", "the `LOSS` on the misfit: "+strings.Join(losses, ", "), losses...)
	positiveFlag(flags, &mc.radius, "radius", "the radius of a ball loss")
	positiveFlag(flags, &s.Lambda, "lambda", "the price of a unit of rank against a loss that is no ball (default: from the data)")
	positiveFlag(flags, &mc.bound, "bound", "the largest eigenvalue allowed")
	flags.BoolVar(&s.NoFinish, "no-finish", false, "leave out the search on the factors after auto and palm")
	flags.BoolVar(&s.NoMomentum, "no-momentum", false, "run PALM in place of Fast PALM")
	newJob(c, command, func(j *job, args []string) error { return mc.solve(j, args[0]) })
	return command
}

func (j *job) readSDPA(path string) (*matio.SDPA, error) {
	j.folder.Protect(path)
	problem, err := matio.ReadSDPA(path)
	if err == nil {
		fmt.Fprintf(j.log(), "Read %s: %s.\n", displayName(path), problem.Description)
	}
	return problem, err
}

type minrankSummary struct {
	summary
	Settings struct {
		sharedSettings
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

func (mc *minrankCommand) solve(j *job, path string) error {
	if isBall := mc.loss >= minrank.L1Ball && mc.loss <= minrank.LInfBall; isBall != (mc.radius > 0) {
		return usagef("--radius and a --loss that is a ball go together")
	}
	file, err := j.readSDPA(path)
	if err != nil {
		return err
	}
	mc.settings.Control = j.control()
	constraint := minrank.Constraint{Operator: file.Constraints, Values: file.Values, Loss: mc.loss, Radius: mc.radius}
	r, err := minrank.Solve(j.ctx, minrank.Problem{Constraints: []minrank.Constraint{constraint}, Bound: mc.bound}, &mc.settings)
	if err != nil {
		return j.blame(err, map[string]string{"": path})
	}
	s := &minrankSummary{Infeasibility: r.Residual, Complementarity: r.Complementarity, Eigenvalues: append([]float64{}, r.Eigenvalues...)}
	used := &s.Settings
	used.sharedSettings, used.Method, used.Loss = j.settingsOf(r.Settings.Control), r.Settings.Method.String(), mc.loss.String()
	used.Rank, used.RankThreshold, used.Radius, used.Lambda, used.Bound = r.Settings.Rank, r.Settings.RankThreshold, mc.radius, r.Settings.Lambda, mc.bound
	used.NoFinish, used.NoMomentum = r.Settings.NoFinish, r.Settings.NoMomentum
	o := outcome{report: r.Report, summary: s, files: []folder.File{numpyFile("factor", r.X.F)},
		advice: "If the values are noisy, allow for that with --loss l2-ball --radius R. Otherwise try a looser --tol, another --seed or another --method.",
		figures: func() ([]figure.Figure, error) {
			return []figure.Figure{figure.Spectrum("eigenvalue", r.Eigenvalues), figure.HeatMap(false, figure.Panel{Title: "X", Matrix: r.X})}, nil
		}}
	o.say("The matrix has order %d and rank %d. Relative infeasibility: %.2g. Complementarity: %.2g.", r.X.SymmetricDim(), r.Rank, r.Residual, r.Complementarity)
	if r.Status == solver.Converged && r.Rank > 1 {
		o.say("No method can prove that a rank is the least; a lower one may exist.")
	}
	if len(file.Blocks) > 1 {
		o.say("X's blocks are those on the diagonal of F·Fᵀ, so the rank bounds that of each block.")
	}
	return j.finish(o)
}
