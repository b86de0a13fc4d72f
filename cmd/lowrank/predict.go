package main

import (
	"bufio"
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/sys/cell"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/sparseop"
)

type predictCommand struct {
	*console
	input   inputFlags
	add     string
	threads int
	quiet   bool
	log     io.Writer

	model      storedModel
	rows, cols labelIndex
}

func newPredictCommand(c *console) *cobra.Command {
	p := predictCommand{console: c}
	command := &cobra.Command{
		Use:   "predict DIR PAIRS",
		Short: "Predict entries from a model that complete saved",
		Long: `Predict entries from a model that complete saved in DIR.

Each line of PAIRS starts with a row's label and a column's. The output is CSV
with the header row,col,value. A pair with an unknown label gets the other one's
average, or the mean, and such pairs are counted on standard error.`,
		Example: `  lowrank predict model pairs.csv > predictions.csv
  lowrank predict model pairs.csv --add new-users.csv`,
		Args: files("DIR", "PAIRS"),
		RunE: func(_ *cobra.Command, args []string) error { return p.run(args[0], args[1]) },
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringVar(&p.add, "add", "", "a `FILE` with the entries of new rows, which are fitted first; DIR is not changed")
	positiveFlag(flags, &p.threads, "threads", "the number of threads (default: what the scheduler allows)")
	flags.BoolVar(&p.quiet, "quiet", false, "do not say how the files were read")
	p.input.registerTriplets(flags)
	p.input.register(flags)
	return command
}

func (p *predictCommand) run(dir, path string) error {
	if p.log = p.err; p.quiet {
		p.log = io.Discard
	}
	useThreads(p.threads)
	model, status, err := loadModel(dir)
	if err != nil {
		return usageError{err}
	}
	if status != solver.Converged.String() {
		fmt.Fprintf(p.err, "Warning: the solve that made this model ended with the status %s.\n", status)
	}
	p.model, p.rows, p.cols = model, indexLabels(model.rows), indexLabels(model.cols)
	if p.add != "" {
		if err := p.addRows(); err != nil {
			return err
		}
	}
	options := p.input.main()
	pairs, err := matio.ReadPairs(path, &options)
	if err != nil {
		return err
	}
	fmt.Fprintf(p.log, "Read %s: %s.\n", displayName(path), pairs.Description)
	return p.predict(pairs, path)
}

func (p *predictCommand) predict(pairs *matio.Pairs, path string) error {
	rows, err := lookUp(p.rows, pairs.RowLabels, path, "row")
	if err != nil {
		return err
	}
	cols, err := lookUp(p.cols, pairs.ColLabels, path, "column")
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(p.out, 1<<16) // it keeps the first error for Flush
	out.WriteString("row,col,value\n")
	var fellBack, unknownRow, unknownCol int
	for e, r := range pairs.Row {
		c := pairs.Col[e]
		value, fallback := p.model.Predict(rows[r], cols[c])
		fellBack, unknownRow, unknownCol = fellBack+one(fallback), unknownRow+one(rows[r] < 0), unknownCol+one(cols[c] < 0)
		line := cell.AppendText(out.AvailableBuffer(), pairs.RowLabels[r], ",")
		line = cell.AppendText(append(line, ','), pairs.ColLabels[c], ",")
		out.Write(append(cell.AppendNumber(append(line, ','), value), '\n'))
	}
	if fellBack > 0 {
		fmt.Fprintf(p.err, "%d of %s fell back on offsets or the mean: %d with an unknown row, %d with an unknown column.\n",
			fellBack, words.Count(len(pairs.Row), "pair"), unknownRow, unknownCol)
	}
	return out.Flush()
}

// addRows folds in the rows of the --add file. One that the model has already is
// fitted afresh, from these entries alone.
func (p *predictCommand) addRows() error {
	file, err := readMatrix(context.Background(), p.log, p.add, p.input.main())
	if err != nil {
		return err
	}
	rowLabels, colLabels := fileLabels(file)
	if file.Dense != nil && file.RowLabels == nil { // they carry on from the model's rows
		rowLabels = labelsOr(nil, len(rowLabels), len(p.model.rows)+file.Origin())
	}
	cols, err := lookUp(p.cols, colLabels, p.add, "column")
	if err != nil {
		return err
	}
	entries, skipped := renumberColumns(file, cols, len(p.model.cols))
	if len(entries.Value) == 0 {
		return usagef("%s: none of its entries lies in a column that the model knows", displayName(p.add))
	}
	problem, _, err := completionProblem(&matio.File{Sparse: entries})
	if err != nil {
		return err
	}
	if p.model.Model, err = p.model.AddRows(problem); err != nil {
		return blame(err, map[string]string{"": p.add, "Entries": p.add})
	}
	replaced := 0
	for i, label := range rowLabels {
		replaced += one(p.rows.find(label) != -1)
		p.rows[canonicalLabel(label)] = len(p.model.rows) + i
	}
	fmt.Fprintf(p.log, "Folded in %s.\n", words.Count(len(rowLabels), "row"))
	if skipped > 0 {
		fmt.Fprintf(p.err, "Warning: %s of %s in unknown columns could not be used.\n", words.Count(skipped, "entry"), displayName(p.add))
	}
	if replaced > 0 {
		fmt.Fprintf(p.err, "Warning: %s already in the model now follow %s alone.\n", words.Count(replaced, "row"), displayName(p.add))
	}
	return nil
}

// renumberColumns lists a file's entries with column j as cols[j], leaving out
// those where that is negative.
func renumberColumns(file *matio.File, cols []int, width int) (out *sparseop.Triplets, skipped int) {
	out = &sparseop.Triplets{Cols: width}
	out.Rows, _ = file.Dims()
	eachEntry(file, func(i, j int, value, weight float64) {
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
