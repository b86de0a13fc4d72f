package commands

import (
	"bufio"
	"bytes"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/sys/count"
	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/model"
)

// predictions is where predict's answer goes: a list, between begin and finish, or a table.
type predictions interface {
	begin()
	add(model.Prediction)
	table(like *matio.File, filled mat.Matrix) error
	finish() error
}

func (p *predictCommand) destination(host job.Host) predictions {
	if host.Keep != nil {
		return &keptPredictions{command: p}
	}
	return printedPredictions{bufio.NewWriterSize(host.Out, 1<<16), p.errors}
}

type printedPredictions struct {
	out    *bufio.Writer // it keeps the first error for Flush
	errors bool
}

func (p printedPredictions) begin() {
	p.out.WriteString("row,col,value")
	if p.errors {
		p.out.WriteString(",error")
	}
	p.out.WriteByte('\n')
}

func (p printedPredictions) add(x model.Prediction) {
	numbers := []float64{x.Value, x.StandardError}[:1+count.If(p.errors)]
	p.out.Write(append(appendCell(p.out.AvailableBuffer(), x.Row, x.Col, numbers...), '\n'))
}

func (p printedPredictions) table(like *matio.File, filled mat.Matrix) error {
	return like.WriteLike(p.out, filled)
}

func (p printedPredictions) finish() error { return p.out.Flush() }

type keptPredictions struct {
	command        *predictCommand
	result         job.Result
	listed         bool
	rows, cols     []string
	values, errors []float64
}

func (k *keptPredictions) begin() { k.listed = true }

func (k *keptPredictions) add(x model.Prediction) {
	k.rows, k.cols, k.values, k.errors = append(k.rows, x.Row), append(k.cols, x.Col), append(k.values, x.Value), append(k.errors, x.StandardError)
}

func (k *keptPredictions) table(like *matio.File, filled mat.Matrix) error {
	k.result.KeepArray("result", filled)
	k.result.KeepLabels(like.RowLabels, like.ColLabels)
	return nil
}

// predictSummary is the fields of a summary that apply to predict, which solves nothing.
type predictSummary struct {
	FormatVersion int            `json:"format_version"`
	Command       string         `json:"command"`
	Warnings      []string       `json:"warnings"`
	Inputs        []input.Record `json:"inputs"`
}

func (k *keptPredictions) finish() error {
	p, r := k.command, &k.result
	if k.listed {
		r.KeepRows("predictions", 1, k.values)
		r.KeepTexts("predictions.rows", k.rows)
		r.KeepTexts("predictions.cols", k.cols)
	}
	if p.errors {
		r.KeepRows("errors", 1, k.errors)
	}
	r.KeepTexts("warnings", p.warnings)
	var summary bytes.Buffer
	if err := folder.JSON(predictSummary{1, "predict", append([]string{}, p.warnings...), append([]input.Record{}, p.input.Records...)})(&summary); err != nil {
		return err
	}
	r.Summary = summary.Bytes()
	p.host.Keep(r)
	return nil
}
