package commands

import (
	"math"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/figure"
	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/sys/count"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver/complete"
)

func completionOutcome(j *job.Job, file *matio.File, observed mat.Matrix, result *complete.Result, repeats int) *job.Outcome {
	model := StoredModel{Model: result.Model}
	model.rows, model.cols = input.FileLabels(file)
	title := "Observed"
	if !j.Processes.Alone() && file.Dense == nil {
		title = "Observed, in the first process's rows"
	}
	o := &job.Outcome{Report: result.Report, Summary: newCompleteSummary(j, result, repeats), Files: model.files(), Figures: func() ([]figure.Figure, error) {
		return []figure.Figure{figure.Spectrum("singular value", result.Model.Factors.S),
			figure.HeatMap(false, figure.Panel{Title: title, Matrix: observed}, figure.Panel{Title: "Completed", Matrix: result.Model})}, nil
	}}
	if file.Dense != nil {
		o.Files = append(o.Files, job.ResultFile(file, filled{file.Dense, result.Model}))
	}
	describeCompletion(o, result, repeats)
	return o
}

// filled is a table with its gaps taken from a model.
type filled struct {
	mat.Matrix
	model mat.Matrix
}

func (f filled) T() mat.Matrix { return mat.Transpose{Matrix: f} }

func (f filled) At(i, j int) float64 {
	if v := f.Matrix.At(i, j); !math.IsNaN(v) {
		return v
	}
	return f.model.At(i, j)
}

// withGaps shows the entries that a sorted CSR matrix lacks as NaN.
type withGaps struct{ mat.Matrix }

func (g withGaps) At(i, j int) float64 {
	csr, ok := g.Matrix.(*sparse.CSR)
	if !ok {
		return g.Matrix.At(i, j)
	}
	raw := csr.RawMatrix()
	if e, found := slices.BinarySearch(raw.Ind[raw.Indptr[i]:raw.Indptr[i+1]], j); found {
		return raw.Data[raw.Indptr[i]+e]
	}
	return math.NaN()
}

// CompleteSummary is the summary.json of complete.
type CompleteSummary struct {
	job.Summary
	Settings struct {
		job.SharedSettings
		Method string  `json:"method"`
		Rank   int     `json:"rank"`
		Lambda float64 `json:"lambda"`
		Mu     float64 `json:"mu,omitempty"`
	} `json:"settings"`
	Model modelScalars `json:"model"`

	Rows      int `json:"rows"`
	Cols      int `json:"cols"`
	Entries   int `json:"entries"`
	Repeats   int `json:"repeats"`
	Processes int `json:"processes"`

	EmptyRows int `json:"empty_rows"`
	EmptyCols int `json:"empty_cols"`
	ThinRows  int `json:"thin_rows"`
	ThinCols  int `json:"thin_cols"`
	Blocks    int `json:"blocks"`

	HeldOutError *float64 `json:"held_out_rmse,omitempty"`
	HeldOut      int      `json:"held_out_entries"`
	Multiplier   *float64 `json:"multiplier,omitempty"`
	Certified    *bool    `json:"certified,omitempty"`
}

func newCompleteSummary(j *job.Job, r *complete.Result, repeats int) *CompleteSummary {
	c := r.Coverage
	s := &CompleteSummary{Model: scalarsOf(r.Model), Entries: c.Entries, Repeats: repeats, Processes: j.Processes.Size(), HeldOut: r.HeldOut,
		EmptyRows: c.EmptyRows, EmptyCols: c.EmptyCols, ThinRows: c.ThinRows, ThinCols: c.ThinCols, Blocks: c.Blocks}
	s.Rows, s.Cols = r.Model.Dims()
	s.Settings.SharedSettings = j.SettingsOf(r.Settings.Control)
	s.Settings.Method, s.Settings.Rank, s.Settings.Lambda, s.Settings.Mu = r.Settings.Method.String(), r.Settings.Rank, r.Settings.Lambda, r.Settings.Mu
	if r.HeldOut > 0 {
		s.HeldOutError = &r.HeldOutError
	}
	if r.Settings.Method == complete.ADMM {
		s.Multiplier, s.Certified = &r.Multiplier, &r.Certified
	}
	return s
}

func describeCompletion(o *job.Outcome, r *complete.Result, repeats int) {
	rows, cols := r.Model.Dims()
	o.Say("Completed a %d × %d matrix from %s at rank %d.", rows, cols, words.Count(r.Coverage.Entries, "entry"), r.Rank)
	if repeats > 0 {
		o.Say("Repeated pairs were averaged: %s merged.", words.Count(repeats, "line"))
	}
	fitError := math.Sqrt(r.Objective / float64(r.Coverage.Entries))
	if r.Settings.Method == complete.ADMM {
		o.Say("RMS error on the given entries: %.4g. This method does not estimate the error on unseen ones.", fitError)
		sayCertificate(o, r.Multiplier, r.Certified)
		return
	}
	nonzero := func(x []float64) int { return count.If(slices.ContainsFunc(x, func(v float64) bool { return v != 0 })) }
	offsets := []string{"no offsets", "row offsets", "column offsets", "row and column offsets"}[nonzero(r.Model.Offsets.Rows)+2*nonzero(r.Model.Offsets.Cols)]
	if r.Model.ColScales != nil {
		offsets += ", and each column scaled by its spread"
	}
	o.Say("The model has the penalty λ = %.3g and %s.", r.Settings.Lambda, offsets)
	if r.HeldOut > 0 {
		o.Say("Estimated RMS error on unseen entries: %.4g, from %d held out. On the given entries: %.4g.", r.HeldOutError, r.HeldOut, fitError)
	} else {
		o.Say("RMS error on the given entries: %.4g.", fitError)
	}
}
