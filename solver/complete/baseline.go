package complete

import "github.com/lowrank/lowrank/internal/num/dense"

const (
	// Entries lie on a baseline if a matrix of rank one leaves less than baselineShare of them.
	baselineShare = 0.1
	// Its fit ends when a pass leaves more than baselineFall of the last one's misfit.
	baselineFall = 0.5
)

// baseline fits a matrix of rank one by alternating least squares from the columns' levels v, which it
// overwrites. That covers a constant, a level for each row or each column, and their product. V has
// unit length, and spread is the unweighted RMS of what is left.
func (o *observed) baseline(v dense.Matrix) (level product, spread float64) {
	f := o.folds[0]
	u := dense.New(f.byRow.groups(), 1)
	for before := 1.0; ; before = spread { // the entries are in units of their RMS
		f.byRow.regress(u, v)
		f.byCol.regress(v, u)
		spread = o.rms(func(row, e int) float64 {
			return u.Data[row]*v.Data[f.byRow.index[e]] - f.byRow.values.Wide[e]
		})
		if !(spread < baselineFall*before) {
			break
		}
	}
	if length := dense.Norm(v.Data); length > 0 {
		u.Scale(length)
		v.Scale(1 / length)
	}
	return product{u, v}, spread
}

// regress sets each group's element of own to the multiple of other that best fits its entries.
func (s *side) regress(own, other dense.Matrix) {
	for i, last := s.ownRange(); i < last; i++ {
		var along, squares float64
		for e, end := s.span(i, allEntries); e < end; e++ {
			x := other.Data[s.index[e]]
			along, squares = along+x*s.values.Wide[e], squares+x*x
		}
		own.Data[i] = along / max(squares, 1e-300)
	}
	s.publish(own)
}
