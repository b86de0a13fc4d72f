package complete

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/entries"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/count"
	"github.com/lowrank/lowrank/internal/sys/mix"
)

// holdOut selects the entries that a fold keeps from its fit. It goes by a hash of their
// position, so the choice depends neither on their order nor on threads or processes.
type holdOut struct {
	seed        uint64
	from, share uint32 // in parts of 2³²
	// If gaps is not nil the hash selects rows, and each lacks what some other row lacks.
	gaps *gapPattern
}

// planHoldOut returns the selection of each fold. A larger share than a sixteenth would change
// what can be recovered from sparse samples, so a small problem gets enough held-out entries
// by cross-validation instead.
func planHoldOut(count int, gaps *gapPattern, seed uint64) (folds []holdOut) {
	n, wanted := float64(count), float64(wantedHeldOut)
	if gaps != nil {
		wanted *= shapedSurplus
	}
	share := uint32(min(1.0/mostFolds, plentyHeldOut/n+leastHeldShare) * (1 << 32))
	for f := range uint32(min(mostFolds, math.Ceil(mostFolds*wanted/n))) {
		folds = append(folds, holdOut{mix.Bits(seed), f * share, share, gaps})
	}
	return folds
}

func (h holdOut) selects(i, j int) bool {
	return uint32(mix.Bits(h.seed^(uint64(i)<<32|uint64(j))))-h.from < h.share
}

func (h holdOut) holds(i, j int) bool {
	if h.gaps == nil {
		return h.selects(i, j)
	}
	donor := h.gaps.donors[i]
	return donor >= 0 && h.gaps.missing(donor, j) && h.selects(i, 0)
}

// gapPattern is the gaps of a table in which they come in runs or blocks. Such a gap is harder
// to fill than a lone one, so lone held-out entries would promise too much.
type gapPattern struct {
	cols    int
	present []float64 // 1 or 0, row by row
	donors  []int     // the row whose gaps each row borrows, or -1
}

func (g *gapPattern) missing(i, j int) bool { return g.present[i*g.cols+j] == 0 }

// findGapPattern returns nil unless the entries are a table whose gaps are far from scattered.
func (o *observed) findGapPattern(l *entries.List, seed uint64) *gapPattern {
	if !o.isTable() || len(o.rows.starts) > 2 || o.rows.kept() < 2*mostFolds {
		return nil
	}
	g := &gapPattern{cols: l.Cols, present: make([]float64, l.Rows*l.Cols), donors: make([]int, l.Rows)}
	for i := range l.Rows {
		for _, j := range l.Row(i) {
			g.present[i*l.Cols+int(j)] = 1
		}
	}
	o.processes.Sum(g.present)
	// The owner of each gap is listed, so that donors are drawn as the gaps are.
	var owners []int
	var adjacent float64
	inRow, inCol := make([]float64, o.rows.kept()), make([]float64, o.cols.kept())
	for r, i := range o.rows.original {
		for c, j := range o.cols.original {
			if g.missing(i, j) {
				owners, inRow[r], inCol[c] = append(owners, i), inRow[r]+1, inCol[c]+1
				adjacent += float64(count.If(c > 0 && g.missing(i, o.cols.original[c-1])))
			}
		}
	}
	gaps := float64(len(owners))
	rate := gaps / float64(len(inRow)*len(inCol))
	inRuns := adjacent > gaps*(rate+runShare*(1-rate))
	if gaps == 0 || !inRuns && max(crowded(inRow), crowded(inCol)) < runShare*gaps {
		return nil
	}
	for i := range g.donors {
		donor, left := owners[mix.Bits(mix.Bits(seed)+uint64(i))%uint64(len(owners))], 0
		for j := range l.Cols {
			left += count.If(!g.missing(i, j) && !g.missing(donor, j))
		}
		g.donors[i] = donor
		if 2*float64(left) < float64(len(inCol))-inRow[o.rows.place[donor]] { // it would be much worse off than its donor
			g.donors[i] = -1
		}
	}
	return g
}

// crowded counts the gaps in the rows that have far more than chance gives the fuller rows.
func crowded(counts []float64) (gaps float64) {
	usual := slices.Sorted(slices.Values(counts))[len(counts)/4]
	for _, count := range counts {
		if count > usual+5*math.Sqrt(usual+1) {
			gaps += count
		}
	}
	return gaps
}

// dispersion is the variance of counts over their mean, which is 1 for a Poisson distribution.
func dispersion(counts []int32) float64 {
	var sum, squares float64
	for _, c := range counts {
		sum, squares = sum+float64(c), squares+float64(c)*float64(c)
	}
	return squares/sum - sum/float64(len(counts))
}

// heldOutEntry is an entry that one fold has held out, in the solver's numbering and unit.
type heldOutEntry struct {
	row, col      int
	value, weight float64
}

// heldOut lists a fold's held-out entries, of all the processes.
func (f *fold) heldOut() []heldOutEntry {
	by := &f.byRow
	total := by.total(allEntries) - by.total(trainingEntries)
	own, held := make([]float64, 0, 4*total), make([]heldOutEntry, 0, total)
	for i, last := by.ownRange(); i < last; i++ {
		for e := by.split[i]; e < by.begin[i+1]; e++ {
			own = append(own, float64(i), float64(by.index[e]), by.values.At(e), by.weight(e))
		}
	}
	all, _ := comm.Concat(by.processes, own)
	for ; len(all) > 0; all = all[4:] {
		held = append(held, heldOutEntry{int(all[0]), int(all[1]), all[2], all[3]})
	}
	return held
}
