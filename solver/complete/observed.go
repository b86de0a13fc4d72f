package complete

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/bucket"
	"github.com/lowrank/lowrank/internal/check"
	"github.com/lowrank/lowrank/internal/dense"
	"github.com/lowrank/lowrank/internal/huge"
	"github.com/lowrank/lowrank/internal/par"
	"github.com/lowrank/lowrank/internal/run"
	"github.com/lowrank/lowrank/kernels"
)

// observed is the solver's own copy of the entries: renumbered, divided by
// their root mean square so that no constant depends on their unit, and with
// weights of mean 1.
type observed struct {
	rows, cols axis
	entries    int
	scale      float64 // an entry is scale times its value here
	weightUnit float64 // and a weight is weightUnit times its value here

	// folds are copies of the entries that hold out different ones. Large
	// problems have one.
	folds []*fold
}

// fold is the entries twice, by row and by column, so that both halves of a
// sweep read their entries in order.
type fold struct{ byRow, byCol side }

// side is the entries grouped by row or by column. Each group has its training
// entries first and its held-out ones last, so one copy serves all three views.
type side struct {
	begin, split     []int
	index            []int32
	values, weights  []float64
	all, train, held *kernels.Pattern
	scratch          []float64
}

// view is the entries that a fit uses.
type view int

const (
	trainingEntries view = iota
	allEntries
)

func (s *side) groups() int { return len(s.split) }

func (s *side) pattern(v view) *kernels.Pattern {
	if v == allEntries {
		return s.all
	}
	return s.train
}

// span returns the range of group i's entries in a view.
func (s *side) span(i int, v view) (lo, hi int) {
	if v == allEntries {
		return s.begin[i], s.begin[i+1]
	}
	return s.begin[i], s.split[i]
}

func (s *side) count(i int, v view) int {
	lo, hi := s.span(i, v)
	return hi - lo
}

func (s *side) weight(e int) float64 {
	if s.weights == nil {
		return 1
	}
	return s.weights[e]
}

// weighted multiplies group i's part of x by the weights, and returns that part.
func (s *side) weighted(x []float64, i int, v view) []float64 {
	lo, hi := s.span(i, v)
	if s.weights != nil {
		floats.Mul(x[lo:hi], s.weights[lo:hi])
	}
	return x[lo:hi]
}

// perEntry returns scratch with an element for each entry.
func (s *side) perEntry() []float64 {
	if s.scratch == nil {
		s.scratch = huge.Make[float64](len(s.values))
	}
	return s.scratch
}

func newSide(entries int, weighted bool) side {
	s := side{index: huge.Make[int32](entries), values: huge.Make[float64](entries)}
	if weighted {
		s.weights = huge.Make[float64](entries)
	}
	return s
}

func (s *side) prepare(others int) (err error) {
	first, last := s.begin[:s.groups()], s.begin[1:]
	if s.train, err = kernels.NewPattern(others, first, s.split, s.index); err != nil {
		return err
	}
	if s.held, err = kernels.NewPattern(others, s.split, last, s.index); err != nil {
		return err
	}
	s.all, err = kernels.NewPattern(others, first, last, s.index)
	return err
}

func observe(p Problem, s Settings) (*observed, error) {
	list, err := listEntries(p)
	if err != nil {
		return nil, err
	}
	if len(list.values) == 0 {
		return nil, check.Bad("Entries", "all missing", "at least one entry must be observed, with a positive weight")
	}
	o := &observed{entries: len(list.values), scale: dense.RMS(list.values), weightUnit: 1}
	if o.scale < 1e-300 {
		o.scale = 1
	} else if o.scale > 1e150 {
		return nil, check.Bad("the size of Entries", o.scale, "their squares must fit a float64; divide them by a constant")
	}
	if list.weights != nil {
		o.weightUnit = 0
		for _, w := range list.weights {
			o.weightUnit += w / float64(o.entries)
		}
	}
	o.rows, o.cols = findBlocks(list)
	share, folds := holdOutPlan(o.entries)
	if s.Method == ADMM {
		share, folds = 0, 1
	}
	for f := range folds {
		next := &fold{byRow: o.copyRows(list, holdOut{run.Mix(s.Seed), uint32(f) * share, share})}
		next.byCol = next.byRow.transposed(o.cols.kept())
		if err := next.byRow.prepare(o.cols.kept()); err != nil {
			return nil, err
		}
		if err := next.byCol.prepare(o.rows.kept()); err != nil {
			return nil, err
		}
		o.folds = append(o.folds, next)
	}
	return o, nil
}

