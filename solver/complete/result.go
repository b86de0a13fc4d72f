package complete

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/count"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/kernels"
)

// describe gives a result its model, and says how the entries cover it.
func (o *observed) describe(r *Result, e *estimate) (err error) {
	if r.Model, r.Rank, err = o.model(e); err != nil {
		return err
	}
	r.Model.Log = r.Settings.Log
	if given := r.Settings.Range; given != (Range{}) && given != unlimited {
		r.Model.Ranges = slices.Repeat([]Range{given}, len(o.cols.place))
	}
	r.Coverage = o.coverage(r.Rank)
	c := r.Coverage
	if c.EmptyRows+c.EmptyCols > 0 {
		r.warn("%s empty, and filled from the offsets or the mean", rowsAndColumns(c.EmptyRows, c.EmptyCols, "is", "are"))
	}
	if c.ThinRows+c.ThinCols > 0 && e.cells.Rows == 0 { // at full rank every gap would count
		r.warn("%s fewer entries than the rank, %d; such values are pulled towards the average", rowsAndColumns(c.ThinRows, c.ThinCols, "has", "have"), r.Rank)
	}
	if c.Blocks > 1 {
		r.warn("the entries form %d disconnected blocks; pairs from different blocks are filled from the offsets or the mean", c.Blocks)
	}
	if unknowns := r.Rank * (o.rows.kept() + o.cols.kept() - r.Rank); r.Settings.Method == ADMM && unknowns > o.entries {
		r.warn("a matrix of rank %d has %d unknowns and there are only %d entries, so many fit equally well", r.Rank, unknowns, o.entries)
	}
	return nil
}

// rowsAndColumns spells two counts, not both zero, with the verb that goes with them.
func rowsAndColumns(rows, cols int, one, many string) string {
	var parts []string
	for k, n := range []int{rows, cols} {
		if n > 0 {
			parts = append(parts, words.Count(n, []string{"row", "column"}[k]))
		}
	}
	if rows+cols == 1 {
		many = one
	}
	return strings.Join(parts, " and ") + " " + many
}

// model converts an estimate to the caller's numbering and unit.
func (o *observed) model(e *estimate) (*Model, int, error) {
	factors, err := o.decompose(e)
	if err != nil {
		return nil, 0, err
	}
	rowOffsets, colOffsets := o.rows.scatterList(e.sides[0].offsets), slices.Clone(e.sides[1].offsets)
	m := &Model{RowBlocks: o.rows.block, ColBlocks: o.cols.block, WeightUnit: o.weightUnit}
	// Components at the level of rounding are left out, which a column in a small unit is not.
	mean, rounding := e.mean, 1e-13*o.scale*math.Sqrt(float64(o.entries))
	if u := e.units; u != nil {
		for j, spread := range u.spread {
			colOffsets[j] = u.centre[j] + spread*(colOffsets[j]+mean)
		}
		// No mean is split off: adding it back would cost a small column its digits.
		m.ColScales, mean, rounding = o.cols.scatterList(u.spread), 0, 0
	}
	floats.Scale(o.scale, rowOffsets)
	floats.Scale(o.scale, colOffsets)
	m.Offsets = Additive{Mean: mean * o.scale, Rows: rowOffsets, Cols: o.cols.scatterList(colOffsets)}
	rank := 0
	for _, value := range factors.S {
		rank += count.If(value > rounding)
	}
	factors.S = factors.S[:max(rank, 1)]
	factors.U = o.rows.scatter(dense.Of(factors.U).Columns(0, len(factors.S))).Mat()
	factors.V = o.cols.scatter(dense.Of(factors.V).Columns(0, len(factors.S))).Mat()
	m.Factors = factors
	m.Fallback = o.fallback(m)
	return m, rank, nil
}

// fallback averages each row's and each column's predictions over its block. A row's average says
// nothing of a column in another unit, as those of another block of a table may well be.
func (o *observed) fallback(m *Model) Additive {
	left, right := dense.Of(m.Factors.U), dense.Of(m.Factors.V)
	rows := averagePredictions(left, right, m.Factors.S, m.Offsets.Rows, m.Offsets.Cols, o.rows, o.cols)
	cols := averagePredictions(right, left, m.Factors.S, m.Offsets.Cols, m.Offsets.Rows, o.cols, o.rows)
	mean := dense.Sum(rows) / float64(o.rows.kept())
	for _, i := range o.rows.original {
		rows[i] -= mean
	}
	for _, j := range o.cols.original {
		cols[j] -= mean
	}
	if m.ColScales != nil || o.tabular && len(o.rows.starts) > 2 {
		clear(rows)
	}
	return Additive{Mean: m.Offsets.Mean + mean, Rows: rows, Cols: cols}
}

