package complete

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/entries"
	"github.com/lowrank/lowrank/internal/solve/checkpoint"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/count"
	"github.com/lowrank/lowrank/internal/sys/par"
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
	held  []heldOutEntry // of all the folds, in their order

	all     valueSet // of the entries
	shaped  bool     // they are held out in the shape of the gaps
	tabular bool     // the entries came as a table, whose columns may be different things

	processes comm.Group
	facts     []checkpoint.Fact // that identify the entries, if checkpoints are in use
}

// fold is the entries twice, by row and by column, so that both halves of a
// sweep read their entries in order.
type fold struct {
	byRow, byCol side
	held         []heldOutEntry
}

func (f *fold) sides() [2]*side { return [2]*side{&f.byRow, &f.byCol} }

// longerSide is 0 if there are at least as many rows as columns, and otherwise 1.
func (f *fold) longerSide() int { return count.If(f.byRow.groups() < f.byCol.groups()) }

// observe takes this process's share of the entries. Each row must be whole on one process.
func observe(processes comm.Group, p Problem, s Settings) (*observed, error) {
	list, err := listEntries(p, s.Log)
	if err := processes.Agree(err); err != nil {
		return nil, err
	}
	list.Values = list.Values.Agreed(processes)
	if s.Method == ADMM {
		list.Values = entries.Values{Wide: list.Values.Slice(0, len(list.Col))}
	}
	if processes.Any(list.Weights != nil) && list.Weights == nil {
		list.Weights = append([]float64{}, slices.Repeat([]float64{1}, len(list.Col))...)
	}
	o := &observed{processes: processes, entries: int(processes.Total(float64(len(list.Col))))}
	_, listed := p.Entries.(sparse.Sparser)
	_, packed := p.Entries.(*entries.List)
	o.tabular = processes.Any(!listed && !packed)
	if err := processes.Agree(o.measure(list, s)); err != nil {
		return nil, err
	}
	if s.Save != nil || s.Resume != nil {
		o.facts = identify(list, processes, o.entries)
	}
	o.rows, o.cols = findBlocks(processes, list)
	plan := []holdOut{{}}
	if s.Method != ADMM {
		plan = planHoldOut(o.entries, o.findGapPattern(list, s.Seed), s.Seed)
		o.shaped = plan[0].gaps != nil
	}
	for _, h := range plan {
		byRow := o.copyRows(list, h, list.Disposable && len(plan) == 1 && len(o.rows.starts) == 2)
		o.folds = append(o.folds, &fold{byRow: byRow.shared(processes)})
	}
	for _, f := range o.folds { // a second loop, so that the list can be freed by now
		byCol := f.byRow.transposed(o.cols.kept())
		f.byCol = byCol.shared(processes)
		f.byRow.countEntries()
		f.byCol.countEntries()
		f.held = f.heldOut()
		o.held = append(o.held, f.held...)
	}
	o.all = o.valuesOf(-1, nil)
	return o, nil
}

// isTable reports whether the matrix is small and full enough to be held with its gaps.
func (o *observed) isTable() bool {
	cells := float64(len(o.rows.place)) * float64(len(o.cols.place))
	return cells <= mostCells && float64(o.entries) >= leastDensity*cells
}

// measure sets the units, and checks that the solve can be done.
func (o *observed) measure(list *entries.List, s Settings) error {
	var share float64
	for _, w := range list.Weights {
		share += w / float64(o.entries)
	}
	norms, _ := comm.Concat(o.processes, []float64{list.Values.Norm()})
	o.scale, o.weightUnit = dense.Norm(norms)/math.Sqrt(float64(o.entries)), cmp.Or(o.processes.Total(share), 1)
	switch {
	case o.entries == 0:
		return check.Bad("Entries", "all missing", "at least one entry must be observed, with a positive weight")
	case o.scale > 1e150:
		return check.Bad("the size of Entries", o.scale, "their squares must fit a float64; divide them by a constant")
	case o.scale < 1e-300:
		o.scale = 1
	}
	// Two copies of each entry, and some eight copies of the factors.
	perEntry, rank := 24.0, float64(cmp.Or(s.Rank, 10))
	if list.Values.Levels != nil {
		perEntry = 10
	}
	if s.Method == ADMM {
		perEntry += 56
	}
	if list.Weights != nil {
		perEntry += 16
	}
	width := 4 * math.Ceil((rank+2)/4) // a row of the factors has its offsets, and is padded for the kernels
	const perLine = 150                // bytes of counts, orders, variances and a label, as measured on a tall table
	inUse := float64(min(list.Rows, o.entries) + min(list.Cols, o.entries))
	return check.Memory("Entries", fmt.Sprintf("%d entries of a %s matrix, at rank %.0f", o.entries, check.Size(list.Rows, list.Cols), rank),
		perEntry*float64(o.entries)/float64(o.processes.Size())+perLine*inUse+8*width*(8*inUse+float64(list.Rows+list.Cols)))
}

// copyRows renumbers the entries, puts each row's held-out ones last, and converts them to the
// solver's units. If the rows keep their order, that can be done in place.
func (o *observed) copyRows(l *entries.List, h holdOut, inPlace bool) side {
	m, s := o.rows.kept(), side{index: l.Col, values: l.Values, weights: l.Weights}
	if !inPlace {
		s = s.like(len(l.Col))
	}
	s.begin, s.split = make([]int, m+1), make([]int, m)
	for r, i := range o.rows.original {
		s.begin[r+1] = s.begin[r] + l.Ptr[i+1] - l.Ptr[i]
	}
	from := &side{index: l.Col, values: l.Values, weights: l.Weights}
	par.Ranges(m, 512, func(lo, hi int) {
		var held side // a row's held-out entries wait here
		for r := lo; r < hi; r++ {
			i, front, waiting := o.rows.original[r], s.begin[r], 0
			if count := l.Ptr[i+1] - l.Ptr[i]; len(held.index) < count {
				held = from.like(2 * count)
			}
			for e := l.Ptr[i]; e < l.Ptr[i+1]; e++ {
				if j := int(l.Col[e]); h.holds(i, j) {
					held.put(waiting, o.cols.place[j], from, e)
					waiting++
				} else {
					s.put(front, o.cols.place[j], from, e)
					front++
				}
			}
			s.split[r] = front
			for e := range waiting {
				s.put(front+e, int(held.index[e]), &held, e)
			}
		}
	})
	s.values.Divide(o.scale)
	(&entries.Values{Wide: s.weights}).Divide(o.weightUnit)
	return s
}

// unknowns counts the parameters of a matrix of that rank that the entries can pin down: a row
// cannot fix more than it has entries.
func (o *observed) unknowns(rank int) (total int) {
	for _, by := range o.folds[0].sides() {
		for i := range by.groups() {
			total += min(rank, by.count(i, allEntries))
		}
	}
	return total - rank*rank
}
