package main

import (
	"math"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job/figure"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/splitting"
	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/sdp"
)

type sdpCommand struct {
	settings sdp.Settings
	relaxed  string
}

func newSDPCommand(c *console) *cobra.Command {
	var sc sdpCommand
	command := &cobra.Command{
		Use:   "sdp FILE.dat-s",
		Short: "Solve a semidefinite relaxation, and round it to a feasible vector",
		Long: `Solve a semidefinite program: maximise ⟨F₀, X⟩ with ⟨Fᵢ, X⟩ = cᵢ and X ⪰ 0.

FILE is in the sparse SDPA format. The result is factor.npy, with X's blocks on the
diagonal of F·Fᵀ, and dual.npy. It counts as converged only with a checked dual
certificate. --rank-one adds x.npy, a vector with x·xᵀ feasible, and its gap to the bound.`,
		Example: `  lowrank sdp theta1.dat-s --out theta
  lowrank sdp maxG11.dat-s --rank-one --out cut
  lowrank sdp problem.dat-s --rank-one --relaxed X.npy --out rounded`,
		Args: files("FILE"),
	}
	flags := command.Flags()
	flags.BoolVar(&sc.settings.RankOne, "rank-one", false, "also find a feasible solution of rank one")
	flags.StringVar(&sc.relaxed, "relaxed", "", "a `FILE` with a solution from elsewhere, X or a factor of it, to start from and to round")
	choiceFlag(flags, &sc.settings.Method, "method", "factored forms no n × n matrix; splitting is dense", namesOf(sdp.Splitting)...)
	newJob(c, command, func(j *job, args []string) error { return sc.solve(j, args[0]) })
	return command
}

type sdpSummary struct {
	summary
	Settings struct {
		sharedSettings
		Method  string `json:"method"`
		RankOne bool   `json:"rank_one"`
	} `json:"settings"`
	Bound               float64         `json:"bound"`
	PrimalInfeasibility float64         `json:"primal_infeasibility"`
	DualInfeasibility   float64         `json:"dual_infeasibility"`
	Gap                 float64         `json:"gap"`
	RankOne             *rankOneSummary `json:"rank_one,omitempty"`
}

type rankOneSummary struct {
	Objective          float64 `json:"objective"`
	Infeasibility      float64 `json:"infeasibility"`
	Feasible           bool    `json:"feasible"`
	Gap                float64 `json:"gap"`
	TruncationFeasible bool    `json:"truncation_feasible"`
}

// readRelaxed takes a symmetric matrix for X itself, and any other for a factor.
func (j *job) readRelaxed(path string) (*solver.Gram, error) {
	m, err := j.readDense(path, 0)
	if err != nil {
		return nil, err
	}
	x := dense.From(m)
	if x.Rows != x.Cols || !mat.EqualApprox(m, m.T(), 1e-6*x.MaxAbs()) {
		return &solver.Gram{F: m}, nil
	}
	f, err := splitting.NewCone([]int{x.Rows}, math.Inf(1)).Factor(x.Data, 1e-8*x.MaxAbs())
	return run.Gram(f), err
}

func (sc *sdpCommand) solve(j *job, path string) error {
	file, err := j.readSDPA(path)
	if err != nil {
		return err
	}
	if sc.relaxed != "" {
		if sc.settings.Start, err = j.readRelaxed(sc.relaxed); err != nil {
			return err
		}
	}
	sc.settings.Control = j.control()
	r, err := sdp.Solve(j.ctx, sdp.Problem{Objective: file.Objective, Constraints: file.Constraints, Values: file.Values, Blocks: file.Blocks}, &sc.settings)
	if err != nil {
		return j.blame(err, map[string]string{"": path, "Start": sc.relaxed})
	}
	s := &sdpSummary{Bound: r.Bound, PrimalInfeasibility: r.PrimalInfeasibility, DualInfeasibility: r.DualInfeasibility, Gap: r.Gap}
	s.Settings.sharedSettings, s.Settings.Method, s.Settings.RankOne = j.settingsOf(r.Settings.Control), r.Settings.Method.String(), sc.settings.RankOne
	o := outcome{report: r.Report, summary: s, files: []folder.File{numpyFile("factor", r.X.F), vectorFile("dual", r.Dual)},
		figures: func() ([]figure.Figure, error) {
			spectrum, err := gramSpectrum(r.X)
			return []figure.Figure{spectrum, figure.HeatMap(false, figure.Panel{Title: "X", Matrix: r.X})}, err
		}}
	if r.Status == solver.Stalled {
		o.advice = "Do not rely on these values. The problem may be badly conditioned: try a looser --tol, or an interior-point solver."
	}
	if r.Status != solver.Infeasible && r.Status != solver.Unbounded {
		o.say("The relaxation's value is %.8g at rank %d, and the dual bound is %.8g.", r.Objective, r.Rank, r.Bound)
		o.say("Primal infeasibility: %.1e. Dual infeasibility: %.1e. Relative gap: %.1e.", r.PrimalInfeasibility, r.DualInfeasibility, r.Gap)
	}
	if x := r.RankOne; x != nil {
		s.RankOne, o.files = &rankOneSummary{x.Objective, x.Infeasibility, x.Feasible, x.Gap, x.TruncationFeasible}, append(o.files, vectorFile("x", x.X))
		if x.Feasible {
			o.say("x is feasible (to %.1e) and has the value %.8g, which is %.3g%% below the bound.", x.Infeasibility, x.Objective, 100*x.Gap)
		} else {
			o.say("The best x violates a constraint by %.2g of its size.", x.Infeasibility)
			o.advice = "There may be no solution of rank one. Another --seed tries other starts."
		}
	}
	return j.finish(o)
}
