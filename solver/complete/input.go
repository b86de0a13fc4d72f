package complete

import (
	"fmt"
	"math"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/entries"
	"github.com/lowrank/lowrank/internal/solve/checkpoint"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/huge"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/sparseop"
)

// listEntries lists the entries of positive weight or, if asked, their logarithms. Unless the list
// is Disposable, its arrays may be the caller's.
func listEntries(p Problem, logarithms bool) (*entries.List, error) {
	l, err := listValues(p)
	if err != nil || !logarithms {
		return l, err
	}
	values := slices.Clone(l.Values.Slice(0, len(l.Col)))
	for i := range l.Rows {
		for e := l.Ptr[i]; e < l.Ptr[i+1]; e++ {
			if values[e] <= 0 {
				return l, check.Bad(check.Cell("Entries", i, int(l.Col[e])), values[e], "only positive numbers have a logarithm")
			}
			values[e] = math.Log(values[e])
		}
	}
	l.Values = entries.Pack(values)
	return l, nil
}

func listValues(p Problem) (*entries.List, error) {
	rows, cols := p.Entries.Dims()
	if given, ok := p.Entries.(*entries.List); ok { // from the command, which has checked it
		own := *given
		if given.Disposable {
			*given = entries.List{Rows: rows, Cols: cols}
		}
		return &own, nil
	}
	if max(rows, cols) > math.MaxInt32 {
		return nil, check.Bad("Entries", check.Size(rows, cols), "neither size may exceed %d", math.MaxInt32)
	}
	weights := check.Optional(p.Weights)
	if weights != nil {
		if err := check.Shaped("Weights", weights, rows, cols); err != nil {
			return nil, err
		}
	}
	csr, err := sortedCSR(p.Entries)
	if err != nil {
		return nil, err
	}
	raw := csr.RawMatrix()
	list := &entries.List{Rows: rows, Cols: cols, Ptr: raw.Indptr, Col: huge.Make[int32](len(raw.Ind)), Values: entries.Pack(raw.Data)}
	par.Ranges(len(raw.Ind), 1<<16, func(lo, hi int) {
		for e := lo; e < hi; e++ {
			list.Col[e] = int32(raw.Ind[e])
		}
	})
	if weights == nil {
		return list, nil
	}
	return weighted(list, weights)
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
func weighted(l *entries.List, weights mat.Matrix) (*entries.List, error) {
	// CSR.At searches its row, so a sparse row is spread out once instead.
	csr, isCSR := weights.(*sparse.CSR)
	spread := make([]float64, l.Cols)
	if isCSR {
		if err := check.CSR("Weights", csr); err != nil {
			return l, err
		}
	}
	n := len(l.Col)
	out := &entries.List{Rows: l.Rows, Cols: l.Cols, Ptr: make([]int, l.Rows+1), Col: make([]int32, 0, n),
		Values: entries.Values{Wide: make([]float64, 0, n)}, Weights: make([]float64, 0, n), Disposable: true}
	for i := range l.Rows {
		if isCSR {
			csr.DoRowNonZero(i, func(_, j int, w float64) { spread[j] = w })
		}
		for e := l.Ptr[i]; e < l.Ptr[i+1]; e++ {
			j := int(l.Col[e])
			w := spread[j]
			if !isCSR {
				w = weights.At(i, j)
			}
			if !(w >= 0) || math.IsInf(w, 1) {
				return l, check.NotNegative(check.Cell("Weights", i, j), w)
			}
			if w > 0 {
				out.Col, out.Values.Wide, out.Weights = append(out.Col, int32(j)), append(out.Values.Wide, l.Values.At(e)), append(out.Weights, w)
			}
		}
		if isCSR {
			csr.DoRowNonZero(i, func(_, j int, _ float64) { spread[j] = 0 })
		}
		out.Ptr[i+1] = len(out.Col)
	}
	return out, nil
}

// identify returns the facts of all the processes' entries and weights.
func identify(l *entries.List, processes comm.Group, count int) []checkpoint.Fact {
	digest := func(x entries.Values) (total checkpoint.Digest) {
		const grain = 1024
		parts := make([]checkpoint.Digest, l.Rows/grain+1)
		par.Ranges(l.Rows, grain, func(lo, hi int) {
			var part checkpoint.Digest
			for i := lo; i < hi && x.Len() > 0; i++ {
				for e := l.Ptr[i]; e < l.Ptr[i+1]; e++ {
					part.Add(i, int(l.Col[e]), x.At(e))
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
	return []checkpoint.Fact{{Name: "Entries", Value: fmt.Sprintf("%d of %s", count, check.Size(l.Rows, l.Cols)), Digest: digest(l.Values)},
		{Name: "Weights", Digest: digest(entries.Values{Wide: l.Weights})}}
}
