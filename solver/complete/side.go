package complete

import (
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/entries"
	"github.com/lowrank/lowrank/internal/sys/bucket"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/huge"
)

// side is the entries grouped by row or by column. Each group has its training
// entries first and its held-out ones last, so one copy serves all three views.
//
// Across processes each one holds a range of the groups, and the others look empty
// to it.
type side struct {
	begin, split []int
	index        []int32
	values       entries.Values
	weights      []float64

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

// ends returns where each group's entries end in a view.
func (s *side) ends(v view) []int {
	if v == allEntries {
		return s.begin[1:]
	}
	return s.split
}

// span returns the range of group i's entries in a view.
func (s *side) span(i int, v view) (lo, hi int) {
	return s.begin[i], s.ends(v)[i]
}

// count returns the number of group i's entries, on whichever process they are.
func (s *side) count(i int, v view) int { return int(s.counts[v][i]) }

func (s *side) ownRange() (lo, hi int) {
	return s.owners[s.processes.Index()], s.owners[s.processes.Index()+1]
}

// publish gives every process the rows of a packed matrix that the others have computed.
func (s *side) publish(m dense.Matrix) {
	comm.Gather(s.processes, m.Data[:m.Rows*m.Cols], m.Cols, s.owners)
}

// whole returns all the processes' rows, given this one's. A single column comes packed.
func (s *side) whole(own dense.Matrix) dense.Matrix {
	if s.processes.Alone() && own.Cols > 1 {
		return own
	}
	all := dense.New(s.groups(), own.Cols)
	all.RowRange(s.ownRange()).Copy(own)
	s.publish(all)
	return all
}

// total returns the number of entries in a view, on all the processes.
func (s *side) total(v view) (total int) {
	for _, count := range s.counts[v] {
		total += int(count)
	}
	return total
}

func (s *side) weight(e int) float64 {
	if s.weights == nil {
		return 1
	}
	return s.weights[e]
}

// like returns room for n entries in s's form.
func (s *side) like(n int) side {
	t := side{index: huge.Make[int32](n), values: s.values.Like(n)}
	if s.weights != nil {
		t.weights = huge.Make[float64](n)
	}
	return t
}

// put makes entry to a copy of another side's entry e, with a new index.
func (s *side) put(to, index int, from *side, e int) {
	s.index[to] = int32(index)
	s.values.Move(to, &from.values, e)
	if s.weights != nil {
		s.weights[to] = from.weights[e]
	}
}

func (s *side) countEntries() {
	lo, hi := s.ownRange()
	for v := range s.counts {
		s.counts[v] = make([]int32, s.groups())
		for i := lo; i < hi; i++ {
			from, to := s.span(i, view(v))
			s.counts[v][i] = int32(to - from)
		}
		comm.Gather(s.processes, s.counts[v], 1, s.owners)
	}
}

// transposed keeps the split, by taking the held-out entries as a second class.
func (s *side) transposed(cols int) side {
	start, by := entries.Arrays{Index: s.index, Values: s.values, Weights: s.weights}.Regroup(cols, 2, s.groups(), func(part, parts int, visit func(entries.Run)) {
		for i, hi := bucket.Span(s.groups(), part, parts); i < hi; i++ {
			visit(entries.Run{Lo: s.begin[i], Hi: s.split[i], Label: i})
			visit(entries.Run{Lo: s.split[i], Hi: s.begin[i+1], Label: i, Class: 1})
		}
	})
	t := side{index: by.Index, values: by.Values, weights: by.Weights}
	t.begin, t.split = make([]int, cols+1), make([]int, cols)
	for j := range cols {
		t.split[j], t.begin[j+1] = start[2*j+1], start[2*j+2]
	}
	return t
}
