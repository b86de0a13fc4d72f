package commands

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/option"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/count"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/model"
	"github.com/lowrank/lowrank/solver"
)

type predictCommand struct {
	host               job.Host
	input              input.Reader
	add, fill, exclude string
	top, threads       int
	errors, quiet      bool

	model *model.Model
	// byName reads a file whose header may have the names that the training file had.
	byName   matio.Options
	out      predictions
	warnings []string
}

// Predict returns the command that predicts entries from a saved model.
func Predict() *job.Command {
	var p predictCommand
	command := job.NewCommand("predict", "DIR", "PAIRS")
	command.InsteadOfLast = []string{"fill", "top"}
	flags := command.Options
	flags.BoolVar(&p.errors, "errors", false, "add a column with each prediction's standard error")
	flags.StringVar(&p.fill, "fill", "", "print a new `TABLE` with its gaps filled; its columns are matched by name")
	option.Positive(flags, &p.top, "top", "print each row's `N` highest predictions")
	flags.StringVar(&p.exclude, "exclude", "", "a `FILE` of pairs that --top leaves out, such as the training triplets")
	flags.StringVar(&p.add, "add", "", "a `FILE` with the entries of new rows or columns, which are fitted first; DIR is not changed")
	option.Positive(flags, &p.threads, "threads", "the number of threads (default: what the scheduler allows)")
	flags.BoolVar(&p.quiet, "quiet", false, "do not say how the files were read")
	p.input.Declare(flags, input.TableOrTriplets)
	command.Does(func(_ context.Context, host job.Host, args []string) (solver.Status, error) {
		p.host, p.input.Log, p.input.Given, p.out = host, host.Log(p.quiet), host.Given, p.destination(host)
		return 0, p.run(args[0], args[1:])
	})
	return command
}

func (p *predictCommand) run(dir string, pairs []string) error {
	switch {
	case p.fill != "" && p.top > 0:
		return usage.Errorf("--fill and --top cannot be combined")
	case p.fill != "" && p.errors:
		return usage.Errorf("--fill prints a table, which has no place for --errors; pass the table to --add, and list the cells as PAIRS")
	case p.exclude != "" && p.top == 0:
		return usage.Errorf("--exclude needs --top")
	case p.fill == "" && p.top == 0 && len(pairs) == 0:
		return usage.Errorf("--fill needs the name of a table")
	}
	if err := p.host.UseThreads(comm.Group{}, p.threads); err != nil {
		return err
	}
	err := p.load(dir)
	if err == nil && p.add != "" {
		err = p.addEntries()
	}
	switch {
	case err != nil:
	case p.fill != "":
		err = p.fillTable()
	case p.top > 0:
		err = p.predictTop()
	default:
		err = p.predictPairs(pairs[0])
	}
	if err != nil {
		return err
	}
	for _, warning := range p.input.Warnings {
		p.warn("%s", warning)
	}
	return p.out.finish()
}

func (p *predictCommand) load(dir string) (err error) {
	if p.host.Model != nil {
		p.model, err = model.LoadFS(p.host.Model)
	} else {
		p.model, err = model.Load(dir)
	}
	if err != nil {
		return err
	}
	if p.errors && p.model.Completion().Posterior == nil {
		return usage.Errorf("the model in %s has no standard errors, since it has format version 1 or comes from --method admm; run complete again with the default method", dir)
	}
	if status := p.model.Status(); status != solver.Converged {
		p.warn("the solve that made this model ended with the status %s", status)
	}
	labels := p.model.Labels()
	p.byName = p.input.Main()
	p.byName.RowName, p.byName.ColName = labels.RowName, labels.ColName
	return nil
}

func (p *predictCommand) warn(format string, args ...any) {
	p.warnings = append(p.warnings, fmt.Sprintf(format, args...))
	fmt.Fprintf(p.host.Err, "Warning: "+format+".\n", args...)
}

// remark is a warning that the command prints without that word.
func (p *predictCommand) remark(format string, args ...any) {
	p.warnings = append(p.warnings, fmt.Sprintf(format, args...))
	fmt.Fprintf(p.host.Err, format+".\n", args...)
}

func inFile(err error, path string) error { return job.Blame(err, map[string]string{"": path}) }

