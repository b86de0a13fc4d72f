package complete

import (
	"fmt"
	"math"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/solve/checkpoint"
	"github.com/lowrank/lowrank/internal/sys/bucket"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/sparseop"
)

// entryList is the observed entries in CSR form, with sorted rows, no repeats
// and positive weights. Its slices may be the caller's.
type entryList struct {
	rows, cols      int
	ptr, col        []int
	values, weights []float64
}

// listEntries lists the entries or, if asked, their logarithms.
func listEntries(p Problem, logarithms bool) (entryList, error) {
	l, err := listValues(p)
	if err != nil || !logarithms {
		return l, err
	}
	l.values = slices.Clone(l.values)
	for i := range l.rows {
		for e := l.ptr[i]; e < l.ptr[i+1]; e++ {
			if l.values[e] <= 0 {
				return l, check.Bad(check.Cell("Entries", i, l.col[e]), l.values[e], "only positive numbers have a logarithm")
			}
			l.values[e] = math.Log(l.values[e])
		}
	}
	return l, nil
}

func (l entryList) transposed() entryList {
	t := entryList{rows: l.cols, cols: l.rows, col: make([]int, len(l.col)), values: make([]float64, len(l.col)), weights: slices.Clone(l.weights)}
	t.ptr = bucket.Sort(1, l.cols, func(_ int, count []int) {
		for _, j := range l.col {
			count[j]++
		}
	}, func(_ int, next []int) {
		for i := range l.rows {
			for e := l.ptr[i]; e < l.ptr[i+1]; e++ {
				to := next[l.col[e]]
				t.col[to], t.values[to], next[l.col[e]] = i, l.values[e], to+1
				if l.weights != nil {
					t.weights[to] = l.weights[e]
				}
			}
		}
	})
	return t
}

func listValues(p Problem) (entryList, error) {
	rows, cols := p.Entries.Dims()
	if max(rows, cols) > math.MaxInt32 {
		return entryList{}, check.Bad("Entries", check.Size(rows, cols), "neither size may exceed %d", math.MaxInt32)
	}
	weights := check.Optional(p.Weights)
	if weights != nil {
		if err := check.Shaped("Weights", weights, rows, cols); err != nil {
			return entryList{}, err
		}
	}
	csr, err := sortedCSR(p.Entries)
	if err != nil {
		return entryList{}, err
	}
	raw := csr.RawMatrix()
	list := entryList{rows: rows, cols: cols, ptr: raw.Indptr, col: raw.Ind, values: raw.Data}
	if weights == nil {
		return list, nil
	}
	return list.weighted(weights)
}

// sortedCSR returns m itself if it is already in the form that we need.
func sortedCSR(m mat.Matrix) (*sparse.CSR, error) {
	if csr, ok := m.(*sparse.CSR); ok {
		if err := check.CSR("Entries", csr); err != nil || strictlySorted(csr) {
			return csr, err
		}
	}
	if err := check.Readable("Entries", m); err != nil {
		return nil, err
	}
	var t sparseop.Triplets
	t.Rows, t.Cols = m.Dims()
	add := func(i, j int, v float64) {
		t.Row, t.Col, t.Value = append(t.Row, int32(i)), append(t.Col, int32(j)), append(t.Value, v)
	}
	if stored, ok := m.(sparse.Sparser); ok {
		stored.DoNonZero(add) // visits every stored entry, zeros included
	} else {
		for i := range t.Rows {
			for j := range t.Cols {
				if v := m.At(i, j); !math.IsNaN(v) {
					add(i, j, v)
				}
			}
		}
	}
	csr, _, _, err := t.CSR()
	if err != nil {
		return nil, err
	}
	return csr, check.CSR("Entries", csr)
}

func strictlySorted(m *sparse.CSR) bool {
	raw := m.RawMatrix()
	return par.Sum(raw.I, 1024, func(lo, hi int) (unsorted float64) {
		for i := lo; i < hi; i++ {
			previous := -1
			for _, j := range raw.Ind[raw.Indptr[i]:raw.Indptr[i+1]] {
				if j <= previous {
					return 1
				}
				previous = j
			}
		}
		return 0
	}) == 0
}

// weighted looks up each entry's weight and leaves out those of weight zero.
func (l entryList) weighted(weights mat.Matrix) (entryList, error) {
	// CSR.At searches its row, so a sparse row is spread out once instead.
	csr, isCSR := weights.(*sparse.CSR)
	spread := make([]float64, l.cols)
	if isCSR {
		if err := check.CSR("Weights", csr); err != nil {
			return l, err
		}
	}
	n := len(l.col)
	out := entryList{rows: l.rows, cols: l.cols, ptr: make([]int, l.rows+1),
		col: make([]int, 0, n), values: make([]float64, 0, n), weights: make([]float64, 0, n)}
	for i := range l.rows {
		if isCSR {
			csr.DoRowNonZero(i, func(_, j int, w float64) { spread[j] = w })
		}
		for e := l.ptr[i]; e < l.ptr[i+1]; e++ {
			j := l.col[e]
			w := spread[j]
			if !isCSR {
				w = weights.At(i, j)
			}
			if !(w >= 0) || math.IsInf(w, 1) {
				return l, check.NotNegative(check.Cell("Weights", i, j), w)
			}
			if w > 0 {
				out.col, out.values, out.weights = append(out.col, j), append(out.values, l.values[e]), append(out.weights, w)
			}
		}
		if isCSR {
			csr.DoRowNonZero(i, func(_, j int, _ float64) { spread[j] = 0 })
		}
		out.ptr[i+1] = len(out.col)
	}
	return out, nil
}

// facts identifies all the processes' entries and weights.
func (l entryList) facts(processes comm.Group, entries int) []checkpoint.Fact {
	digest := func(x []float64) (total checkpoint.Digest) {
		const grain = 1024
		parts := make([]checkpoint.Digest, l.rows/grain+1)
		par.Ranges(l.rows, grain, func(lo, hi int) {
			var part checkpoint.Digest
			for i := lo; i < hi && x != nil; i++ {
				for e := l.ptr[i]; e < l.ptr[i+1]; e++ {
					part.Add(i, l.col[e], x[e])
				}
			}
			parts[lo/grain] = part
		})
		parts, _ = comm.Concat(processes, parts)
		for _, part := range parts {
			total += part
		}
		return total
	}
	return []checkpoint.Fact{{Name: "Entries", Value: fmt.Sprintf("%d of %s", entries, check.Size(l.rows, l.cols)), Digest: digest(l.values)},
		{Name: "Weights", Digest: digest(l.weights)}}
}
