package network

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver/locate"
)

// boundsCorrelation is the least correlation of two columns that suggests bounds. Upper bounds rise
// with lower ones, whereas weights fall with the distance, or ignore it.
const boundsCorrelation = 0.3

// distanceFile is a file of distances whose other columns can be asked for. The reader gives one
// further column at a time, as the weights.
type distanceFile struct {
	*matio.File
	path    string
	options matio.Options
	piped   []byte // the contents, if they cannot be read twice
}

func openDistances(r *input.Reader, path string, bounds bool) (f *distanceFile, err error) {
	f = &distanceFile{path: path, options: r.Main()}
	f.options.FourthIsWeight = true
	if bounds {
		f.options.Layout = matio.Triplets
	}
	f.File, f.piped, err = r.Keep(path, f.options)
	return f, err
}

// column returns the column of that name or number, or nil if there is no such column of numbers beside the values.
func (f *distanceFile) column(name string) ([]float64, error) {
	options := f.options
	options.WeightColumn, options.Layout = name, matio.Triplets
	read := func() (*matio.File, error) { return matio.Read(f.path, &options) }
	if f.piped != nil {
		read = func() (*matio.File, error) {
			return matio.Decode(bytes.NewReader(f.piped), input.DisplayName(f.path), &options)
		}
	}
	again, err := read()
	var fault *matio.Error
	switch {
	case errors.As(err, &fault) && fault.Line == 0:
		return nil, nil
	case err != nil:
		return nil, err
	case again.Sparse == nil || len(again.Sparse.Weight) != len(f.Sparse.Value):
		return nil, nil
	}
	return again.Sparse.Weight, nil
}

func (f *distanceFile) hasHeader() bool { return f.RowName != "" || f.ColName != "" }

// fourthColumn is what follows the values, if it is not named as the weights.
func (f *distanceFile) fourthColumn() ([]float64, error) {
	switch {
	case !f.hasHeader():
		return f.Sparse.Weight, nil
	case f.Sparse.Weight != nil:
		return nil, nil
	}
	return f.column("4")
}

// bounds returns the columns named lower and upper, of which one may have been read as the values;
// or, if told, the third and fourth. Otherwise it returns nil.
func (f *distanceFile) bounds(told bool) (lower, upper []float64, err error) {
	if f.Sparse != nil && f.hasHeader() {
		var errLower, errUpper error
		lower, errLower = f.column("lower")
		upper, errUpper = f.column("upper")
		err = cmp.Or(errLower, errUpper)
	}
	if f.Sparse != nil && told && err == nil && lower == nil && upper == nil {
		upper, err = f.fourthColumn()
	}
	switch {
	case err != nil:
		return nil, nil, fmt.Errorf("reading the bounds: %w", err)
	case lower == nil && upper == nil && told:
		return nil, nil, usage.Errorf("%s: with --bounds its lines must be id,id,lower,upper", input.DisplayName(f.path))
	case lower == nil && upper != nil:
		lower = f.Sparse.Value
	case upper == nil && lower != nil:
		upper = f.Sparse.Value
	}
	return lower, upper, nil
}

// looksLikeBounds reports whether the values and the column after them could be the ends of intervals.
func (f *distanceFile) looksLikeBounds() bool {
	if f.options.WeightColumn != "" {
		return false
	}
	lower := f.Sparse.Value
	upper, err := f.fourthColumn()
	if err != nil || upper == nil {
		return false
	}
	for e, value := range lower {
		if upper[e] < value {
			return false
		}
	}
	return slices.Min(upper) < slices.Max(upper) && (slices.Min(lower) == slices.Max(lower) || stat.Correlation(lower, upper, nil) > boundsCorrelation)
}

// addIntervals takes the file's lines as intervals. from and to are the nodes of its rows and columns.
func (n *Network) addIntervals(f *distanceFile, lower, upper []float64, from, to []int) {
	for e, row := range f.Sparse.Row {
		n.Intervals = append(n.Intervals, locate.Interval{From: from[row], To: to[f.Sparse.Col[e]], Lower: lower[e], Upper: upper[e]})
	}
	if f.hasHeader() && f.Sparse.Weight != nil {
		n.Warnings = append(n.Warnings, "the weights were not used, since an interval's width sets its weight")
	}
}
