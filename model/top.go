package model

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/store/label"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver/complete"
)

const (
	// A thread scores blockRows × blockCols elements at a time, 256 kB, which stay in its cache.
	blockRows, blockCols = 64, 512
	// blocksPerThread are ranked before any is passed on: enough to even out the threads' work.
	blocksPerThread = 4
)

// Top yields the n highest predictions of each of the rows in turn, the highest first. Nil rows
// means all. Predictions that tie at a limit keep the order that they had before it applied.
// exclude, which may be nil, lists the pairs to leave out; a row then may have fewer than n.
func (m *Model) Top(rows []string, n int, exclude *matio.Pairs) (iter.Seq[Prediction], error) {
	places, _, err := m.Find(rows, nil)
	if err != nil {
		return nil, err
	}
	if n < 1 {
		return nil, check.Bad("the number of predictions", n, "it must be at least 1")
	}
	if rows == nil {
		places = m.currentRows()
		for _, i := range places {
			rows = append(rows, m.stored.Rows[i])
		}
	}
	excluded, err := m.excluded(rows, exclude)
	if err != nil {
		return nil, err
	}
	r := newRanker(m.stored.Model, n)
	return func(yield func(Prediction) bool) {
		batch := blockRows * blocksPerThread * par.Threads()
		for first := 0; first < len(places); first += batch {
			last := min(first+batch, len(places))
			for k, best := range r.rank(places[first:last], excluded[first:last]) {
				for _, c := range best {
					if !yield(m.predict(places[first+k], c.col, rows[first+k], m.stored.Cols[c.col])) {
						return
					}
				}
			}
		}
	}, nil
}

// excluded returns the columns to leave out of each row, ascending. Rows are matched by label, so
// that one which the model lacks can have some too.
func (m *Model) excluded(rows []string, pairs *matio.Pairs) ([][]int32, error) {
	lists := make([][]int32, len(rows))
	if pairs == nil {
		return lists, nil
	}
	if len(pairs.Row) != len(pairs.Col) {
		return nil, check.Bad("the length of the Pairs' Row and Col", check.Size(len(pairs.Row), len(pairs.Col)), "they must be equal")
	}
	cols, err := find(m.cols, pairs.ColLabels, "column")
	if err != nil {
		return nil, err
	}
	index, byLabel := label.Index{}, make([][]int32, len(pairs.RowLabels))
	for i, text := range pairs.RowLabels {
		index.Put(text, i)
	}
	same, _ := find(index, pairs.RowLabels, "row") // Put makes none ambiguous
	for e, i := range pairs.Row {
		if uint(i) >= uint(len(same)) || uint(pairs.Col[e]) >= uint(len(cols)) {
			return nil, check.Bad("a pair", [2]int32{i, pairs.Col[e]}, "it must lie within the labels, %s", check.Size(len(same), len(cols)))
		}
		if j := cols[pairs.Col[e]]; j >= 0 {
			byLabel[same[i]] = append(byLabel[same[i]], int32(j))
		}
	}
	for _, list := range byLabel {
		slices.Sort(list)
	}
	for k, text := range rows {
		if i := index.Find(text); i >= 0 {
			lists[k] = byLabel[i]
		}
	}
	return lists, nil
}

// candidate is a column with its score within its limits, and before them.
type candidate struct {
	limited, score float64
	col            int
}

func bestFirst(a, b candidate) int {
	return cmp.Or(cmp.Compare(b.limited, a.limited), cmp.Compare(b.score, a.score), a.col-b.col)
}

// ranker scores elements on the scale of the factors, which is the logarithm if the model has one.
type ranker struct {
	*complete.Model
	n                  int
	right              dense.Matrix // V·diag(S)
	offsets, fallbacks []float64    // of the columns, with the means
	limits             []complete.Range
}

func newRanker(m *complete.Model, n int) *ranker {
	_, cols := m.Dims()
	r := &ranker{Model: m, n: min(n, cols), right: dense.From(m.Factors.V)}
	r.right.ScaleColumns(m.Factors.S)
	for j := range cols {
		limits := complete.Range{Lo: math.Inf(-1), Hi: math.Inf(1)}
		if m.Ranges != nil {
			limits = m.Ranges[j]
		}
		if m.Log {
			limits = complete.Range{Lo: math.Log(max(limits.Lo, 0)), Hi: math.Log(max(limits.Hi, 0))}
		}
		r.limits = append(r.limits, limits)
		r.offsets, r.fallbacks = append(r.offsets, m.Offsets.Mean+partAt(m.Offsets.Cols, j)), append(r.fallbacks, m.Fallback.Mean+partAt(m.Fallback.Cols, j))
	}
	return r
}

// partAt is an element of the rows or columns of a complete.Additive.
func partAt(part []float64, k int) float64 {
	if part == nil || k < 0 {
		return 0
	}
	return part[k]
}

// rank returns each row's best columns.
func (r *ranker) rank(rows []int, excluded [][]int32) [][]candidate {
	defer par.HoldBLAS().Release()
	best := make([][]candidate, len(rows))
	par.Ranges(len(rows), blockRows, func(lo, hi int) {
		left, lists := dense.New(hi-lo, r.right.Cols), make([]shortlist, hi-lo)
		for k, i := range rows[lo:hi] {
			lists[k] = shortlist{n: r.n, bar: candidate{limited: math.Inf(-1), score: math.Inf(-1)}, excluded: excluded[lo+k]}
			if i >= 0 {
				copy(left.Row(k), r.Factors.U.RawRowView(i))
			}
		}
		var products dense.Matrix
		for first := 0; first < r.right.Rows; first += blockCols {
			right := r.right.RowRange(first, min(first+blockCols, r.right.Rows))
			products.Reshape(left.Rows, right.Rows)
			products.Mul(left, dense.N, right, dense.T)
			for k, i := range rows[lo:hi] {
				r.scan(&lists[k], i, first, products.Row(k))
			}
		}
		for k := range lists {
			lists[k].trim()
			best[lo+k] = lists[k].kept
		}
	})
	return best
}

// scan offers a list the elements of row i from column first on, given the factors' products.
func (r *ranker) scan(list *shortlist, i, first int, products []float64) {
	offset, fallback, block := partAt(r.Offsets.Rows, i), partAt(r.Fallback.Rows, i), -1
	if i >= 0 {
		block = r.RowBlocks[i]
	}
	offsets, blocks, limits := r.offsets[first:], r.ColBlocks[first:], r.limits[first:]
	for k, product := range products {
		score := offset + offsets[k] + product
		if block < 0 || block != blocks[k] {
			score = fallback + r.fallbacks[first+k]
		}
		// Unless its lower limit lifts it, a score below both of the bar's cannot pass.
		if score > list.bar.score || score > list.bar.limited || limits[k].Lo > list.bar.limited {
			list.offer(candidate{min(max(score, limits[k].Lo), limits[k].Hi), score, first + k})
		}
	}
}

// shortlist keeps the n best of the candidates offered, with up to n more between trims.
type shortlist struct {
	n        int
	kept     []candidate
	bar      candidate // the worst that the last trim kept, once there are n
	excluded []int32
}

func (s *shortlist) offer(c candidate) {
	if bestFirst(c, s.bar) > 0 {
		return
	}
	if _, out := slices.BinarySearch(s.excluded, int32(c.col)); out {
		return
	}
	s.kept = append(s.kept, c)
	if len(s.kept) == 2*s.n {
		s.trim()
		s.bar = s.kept[s.n-1]
	}
}

func (s *shortlist) trim() {
	slices.SortFunc(s.kept, bestFirst)
	s.kept = s.kept[:min(len(s.kept), s.n)]
}
