package commands

import (
	"math"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/figure"
	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/store"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver/complete"
)

func (cc *completeCommand) outcome(j *job.Job, file *matio.File, observed mat.Matrix, result *complete.Result, repeats int) *job.Outcome {
	model := store.Completion{Model: result.Model, RowName: file.RowName, ColName: file.ColName}
	model.Rows, model.Cols = input.FileLabels(file)
	if result.Model.Log {
		restoreDigits(result.Suspects)
	}
	result.Warnings = append(result.Warnings, suggestMissing(result)...)
	summary := cc.summary(j, model, result, repeats)
	title := "Observed"
	if !j.Processes.Alone() && file.Dense == nil {
		title = "Observed, in the first process's rows"
	}
	o := &job.Outcome{Report: result.Report, Summary: summary, FormatVersion: store.CompletionVersion, Files: model.Files(), Model: model.Files(), Figures: func() ([]figure.Figure, error) {
		labels := figure.Labels{Rows: file.RowLabels, Cols: file.ColLabels}
		return []figure.Figure{figure.Spectrum("singular value", result.Model.Factors.S),
			figure.HeatMap(false, figure.Panel{Title: title, Matrix: observed, Labels: labels}, figure.Panel{Title: "Completed", Matrix: result.Model, Labels: labels})}, nil
	}}
	if file.Dense != nil {
		o.AddResult(file, filled{file.Dense, result.Model})
	}
	if file.Dense != nil && result.Model.Posterior != nil {
		o.AddErrors(file, standardErrors{result.Model})
	}
	o.KeepFactors(result.Model.Factors)
	o.KeepLabels(model.Rows, model.Cols)
	addSuspects(o, suspectsOf(model, result.Suspects))
	cc.describe(o, result, summary)
	return o
}

// standardErrors is the matrix of a model's standard errors.
type standardErrors struct{ *complete.Model }

func (s standardErrors) T() mat.Matrix { return mat.Transpose{Matrix: s} }

func (s standardErrors) At(i, j int) float64 {
	deviation, _ := s.StandardError(i, j)
	return deviation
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
