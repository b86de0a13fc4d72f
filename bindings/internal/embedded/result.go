package embedded

import (
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job/usage"
)

var errNoResult = usage.Errorf("the job has no result")

func (j *Job) array(name string) (mat.Matrix, error) {
	if j.result == nil {
		return nil, errNoResult
	}
	m, exists := j.result.Arrays[name]
	if !exists {
		return nil, usage.Errorf("the result has no array %q; it has %s", name, strings.Join(slices.Sorted(maps.Keys(j.result.Arrays)), ", "))
	}
	return m, nil
}

// Shape returns that of an array of the result.
func (j *Job) Shape(name string) (rows, cols int, err error) {
	m, err := j.array(name)
	if err != nil {
		return 0, 0, err
	}
	rows, cols = m.Dims()
	return rows, cols, nil
}

// CopyArray copies an array of the result to the caller's, which has its shape.
func (j *Job) CopyArray(name string, to Array) error {
	m, err := j.array(name)
	if err != nil {
		return err
	}
	switch rows, cols := m.Dims(); {
	case to.Rows != int64(rows) || to.Cols != int64(cols):
		return usage.Errorf("the array %q is %d × %d, not %d × %d", name, rows, cols, to.Rows, to.Cols)
	case rows == 0 || cols == 0:
		return nil
	}
	err = to.each(func(r run) {
		for k := range r.hi - r.lo {
			r.values[k*r.step] = m.At(r.row, r.lo+k)
		}
	})
	if err != nil {
		return usage.Errorf("the array for %q: %w", name, err)
	}
	return nil
}

// Texts returns a list of the result. "arrays" and "texts" list the names.
func (j *Job) Texts(name string) ([]string, error) {
	if j.result == nil {
		return nil, errNoResult
	}
	names := slices.Sorted(maps.Keys(j.result.Texts))
	switch texts, exists := j.result.Texts[name]; {
	case exists:
		return texts, nil
	case name == "arrays":
		return slices.Sorted(maps.Keys(j.result.Arrays)), nil
	case name == "texts":
		return names, nil
	}
	return nil, usage.Errorf("the result has no list %q; it has %s", name, strings.Join(names, ", "))
}
