package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/matio"
)

// inputFlags are the flags that settle how files are read.
type inputFlags struct {
	options matio.Options
	decimal int
}

func (in *inputFlags) register(flags *pflag.FlagSet) {
	o := &in.options
	choiceFlag(flags, &o.Header, "header", "whether the first line names the columns", "auto", "yes", "no")
	choiceFlag(flags, &o.RowNames, "row-names", "whether the first column is row names", "auto", "yes", "no")
	choiceFlag(flags, &in.decimal, "decimal", "the decimal mark", "auto", "point", "comma")
	flags.StringVar(&o.Delimiter, "delimiter", "", "the `TEXT` between fields, or tab, space, comma or semicolon (default: detected)")
	flags.StringArrayVar(&o.Missing, "missing", nil, "a further `MARK` of a gap, such as -999; may be repeated")
	flags.StringVar(&o.Variable, "var", "", "the `NAME` of the variable to take from a .mat file")
}

// registerTriplets adds the flags of commands that take triplets too.
func (in *inputFlags) registerTriplets(flags *pflag.FlagSet) {
	choiceFlag(flags, &in.options.Layout, "layout", "how a text file lays out the matrix", "auto", "table", "triplets")
	flags.StringVar(&in.options.WeightColumn, "weight-column", "", "the `COLUMN` of weights, by name or number, or none (default: the one named weight)")
}

// main returns the options for a command's main file.
func (in *inputFlags) main() matio.Options {
	o := in.options
	o.Decimal = []rune{0, '.', ','}[in.decimal]
	if named, ok := map[string]string{"tab": "\t", `\t`: "\t", "space": " ", "comma": ",", "semicolon": ";"}[o.Delimiter]; ok {
		o.Delimiter = named
	}
	return o
}

// table returns the options for a main file that can only be a table.
func (in *inputFlags) table() matio.Options {
	o := in.main()
	o.Layout = matio.Table
	return o
}

// side returns the options for a second file, a table that need not be laid out
// as the main one is. Such a file picks its MATLAB variable as FILE.mat:NAME.
func (in *inputFlags) side() matio.Options {
	o := in.main()
	return matio.Options{Layout: matio.Table, Decimal: o.Decimal, Missing: o.Missing}
}

// readMatrix reads a file and tells log how it did.
func readMatrix(ctx context.Context, log io.Writer, path string, options matio.Options) (*matio.File, error) {
	if i := strings.LastIndex(path, ".mat:"); i >= 0 {
		path, options.Variable = path[:i+4], path[i+5:]
	}
	file, err := matio.ReadContext(ctx, path, &options)
	if err != nil {
		return nil, err
	}
	fmt.Fprintf(log, "Read %s: %s.\n", displayName(path), file.Description)
	return file, nil
}

func displayName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

// readDense reads a side file as a dense matrix, with absent for the entries that
// a sparse one lacks.
func (j *job) readDense(path string, absent float64) (*mat.Dense, error) {
	file, err := j.read(path, j.input.side())
	if err != nil {
		return nil, err
	}
	return denseOf(file, path, absent)
}

func denseOf(file *matio.File, path string, absent float64) (*mat.Dense, error) {
	m, err := file.ToDense(absent)
	if err != nil {
		return nil, usagef("%s: %w", displayName(path), err)
	}
	return m, nil
}

// eachEntry visits what a file observes, with weight 1 where it gives none.
func eachEntry(file *matio.File, visit func(i, j int, value, weight float64)) {
	if t := file.Sparse; t != nil {
		for e, value := range t.Value {
			weight := 1.0
			if t.Weight != nil {
				weight = t.Weight[e]
			}
			visit(int(t.Row[e]), int(t.Col[e]), value, weight)
		}
		return
	}
	rows, _ := file.Dims()
	for i := range rows {
		for j, value := range file.Dense.RawRowView(i) {
			if !math.IsNaN(value) {
				visit(i, j, value, 1)
			}
		}
	}
}
