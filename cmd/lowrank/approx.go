package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job/figure"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver/approx"
)

var structures = []string{"none", "hankel", "toeplitz"}

type approxCommand struct {
	settings    approx.Settings
	nonneg, psd bool
	box         interval
	known       string
	structure   int // in structures
	window      int
	column      string
}

// interval is a flag such as 0,1. An end that is left out is infinite.
type interval struct {
	text   string
	lo, hi float64
}

func (v *interval) Type() string   { return "LO,HI" }
func (v *interval) String() string { return v.text }

func (v *interval) Set(text string) error {
	lo, hi, found := strings.Cut(strings.ReplaceAll(text, " ", ""), ",")
	var errLo, errHi error
	v.lo, errLo = strconv.ParseFloat(cmp.Or(lo, "-inf"), 64)
	v.hi, errHi = strconv.ParseFloat(cmp.Or(hi, "inf"), 64)
	if v.text = text; !found || errLo != nil || errHi != nil || !(v.lo <= v.hi) || math.IsInf(v.lo, 1) || math.IsInf(v.hi, -1) {
		return errors.New("it must be two numbers, the lower first, such as 0,1")
	}
	return nil
}

func newApproxCommand(c *console) *cobra.Command {
	var ac approxCommand
	command := &cobra.Command{
		Use:   "approx FILE --rank K",
		Short: "Approximate a matrix, picture or series by a low rank, within limits",
		Long: `Find the nearest matrix of rank at most K that keeps the given limits.

FILE is a matrix or a PNG picture, and may have gaps. With no limits the result is
the truncated SVD. With --structure, a single row or column is taken as a series:
it is denoised and its gaps are filled. Each sinusoid in it takes two units of rank.`,
		Example: `  lowrank approx counts.csv --rank 10 --nonneg --out approx
  lowrank approx noisy.png --rank 5 --box 0,255 --known pixels.png --out clean
  lowrank approx co2.csv --rank 12 --structure hankel --out smooth --plot`,
		Args: files("FILE"),
	}
	flags := command.Flags()
	positiveFlag(flags, &ac.settings.Rank, "rank", "the largest rank allowed")
	flags.BoolVar(&ac.nonneg, "nonneg", false, "no element may be negative")
	flags.Var(&ac.box, "box", "every element must lie in this range")
	flags.StringVar(&ac.known, "known", "", "a `FILE` of the same shape with the elements that must hold, and gaps where free")
	flags.BoolVar(&ac.psd, "psd", false, "the result must be symmetric and positive semidefinite")
	choiceFlag(flags, &ac.structure, "structure", "constant anti-diagonals or diagonals", structures...)
	positiveFlag(flags, &ac.window, "window", "for a series, the rows of the Hankel matrix to start from (default: half its length)")
	flags.StringVar(&ac.column, "column", "", "the `COLUMN` of a table to take as the series, by name or number")
	choiceFlag(flags, &ac.settings.Order, "order", "which of the two projections comes first", namesOf(approx.RankFirst)...)
	positiveFlag(flags, &ac.settings.Rho, "rho", "fix the penalty parameter (default: raised as needed)")
	require(command, "rank")
	newJob(c, command, func(j *job, args []string) error { return ac.solve(j, args[0]) }).input.register(flags)
	return command
}

type approxSummary struct {
	summary
	Settings struct {
		sharedSettings
		Rank      int     `json:"rank"`
		NonNeg    bool    `json:"nonneg"`
		Box       string  `json:"box,omitempty"`
		PSD       bool    `json:"psd"`
		Structure string  `json:"structure"`
		Window    int     `json:"window,omitempty"`
		Order     string  `json:"order,omitempty"`
		Rho       float64 `json:"rho,omitempty"`
	} `json:"settings"`
	SetDistance  float64 `json:"set_distance"`
	RankDistance float64 `json:"rank_distance"`
	*seriesSummary
}

