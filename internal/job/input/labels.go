package input

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/store/label"
	"github.com/lowrank/lowrank/matio"
)

// FileLabels returns the labels of a file's rows and columns.
func FileLabels(file *matio.File) (rows, cols []string) {
	m, n := file.Dims()
	return label.OrNumbers(file.RowLabels, m, file.Origin()), label.OrNumbers(file.ColLabels, n, file.Origin())
}

// LookUp returns the index of each label, -1 if it is unknown.
func LookUp(index label.Index, labels []string, path, what string) ([]int, error) {
	found := index.FindAll(labels)
	if k := slices.Index(found, label.Ambiguous); k >= 0 {
		return nil, usage.Errorf("%s: several %ss have the label %q", DisplayName(path), what, labels[k])
	}
	return found, nil
}

// Unmatched returns the labels that were not found.
func Unmatched(labels []string, places []int) (unknown []string) {
	for k, place := range places {
		if place == label.Unknown {
			unknown = append(unknown, labels[k])
		}
	}
	return unknown
}

// Name lists a few of the labels that match nothing, each with a known one that it is near. Those
// that are only respelled come first, since they are the likeliest mistakes.
func Name(unknown, known []string) string {
	const most = 5
	var respelled, others []string
	for k, place := range label.Respelled(unknown, known) {
		if place != label.Unknown && len(respelled) < most {
			respelled = append(respelled, unknown[k])
		} else if len(others) < most {
			others = append(others, unknown[k])
		}
	}
	named := append(respelled, others...)[:min(len(unknown), most)]
	for k, place := range label.Near(named, known) {
		named[k] = strconv.Quote(named[k])
		if place != label.Unknown {
			named[k] += fmt.Sprintf(" (did you mean %q?)", known[place])
		}
	}
	if len(unknown) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(named, ", "), len(unknown)-most)
	}
	return strings.Join(named, ", ")
}

// Crossed reports whether a file has evidently exchanged rows and columns: none of its labels is
// found on its own side, and on the other side some of each kind are.
func Crossed(rows, cols, rowsAsCols, colsAsRows []int) bool {
	return !anyFound(rows) && !anyFound(cols) && anyFound(rowsAsCols) && anyFound(colsAsRows)
}

func anyFound(places []int) bool {
	return slices.ContainsFunc(places, func(place int) bool { return place != label.Unknown })
}

// SquareLabels returns the labels of a file's rows and columns. In a square table those of one
// stand for the other's too, and the rows' for a header that only respells them, as R does.
func SquareLabels(file *matio.File) (rows, cols []string) {
	m, n := file.Dims()
	switch {
	case m == n && file.RowLabels == nil:
		return file.ColLabels, file.ColLabels
	case m == n && (file.ColLabels == nil || slices.EqualFunc(file.RowLabels, file.ColLabels, label.Alike) && arrangement(label.NewIndex(file.RowLabels).FindAll(file.ColLabels)) == nil):
		return file.RowLabels, file.RowLabels
	}
	return file.RowLabels, file.ColLabels
}

// Order has, for each column of a square table, the row with its label. It is nil if they are in
// one order, or do not have the same labels.
type Order []int

// OrderOf returns the order of a file's columns.
func OrderOf(file *matio.File) Order {
	rows, cols := SquareLabels(file)
	if len(rows) != len(cols) || slices.Equal(rows, cols) {
		return nil
	}
	places := label.NewIndex(rows).FindAll(cols)
	for k, place := range label.Respelled(cols, rows) {
		if places[k] == label.Unknown {
			places[k] = place
		}
	}
	return arrangement(places)
}

// arrangement returns places if they have each number once, and not in order.
func arrangement(places []int) Order {
	for k, place := range slices.Sorted(slices.Values(places)) {
		if place != k {
			return nil
		}
	}
	if slices.IsSorted(places) {
		return nil
	}
	return places
}

// Apply puts the columns of a matrix that is laid out like the file in the order of its rows. It
// leaves one of another shape for the solver to refuse.
func (o Order) Apply(m mat.Matrix) mat.Matrix { return o.permute(m, true) }

// Undo puts them back in the file's order.
func (o Order) Undo(m mat.Matrix) mat.Matrix { return o.permute(m, false) }

func (o Order) permute(m mat.Matrix, inverse bool) mat.Matrix {
	if o == nil || m == nil {
		return m
	}
	if _, cols := m.Dims(); cols != len(o) {
		return m
	}
	permuted := mat.DenseCopyOf(m)
	permuted.PermuteCols(slices.Clone(o), inverse)
	return permuted
}
