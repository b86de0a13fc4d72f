package input

import (
	"fmt"
	"math"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/sparseop"
)

// PathOf returns the path under which a host gives the matrix of that name.
func PathOf(name string) string { return "<" + name + ">" }

// ProgramParts name the matrices that stand in for an SDPA file, whose path is that of the first.
var ProgramParts = []string{"constraints", "values", "objective", "blocks"}

// given returns the matrix that stands in for a file, or nil.
func (r *Reader) given(path string, options matio.Options) (*matio.File, error) {
	file := r.Given[path]
	switch {
	case file == nil:
		return nil, nil
	case options.Columns != nil || options.Ignore != nil || options.Missing != nil || options.WeightColumn != "":
		return nil, usage.Errorf("--columns, --ignore, --missing and --weight-column are for files, and %s is a matrix, whose gaps are NaN", path)
	case file.Sparse != nil && file.Sparse.Value == nil:
		return nil, usage.Errorf("%s has no values", path)
	}
	rows, cols := file.Dims()
	file.Description = fmt.Sprintf("a dense matrix of %d × %d", rows, cols)
	if t := file.Sparse; t != nil {
		dropGaps(t)
		file.Description = fmt.Sprintf("%s of a %d × %d matrix", words.Count(len(t.Row), "entry"), rows, cols)
		if options.Bounds {
			file.Upper, t.Weight = t.Weight, nil
		}
	}
	return file, nil
}

// dropGaps removes the entries that are NaN, as the lines without a value are from a file.
func dropGaps(t *sparseop.Triplets) {
	if check.Finite("", t.Value) == nil { // the usual case, found on all threads
		return
	}
	kept := 0
	for e := range t.Value {
		if !math.IsNaN(t.Value[e]) {
			t.Row[kept], t.Col[kept], t.Value[kept] = t.Row[e], t.Col[e], t.Value[e]
			if t.Weight != nil {
				t.Weight[kept] = t.Weight[e]
			}
			kept++
		}
	}
	t.Row, t.Col, t.Value, t.Weight = t.Row[:kept], t.Col[:kept], t.Value[:kept], t.Weight[:min(kept, len(t.Weight))]
}

// givenPairs returns the positions of a given matrix's entries, or nil.
func (r *Reader) givenPairs(path string) (*matio.Pairs, error) {
	file := r.Given[path]
	if file == nil {
		return nil, nil
	}
	p := &matio.Pairs{}
	p.RowLabels, p.ColLabels = FileLabels(file)
	if t := file.Sparse; t != nil {
		p.Row, p.Col = t.Row, t.Col
	} else {
		EachEntry(file, func(i, k int, _, _ float64) { p.Row, p.Col = append(p.Row, int32(i)), append(p.Col, int32(k)) })
	}
	p.RowLabels, p.ColLabels = inUse(p.RowLabels, p.Row), inUse(p.ColLabels, p.Col)
	p.Description = words.Count(len(p.Row), "pair")
	return p, nil
}

// inUse returns the labels that some index has, as a file would list them, and renumbers the indices.
func inUse(labels []string, indices []int32) (used []string) {
	places := make([]int32, len(labels)) // from 1
	for e, i := range indices {
		if places[i] == 0 {
			used = append(used, labels[i])
			places[i] = int32(len(used))
		}
		indices[e] = places[i] - 1
	}
	return used
}

// givenProgram assembles the ProgramParts, or returns nil for any other path.
func (r *Reader) givenProgram(path string) (*matio.SDPA, error) {
	if r.Given[path] == nil {
		return nil, nil
	}
	constraints, err := r.givenSparse("constraints")
	if err != nil {
		return nil, err
	}
	count, size := constraints.Dims()
	n := int(math.Round(math.Sqrt(float64(size))))
	if n*n != size {
		return nil, usage.Errorf("%s has %d columns; it needs one for each element of a square matrix", path, size)
	}
	p := &matio.SDPA{Blocks: []int{n}, Objective: sparse.NewCSR(n, n, make([]int, n+1), nil, nil)}
	p.Constraints, err = sparseop.New(n, n, constraints)
	if err == nil {
		p.Values, err = r.givenVector("values")
	}
	if err == nil && r.Given[PathOf("objective")] != nil {
		p.Objective, err = r.givenSparse("objective")
	}
	if err == nil && r.Given[PathOf("blocks")] != nil {
		p.Blocks, err = r.givenBlocks(n)
	}
	p.Description = fmt.Sprintf("a program of order %d, constraints: %d, blocks: %d", n, count, len(p.Blocks))
	return p, err
}

func (r *Reader) givenBlocks(n int) (blocks []int, err error) {
	orders, err := r.givenVector("blocks")
	total := 0.0
	for _, order := range orders {
		if order != math.Trunc(order) || order == 0 {
			return nil, usage.Errorf("%s has %v; an order is a whole number, and negative for a diagonal block", PathOf("blocks"), order)
		}
		blocks, total = append(blocks, int(order)), total+math.Abs(order)
	}
	if err == nil && total != float64(n) {
		return nil, usage.Errorf("%s add up to %v, and the constraints are on a matrix of order %d", PathOf("blocks"), total, n)
	}
	return blocks, err
}

func (r *Reader) givenPart(name string) (*matio.File, error) {
	file := r.Given[PathOf(name)]
	if file == nil || file.Sparse != nil && file.Sparse.Value == nil {
		return nil, usage.Errorf("%s is missing", PathOf(name))
	}
	return file, nil
}

func (r *Reader) givenSparse(name string) (*sparse.CSR, error) {
	file, err := r.givenPart(name)
	if err != nil {
		return nil, err
	}
	t := file.Sparse
	if t == nil {
		t = nonzeros(file.Dense)
	}
	csr, _, repeats, err := t.CSR()
	if err == nil && repeats > 0 {
		return nil, usage.Errorf("%s lists %s twice; add them up", PathOf(name), words.Count(repeats, "position"))
	} else if err != nil {
		return nil, usage.Errorf("%s: %w", PathOf(name), err)
	}
	return csr, nil
}

func nonzeros(m *mat.Dense) *sparseop.Triplets {
	t := &sparseop.Triplets{}
	t.Rows, t.Cols = m.Dims()
	for i := range t.Rows {
		for k, value := range m.RawRowView(i) {
			if value != 0 {
				t.Row, t.Col, t.Value = append(t.Row, int32(i)), append(t.Col, int32(k)), append(t.Value, value)
			}
		}
	}
	return t
}

func (r *Reader) givenVector(name string) ([]float64, error) {
	file, err := r.givenPart(name)
	if err != nil {
		return nil, err
	}
	if rows, cols := file.Dims(); min(rows, cols) != 1 {
		return nil, usage.Errorf("%s is %d × %d; it must be one row or one column", PathOf(name), rows, cols)
	}
	m, err := DenseOf(file, PathOf(name), 0)
	if err != nil {
		return nil, err
	}
	return dense.From(m).Data, nil
}