func (ac *approxCommand) solve(j *job, path string) error {
	file, err := j.readToRewrite(path, j.input.table())
	if err != nil {
		return err
	}
	given, err := denseOf(file, path, 0)
	if err != nil {
		return err
	}
	s := &approxSummary{}
	s.Settings.Rank, s.Settings.NonNeg, s.Settings.Box, s.Settings.PSD, s.Settings.Structure = ac.settings.Rank, ac.nonneg, ac.box.text, ac.psd, structures[ac.structure]
	if rows, cols := given.Dims(); ac.structure != 0 && (min(rows, cols) == 1 || ac.column != "") {
		return ac.solveSeries(j, path, file, given, s)
	} else if ac.window != 0 || ac.column != "" {
		return usagef("--window and --column are for a series: pass --structure hankel, and for a table of several columns pick one with --column")
	} else if ac.structure != 0 && cols <= ac.settings.Rank {
		return usagef("%s is %d × %d, which has rank %d or less already; to take one column as a series, pass --column", displayName(path), rows, cols, cols)
	}
	sets, err := ac.sets(j, file)
	if err != nil {
		return err
	}
	ac.settings.Control = j.control()
	r, err := approx.Solve(j.ctx, approx.Problem{Matrix: given, Sets: sets}, &ac.settings)
	if err != nil {
		return j.blame(err, map[string]string{"": path, "Matrix": path, "Known": ac.known})
	}
	s.Settings.sharedSettings, s.Settings.Order, s.Settings.Rho = j.settingsOf(r.Settings.Control), r.Settings.Order.String(), r.Settings.Rho
	s.SetDistance, s.RankDistance = r.SetDistance, r.RankDistance
	o := outcome{report: r.Report, summary: s, files: []folder.File{resultFile(file, r.InSet)},
		advice: "There may be no matrix of this rank within the limits. Try a higher --rank, or fewer limits.",
		figures: func() ([]figure.Figure, error) {
			return []figure.Figure{figure.Spectrum("singular value", r.X.S),
				figure.HeatMap(file.Image != nil, figure.Panel{Title: "Given", Matrix: given}, figure.Panel{Title: fmt.Sprintf("Rank %d", r.Rank), Matrix: r.InSet})}, nil
		}}
	o.say("The approximation of rank %d is at a distance of %.8g from the input.", r.Rank, r.Objective)
	if len(sets) > 0 {
		o.say("What was written is %.2g from having that rank, and its nearest matrix of that rank is %.2g from the limits.", r.RankDistance, r.SetDistance)
	}
	if file.Image != nil {
		o.say("The picture's values were rounded and clipped to its range, which raises its rank.")
	}
	return j.finish(o)
}

func (ac *approxCommand) sets(j *job, file *matio.File) (sets []approx.Set, err error) {
	if ac.nonneg {
		sets = append(sets, approx.NonNegative())
	}
	if ac.box.text != "" {
		sets = append(sets, approx.Box(ac.box.lo, ac.box.hi))
	}
	if ac.psd {
		sets = append(sets, approx.PSD())
	}
	if ac.structure != 0 {
		sets = append(sets, []approx.Set{1: approx.Hankel(), 2: approx.Toeplitz()}[ac.structure])
	}
	if ac.known == "" {
		return sets, nil
	}
	known, err := j.readKnown(ac.known, file)
	return append(sets, approx.Known(known)), err
}

// readKnown reads the elements that must hold.
func (j *job) readKnown(path string, like *matio.File) (*mat.Dense, error) {
	table, err := j.readDense(path, math.NaN())
	if err != nil {
		return nil, err
	}
	if _, cols := like.Dims(); like.Image != nil && like.Image.Colour && 3*table.RawMatrix().Cols == cols { // grey pixels of a colour picture
		table = dense.Beside(dense.Of(table), dense.Of(table), dense.Of(table)).Mat()
	}
	return table, nil
}
