package embedded

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/huge"
	"github.com/lowrank/lowrank/internal/sys/machine"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/sparseop"
)

// View returns the first elements of a caller's array, and is nil if there is none. It is called
// only with a length that has been checked.
type View[T int32 | int64 | float64 | byte] func(length int) []T

// The orders and the axes, as lowrank.h numbers them.
const (
	rowMajor, colMajor = 0, 1
	rowAxis, colAxis   = 0, 1
)

// copyGrain is how many elements a thread copies at a time.
const copyGrain = 1 << 16

// Array is a caller's dense matrix.
type Array struct {
	Rows, Cols, Stride int64
	Order              int
	Values             View[float64]
}

func checkShape(rows, cols int64) error {
	if min(rows, cols) < 1 || max(rows, cols) > math.MaxInt32 {
		return fmt.Errorf("it is %d × %d; there must be from 1 to %d rows and columns", rows, cols, math.MaxInt32)
	}
	return nil
}

func fits(bytes float64) error {
	if shortfall := machine.ShortfallNow(bytes); shortfall != "" {
		return errors.New(shortfall)
	}
	return nil
}

// run is the columns lo to hi of a row. They are every step-th element of values.
type run struct {
	row, lo, hi, step int
	values            []float64
}

// each visits the array's elements in runs, on all threads.
func (a Array) each(visit func(run)) error {
	lines, length := a.Rows, a.Cols
	if a.Order == colMajor {
		lines, length = length, lines
	}
	const addressable = 1 << 44 // elements
	switch {
	case a.Order != rowMajor && a.Order != colMajor:
		return fmt.Errorf("the order is %d; it must be LOWRANK_ROW_MAJOR or LOWRANK_COL_MAJOR", a.Order)
	case a.Stride < length || float64(lines)*float64(a.Stride) > addressable:
		return fmt.Errorf("the stride is %d; it must be at least %d, and within the memory", a.Stride, length)
	case a.Values == nil:
		return errors.New("the array is NULL")
	}
	values, down, across := a.Values(int((lines-1)*a.Stride+length)), int(a.Stride), 1
	if a.Order == colMajor {
		down, across = across, down
	}
	// A band of rows at a time uses each line of the cache once, in either order.
	const band, width = 8, 512
	rows, cols := int(a.Rows), int(a.Cols)
	par.Ranges(rows, band*(copyGrain/band/cols+1), func(lo, hi int) {
		for first := 0; first < cols; first += width {
			for i := lo; i < hi; i++ {
				visit(run{i, first, min(first+width, cols), across, values[i*down+first*across:]})
			}
		}
	})
	return nil
}

// SetDense gives the matrix of that name.
func (j *Job) SetDense(name string, a Array) error {
	return j.give(name, func() (*matio.File, error) {
		if err := cmp.Or(checkShape(a.Rows, a.Cols), fits(8*float64(a.Rows)*float64(a.Cols))); err != nil {
			return nil, err
		}
		m := dense.New(int(a.Rows), int(a.Cols))
		return &matio.File{Dense: m.Mat()}, a.each(func(r run) {
			to := m.Row(r.row)[r.lo:r.hi]
			for k := range to {
				to[k] = r.values[k*r.step]
			}
		})
	})
}

// Entries is a caller's sparse matrix, but for the rows of its entries. Indices count from Base.
type Entries struct {
	Rows, Cols    int64
	Base          int
	Col           View[int32]
	Value, Weight View[float64]
}

func (e Entries) check() error {
	if e.Base != 0 && e.Base != 1 {
		return fmt.Errorf("the base is %d; it must be 0 or 1", e.Base)
	}
	return checkShape(e.Rows, e.Cols)
}

// copied returns count entries. rows fills in their rows.
func (e Entries) copied(count int64, rows func([]int32) error) (*matio.File, error) {
	if count < 0 || count > 0 && e.Col == nil {
		return nil, fmt.Errorf("there are %d entries, or their columns are NULL", count)
	}
	if err := fits(24 * float64(count)); err != nil {
		return nil, err
	}
	n := int(count)
	t := &sparseop.Triplets{Rows: int(e.Rows), Cols: int(e.Cols), Row: huge.Make[int32](n), Col: huge.Make[int32](n), Value: cloned(e.Value, n), Weight: cloned(e.Weight, n)}
	if n == 0 {
		t.Value = []float64{}
		return &matio.File{Sparse: t}, nil
	}
	return &matio.File{Sparse: t}, cmp.Or(rows(t.Row), e.rebase(t.Col, e.Col(n), "column", e.Cols))
}