func (p *predictCommand) predictPairs(path string) error {
	pairs, rows, cols, err := p.readPairs(path)
	if err != nil {
		return err
	}
	p.out.begin()
	completion := p.model.Completion()
	var fellBack, unknownRow, unknownCol int
	for e, r := range pairs.Row {
		c := pairs.Col[e]
		x := model.Prediction{Row: pairs.RowLabels[r], Col: pairs.ColLabels[c]}
		x.Value, x.FellBack = completion.Predict(rows[r], cols[c])
		if p.errors {
			x.StandardError, _ = completion.StandardError(rows[r], cols[c])
		}
		p.out.add(x)
		fellBack, unknownRow, unknownCol = fellBack+count.If(x.FellBack), unknownRow+count.If(rows[r] < 0), unknownCol+count.If(cols[c] < 0)
	}
	if fellBack > 0 {
		p.remark("%d of %s fell back on offsets or the mean: %d with an unknown row, %d with an unknown column",
			fellBack, words.Count(len(pairs.Row), "pair"), unknownRow, unknownCol)
	}
	return nil
}

func (p *predictCommand) predictTop() error {
	exclude, err := p.readExcluded()
	if err != nil {
		return err
	}
	predictions, err := p.model.Top(nil, p.top, exclude)
	if err != nil {
		return err
	}
	p.out.begin()
	for x := range predictions {
		p.out.add(x)
	}
	return nil
}

func (p *predictCommand) readExcluded() (*matio.Pairs, error) {
	if p.exclude == "" {
		return nil, nil
	}
	pairs, rows, cols, err := p.readPairs(p.exclude)
	if err != nil {
		return nil, err
	}
	unknown := 0
	for e, r := range pairs.Row {
		unknown += count.If(rows[r] < 0 || cols[pairs.Col[e]] < 0)
	}
	if unknown > 0 {
		p.warn("%d of %s in %s exclude nothing, since the model lacks the row or the column", unknown, words.Count(len(pairs.Row), "pair"), input.DisplayName(p.exclude))
	}
	return pairs, nil
}

func (p *predictCommand) fillTable() error {
	table, err := p.input.Matrix(p.fill, p.input.Table())
	if err != nil {
		return err
	}
	if err := p.checkHeader(table); err != nil {
		return err
	}
	filled, err := p.model.Fill(table)
	if err != nil {
		return inFile(err, p.fill)
	}
	var unfilled []string
	_, labels := input.FileLabels(table)
	for j, label := range labels {
		if slices.ContainsFunc(mat.Col(nil, j, filled), math.IsNaN) {
			unfilled = append(unfilled, label)
		}
	}
	if unfilled != nil {
		p.warn("gaps remain in %s that the model lacks: %s", words.Count(len(unfilled), "column"), input.Name(unfilled, p.model.Labels().Cols))
	}
	return p.out.table(table, filled)
}

func (p *predictCommand) addEntries() error {
	file, err := p.input.Restated(p.add, p.byName, p.interpretEntries)
	if err != nil {
		return err
	}
	grown, added, err := p.model.Add(file)
	if err != nil {
		return inFile(err, p.add)
	}
	known := p.model.Labels()
	p.warnOfRespelling("row", added.Rows, known.Rows)
	p.warnOfRespelling("column", added.Cols, known.Cols)
	p.model = grown
	name := input.DisplayName(p.add)
	if len(added.Rows) > 0 {
		fmt.Fprintf(p.input.Log, "Folded in %s.\n", words.Count(len(added.Rows), "row"))
	}
	if len(added.Cols) > 0 {
		fmt.Fprintf(p.input.Log, "Folded in %s: %s.\n", words.Count(len(added.Cols), "new column"), listed(added.Cols, strconv.Quote))
	}
	if rows := added.Rows; len(rows) > 0 && file.Dense != nil && file.RowLabels == nil {
		fmt.Fprintf(p.host.Err, "The rows of %s have no labels, so they are numbered %s to %s, after the model's own.\n", name, rows[0], rows[len(rows)-1])
	}
	if added.Unused > 0 {
		_, labels := input.FileLabels(file)
		_, cols, _ := grown.Find(nil, labels) // Add has refused those that are ambiguous
		p.warn("%s of %s in unknown columns could not be used: %s", words.Count(added.Unused, "entry"), name, input.Name(input.Unmatched(labels, cols), known.Cols))
	}
	if added.Replaced > 0 {
		p.warn("%s already in the model now follow %s alone", words.Count(added.Replaced, "row"), name)
	}
	return nil
}
