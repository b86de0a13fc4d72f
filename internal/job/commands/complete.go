package commands

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/option"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/entries"
	"github.com/lowrank/lowrank/internal/store/label"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/count"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/complete"
)

type completeCommand struct {
	settings complete.Settings
	weights  string
	limits   option.Limits
}

// Complete returns the command that fills in a matrix from some of its entries.
func Complete() *job.Command {
	var cc completeCommand
	command := job.NewCommand("complete", "FILE")
	flags := command.Options
	option.Positive(flags, &cc.settings.Rank, "rank", "the largest rank to use (default: chosen)")
	option.Choice(flags, &cc.settings.Method, "method", "admm is Liu's method; als has no offsets or scaling", option.NamesOf(complete.ALS)...)
	flags.Float64Var(&cc.settings.Lambda, "lambda", 0, "one ridge penalty on all the factors (default: learnt)")
	flags.Var(&cc.limits, "range", "limits on fills and predictions; auto finds them, by column in a table")
	flags.BoolVar(&cc.settings.Log, "log", false, "fit the logarithm of positive data")
	option.Positive(flags, &cc.settings.Mu, "mu", "the penalty parameter of admm (default 1)")
	flags.StringVar(&cc.weights, "weights", "", "a `FILE` with a weight for each cell of a table, matched by its labels")
	command.Solves(input.TableOrTriplets, func(j *job.Job, args []string) (*job.Outcome, error) {
		if flags.Changed("lambda") && cc.settings.Lambda == 0 && cc.settings.Method != complete.ADMM {
			cc.settings.Lambda = 1e-300 // to the library, zero means "choose"
		}
		cc.settings.Range = complete.Range{Lo: cc.limits.Lo, Hi: cc.limits.Hi}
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
	t := file.Sparse
	// The triplets are larger than the matrix, and the solve needs the room.
	collect := func() {}
	if len(t.Value) > 1<<22 {
		collect = host.HoldingLargeArrays
	}
	if t.Weight == nil && check.Finite("", t.Value) == nil {
		p.Entries, repeats = entries.FromTriplets(rows, cols, &t.Row, &t.Col, &t.Value, collect)
		return p, repeats, nil
	}
	p.Entries, p.Weights, repeats, err = t.CSR()
	t.Row, t.Col, t.Value, t.Weight = nil, nil, nil, nil
	collect()
	return p, repeats, err
}

func (cc *completeCommand) solve(j *job.Job, path string) (*job.Outcome, error) {
	file, err := j.ReadToRewrite(path, j.Input.Main(), "errors.*", suspectsName)
	if err != nil {
		return nil, err
	}
	problem, repeats, err := completionProblem(j.Host, file)
	if err == nil && j.Input.Main().Layout == matio.DetectLayout && isListOfPairs(file) {
		err = usage.Errorf("%s looks like a list of pairs of ids, so there are no values to complete; give each pair a value in a third column, or if this is a table, pass --layout table", input.DisplayName(path))
	}
	var weightsName string
	if err == nil && cc.weights != "" && j.Leads() {
		if file.Dense == nil {
			err = usage.Errorf("--weights is for tables; give triplets their weights in a column, and name it with --weight-column")
		} else {
			problem.Weights, weightsName, err = j.Input.Companion(input.Companion{Path: cc.weights}, file)
		}
	}
	if err := j.Processes.Agree(job.Blame(err, map[string]string{"": path})); err != nil {
		return nil, err
	}
	repeats = int(j.Processes.Total(float64(repeats)))
	var observed mat.Matrix
	if j.Plots() {
		observed = withGaps{problem.Entries}
		if list, ok := problem.Entries.(*entries.List); ok {
			list.Disposable = false
		}
	}
	cc.settings.Control = j.Control()
	result, err := complete.Solve(j.Context, problem, &cc.settings)
	if err != nil {
		labelEntry(err, file)
		return nil, j.Blame(err, map[string]string{"": path, "Entries": path, "Weights": weightsName})
	}
	if !j.Leads() {
		return nil, nil
	}
	return cc.outcome(j, file, observed, result, repeats), nil
}

// isListOfPairs recognises text that was read as a table for want of a third column: two
// columns of labels or whole numbers, with no gap to fill.
func isListOfPairs(file *matio.File) bool {
	if file.Dense == nil || file.Columns == nil {
		return false
	}
	_, cols := file.Dims()
	return cols+count.If(file.RowLabels != nil) == 2 &&
		!slices.ContainsFunc(file.Dense.RawMatrix().Data, func(x float64) bool { return x != math.Trunc(x) || x < 0 })
}

// labelEntry makes a complaint about one of a file's triplets name it by its labels.
func labelEntry(err error, file *matio.File) {
	var agreed *comm.Agreed
	if errors.As(err, &agreed) {
		err = agreed.Err
	}
	var refusal *solver.InputError
	if !errors.As(err, &refusal) || file.Dense != nil || file.RowLabels == nil {
		return
	}
	var i, k int
	if _, err := fmt.Sscanf(refusal.Field, "Entries[%d,%d]", &i, &k); err == nil {
		refusal.Field = label.Entry(file.RowLabels[i], file.ColLabels[k])
	}
}
