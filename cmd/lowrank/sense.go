package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job/figure"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/solver/sense"
	"github.com/lowrank/lowrank/sparseop"
)

type senseCommand struct {
	settings         sense.Settings
	operator, values string
	shape            shape
	psd              bool
}

// shape is a flag such as 100x80.
type shape struct{ rows, cols int }

func (s *shape) Type() string { return "MxN" }

func (s *shape) String() string {
	if s.rows == 0 {
		return ""
	}
	return fmt.Sprintf("%dx%d", s.rows, s.cols)
}

func (s *shape) Set(text string) error {
	sizes := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune("xX×, ", r) })
	for k, target := range []*int{&s.rows, &s.cols} {
		if len(sizes) != 2 {
			break
		}
		if size, err := strconv.ParseInt(sizes[k], 10, 32); err == nil && size > 0 {
			*target = int(size)
		}
	}
	if s.rows == 0 || s.cols == 0 {
		return errors.New("it must be two positive sizes, such as 100x80")
	}
	return nil
}

func newSenseCommand(c *console) *cobra.Command {
	var sc senseCommand
	command := &cobra.Command{
		Use:   "sense --operator FILE --values FILE --shape MxN --rank K",
		Short: "Recover a low-rank matrix from linear measurements",
		Long: `Recover a low-rank matrix X from linear measurements bᵢ = ⟨Aᵢ, X⟩.

The operator is a d × (M·N) matrix, dense or sparse, whose row i is Aᵢ in row-major
order. The values are d numbers. The result is X = U·diag(s)·Vᵀ.`,
		Example: `  lowrank sense --operator A.npy --values b.csv --shape 100x80 --rank 5 --out x
  lowrank sense --operator data.mat:A --values data.mat:b --shape 64x64 --rank 1 --psd --out state`,
		Args: files(),
	}
	flags := command.Flags()
	flags.StringVar(&sc.operator, "operator", "", "the `FILE` of the operator")
	flags.StringVar(&sc.values, "values", "", "the `FILE` of the measurements")
	flags.Var(&sc.shape, "shape", "the size of the unknown matrix")
	positiveFlag(flags, &sc.settings.Rank, "rank", "the largest rank allowed")
	flags.BoolVar(&sc.psd, "psd", false, "the matrix is symmetric and positive semidefinite")
	positiveFlag(flags, &sc.settings.Mu, "mu", "fix the penalty parameter (default: scaled from the operator)")
	require(command, "operator", "values", "shape", "rank")
	newJob(c, command, func(j *job, _ []string) error { return sc.solve(j) }).input.register(flags)
	return command
}

type senseSummary struct {
	summary
	Settings struct {
		sharedSettings
		Rank int     `json:"rank"`
		Mu   float64 `json:"mu"`
		PSD  bool    `json:"psd"`
	} `json:"settings"`
	Multiplier float64 `json:"multiplier"`
	Certified  bool    `json:"certified"`
}

func (sc *senseCommand) read(j *job) (p sense.Problem, err error) {
	values, err := j.readDense(sc.values, 0)
	if err != nil {
		return p, err
	}
	if rows, cols := values.Dims(); min(rows, cols) != 1 {
		return p, usagef("%s is %d × %d; the values must be one row or one column", displayName(sc.values), rows, cols)
	}
	p = sense.Problem{Values: dense.From(values).Data, PSD: sc.psd}
	if gap := slices.IndexFunc(p.Values, math.IsNaN); gap >= 0 {
		return p, usagef("%s: value %d is missing; every measurement needs one", displayName(sc.values), gap+1)
	}
	file, err := j.read(sc.operator, j.input.table())
	if err != nil {
		return p, err
	}
	if d, size := file.Dims(); d != len(p.Values) || size != sc.shape.rows*sc.shape.cols {
		return p, usagef("the sizes disagree: the operator is %d × %d, there are %d values, and the shape %v has %d elements; the operator needs a row for each value and a column for each element",
			d, size, len(p.Values), &sc.shape, sc.shape.rows*sc.shape.cols)
	}
	var matrix mat.Matrix = file.Dense
	if file.Sparse != nil {
		var repeats int
		if matrix, _, repeats, err = file.Sparse.CSR(); err != nil {
			return p, err
		} else if repeats > 0 {
			return p, usagef("%s lists %s twice; add them up or remove them", displayName(sc.operator), words.Count(repeats, "position"))
		}
	}
	p.Operator, err = sparseop.New(sc.shape.rows, sc.shape.cols, matrix)
	return p, blame(err, map[string]string{"operator": sc.operator})
}

func (sc *senseCommand) solve(j *job) error {
	problem, err := sc.read(j)
	if err != nil {
		return err
	}
	sc.settings.Control = j.control()
	r, err := sense.Solve(j.ctx, problem, &sc.settings)
	if err != nil {
		return j.blame(err, map[string]string{"Operator": sc.operator, "Values": sc.values})
	}
	s := &senseSummary{Multiplier: r.Multiplier, Certified: r.Certified}
	s.Settings.sharedSettings, s.Settings.Rank, s.Settings.Mu, s.Settings.PSD = j.settingsOf(r.Settings.Control), r.Settings.Rank, r.Settings.Mu, sc.psd
	o := outcome{report: r.Report, summary: s, files: factorFiles(r.X), figures: func() ([]figure.Figure, error) {
		return []figure.Figure{figure.Spectrum("singular value", r.X.S), figure.HeatMap(false, figure.Panel{Title: "Recovered", Matrix: r.X})}, nil
	}}
	o.say("Recovered a %d × %d matrix of rank %d from %s, which it misses by %.3g of their norm.", sc.shape.rows, sc.shape.cols, r.Rank, words.Count(len(problem.Values), "measurement"), r.Residual)
	o.sayCertificate(r.Multiplier, r.Certified)
	return j.finish(o)
}