// holdOutPlan returns the share of the entries that a fold holds out, in parts
// of 2³², and the number of folds. A larger share than a sixteenth would change
// what can be recovered from sparse samples, so a small problem gets enough
// held-out entries by cross-validation instead.
func holdOutPlan(entries int) (share uint32, folds int) {
	const wanted, plenty = 1800, 40000
	n := float64(entries)
	return uint32(min(1.0/16, plenty/n+1.0/500) * (1 << 32)), int(min(16, math.Ceil(16*wanted/n)))
}

// holdOut selects entries by a hash of their position, so the choice does not
// depend on their order or on the threads.
type holdOut struct {
	seed        uint64
	from, share uint32
}

func (h holdOut) holds(i, j int) bool {
	return uint32(run.Mix(h.seed^(uint64(i)<<32|uint64(j))))-h.from < h.share
}

func (o *observed) copyRows(l entryList, h holdOut) side {
	m := o.rows.kept()
	s := newSide(o.entries, l.weights != nil)
	s.begin, s.split = make([]int, m+1), make([]int, m)
	for r, i := range o.rows.original {
		s.begin[r+1] = s.begin[r] + l.ptr[i+1] - l.ptr[i]
	}
	par.Ranges(m, 512, func(lo, hi int) {
		for r := lo; r < hi; r++ {
			i, front, back := o.rows.original[r], s.begin[r], s.begin[r+1]
			for e := l.ptr[i]; e < l.ptr[i+1]; e++ {
				to := front
				if h.holds(i, l.col[e]) {
					back--
					to = back
				} else {
					front++
				}
				s.index[to], s.values[to] = int32(o.cols.place[l.col[e]]), l.values[e]/o.scale
				if l.weights != nil {
					s.weights[to] = l.weights[e] / o.weightUnit
				}
			}
			s.split[r] = front
		}
	})
	return s
}

// transposed sorts by the key 2·column + (held out), which keeps the split.
func (s *side) transposed(cols int) side {
	t := newSide(len(s.values), s.weights != nil)
	parts := bucket.Parts(len(s.values), 2*cols)
	runs := func(part int, visit func(i, lo, hi, held int)) {
		lo, hi := bucket.Span(s.groups(), part, parts)
		for i := lo; i < hi; i++ {
			visit(i, s.begin[i], s.split[i], 0)
			visit(i, s.split[i], s.begin[i+1], 1)
		}
	}
	start := bucket.Sort(parts, 2*cols, func(part int, count []int) {
		runs(part, func(_, lo, hi, held int) {
			for _, j := range s.index[lo:hi] {
				count[2*int(j)+held]++
			}
		})
	}, func(part int, next []int) {
		runs(part, func(i, lo, hi, held int) {
			for e := lo; e < hi; e++ {
				cursor := &next[2*int(s.index[e])+held]
				t.index[*cursor], t.values[*cursor] = int32(i), s.values[e]
				if s.weights != nil {
					t.weights[*cursor] = s.weights[e]
				}
				*cursor++
			}
		})
	})
	t.begin, t.split = make([]int, cols+1), make([]int, cols)
	for j := range cols {
		t.split[j], t.begin[j+1] = start[2*j+1], start[2*j+2]
	}
	return t
}

// weightedSquares returns Σ w·x² over all entries.
func (s *side) weightedSquares(x []float64) float64 {
	return par.Sum(len(x), 1<<15, func(lo, hi int) (sum float64) {
		if s.weights == nil {
			return dense.Dot(x[lo:hi], x[lo:hi])
		}
		for e := lo; e < hi; e++ {
			sum += s.weights[e] * x[e] * x[e]
		}
		return sum
	})
}

// unknowns counts the parameters of a rank-k matrix, with the given offsets,
// that the entries can pin down: a row cannot fix more than it has entries.
func (o *observed) unknowns(k int, with offsets) int {
	total := 0
	for _, s := range []struct {
		*side
		each int
	}{{&o.folds[0].byRow, k + one(with.Rows)}, {&o.folds[0].byCol, k + one(with.Cols)}} {
		for i := range s.groups() {
			total += min(s.each, s.count(i, allEntries))
		}
	}
	return total - (k+one(with.Rows))*(k+one(with.Cols))
}

func one(b bool) int {
	if b {
		return 1
	}
	return 0
}
