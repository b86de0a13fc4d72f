package commands

import (
	"bufio"
	"context"
	"fmt"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/option"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/sys/cell"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/count"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/sparseop"
)

type predictCommand struct {
	host    job.Host
	input   input.Reader
	add     string
	threads int
	quiet   bool

	model      StoredModel
	rows, cols input.LabelIndex
}

// Predict returns the command that predicts entries from a saved model.
func Predict() *job.Command {
	var p predictCommand
	command := job.NewCommand("predict", "DIR", "PAIRS")
	flags := command.Options
	flags.StringVar(&p.add, "add", "", "a `FILE` with the entries of new rows, which are fitted first; DIR is not changed")
	option.Positive(flags, &p.threads, "threads", "the number of threads (default: what the scheduler allows)")
	flags.BoolVar(&p.quiet, "quiet", false, "do not say how the files were read")
	p.input.Declare(flags, input.TableOrTriplets)
	command.Does(func(_ context.Context, host job.Host, args []string) (solver.Status, error) {
		p.host, p.input.Log = host, host.Log(p.quiet)
		return 0, p.run(args[0], args[1])
	})
	return command
}

func (p *predictCommand) run(dir, path string) error {
	if err := p.host.UseThreads(comm.Group{}, p.threads); err != nil {
		return err
	}
	model, status, err := LoadModel(dir)
	if err != nil {
		return usage.Errorf("%w", err)
	}
	if status != solver.Converged.String() {
		fmt.Fprintf(p.host.Err, "Warning: the solve that made this model ended with the status %s.\n", status)
	}
	p.model, p.rows, p.cols = model, input.IndexLabels(model.rows), input.IndexLabels(model.cols)
	if p.add != "" {
		if err := p.addRows(); err != nil {
			return err
		}
	}
	pairs, err := p.input.Pairs(path)
	if err != nil {
		return err
	}
	return p.predict(pairs, path)
}

func (p *predictCommand) predict(pairs *matio.Pairs, path string) error {
	rows, err := input.LookUp(p.rows, pairs.RowLabels, path, "row")
	if err != nil {
		return err
	}
	cols, err := input.LookUp(p.cols, pairs.ColLabels, path, "column")
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(p.host.Out, 1<<16) // it keeps the first error for Flush
	out.WriteString("row,col,value\n")
	var fellBack, unknownRow, unknownCol int
	for e, r := range pairs.Row {
		c := pairs.Col[e]
		value, fallback := p.model.Predict(rows[r], cols[c])
		fellBack, unknownRow, unknownCol = fellBack+count.If(fallback), unknownRow+count.If(rows[r] < 0), unknownCol+count.If(cols[c] < 0)
		line := cell.AppendText(out.AvailableBuffer(), pairs.RowLabels[r], ",")
		line = cell.AppendText(append(line, ','), pairs.ColLabels[c], ",")
		out.Write(append(cell.AppendNumber(append(line, ','), value), '\n'))
	}
	if fellBack > 0 {
		fmt.Fprintf(p.host.Err, "%d of %s fell back on offsets or the mean: %d with an unknown row, %d with an unknown column.\n",
			fellBack, words.Count(len(pairs.Row), "pair"), unknownRow, unknownCol)
	}
	return out.Flush()
}

// addRows folds in the rows of the --add file. One that the model has already is
// fitted afresh, from these entries alone.
func (p *predictCommand) addRows() error {
	file, err := p.input.Matrix(p.add, p.input.Main())
	if err != nil {
		return err
	}
	rowLabels, colLabels := input.FileLabels(file)
	if file.Dense != nil && file.RowLabels == nil { // they carry on from the model's rows
		rowLabels = input.LabelsOr(nil, len(rowLabels), len(p.model.rows)+file.Origin())
	}
	cols, err := input.LookUp(p.cols, colLabels, p.add, "column")
	if err != nil {
		return err
	}
	entries, skipped := renumberColumns(file, cols, len(p.model.cols))
	if len(entries.Value) == 0 {
		return usage.Errorf("%s: none of its entries lies in a column that the model knows", input.DisplayName(p.add))
	}
	problem, _, err := completionProblem(p.host, &matio.File{Sparse: entries})
	if err != nil {
		return err
	}
	p.model.Model, err = p.model.AddRows(problem)
	if err != nil {
		return job.Blame(err, map[string]string{"": p.add, "Entries": p.add})
	}
	replaced := 0
	for i, label := range rowLabels {
		replaced += count.If(p.rows.Find(label) != -1)
		p.rows.Put(label, len(p.model.rows)+i)
	}
	fmt.Fprintf(p.input.Log, "Folded in %s.\n", words.Count(len(rowLabels), "row"))
	if skipped > 0 {
		fmt.Fprintf(p.host.Err, "Warning: %s of %s in unknown columns could not be used.\n", words.Count(skipped, "entry"), input.DisplayName(p.add))
	}
	if replaced > 0 {
		fmt.Fprintf(p.host.Err, "Warning: %s already in the model now follow %s alone.\n", words.Count(replaced, "row"), input.DisplayName(p.add))
	}
	return nil
}

// renumberColumns lists a file's entries with column j as cols[j], leaving out
// those where that is negative.
func renumberColumns(file *matio.File, cols []int, width int) (out *sparseop.Triplets, skipped int) {
	out = &sparseop.Triplets{Cols: width}
	out.Rows, _ = file.Dims()
	input.EachEntry(file, func(i, j int, value, weight float64) {
		if cols[j] < 0 {
			skipped++
			return
		}
		out.Row, out.Col, out.Value = append(out.Row, int32(i)), append(out.Col, int32(cols[j])), append(out.Value, value)
		if file.Sparse != nil && file.Sparse.Weight != nil {
			out.Weight = append(out.Weight, weight)
		}
	})
	return out, skipped
}
