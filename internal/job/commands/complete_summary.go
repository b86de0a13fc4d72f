package commands

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/store"
	"github.com/lowrank/lowrank/solver/complete"
)

// CompleteSummary is the summary.json of complete.
type CompleteSummary struct {
	job.Summary
	Settings struct {
		job.SharedSettings
		Method string  `json:"method"`
		Rank   int     `json:"rank"`
		Lambda float64 `json:"lambda"`
		Mu     float64 `json:"mu,omitempty"`
		Range  string  `json:"range"`
		Log    bool    `json:"log"`
	} `json:"settings"`
	Model store.Scalars `json:"model"`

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

	ColumnErrors []columnError  `json:"column_errors,omitempty"`
	Limits       []columnLimits `json:"limits"`
	Suspects     int            `json:"suspects"`
}

type columnError struct {
	Label string  `json:"label"`
	Error float64 `json:"rmse"`
}

// columnLimits holds for all columns if it has no label. An end that is left out is open.
type columnLimits struct {
	Label *string  `json:"label,omitempty"`
	Lower *float64 `json:"lower,omitempty"`
	Upper *float64 `json:"upper,omitempty"`
}

func (cc *completeCommand) summary(j *job.Job, model store.Completion, r *complete.Result, repeats int) *CompleteSummary {
	c := r.Coverage
	s := &CompleteSummary{Model: model.Scalars(), Entries: c.Entries, Repeats: repeats, Processes: j.Processes.Size(), HeldOut: r.HeldOut,
		EmptyRows: c.EmptyRows, EmptyCols: c.EmptyCols, ThinRows: c.ThinRows, ThinCols: c.ThinCols, Blocks: c.Blocks,
		Limits: limitsInUse(model), Suspects: len(r.Suspects)}
	s.Rows, s.Cols = r.Model.Dims()
	s.Settings.SharedSettings = j.SettingsOf(r.Settings.Control)
	s.Settings.Method, s.Settings.Rank, s.Settings.Lambda, s.Settings.Mu = r.Settings.Method.String(), r.Settings.Rank, r.Settings.Lambda, r.Settings.Mu
	s.Settings.Range, s.Settings.Log = cc.limits.String(), r.Settings.Log
	for col, rmse := range r.ColumnErrors {
		s.ColumnErrors = append(s.ColumnErrors, columnError{model.Cols[col], rmse})
	}
	if r.HeldOut > 0 {
		s.HeldOutError = &r.HeldOutError
	}
	if r.Settings.Method == complete.ADMM {
		s.Multiplier, s.Certified = &r.Multiplier, &r.Certified
	}
	return s
}

// limitsInUse has one element if all the columns share it, and else one for each that is limited.
func limitsInUse(model store.Completion) []columnLimits {
	finite := func(x float64) *float64 {
		if math.IsInf(x, 0) {
			return nil
		}
		return &x
	}
	limits := []columnLimits{}
	shared := !slices.ContainsFunc(model.Ranges, func(r complete.Range) bool { return r != model.Ranges[0] })
	for j, r := range model.Ranges {
		own := columnLimits{Lower: finite(r.Lo), Upper: finite(r.Hi)}
		if shared {
			return append(limits, own)
		}
		if own.Lower != nil || own.Upper != nil {
			own.Label = &model.Cols[j]
			limits = append(limits, own)
		}
	}
	return limits
}
