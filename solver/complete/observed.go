package complete

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/checkpoint"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/mix"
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

	processes comm.Group
	facts     []checkpoint.Fact // that identify the entries, if checkpoints are in use
}

// fold is the entries twice, by row and by column, so that both halves of a
// sweep read their entries in order.
type fold struct{ byRow, byCol side }

// frugalFrom is the number of entries from which the two sides share their scratch, which
// saves a fifth of the memory for a twentieth more time. The result has the same bits.
var frugalFrom = 1 << 25

// observe takes this process's share of the entries. Each row must be whole on one process.
func observe(processes comm.Group, p Problem, s Settings) (*observed, error) {
	list, err := listEntries(p)
	if err := processes.Agree(err); err != nil {
		return nil, err
	}
	if processes.Any(list.weights != nil) && list.weights == nil {
		list.weights = append([]float64{}, slices.Repeat([]float64{1}, len(list.values))...)
	}
	o := &observed{processes: processes, entries: int(processes.Total(float64(len(list.values))))}
	if err := processes.Agree(o.measure(list, s)); err != nil {
		return nil, err
	}
	if s.Save != nil || s.Resume != nil {
		o.facts = list.facts(processes, o.entries)
	}
	o.rows, o.cols = findBlocks(processes, list)
	share, folds := holdOutPlan(o.entries)
	if s.Method == ADMM {
		share, folds = 0, 1
	}
	for f := range folds {
		byRow := o.copyRows(list, holdOut{mix.Bits(s.Seed), uint32(f) * share, share})
		o.folds = append(o.folds, &fold{byRow: byRow.shared(processes)})
	}
	for _, f := range o.folds { // a second loop, so that the list can be freed by now
		byCol := f.byRow.transposed(o.cols.kept())
		f.byCol = byCol.shared(processes)
		f.byRow.scratch, f.byCol.scratch = new([]float64), new([]float64)
		if s.Method != ADMM && o.entries/processes.Size() > frugalFrom {
			f.byCol.scratch = f.byRow.scratch
		}
		if err := cmp.Or(f.byRow.prepare(o.cols.kept()), f.byCol.prepare(o.rows.kept())); err != nil {
			return nil, err
		}
	}
	return o, nil
}

// measure sets the units, and checks that the solve can be done.
func (o *observed) measure(list entryList, s Settings) error {
	var share float64
	for _, w := range list.weights {
		share += w / float64(o.entries)
	}
	norms, _ := comm.Concat(o.processes, []float64{dense.Norm(list.values)})
	o.scale, o.weightUnit = dense.Norm(norms)/math.Sqrt(float64(o.entries)), cmp.Or(o.processes.Total(share), 1)
	switch {
	case o.entries == 0:
		return check.Bad("Entries", "all missing", "at least one entry must be observed, with a positive weight")
	case o.scale > 1e150:
		return check.Bad("the size of Entries", o.scale, "their squares must fit a float64; divide them by a constant")
	case o.scale < 1e-300:
		o.scale = 1
	}
	// Two copies of each entry with their scratch, and some eight copies of the factors.
	perEntry, rank := 32.0, float64(cmp.Or(s.Rank, 10))
	if s.Method == ADMM {
		perEntry += 48
	}
	if list.weights != nil {
		perEntry += 16
	}
	inUse := float64(min(list.rows, o.entries) + min(list.cols, o.entries))
	return check.Memory("Entries", fmt.Sprintf("%d entries of a %s matrix, at rank %.0f", o.entries, check.Size(list.rows, list.cols), rank),
		perEntry*float64(o.entries)/float64(o.processes.Size())+8*rank*(8*inUse+float64(list.rows+list.cols)))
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
	return uint32(mix.Bits(h.seed^(uint64(i)<<32|uint64(j))))-h.from < h.share
}

func (o *observed) copyRows(l entryList, h holdOut) side {
	m := o.rows.kept()
	s := newSide(len(l.values), l.weights != nil)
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
