package commands

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/figure"
	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/option"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/splitting"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/sdp"
)

type sdpCommand struct {
	settings sdp.Settings
	relaxed  string
}

// SDP returns the command that solves a semidefinite program.
func SDP() *job.Command {
	var sc sdpCommand
	command := job.NewCommand("sdp", "FILE")
	flags := command.Options
	flags.BoolVar(&sc.settings.RankOne, "rank-one", false, "also find a feasible solution of rank one")
	flags.StringVar(&sc.relaxed, "relaxed", "", "a `FILE` with a solution from elsewhere, X or a factor of it, to start from and to round")
	option.Choice(flags, &sc.settings.Method, "method", "interior is the most reliable; factored forms no n × n matrix", option.NamesOf(sdp.Interior)...)
	command.Solves(input.OwnFormat, func(j *job.Job, args []string) (*job.Outcome, error) { return sc.solve(j, args[0]) })
	return command
}

// SDPSummary is the summary.json of sdp.
type SDPSummary struct {
	job.Summary
	Settings struct {
		job.SharedSettings
		Method  string `json:"method"`
		RankOne bool   `json:"rank_one"`
	} `json:"settings"`
	Bound               float64         `json:"bound"`
	BoundProved         bool            `json:"bound_proved"`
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

// A matrix from another solver's file has few digits. So, relative to its largest element, it is
// symmetric within symmetryTolerance, and eigenvalues below negligibleEigenvalue are rounding.
const symmetryTolerance, negligibleEigenvalue = 1e-6, 1e-8

// looseTolerance is the residual below which a stalled answer still has some use.
const looseTolerance = 1e-2

// readRelaxed takes a symmetric matrix for X itself, and any other for a factor.
func readRelaxed(j *job.Job, path string) (*solver.Gram, error) {
	m, err := j.Input.Dense(path, 0)
	if err != nil {
		return nil, err
	}
	x := dense.From(m)
	if x.Rows != x.Cols || !mat.EqualApprox(m, m.T(), symmetryTolerance*x.MaxAbs()) {
		return &solver.Gram{F: m}, nil
	}
	f, err := splitting.NewCone([]int{x.Rows}, math.Inf(1)).Factor(x.Data, negligibleEigenvalue*x.MaxAbs())
	return run.Gram(f), err
}

func (sc *sdpCommand) solve(j *job.Job, path string) (*job.Outcome, error) {
	file, err := j.Input.SDPA(path)
	if err != nil {
		return nil, err
	}
	if sc.relaxed != "" {
		sc.settings.Start, err = readRelaxed(j, sc.relaxed)
		if err != nil {
			return nil, err
		}
	}
	sc.settings.Control = j.Control()
	r, err := sdp.Solve(j.Context, sdp.Problem{Objective: file.Objective, Constraints: file.Constraints, Values: file.Values, Blocks: file.Blocks}, &sc.settings)
	if err != nil {
		return nil, j.Blame(err, map[string]string{"": path, "Start": sc.relaxed})
	}
	if file.Integers {
		r.Warnings = append(r.Warnings, "the file's *INTEGER section was ignored: only the relaxation is solved, in which those variables take any value")
	}
	s := &SDPSummary{Bound: r.Bound, BoundProved: r.BoundProved, PrimalInfeasibility: r.PrimalInfeasibility, DualInfeasibility: r.DualInfeasibility, Gap: r.Gap}
	s.Settings.SharedSettings, s.Settings.Method, s.Settings.RankOne = j.SettingsOf(r.Settings.Control), r.Settings.Method.String(), sc.settings.RankOne
	o := &job.Outcome{Report: r.Report, Summary: s,
		Figures: func() ([]figure.Figure, error) {
			spectrum, err := gramSpectrum(r.X)
			return []figure.Figure{spectrum, figure.HeatMap(false, figure.Panel{Title: "X", Matrix: r.X})}, err
		}}
	o.AddArray("factor", r.X.F)
	o.AddVector("dual", r.Dual)
	switch {
	case r.Status == solver.Stalled && r.PrimalRay != nil:
		o.Advice = "The problem is either unbounded or infeasible."
	case r.Status == solver.Stalled && r.Residual < looseTolerance:
		o.Advice = fmt.Sprintf("The values are good to about %.0e. The problem may have no strictly feasible point, which limits the accuracy of any method.", r.Residual)
	case r.Status == solver.Stalled && sc.settings.Method != sdp.Auto && sc.settings.Method != sdp.Interior:
		o.Advice = "Do not rely on these values. Try --method interior."
	case r.Status == solver.Stalled:
		o.Advice = "Do not rely on these values. The problem may be on the edge of infeasibility, or have an optimum that is not attained."
	}
	switch {
	case r.DualRay != nil:
		o.AddVector("ray", r.DualRay)
		o.Say("No X is feasible: ray.npy has a y with Σ yᵢ·Fᵢ ⪰ 0 and ⟨c, y⟩ = −1.")
	case r.PrimalRay != nil:
		o.AddArray("ray", r.PrimalRay.F)
		o.Say("There is no optimum: ray.npy has the factor of a D with every ⟨Fᵢ, D⟩ = 0 and ⟨F₀, D⟩ = 1.")
	case r.BoundProved:
		o.Say("The relaxation's value is %.8g at rank %d, and the dual bound is %.8g.", r.Objective, r.Rank, r.Bound)
	default:
		o.Say("The relaxation's value is %.8g at rank %d. The dual value, %.8g, is not proved to be a bound.", r.Objective, r.Rank, r.Bound)
	}
	if r.DualRay == nil && r.PrimalRay == nil {
		o.Say("Primal infeasibility: %.1e. Dual infeasibility: %.1e. Relative gap: %.1e.", r.PrimalInfeasibility, r.DualInfeasibility, r.Gap)
	}
	if x := r.RankOne; x != nil {
		s.RankOne = &rankOneSummary{x.Objective, x.Infeasibility, x.Feasible, x.Gap, x.TruncationFeasible}
		o.AddVector("x", x.X)
		if x.Feasible {
			o.Say("x is feasible (to %.1e) and has the value %.8g, which is %.3g%% below the dual value.", x.Infeasibility, x.Objective, 100*x.Gap)
		} else {
			o.Say("The best x violates a constraint by %.2g of its size.", x.Infeasibility)
			o.Advice = "There may be no solution of rank one. Another --seed tries other starts."
		}
	}
	return o, nil
}
