package main

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/james-bowman/sparse"
	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job/figure"
	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver/complete"
)

type completeCommand struct {
	settings complete.Settings
	weights  string
}

func newCompleteCommand(c *console) *cobra.Command {
	var cc completeCommand
	command := &cobra.Command{
		Use:   "complete FILE",
		Short: "Fill in a matrix from some of its entries",
		Long: `Fill in a matrix from some of its entries.

FILE has lines of row,col,value with any labels as ids, or is a table, .npy, .mtx
or .mat with gaps. The default method chooses the rank, the penalty and whether
row and column offsets help, and estimates its error on unseen entries. A build
with MPI runs across the processes that mpirun or srun starts.`,
		Example: `  lowrank complete ratings.csv --out model      # then: lowrank predict model pairs.csv
  lowrank complete survey.csv --out filled      # filled/result.csv has the gaps filled
  lowrank complete entries.mtx --method admm --rank 10 --out model`,
		Args: files("FILE"),
	}
	flags := command.Flags()
	positiveFlag(flags, &cc.settings.Rank, "rank", "the largest rank to use (default: chosen)")
	choiceFlag(flags, &cc.settings.Method, "method", "admm is the paper's method; als has no offsets or scaling", namesOf(complete.ALS)...)
	flags.Float64Var(&cc.settings.Lambda, "lambda", 0, "the ridge penalty on the factors (default: chosen)")
	positiveFlag(flags, &cc.settings.Mu, "mu", "the penalty parameter of admm (default 1)")
	flags.StringVar(&cc.weights, "weights", "", "a `FILE` with a weight for each cell of a table")
	j := newJob(c, command, func(j *job, args []string) error {
		if flags.Changed("lambda") && cc.settings.Lambda == 0 && cc.settings.Method != complete.ADMM {
			cc.settings.Lambda = 1e-300 // to the library, zero means "choose"
		}
		return cc.solve(j, args[0])
	})
	j.input.registerTriplets(flags)
	j.input.register(flags)
	return command
}

// completionProblem returns a file's entries, and how many repeats were averaged.
func completionProblem(file *matio.File) (p complete.Problem, repeats int, err error) {
	if file.Dense != nil {
		return complete.Problem{Entries: file.Dense}, 0, nil
	}
	rows, cols := file.Dims()
	if err := check.Memory("the matrix", check.Size(rows, cols), 200*float64(rows+cols)); err != nil {
		return p, 0, err
	}
	values, weights, repeats, err := file.Sparse.CSR()
	if p.Entries = values; weights != nil {
		p.Weights = weights
	}
	// The triplets are as large as the matrix, and the solve needs the room.
	file.Sparse.Row, file.Sparse.Col, file.Sparse.Value, file.Sparse.Weight = nil, nil, nil, nil
	if values != nil && values.NNZ() > 1<<18 {
		runtime.GC()
	}
	// By default the heap may grow to twice what is live. Arrays without pointers cost
	// next to nothing to collect.
	if values != nil && values.NNZ() > 1<<22 && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(8)
	}
	return p, repeats, err
}

func (cc *completeCommand) solve(j *job, path string) error {
	file, err := j.readToRewrite(path, j.input.main())
	if err != nil {
		return err
	}
	problem, repeats, err := completionProblem(file)
	if err == nil && cc.weights != "" && j.leads() {
		if file.Dense == nil {
			err = usagef("--weights is for tables; give triplets their weights in a column, and name it with --weight-column")
		} else {
			problem.Weights, err = j.readDense(cc.weights, 0)
		}
	}
	if err := j.processes.Agree(blame(err, map[string]string{"": path})); err != nil {
		return err
	}
	repeats = int(j.processes.Total(float64(repeats)))
	var observed mat.Matrix
	if j.plot != 0 {
		observed = withGaps{problem.Entries}
	}
	cc.settings.Control = j.control()
	result, err := complete.Solve(j.ctx, problem, &cc.settings)
	if err != nil {
		return j.blame(err, map[string]string{"": path, "Entries": path, "Weights": cc.weights})
	}
	if j.leads() {
		err = j.finish(completionOutcome(j, file, observed, result, repeats))
	}
	return j.processes.Agree(err)
}

