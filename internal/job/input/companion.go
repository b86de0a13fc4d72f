package input

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/store/label"
	"github.com/lowrank/lowrank/matio"
)

// Companion reads a matrix that goes with a square main file's, if there is a path, and returns what
// to call it in messages. Where both have labels it is put in the main file's order. A partial one
// may then have only some of the labels; a whole one with other labels is taken by position.
func (r *Reader) Companion(path string, main *matio.File, partial bool) (m mat.Matrix, name string, err error) {
	if path == "" {
		return nil, "", nil
	}
	file, err := r.Matrix(path, r.Side())
	if err != nil {
		return nil, "", err
	}
	absent := 0.0
	if partial {
		absent = math.NaN()
	}
	values, err := DenseOf(file, path, absent)
	labels, _ := SquareLabels(main)
	rows, cols := SquareLabels(file)
	if err != nil || labels == nil || rows == nil || cols == nil || slices.Equal(rows, labels) && slices.Equal(cols, labels) {
		return values, path, err
	}
	n, index := len(labels), label.NewIndex(labels)
	rowAt, rowErr := placesOf(index, rows, path, "row")
	colAt, colErr := placesOf(index, cols, path, "column")
	if err := cmp.Or(rowErr, colErr); !partial && (err != nil || len(rows) != n || len(cols) != n) {
		return values, path, nil
	} else if err != nil {
		return nil, "", err
	}
	ordered := mat.NewDense(n, n, slices.Repeat([]float64{absent}, n*n))
	for i, row := range rowAt {
		for k, col := range colAt {
			ordered.Set(row, col, values.At(i, k))
		}
	}
	return ordered, DisplayName(path) + ", put in the matrix's order", nil
}

// placesOf finds each label, which must be known and given once.
func placesOf(index label.Index, labels []string, path, what string) ([]int, error) {
	places, err := LookUp(index, labels, path, what)
	for i, place := range places {
		if place == label.Unknown {
			return nil, usage.Errorf("%s: the matrix has no %s with the label %q", DisplayName(path), what, labels[i])
		} else if slices.Index(places, place) < i {
			return nil, usage.Errorf("%s: several %ss have the label %q", DisplayName(path), what, labels[i])
		}
	}
	return places, err
}
