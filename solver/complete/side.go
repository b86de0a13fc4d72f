package complete

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/bucket"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/huge"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/kernels"
)

// side is the entries grouped by row or by column. Each group has its training
// entries first and its held-out ones last, so one copy serves all three views.
//
// Across processes each one holds a range of the groups, and the others look empty
// to it; the patterns cover that range alone. Factors are whole on every process, so
// the search makes the same choices on all of them.
type side struct {
	begin, split     []int
	index            []int32
	values, weights  []float64
	all, train, held *kernels.Pattern
	scratch          *[]float64

	processes comm.Group
	owners    []int      // process p holds the groups owners[p] to owners[p+1]-1
	counts    [2][]int32 // of every group, in each view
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

// count returns the number of group i's entries, on whichever process they are.
func (s *side) count(i int, v view) int { return int(s.counts[v][i]) }

func (s *side) ownRange() (lo, hi int) {
	return s.owners[s.processes.Index()], s.owners[s.processes.Index()+1]
}

// own returns the rows of a factor that belong to this process's groups.
func (s *side) own(factor dense.Matrix) *mat.Dense { return factor.RowRange(s.ownRange()).Mat() }

// publish gives every process the rows of a packed matrix that the others have computed.
func (s *side) publish(m dense.Matrix) {
	comm.Gather(s.processes, m.Data[:m.Rows*m.Cols], m.Cols, s.owners)
}

// sum adds up body over ranges of this process's groups, and over the processes.
func (s *side) sum(body func(first, last int) float64) float64 {
	lo, hi := s.ownRange()
	return s.processes.Total(par.Sum(hi-lo, 512, func(first, last int) float64 { return body(lo+first, lo+last) }))
}

func (s *side) weight(e int) float64 {
	if s.weights == nil {
		return 1
	}
	return s.weights[e]
}

// perEntry returns scratch with an element for each entry.
func (s *side) perEntry() []float64 {
	*s.scratch = dense.Resize(*s.scratch, len(s.values))
	return *s.scratch
}

func newSide(entries int, weighted bool) side {
	s := side{index: huge.Make[int32](entries), values: huge.Make[float64](entries)}
	if weighted {
		s.weights = huge.Make[float64](entries)
	}
	return s
}

func (s *side) prepare(others int) (err error) {
	lo, hi := s.ownRange()
	for v := range s.counts {
		s.counts[v] = make([]int32, s.groups())
		for i := lo; i < hi; i++ {
			from, to := s.span(i, view(v))
			s.counts[v][i] = int32(to - from)
		}
		comm.Gather(s.processes, s.counts[v], 1, s.owners)
	}
	first, split, last := s.begin[lo:hi], s.split[lo:hi], s.begin[lo+1:hi+1]
	if s.train, err = kernels.NewPattern(others, first, split, s.index); err != nil {
		return err
	}
	if s.held, err = kernels.NewPattern(others, split, last, s.index); err != nil {
		return err
	}
	s.all, err = kernels.NewPattern(others, first, last, s.index)
	return err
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
	return s.processes.Total(par.Sum(len(x), 1<<15, func(lo, hi int) (sum float64) {
		if s.weights == nil {
			return dense.Dot(x[lo:hi], x[lo:hi])
		}
		for e := lo; e < hi; e++ {
			sum += s.weights[e] * x[e] * x[e]
		}
		return sum
	}))
}

// residuals returns the misfit on a view of the side's entries, to be read before the
// scratch is used again. own is the factor of the side's groups.
func (s *side) residuals(v view, own, other dense.Matrix) []float64 {
	if own.Cols == 0 {
		return s.values
	}
	r := s.perEntry()
	s.pattern(v).Residual(r, s.values, s.own(own), other.Mat())
	return r
}

// weightedResiduals is residuals times the weights.
func (s *side) weightedResiduals(v view, own, other dense.Matrix) []float64 {
	r := s.residuals(v, own, other)
	if s.weights == nil {
		return r
	}
	weighted := s.perEntry()
	par.Ranges(len(r), 1<<16, func(lo, hi int) { floats.MulTo(weighted[lo:hi], r[lo:hi], s.weights[lo:hi]) })
	return weighted
}

// appendHeldOut appends √w times the misfit of each held-out entry.
func (s *side) appendHeldOut(errors []float64, f *fit) []float64 {
	r := s.values
	if f.U.Cols > 0 {
		r = s.perEntry()
		s.held.Residual(r, s.values, s.own(f.U), f.V.Mat())
	}
	return s.appendForHeldOut(errors, func(e int) float64 { return r[e] * math.Sqrt(s.weight(e)) })
}

// appendForHeldOut appends a number for each held-out entry of every process.
func (s *side) appendForHeldOut(list []float64, number func(e int) float64) []float64 {
	before := len(list)
	for i, last := s.ownRange(); i < last; i++ {
		for e := s.split[i]; e < s.begin[i+1]; e++ {
			list = append(list, number(e))
		}
	}
	all, _ := comm.Concat(s.processes, list[before:])
	return append(list[:before], all...)
}
