// Package entries holds the observed entries of a large sparse matrix in as few bytes as it can.
package entries

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/sys/bucket"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// List is entries in CSR form, with sorted rows and no repeats. As a mat.Matrix it has NaN elsewhere.
type List struct {
	Rows, Cols int
	Ptr        []int
	Col        []int32
	Values     Values
	Weights    []float64 // nil means 1

	// Disposable lets a solver take the arrays, and overwrite them.
	Disposable bool
}

// Dims returns the numbers of rows and columns.
func (l *List) Dims() (rows, cols int) { return l.Rows, l.Cols }

// T returns a view of the transpose.
func (l *List) T() mat.Matrix { return mat.Transpose{Matrix: l} }

// At returns an entry, or NaN.
func (l *List) At(i, j int) float64 {
	if e, found := slices.BinarySearch(l.Row(i), int32(j)); found {
		return l.Values.At(l.Ptr[i] + e)
	}
	return math.NaN()
}

// Row returns the columns of row i's entries.
func (l *List) Row(i int) []int32 { return l.Col[l.Ptr[i]:l.Ptr[i+1]] }

// FromTriplets lists entries whose indices are in range, averages those at one position, and
// counts the repeats. It takes over the arrays, and sets the caller's slices to nil so that they
// can be freed; collect is called when they are no longer needed.
func FromTriplets(rows, cols int, rowOf, colOf *[]int32, valueOf *[]float64, collect func()) (l *List, repeats int) {
	l = grouped(rows, cols, *rowOf, *colOf, Pack(*valueOf))
	*rowOf, *colOf, *valueOf = nil, nil, nil
	collect()
	if l.Disposable {
		return l, 0
	}
	l = l.Transposed()
	l.Disposable = true
	return l, l.mergeRepeats()
}

// mergeRepeats averages the neighbours that share a position, and returns how many it has removed.
func (l *List) mergeRepeats() (repeats int) {
	if par.Sum(l.Rows, 1024, func(lo, hi int) float64 {
		for i := lo; i < hi; i++ {
			for row, e := l.Row(i), 1; e < len(row); e++ {
				if row[e] == row[e-1] {
					return 1
				}
			}
		}
		return 0
	}) == 0 {
		return 0
	}
	values, kept, e := l.Values.Slice(0, len(l.Col)), 0, 0
	for i := range l.Rows {
		for ; e < l.Ptr[i+1]; kept++ {
			first, mean := e, values[e]
			for e++; e < l.Ptr[i+1] && l.Col[e] == l.Col[first]; e++ {
				mean += (values[e] - mean) * (1 / float64(e-first+1))
			}
			l.Col[kept], values[kept] = l.Col[first], mean
		}
		l.Ptr[i+1] = kept
	}
	l.Col, l.Values = l.Col[:kept], Pack(values[:kept])
	return e - kept
}

// grouped returns the finished, Disposable list if the entries are in order. Otherwise it groups
// them by column, since grouping that by row leaves each row sorted.
func grouped(rows, cols int, row, col []int32, values Values) *List {
	position := func(e int) uint64 { return uint64(row[e])<<32 | uint64(col[e]) }
	if holdsBetweenNeighbours(len(row), func(e int) bool { return position(e-1) < position(e) }) {
		l := &List{Rows: rows, Cols: cols, Ptr: make([]int, rows+1), Col: col, Values: values, Disposable: true}
		par.Ranges(rows+1, 1024, func(lo, hi int) {
			for i := lo; i < hi; i++ {
				l.Ptr[i], _ = slices.BinarySearch(row, int32(i))
			}
		})
		return l
	}
	ptr, by := Arrays{Index: col, Values: values}.Regroup(cols, 1, rows, func(part, parts int, visit func(Run)) {
		lo, hi := bucket.Span(len(row), part, parts)
		visit(Run{Lo: lo, Hi: hi, Labels: row})
	})
	return &List{Rows: cols, Cols: rows, Ptr: ptr, Col: by.Index, Values: by.Values}
}

// holdsBetweenNeighbours reports whether a condition holds for 0 < e < n.
func holdsBetweenNeighbours(n int, holds func(e int) bool) bool {
	return par.Sum(n, grain, func(lo, hi int) float64 {
		for e := max(lo, 1); e < hi; e++ {
			if !holds(e) {
				return 1
			}
		}
		return 0
	}) == 0
}

// Transposed returns the transpose, whose rows are sorted even if l's are not.
func (l *List) Transposed() *List {
	ptr, by := Arrays{l.Col, l.Values, l.Weights}.Regroup(l.Cols, 1, l.Rows, func(part, parts int, visit func(Run)) {
		for i, hi := bucket.Span(l.Rows, part, parts); i < hi; i++ {
			visit(Run{Lo: l.Ptr[i], Hi: l.Ptr[i+1], Label: i})
		}
	})
	return &List{Rows: l.Cols, Cols: l.Rows, Ptr: ptr, Col: by.Index, Values: by.Values, Weights: by.Weights}
}