func completionOutcome(j *job, file *matio.File, observed mat.Matrix, result *complete.Result, repeats int) outcome {
	model := storedModel{Model: result.Model}
	model.rows, model.cols = fileLabels(file)
	title := "Observed"
	if !j.processes.Alone() && file.Dense == nil {
		title = "Observed, in the first process's rows"
	}
	o := outcome{report: result.Report, summary: newCompleteSummary(j, result, repeats), files: model.files(), figures: func() ([]figure.Figure, error) {
		return []figure.Figure{figure.Spectrum("singular value", result.Model.Factors.S),
			figure.HeatMap(false, figure.Panel{Title: title, Matrix: observed}, figure.Panel{Title: "Completed", Matrix: result.Model})}, nil
	}}
	if file.Dense != nil {
		o.files = append(o.files, resultFile(file, filled{file.Dense, result.Model}))
	}
	describeCompletion(&o, result, repeats)
	return o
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

type completeSummary struct {
	summary
	Settings struct {
		sharedSettings
		Method string  `json:"method"`
		Rank   int     `json:"rank"`
		Lambda float64 `json:"lambda"`
		Mu     float64 `json:"mu,omitempty"`
	} `json:"settings"`
	Model modelScalars `json:"model"`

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
}

func newCompleteSummary(j *job, r *complete.Result, repeats int) *completeSummary {
	c := r.Coverage
	s := &completeSummary{Model: scalarsOf(r.Model), Entries: c.Entries, Repeats: repeats, Processes: j.processes.Size(), HeldOut: r.HeldOut,
		EmptyRows: c.EmptyRows, EmptyCols: c.EmptyCols, ThinRows: c.ThinRows, ThinCols: c.ThinCols, Blocks: c.Blocks}
	s.Rows, s.Cols = r.Model.Dims()
	s.Settings.sharedSettings = j.settingsOf(r.Settings.Control)
	s.Settings.Method, s.Settings.Rank, s.Settings.Lambda, s.Settings.Mu = r.Settings.Method.String(), r.Settings.Rank, r.Settings.Lambda, r.Settings.Mu
	if r.HeldOut > 0 {
		s.HeldOutError = &r.HeldOutError
	}
	if r.Settings.Method == complete.ADMM {
		s.Multiplier, s.Certified = &r.Multiplier, &r.Certified
	}
	return s
}

func describeCompletion(o *outcome, r *complete.Result, repeats int) {
	rows, cols := r.Model.Dims()
	o.say("Completed a %d × %d matrix from %s at rank %d.", rows, cols, words.Count(r.Coverage.Entries, "entry"), r.Rank)
	if repeats > 0 {
		o.say("Repeated pairs were averaged: %s merged.", words.Count(repeats, "line"))
	}
	fitError := math.Sqrt(r.Objective / float64(r.Coverage.Entries))
	if r.Settings.Method == complete.ADMM {
		o.say("RMS error on the given entries: %.4g. This method does not estimate the error on unseen ones.", fitError)
		o.sayCertificate(r.Multiplier, r.Certified)
		return
	}
	nonzero := func(x []float64) int { return one(slices.ContainsFunc(x, func(v float64) bool { return v != 0 })) }
	offsets := []string{"no offsets", "row offsets", "column offsets", "row and column offsets"}[nonzero(r.Model.Offsets.Rows)+2*nonzero(r.Model.Offsets.Cols)]
	if r.Model.ColScales != nil {
		offsets += ", and each column scaled by its spread"
	}
	o.say("The model has the penalty λ = %.3g and %s.", r.Settings.Lambda, offsets)
	if r.HeldOut > 0 {
		o.say("Estimated RMS error on unseen entries: %.4g, from %d held out. On the given entries: %.4g.", r.HeldOutError, r.HeldOut, fitError)
	} else {
		o.say("RMS error on the given entries: %.4g.", fitError)
	}
}

func (o *outcome) sayCertificate(multiplier float64, certified bool) {
	if certified {
		o.say("Certificate: the multiplier Λ has vanished (%.2g), so this is a global optimum.", multiplier)
	} else {
		o.say("No certificate: the multiplier Λ is %.2g, not 0. With noise that is expected; on exact data it means too low a rank or a local optimum.", multiplier)
	}
}

func one(b bool) int {
	if b {
		return 1
	}
	return 0
}
