package input

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/store/label"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/matio"
)

// cellList is a second file whose lines are row, column and value.
type cellList struct {
	rows, cols []string
	values     []float64
}

// listIn returns the list in a file that was read as a table, and restates the file, or returns nil.
// Only the main file can tell the two apart: a table has its shape, or names its columns.
func listIn(file *matio.File, rows, cols axis) *cellList {
	columns := file.Columns
	if len(columns) == 4 && columns[0].Name == "" && columns[1].Name != "" { // R's or pandas' row numbers
		columns = columns[1:]
	}
	height, width := file.Dims()
	if len(columns) != 3 || columns[2].Role != "value" || anyFound(cols.index.FindAll(file.ColLabels)) {
		return nil
	}
	if width == cols.size && (height == rows.size || file.ColLabels == nil) {
		return nil
	}
	list := &cellList{file.Text(columns[0].Number), file.Text(columns[1].Number), mat.Col(nil, width-1, file.Dense)}
	// Numbers in the middle are labels only if most of them are found.
	unknown := Unmatched(list.cols, cols.numbered(1).index.FindAll(list.cols))
	if list.cols == nil || width > 1 && 2*len(unknown) >= height {
		return nil
	}
	Restate(file, words.Count(height, "listed cell"), Use{"row", columns[:1]}, Use{"column", columns[1:2]}, Use{"value", columns[2:]})
	return list
}

// spread makes a table of a list. The cells that it leaves out are gaps, or have the weight 1.
func (r *Reader) spread(c Companion, list *cellList, rows, cols axis) (mat.Matrix, error) {
	if r.crossed(c.Path, list.rows, list.cols, rows, cols) {
		list.rows, list.cols = list.cols, list.rows
	}
	rowAt, err := rows.findEvery(c.Path, list.rows)
	if err != nil {
		return nil, err
	}
	colAt, err := cols.findEvery(c.Path, list.cols)
	if err != nil {
		return nil, err
	}
	table := filled(rows.size, cols.size, math.NaN())
	for e, value := range list.values {
		if earlier := table.At(rowAt[e], colAt[e]); !math.IsNaN(earlier) && earlier != value {
			return nil, usage.Errorf("%s: %s is listed as %v and as %v", DisplayName(c.Path), label.Entry(list.rows[e], list.cols[e]), earlier, value)
		}
		table.Set(rowAt[e], colAt[e], value)
	}
	for e, value := range list.values {
		i, k := rows.index.Find(list.cols[e]), cols.index.Find(list.rows[e])
		if c.Symmetric && i >= 0 && k >= 0 && math.IsNaN(table.At(i, k)) {
			table.Set(i, k, value)
		}
	}
	cells := table.RawMatrix().Data
	if !c.Partial && slices.ContainsFunc(cells, math.IsNaN) {
		r.Warn(c.Path, "the cells that are not listed were given the weight 1")
		for e, value := range cells {
			if math.IsNaN(value) {
				cells[e] = 1
			}
		}
	}
	return table, nil
}

// findEvery is find for labels that may repeat, and must all be known.
func (a axis) findEvery(path string, labels []string) ([]int, error) {
	places, err := a.find(path, labels)
	if unknown := Unmatched(labels, places); unknown != nil {
		slices.Sort(unknown)
		return nil, a.lacks(path, slices.Compact(unknown))
	}
	return places, err
}
