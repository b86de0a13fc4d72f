package complete

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/entries"
	"github.com/lowrank/lowrank/internal/num/robust"
	"github.com/lowrank/lowrank/internal/num/rowfit"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/solver/complete/internal/variational"
)

// sample is all that one fit may see: a view of a fold, in the units that the model wants.
// Everything here is measured on that view, so a fit learns nothing of the entries that judge it.
type sample struct {
	*fold
	view   view
	units  *columnUnits      // nil if the columns are taken as they are
	values [2]entries.Values // by row and by column, in those units
}

func newSample(f *fold, v view, scaled bool) *sample {
	s := &sample{fold: f, view: v, values: [2]entries.Values{f.byRow.values, f.byCol.values}}
	if scaled {
		s.units = measureColumns(&f.byCol, v, 1)
		s.values = s.units.standardised(f)
	}
	return s
}

// some returns about sampleSize of the values, the same on every process.
func (s *sample) some() []float64 {
	by := &s.byRow
	stride := by.total(s.view)/sampleSize + 1
	var values []float64
	for i, last := by.ownRange(); i < last; i++ {
		lo, hi := by.span(i, s.view)
		for e := lo + i%stride; e < hi; e += stride {
			values = append(values, s.values[0].At(e))
		}
	}
	values, _ = comm.Concat(by.processes, values)
	return values
}

// factorData returns the sample as the factor model takes it, but for the features.
func (s *sample) factorData(centred bool) *variational.Data {
	d := &variational.Data{Processes: s.byRow.processes, Count: float64(max(s.byRow.total(s.view), 1))}
	for order, by := range s.sides() {
		lo, hi := by.ownRange()
		rows := rowfit.Rows{Begin: by.begin[lo:hi], End: by.ends(s.view)[lo:hi], Index: by.index, Values: s.values[order], Weights: by.weights}
		rows.Prepare()
		d.Sides[order] = variational.Entries{Rows: rows, Owners: by.owners}
	}
	d.Centre, d.Spread = robust.CentreAndSpread(s.some())
	d.Largest = math.Inf(1)
	if levels := s.values[0].Levels; levels != nil {
		d.Largest = max(slices.Max(levels[:]), -slices.Min(levels[:]))
	}
	if !centred {
		d.Spread = math.Hypot(d.Centre, d.Spread)
	}
	if d.Spread == 0 {
		d.Spread = 1
	}
	return d
}

// table returns the sample with NaN in its gaps, whole on every process, and with its longer side
// as the rows.
func (s *sample) table() dense.Matrix {
	order := s.longerSide()
	by := s.sides()[order]
	table := dense.New(by.groups(), s.sides()[1-order].groups())
	table.Fill(math.NaN())
	for i, last := by.ownRange(); i < last; i++ {
		for e, end := by.span(i, s.view); e < end; e++ {
			table.Put(i, int(by.index[e]), s.values[order].At(e))
		}
	}
	by.publish(table)
	return table
}