func averagePredictions(own, other dense.Matrix, s, ownOffsets, otherOffsets []float64, ownAxis, otherAxis axis) []float64 {
	averages, centre := make([]float64, own.Rows), make([]float64, own.Cols)
	for b := range len(ownAxis.starts) - 1 {
		members := otherAxis.original[otherAxis.starts[b]:otherAxis.starts[b+1]]
		clear(centre)
		var offset float64
		for _, j := range members {
			offset += otherOffsets[j]
			floats.Add(centre, other.Row(j))
		}
		floats.Mul(centre, s)
		for _, i := range ownAxis.original[ownAxis.starts[b]:ownAxis.starts[b+1]] {
			averages[i] = ownOffsets[i] + (offset+dense.Dot(own.Row(i), centre))/float64(len(members))
		}
	}
	return averages
}

// measureMisfit recomputes the objective from the model that is returned and, if asked, lists
// the entries that it finds too far off.
func (o *observed) measureMisfit(r *Result, suspects bool) {
	const grain = 128
	m, by := r.Model, &o.folds[0].byRow
	first, last := by.ownRange()
	right := o.cols.view(dense.Of(m.Factors.V))
	colOffsets := o.cols.gather(dense.Over(len(m.Offsets.Cols), 1, m.Offsets.Cols)).Data
	common := unlimited // within it, a prediction need not fetch its column's limits from memory
	for _, limits := range m.Ranges {
		common = Range{max(common.Lo, limits.Lo), min(common.Hi, limits.Hi)}
	}
	near := math.Inf(1) // an entry nearer than this needs no closer look
	if suspects {
		near = suspectErrors * suspectErrors * m.leastVariance()
	}
	type part struct {
		squares, size float64
		suspects      []float64 // row, column and value
	}
	parts := make([]part, (last-first)/grain+1)
	par.Ranges(last-first, grain, func(lo, hi int) {
		var p part
		left := axis{original: o.rows.original[first+lo : first+hi]}.gather(dense.Of(m.Factors.U))
		left.ScaleColumns(m.Factors.S)
		products := sampleProduct(by, first+lo, left, right)
		for row := first + lo; row < first+hi; row++ {
			i := o.rows.original[row]
			offset := m.Offsets.at(i, -1)
			for e, end := by.span(row, allEntries); e < end; e++ {
				y, w := by.values.At(e)*o.scale, by.weight(e)
				x := offset + colOffsets[by.index[e]] + products[e-by.begin[first+lo]]
				if square := (y - x) * (y - x) * min(w, 1); square > near {
					if j := o.cols.original[by.index[e]]; square > suspectErrors*suspectErrors*m.variance(i, j) {
						p.suspects = append(p.suspects, float64(i), float64(j), o.restored(by.values.At(e)))
					}
				}
				if m.Log || x < common.Lo || x > common.Hi {
					y, x = m.unlinked(y), m.finished(x, o.cols.original[by.index[e]])
				}
				p.squares, p.size = p.squares+w*(y-x)*(y-x), p.size+w*y*y
			}
		}
		parts[lo/grain] = p
	})
	var all part
	for _, p := range parts {
		all = part{all.squares + p.squares, all.size + p.size, append(all.suspects, p.suspects...)}
	}
	r.Objective = o.processes.Total(all.squares)
	r.Residual = math.Sqrt(r.Objective / max(o.processes.Total(all.size), 1e-300))
	found, _ := comm.Concat(o.processes, all.suspects)
	for s := range slices.Chunk(found, 3) {
		r.Suspects = append(r.Suspects, Suspect{Row: int(s[0]), Col: int(s[1]), Value: m.unlinked(s[2])})
	}
	slices.SortFunc(r.Suspects, func(a, b Suspect) int { return cmp.Or(a.Row-b.Row, a.Col-b.Col) })
	for k, s := range r.Suspects {
		r.Suspects[k].Expected = m.At(s.Row, s.Col)
	}
}

// sampleProduct returns left·rightᵀ on the entries of left's rows, which start at first.
func sampleProduct(by *side, first int, left, right dense.Matrix) []float64 {
	ptr := slices.Clone(by.begin[first : first+left.Rows+1])
	for i := range ptr {
		ptr[i] -= by.begin[first]
	}
	products := make([]float64, ptr[left.Rows])
	pattern, err := kernels.NewPattern(right.Rows, ptr[:left.Rows], ptr[1:], by.index[by.begin[first]:][:len(products)])
	check.Must(err) // the indices are our own
	pattern.Sample(products, left.Mat(), right.Mat())
	return products
}

func (o *observed) coverage(rank int) Coverage {
	thin := func(by *side) (total int) {
		for i := range by.groups() {
			total += count.If(by.count(i, allEntries) < rank)
		}
		return total
	}
	return Coverage{
		Entries:   o.entries,
		EmptyRows: len(o.rows.place) - o.rows.kept(), EmptyCols: len(o.cols.place) - o.cols.kept(),
		ThinRows: thin(&o.folds[0].byRow), ThinCols: thin(&o.folds[0].byCol),
		Blocks: len(o.rows.starts) - 1,
	}
}
