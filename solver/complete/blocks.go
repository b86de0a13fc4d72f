package complete

import (
	"cmp"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/entries"
	"github.com/lowrank/lowrank/internal/num/graph"
	"github.com/lowrank/lowrank/internal/sys/comm"
)

// axis renumbers the rows, or the columns, for the solve: empty ones are left
// out, and each disconnected block is contiguous, the largest first.
type axis struct {
	original []int // of each one kept
	place    []int // of each original one; -1 if it is empty
	block    []int // of each original one; -1 if it is empty
	starts   []int // of the blocks among those kept, followed by their number
}

func (a axis) kept() int { return len(a.original) }

// gather returns the rows of m that the axis keeps, in its order.
func (a axis) gather(m dense.Matrix) dense.Matrix {
	out := dense.New(a.kept(), m.Cols)
	for r, i := range a.original {
		copy(out.Row(r), m.Row(i))
	}
	return out
}

// unchanged reports whether the axis keeps every row in its place.
func (a axis) unchanged() bool { return len(a.starts) == 2 && a.kept() == len(a.place) }

// view is gather for a matrix that will only be read.
func (a axis) view(m dense.Matrix) dense.Matrix {
	if a.unchanged() {
		return m
	}
	return a.gather(m)
}

// scatter undoes gather, with zeros for the empty rows. It may return m itself.
func (a axis) scatter(m dense.Matrix) dense.Matrix {
	if a.unchanged() && m.Stride == m.Cols {
		return m
	}
	out := dense.New(len(a.place), m.Cols)
	for r, i := range a.original {
		copy(out.Row(i), m.Row(r))
	}
	return out
}

func (a axis) scatterList(x []float64) []float64 {
	return a.scatter(dense.Over(len(x), 1, slices.Clone(x))).Data
}

// findBlocks finds the groups of rows and columns that entries link.
func findBlocks(processes comm.Group, l *entries.List) (rows, cols axis) {
	sets := linkColumns(processes, l)
	tally := make([]float64, 2*l.Rows) // of each row, its entries and its root
	for i := range l.Rows {
		if count := float64(l.Ptr[i+1] - l.Ptr[i]); count > 0 {
			tally[2*i], tally[2*i+1] = count, float64(sets.Find(int(l.Col[l.Ptr[i]])))
		}
	}
	processes.Sum(tally)
	size := make([]int, l.Cols)
	rowRoot, colRoot := make([]int, l.Rows), make([]int, l.Cols)
	for i := range rowRoot {
		rowRoot[i] = -1
		if tally[2*i] > 0 {
			rowRoot[i] = int(tally[2*i+1])
			size[rowRoot[i]] += int(tally[2*i])
		}
	}
	var roots []int
	for j := range colRoot {
		colRoot[j] = sets.Find(j)
		if size[colRoot[j]] == 0 {
			colRoot[j] = -1
		} else if colRoot[j] == j {
			roots = append(roots, j)
		}
	}
	slices.SortStableFunc(roots, func(a, b int) int { return cmp.Compare(size[b], size[a]) })
	blockOf := size
	for b, root := range roots {
		blockOf[root] = b
	}
	return newAxis(rowRoot, blockOf, len(roots)), newAxis(colRoot, blockOf, len(roots))
}

// linkColumns joins the columns that share a row, on whichever process it is.
func linkColumns(processes comm.Group, l *entries.List) *graph.Sets {
	sets := graph.NewSets(l.Cols)
	for i := 0; i < l.Rows && sets.Count() > 1; i++ {
		row := l.Row(i)
		for _, j := range row {
			sets.Join(int(row[0]), int(j))
		}
	}
	for p := 0; p < processes.Size() && !processes.Alone() && processes.Any(sets.Count() > 1); p++ {
		roots := make([]int32, l.Cols)
		for j := range roots {
			roots[j] = int32(sets.Find(j))
		}
		for j, root := range comm.Broadcast(processes, p, roots) {
			sets.Join(j, int(root))
		}
	}
	return sets
}

func newAxis(root, blockOf []int, blocks int) axis {
	a := axis{place: make([]int, len(root)), block: root, starts: make([]int, blocks+1)}
	for i, r := range root {
		if r >= 0 {
			a.block[i] = blockOf[r]
			a.starts[a.block[i]+1]++
		}
	}
	for b := range blocks {
		a.starts[b+1] += a.starts[b]
	}
	a.original = make([]int, a.starts[blocks])
	next := slices.Clone(a.starts)
	for i, b := range a.block {
		a.place[i] = -1
		if b >= 0 {
			a.place[i], a.original[next[b]] = next[b], i
			next[b]++
		}
	}
	return a
}
