package input

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/store/label"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/matio"
)

// Companion is a second file that says something of the cells of a main one.
type Companion struct {
	Path string
	// Partial says that it has values for some cells, and gaps elsewhere. Otherwise it has weights.
	Partial bool
	// Symmetric says that the rows and the columns are the same things.
	Symmetric bool
}

// axis is the rows or the columns of a file.
type axis struct {
	noun   string
	size   int
	labels []string // nil if it has none
	index  label.Index
}

func (c Companion) axesOf(file *matio.File) (rows, cols axis) {
	rows, cols = axis{noun: "row", labels: file.RowLabels}, axis{noun: "column", labels: file.ColLabels}
	rows.size, cols.size = file.Dims()
	if c.Symmetric {
		rows.labels, cols.labels = SquareLabels(file)
	}
	return rows, cols
}

// Companion reads a second file, if there is a path, and lays it out as the main file is. It also
// returns what to call it in messages. One that has neither labels nor the right shape is left for
// the solver to refuse.
func (r *Reader) Companion(c Companion, main *matio.File) (m mat.Matrix, name string, err error) {
	if c.Path == "" {
		return nil, "", nil
	}
	rows, cols := c.axesOf(main)
	if order := OrderOf(main); c.Symmetric && order != nil { // as the rows spell them
		cols.labels = make([]string, len(order))
		for k, row := range order {
			cols.labels[k] = rows.labels[row]
		}
	}
	rows.index, cols.index = label.NewIndex(rows.labels), label.NewIndex(cols.labels)
	var list *cellList
	file, err := r.Second(c.Path, matio.Detect, func(file *matio.File) error {
		list = listIn(file, rows, cols)
		return nil
	})
	if err != nil {
		return nil, "", err
	}
	name = DisplayName(c.Path) + ", put in the matrix's order"
	if list != nil {
		m, err = r.spread(c, list, rows.numbered(main.Origin()), cols.numbered(main.Origin()))
		return m, name, err
	}
	m, moved, err := r.align(c, file, rows, cols)
	if !moved {
		return m, c.Path, err
	}
	fmt.Fprintf(r.Log, "Matched %s to the matrix by its labels.\n", DisplayName(c.Path))
	return m, name, err
}

// numbered gives an axis without labels its numbers for labels.
func (a axis) numbered(origin int) axis {
	if a.labels == nil {
		a.labels = label.OrNumbers(nil, a.size, origin)
		a.index = label.NewIndex(a.labels)
	}
	return a
}

// crossed reports whether a file's rows have the columns' labels and its columns the rows', with a warning.
func (r *Reader) crossed(path string, ownRows, ownCols []string, rows, cols axis) bool {
	if !Crossed(rows.index.FindAll(ownRows), cols.index.FindAll(ownCols), cols.index.FindAll(ownRows), rows.index.FindAll(ownCols)) {
		return false
	}
	r.Warn(path, "the rows have the labels of the matrix's columns, and the columns those of its rows, so they were swapped")
	return true
}

// align puts a table's rows and columns where their labels say, and reports whether any moved.
func (r *Reader) align(c Companion, file *matio.File, rows, cols axis) (m mat.Matrix, moved bool, err error) {
	absent := 0.0
	if c.Partial {
		absent = math.NaN()
	}
	values, err := DenseOf(file, c.Path, absent)
	if err != nil {
		return nil, false, err
	}
	ownRows, ownCols := c.axesOf(file)
	if r.crossed(c.Path, ownRows.labels, ownCols.labels, rows, cols) {
		values, ownRows, ownCols, moved = mat.DenseCopyOf(values.T()), ownCols, ownRows, true
	}
	rowAt, rowErr := r.match(c, ownRows, rows)
	colAt, colErr := r.match(c, ownCols, cols)
	switch err := cmp.Or(rowErr, colErr); {
	case err != nil:
		return nil, false, err
	case rowAt == nil && colAt == nil:
		return values, moved, nil
	case rowAt == nil && ownRows.size != rows.size || colAt == nil && ownCols.size != cols.size:
		return nil, false, usage.Errorf("%s is %d × %d; it must be %d × %d, unless both files have labels on their rows and columns", DisplayName(c.Path), ownRows.size, ownCols.size, rows.size, cols.size)
	}
	ordered := filled(rows.size, cols.size, absent)
	place := func(places []int, k int) int {
		if places == nil {
			return k
		}
		return places[k]
	}
	for i := range ownRows.size {
		for k, value := range values.RawRowView(i) {
			if row, col := place(rowAt, i), place(colAt, k); row >= 0 && col >= 0 {
				ordered.Set(row, col, value)
			}
		}
	}
	return ordered, true, nil
}

// match returns the place of each of a second file's rows or columns, or nil to take them by
// position. A value that must hold needs a place, whereas a weight may be spare but not lacking.
func (r *Reader) match(c Companion, own, main axis) ([]int, error) {
	if own.labels == nil || main.labels == nil || slices.Equal(own.labels, main.labels) {
		return nil, nil
	}
	places := main.index.FindAll(own.labels)
	unknown := Unmatched(own.labels, places)
	if own.size == main.size && keepsPosition(own, main, places) {
		if unknown != nil {
			r.Warn(c.Path, "the %ss were taken by position, since the matrix has none with the label %s", main.noun, Name(unknown, main.labels))
		}
		return nil, nil
	}
	ownIndex := label.NewIndex(own.labels)
	lacking := Unmatched(main.labels, ownIndex.FindAll(main.labels))
	switch {
	case unknown != nil && (c.Partial || lacking != nil):
		return nil, main.lacks(c.Path, unknown)
	case lacking != nil && !c.Partial:
		return nil, usage.Errorf("%s has no weights for the %s %s", DisplayName(c.Path), main.noun, Name(lacking, nil))
	case unknown != nil:
		r.Warn(c.Path, "%s that the matrix lacks went unused: %s", words.Count(len(unknown), main.noun), Name(unknown, nil))
	}
	if _, err := LookUp(ownIndex, own.labels, c.Path, main.noun); err != nil {
		return nil, err
	}
	return main.find(c.Path, own.labels)
}

func (a axis) lacks(path string, unknown []string) error {
	return usage.Errorf("%s: the matrix has no %s with the label %s", DisplayName(path), a.noun, Name(unknown, a.labels))
}

func (a axis) find(path string, labels []string) ([]int, error) {
	places := a.index.FindAll(labels)
	if k := slices.Index(places, label.Ambiguous); k >= 0 {
		return nil, usage.Errorf("%s: several %ss of the matrix have the label %q, so it can only be matched in the matrix's own order", DisplayName(path), a.noun, labels[k])
	}
	return places, nil
}

// keepsPosition reports whether no label, even respelled, belongs to another place. Labels that
// only count the lines belong to none, if the two files count differently.
func keepsPosition(own, main axis, places []int) bool {
	if slices.Contains(places, label.Unknown) && countsLines(own.labels) && countsLines(main.labels) {
		return true
	}
	var strangers []string
	for k, place := range places {
		switch {
		case place >= 0 && place != k:
			return false
		case !label.Alike(own.labels[k], main.labels[k]):
			strangers = append(strangers, own.labels[k])
		}
	}
	return !anyFound(label.Respelled(strangers, main.labels))
}

func countsLines(labels []string) bool {
	return slices.Equal(labels, label.OrNumbers(nil, len(labels), 0)) || slices.Equal(labels, label.OrNumbers(nil, len(labels), 1))
}

func filled(rows, cols int, value float64) *mat.Dense {
	return mat.NewDense(rows, cols, slices.Repeat([]float64{value}, rows*cols))
}
