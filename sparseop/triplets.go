package sparseop

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/sys/bucket"
	"github.com/lowrank/lowrank/internal/sys/huge"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// Triplets is a list of observed entries of a matrix, in any order: entry e
// has the value Value[e] at (Row[e], Col[e]).
type Triplets struct {
	Rows, Cols int
	Row, Col   []int32
	Value      []float64
	Weight     []float64 // nil means equal weights
}

// CSR returns the entries as a CSR matrix with sorted rows, in which an
// observed zero stays stored. Entries at the same position are averaged by
// weight, and their weights added; repeats counts those merged away. weights
// has the pattern of values, and is nil if t has none.
func (t Triplets) CSR() (values, weights *sparse.CSR, repeats int, err error) {
	if err := t.check(); err != nil {
		return nil, nil, 0, err
	}
	a := t.groupByRow()
	kept := make([]int, t.Rows)
	par.Ranges(t.Rows, 1+t.Rows/(8*par.Threads()), func(lo, hi int) {
		var sorter rowSorter
		for i := lo; i < hi; i++ {
			row := a.slice(a.ptr[i], a.ptr[i+1])
			sorter.sort(row, t.Cols)
			kept[i] = row.mergeRepeats()
		}
	})
	a.closeGaps(kept)
	values = sparse.NewCSR(t.Rows, t.Cols, a.ptr, a.col, a.value)
	if t.Weight != nil {
		weights = sparse.NewCSR(t.Rows, t.Cols, a.ptr, a.col, a.weight)
	}
	return values, weights, len(t.Value) - len(a.value), nil
}

func (t Triplets) check() error {
	if t.Rows < 1 || t.Cols < 1 || max(t.Rows, t.Cols) > math.MaxInt32 {
		return check.Bad("the shape", check.Size(t.Rows, t.Cols), "both sizes must be between 1 and %d", math.MaxInt32)
	}
	if n := len(t.Value); len(t.Row) != n || len(t.Col) != n || t.Weight != nil && len(t.Weight) != n {
		return check.Bad("the length of Row, Col, Value and Weight", []int{len(t.Row), len(t.Col), n, len(t.Weight)}, "they must be equal")
	}
	return par.FirstError(len(t.Row), 1<<16, t.checkEntries)
}

func (t Triplets) checkEntries(lo, hi int) error {
	for e := lo; e < hi; e++ {
		if i, j := t.Row[e], t.Col[e]; uint(i) >= uint(t.Rows) || uint(j) >= uint(t.Cols) {
			return check.Bad(fmt.Sprintf("entry %d", e), fmt.Sprintf("at (%d, %d)", i, j), "it must lie in a %s matrix", check.Size(t.Rows, t.Cols))
		}
		if t.Weight != nil && (!(t.Weight[e] >= 0) || math.IsInf(t.Weight[e], 1)) {
			return check.NotNegative(fmt.Sprintf("Weight[%d]", e), t.Weight[e])
		}
	}
	return nil
}

// entryArrays is a CSR matrix, or without ptr a run of its entries.
type entryArrays struct {
	ptr, col      []int
	value, weight []float64
}

func (a entryArrays) slice(lo, hi int) entryArrays {
	s := entryArrays{col: a.col[lo:hi], value: a.value[lo:hi]}
	if a.weight != nil {
		s.weight = a.weight[lo:hi]
	}
	return s
}

func (t Triplets) groupByRow() entryArrays {
	n := len(t.Value)
	a := entryArrays{col: huge.Make[int](n), value: huge.Make[float64](n)}
	if t.Weight != nil {
		a.weight = huge.Make[float64](n)
	}
	parts := bucket.Parts(n, t.Rows)
	a.ptr = bucket.Sort(parts, t.Rows, func(part int, count []int) {
		lo, hi := bucket.Span(n, part, parts)
		for _, i := range t.Row[lo:hi] {
			count[i]++
		}
	}, func(part int, next []int) {
		lo, hi := bucket.Span(n, part, parts)
		for e := lo; e < hi; e++ {
			to := next[t.Row[e]]
			next[t.Row[e]]++
			a.col[to], a.value[to] = int(t.Col[e]), t.Value[e]
			if t.Weight != nil {
				a.weight[to] = t.Weight[e]
			}
		}
	})
	return a
}

// rowSorter sorts rows by column, keeping repeats in order.
type rowSorter struct {
	keys   []uint64 // a column above the entry's place in its row
	counts []int32
	spare  []float64
}

func (s *rowSorter) sort(row entryArrays, cols int) {
	if slices.IsSorted(row.col) {
		return
	}
	s.sortKeys(row.col, cols)
	for e, key := range s.keys {
		row.col[e] = int(key >> 32)
	}
	for _, values := range [][]float64{row.value, row.weight} {
		s.spare = append(s.spare[:0], values...)
		for e := range values {
			values[e] = s.spare[uint32(s.keys[e])]
		}
	}
}

// sortKeys deals the entries into about as many bins by their leading bits,
// which leaves little for an insertion sort to do unless the columns cluster.
func (s *rowSorter) sortKeys(col []int, cols int) {
	shift := max(0, bits.Len(uint(cols))-bits.Len(uint(len(col)))-2)
	s.counts = append(s.counts[:0], make([]int32, cols>>shift+2)...)
	s.keys = slices.Grow(s.keys[:0], len(col))[:len(col)]
	var fullest int32
	for _, j := range col {
		s.counts[j>>shift+1]++
	}
	var total int32
	for b, count := range s.counts {
		fullest, total = max(fullest, count), total+count
		s.counts[b] = total
	}
	for e, j := range col {
		s.keys[s.counts[j>>shift]] = uint64(j)<<32 | uint64(e)
		s.counts[j>>shift]++
	}
	if fullest > 32 {
		slices.Sort(s.keys)
		return
	}
	for e, key := range s.keys {
		for ; e > 0 && s.keys[e-1] > key; e-- {
			s.keys[e] = s.keys[e-1]
		}
		s.keys[e] = key
	}
}

// mergeRepeats averages a sorted row's entries that share a column, moves the
// results to its front and returns their number.
func (a entryArrays) mergeRepeats() (kept int) {
	for e := 0; e < len(a.col); kept++ {
		first, mean, total := e, a.value[e], a.weightAt(e)
		for e++; e < len(a.col) && a.col[e] == a.col[first]; e++ {
			if w := a.weightAt(e); w > 0 {
				total += w
				mean += (a.value[e] - mean) * (w / total)
			}
		}
		a.col[kept], a.value[kept] = a.col[first], mean
		if a.weight != nil {
			a.weight[kept] = total
		}
	}
	return kept
}

func (a entryArrays) weightAt(e int) float64 {
	if a.weight == nil {
		return 1
	}
	return a.weight[e]
}

// closeGaps keeps the first kept[i] entries of each row.
func (a *entryArrays) closeGaps(kept []int) {
	at := 0
	for i, n := range kept {
		if from := a.ptr[i]; from != at {
			to, row := a.slice(at, at+n), a.slice(from, from+n)
			copy(to.col, row.col)
			copy(to.value, row.value)
			copy(to.weight, row.weight)
		}
		a.ptr[i], at = at, at+n
	}
	a.ptr[len(kept)] = at
	ptr := a.ptr
	*a = a.slice(0, at)
	a.ptr = ptr
}
