package input

import (
	"github.com/spf13/pflag"

	"github.com/lowrank/lowrank/internal/job/option"
	"github.com/lowrank/lowrank/matio"
)

// Options settle how files are read.
type Options struct {
	options matio.Options
	decimal int
}

// Kind is what a command's main file may be.
type Kind int

const (
	OwnFormat Kind = iota // a format that leaves nothing to settle, such as SDPA
	Table
	TableOrTriplets
)

// Declare adds the options that bear on that kind of file.
func (in *Options) Declare(flags *pflag.FlagSet, kind Kind) {
	if kind == TableOrTriplets {
		in.declareTriplets(flags)
	}
	if kind != OwnFormat {
		in.declareTable(flags)
	}
}

func (in *Options) declareTable(flags *pflag.FlagSet) {
	o := &in.options
	option.Choice(flags, &o.Header, "header", "whether the first line names the columns", "auto", "yes", "no")
	option.Choice(flags, &o.RowNames, "row-names", "whether the first column is row names", "auto", "yes", "no")
	option.Choice(flags, &in.decimal, "decimal", "the decimal mark", "auto", "point", "comma")
	flags.StringVar(&o.Delimiter, "delimiter", "", "the `TEXT` between fields, or tab, space, comma or semicolon (default: detected)")
	flags.StringArrayVar(&o.Missing, "missing", nil, "a further `MARK` of a gap, such as -999; may be repeated")
	flags.StringSliceVar(&o.Columns, "columns", nil, "the columns `A,B,C`, by name or number, with a table's values, or with the row, column, value and any weight of triplets")
	flags.StringSliceVar(&o.Ignore, "ignore", nil, "the columns `A,B` to carry but not fit")
	flags.StringVar(&o.Variable, "var", "", "the `NAME` of the variable to take from a .mat or .npz file")
	flags.StringVar(&o.Sheet, "sheet", "", "the `NAME` of the sheet to take from a workbook (default: the first that holds data)")
}

func (in *Options) declareTriplets(flags *pflag.FlagSet) {
	option.Choice(flags, &in.options.Layout, "layout", "how a text file lays out the matrix", "auto", "table", "triplets")
	flags.StringVar(&in.options.WeightColumn, "weight-column", "", "the `COLUMN` of weights, by name or number, or none (default: the one named weight)")
}

// Main returns the options for a command's main file.
func (in *Options) Main() matio.Options {
	o := in.options
	o.Decimal = []rune{0, '.', ','}[in.decimal]
	if named, ok := map[string]string{"tab": "\t", `\t`: "\t", "space": " ", "comma": ",", "semicolon": ";"}[o.Delimiter]; ok {
		o.Delimiter = named
	}
	return o
}

// Table returns the options for a main file that can only be a table.
func (in *Options) Table() matio.Options {
	o := in.Main()
	o.Layout = matio.Table
	return o
}

// side returns the options for a second file, a table that need not be laid out
// as the main one is. Such a file picks its MATLAB variable as FILE.mat:NAME,
// and its sheet as FILE.xlsx:NAME.
func (in *Options) side() matio.Options {
	o := in.Main()
	return matio.Options{Layout: matio.Table, Decimal: o.Decimal, Missing: o.Missing}
}