func cloned(from View[float64], n int) []float64 {
	if from == nil {
		return nil
	}
	to := huge.Make[float64](n)
	par.Ranges(n, copyGrain, func(lo, hi int) { copy(to[lo:hi], from(n)[lo:hi]) })
	return to
}

// rebase copies indices, so that they count from 0.
func (e Entries) rebase(to, from []int32, what string, size int64) error {
	return par.FirstError(len(from), copyGrain, func(lo, hi int) error {
		for k := lo; k < hi; k++ {
			index := int64(from[k]) - int64(e.Base)
			if index < 0 || index >= size {
				return fmt.Errorf("the %s of entry %d is %d; it must be from %d to %d", what, k+e.Base, from[k], e.Base, size-1+int64(e.Base))
			}
			to[k] = int32(index)
		}
		return nil
	})
}

// SetTriplets gives the matrix of that name, as a list of entries.
func (j *Job) SetTriplets(name string, e Entries, count int64, row View[int32]) error {
	return j.give(name, func() (*matio.File, error) {
		if err := e.check(); err != nil {
			return nil, err
		}
		return e.copied(count, func(to []int32) error {
			if row == nil {
				return errors.New("the entries' rows are NULL")
			}
			return e.rebase(to, row(len(to)), "row", e.Rows)
		})
	})
}

// SetCSR gives the matrix of that name, by where each row's entries start and the last one's end.
func (j *Job) SetCSR(name string, e Entries, rowStart View[int64]) error {
	return j.give(name, func() (*matio.File, error) {
		if err := e.check(); err != nil {
			return nil, err
		} else if rowStart == nil {
			return nil, errors.New("the starts of the rows are NULL")
		}
		starts, base := rowStart(int(e.Rows)+1), int64(e.Base)
		for i, start := range starts {
			if i == 0 && start != base || i > 0 && start < starts[i-1] {
				return nil, fmt.Errorf("row %d starts at %d; the starts must begin at %d, and never fall", i+e.Base, start, base)
			}
		}
		return e.copied(starts[e.Rows]-base, func(to []int32) error {
			par.Ranges(int(e.Rows), copyGrain/(len(to)/int(e.Rows)+1)+1, func(lo, hi int) {
				for i := lo; i < hi; i++ {
					row := to[starts[i]-base : starts[i+1]-base]
					for k := range row {
						row[k] = int32(i)
					}
				}
			})
			return nil
		})
	})
}

// SetLabels labels the rows or the columns of a given matrix. label reports whether there is one.
func (j *Job) SetLabels(name string, axis int, title string, count int64, label func(k int) (string, bool)) error {
	if err := j.checkUnstarted(); err != nil {
		return err
	}
	path := input.PathOf(name)
	file := j.host.Given[path]
	if file == nil {
		return usage.Errorf("%s must be given before its labels", path)
	}
	if axis != rowAxis && axis != colAxis {
		return usage.Errorf("the axis is %d; it must be LOWRANK_ROWS or LOWRANK_COLS", axis)
	}
	rows, cols := file.Dims()
	if size := [2]int{rows, cols}[axis]; count != int64(size) {
		return usage.Errorf("%s has %d %s, and there are %d labels", path, size, [2]string{"rows", "columns"}[axis], count)
	}
	labels := make([]string, count)
	for k := range labels {
		text, exists := label(k)
		if !exists {
			return usage.Errorf("%s: label %d is NULL", path, k+1)
		}
		labels[k] = strings.ToValidUTF8(text, "\ufffd")
	}
	if axis == rowAxis {
		file.RowLabels, file.RowName = labels, title
	} else {
		file.ColLabels, file.ColName = labels, title
	}
	return nil
}
