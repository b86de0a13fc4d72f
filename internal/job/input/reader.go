// Package input reads a command's files as its options say, and matches their labels.
package input

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/sys/pattern"
	"github.com/lowrank/lowrank/matio"
)

// Reader reads the files of one run, and says how it took each.
type Reader struct {
	Options
	Log io.Writer
	// Opening, if not nil, is told each path before it is read.
	Opening func(path string)

	// Given has the matrices that stand in for files, by path.
	Given map[string]*matio.File

	// Records lists the files read so far, and Warnings the doubts about them.
	Records  []Record
	Warnings []string
}

// Record is how a file was read, for the summary.
type Record struct {
	Path        string `json:"path"`
	Description string `json:"description"`
	// Columns leaves out a table's columns of values that have no name.
	Columns []matio.Column `json:"columns,omitempty"`
}

// Matrix reads a file whole.
func (r *Reader) Matrix(path string, options matio.Options) (*matio.File, error) {
	return r.Share(context.Background(), path, options)
}

// Share reads this process's share of a file, among the processes that ctx carries.
func (r *Reader) Share(ctx context.Context, path string, options matio.Options) (*matio.File, error) {
	return r.read(ctx, path, options, nil)
}

// Restated reads a file whole, and lets the command interpret it before the reading is reported.
func (r *Reader) Restated(path string, options matio.Options, interpret func(*matio.File) error) (*matio.File, error) {
	return r.read(context.Background(), path, options, interpret)
}

func (r *Reader) read(ctx context.Context, path string, options matio.Options, interpret func(*matio.File) error) (*matio.File, error) {
	path = splitPart(path, &options)
	file, err := r.given(path, options)
	if file == nil && err == nil {
		r.announce(path)
		file, err = matio.ReadContext(ctx, path, &options)
	}
	if err != nil {
		return nil, err
	}
	if interpret != nil {
		err = interpret(file)
	}
	columns := file.Columns
	if file.Dense != nil {
		columns = slices.DeleteFunc(slices.Clone(columns), func(c matio.Column) bool { return c.Name == "" && c.Role == "value" })
	}
	r.record(Record{path, file.Description, columns}, file.Warnings)
	return file, err
}

var partOfFile = pattern.New(`^(.*\.(?i:(mat|npz)|xls[xm])):(.*)$`)

// splitPart returns the file of FILE.mat:NAME, FILE.npz:NAME or FILE.xlsx:NAME, and sets the option that picks NAME.
func splitPart(path string, options *matio.Options) string {
	parts := partOfFile.FindStringSubmatch(path)
	switch {
	case parts == nil:
		return path
	case parts[2] != "":
		options.Variable = parts[3]
	default:
		options.Sheet = parts[3]
	}
	return parts[1]
}

// Second reads a second file as Restated does. rowNames says whether its first column has labels.
func (r *Reader) Second(path string, rowNames matio.Answer, interpret func(*matio.File) error) (*matio.File, error) {
	options, known := r.side(), len(r.Warnings)
	options.RowNames = rowNames
	file, err := r.Restated(path, options, interpret)
	for k := known; k < len(r.Warnings); k++ {
		r.Warnings[k] = withoutMainFlags(r.Warnings[k])
	}
	if refusal := (*matio.Error)(nil); errors.As(err, &refusal) {
		refusal.Cause = withoutMainFlags(refusal.Cause)
	}
	return file, err
}

// mainFlagAdvice is a last clause that names a flag which acts on the main file alone.
var mainFlagAdvice = pattern.New(`(; |, and )(if|to) [^;]*--(header|row-names|columns|ignore|layout|delimiter)\b.*$`)

func withoutMainFlags(message string) string {
	if before, _, found := strings.Cut(message, ", and if the column holds no values"); found {
		return before
	}
	return mainFlagAdvice.ReplaceAllString(message, "; if that is wrong, edit this file, since the flags for reading act on the main one")
}

// Dense reads a side file as a dense matrix, with absent for the entries that
// a sparse one lacks.
func (r *Reader) Dense(path string, absent float64) (*mat.Dense, error) {
	file, err := r.Second(path, matio.Detect, nil)
	if err != nil {
		return nil, err
	}
	return DenseOf(file, path, absent)
}

// Pairs reads a list of cells, and lets the command interpret it before the reading is reported.
func (r *Reader) Pairs(path string, options matio.Options, interpret func(*matio.Pairs) error) (*matio.Pairs, error) {
	path = splitPart(path, &options)
	pairs, err := r.givenPairs(path)
	if pairs == nil && err == nil {
		r.announce(path)
		pairs, err = matio.ReadPairs(path, &options)
	}
	if err != nil {
		return nil, err
	}
	err = interpret(pairs)
	r.record(Record{path, pairs.Description, pairs.Columns}, pairs.Warnings)
	return pairs, err
}

// SDPA reads a semidefinite program.
func (r *Reader) SDPA(path string) (*matio.SDPA, error) {
	problem, err := r.givenProgram(path)
	if problem == nil && err == nil {
		r.announce(path)
		problem, err = matio.ReadSDPA(path)
	}
	if err != nil {
		return nil, err
	}
	r.record(Record{Path: path, Description: problem.Description}, nil)
	return problem, nil
}

func (r *Reader) announce(path string) {
	if r.Opening != nil {
		r.Opening(path)
	}
}

func (r *Reader) record(read Record, warnings []string) {
	fmt.Fprintf(r.Log, "Read %s: %s.\n", DisplayName(read.Path), read.Description)
	r.Records = append(r.Records, read)
	for _, warning := range warnings {
		r.Warn(read.Path, "%s", warning)
	}
}

// Warn adds a doubt about a file to the result's warnings.
func (r *Reader) Warn(path, format string, args ...any) {
	r.Warnings = append(r.Warnings, "in "+DisplayName(path)+", "+fmt.Sprintf(format, args...))
}

// DisplayName is what messages call a path.
func DisplayName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

// DenseOf returns a file's matrix, with absent for the entries that a sparse one lacks.
func DenseOf(file *matio.File, path string, absent float64) (*mat.Dense, error) {
	m, err := file.ToDense(absent)
	if err != nil {
		return nil, usage.Errorf("%s: %w", DisplayName(path), err)
	}
	return m, nil
}

// EachEntry visits what a file observes, with weight 1 where it gives none.
func EachEntry(file *matio.File, visit func(i, j int, value, weight float64)) {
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
