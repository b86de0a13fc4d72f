package commands

import (
	"runtime"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/option"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver/complete"
)

type completeCommand struct {
	settings complete.Settings
	weights  string
}

// Complete returns the command that fills in a matrix from some of its entries.
func Complete() *job.Command {
	var cc completeCommand
	command := job.NewCommand("complete", "FILE")
	flags := command.Options
	option.Positive(flags, &cc.settings.Rank, "rank", "the largest rank to use (default: chosen)")
	option.Choice(flags, &cc.settings.Method, "method", "admm is the paper's method; als has no offsets or scaling", option.NamesOf(complete.ALS)...)
	flags.Float64Var(&cc.settings.Lambda, "lambda", 0, "the ridge penalty on the factors (default: chosen)")
	option.Positive(flags, &cc.settings.Mu, "mu", "the penalty parameter of admm (default 1)")
	flags.StringVar(&cc.weights, "weights", "", "a `FILE` with a weight for each cell of a table")
	command.Solves(input.TableOrTriplets, func(j *job.Job, args []string) (*job.Outcome, error) {
		if flags.Changed("lambda") && cc.settings.Lambda == 0 && cc.settings.Method != complete.ADMM {
			cc.settings.Lambda = 1e-300 // to the library, zero means "choose"
		}
		return cc.solve(j, args[0])
	})
	return command
}

// completionProblem returns a file's entries, and how many repeats were averaged.
func completionProblem(host job.Host, file *matio.File) (p complete.Problem, repeats int, err error) {
	if file.Dense != nil {
		return complete.Problem{Entries: file.Dense}, 0, nil
	}
	rows, cols := file.Dims()
	if err := check.Memory("the matrix", check.Size(rows, cols), 200*float64(rows+cols)); err != nil {
		return p, 0, err
	}
	values, weights, repeats, err := file.Sparse.CSR()
	p.Entries = values
	if weights != nil {
		p.Weights = weights
	}
	// The triplets are as large as the matrix, and the solve needs the room.
	file.Sparse.Row, file.Sparse.Col, file.Sparse.Value, file.Sparse.Weight = nil, nil, nil, nil
	if values != nil && values.NNZ() > 1<<18 {
		runtime.GC()
	}
	if values != nil && values.NNZ() > 1<<22 {
		host.HoldingLargeArrays()
	}
	return p, repeats, err
}

func (cc *completeCommand) solve(j *job.Job, path string) (*job.Outcome, error) {
	file, err := j.ReadToRewrite(path, j.Input.Main())
	if err != nil {
		return nil, err
	}
	problem, repeats, err := completionProblem(j.Host, file)
	if err == nil && cc.weights != "" && j.Leads() {
		if file.Dense == nil {
			err = usage.Errorf("--weights is for tables; give triplets their weights in a column, and name it with --weight-column")
		} else {
			problem.Weights, err = j.Input.Dense(cc.weights, 0)
		}
	}
	if err := j.Processes.Agree(job.Blame(err, map[string]string{"": path})); err != nil {
		return nil, err
	}
	repeats = int(j.Processes.Total(float64(repeats)))
	var observed mat.Matrix
	if j.Plots() {
		observed = withGaps{problem.Entries}
	}
	cc.settings.Control = j.Control()
	result, err := complete.Solve(j.Context, problem, &cc.settings)
	if err != nil {
		return nil, j.Blame(err, map[string]string{"": path, "Entries": path, "Weights": cc.weights})
	}
	if !j.Leads() {
		return nil, nil
	}
	return completionOutcome(j, file, observed, result, repeats), nil
}
