package complete

import (
	"math"
	"slices"
	"strconv"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/count"
)

// Range is the least and the greatest value allowed. Either may be infinite.
type Range struct{ Lo, Hi float64 }

var unlimited = Range{math.Inf(-1), math.Inf(1)}

// valueSet describes some entries, in the solver's unit.
type valueSet struct {
	Range
	count  int
	graded bool // they lie on evenly spaced grades from Lo to Hi, as ratings and 0/1 data do
	grades int
}

// valuesOf describes one of this process's columns, or for -1 all the entries, but for those to skip.
func (o *observed) valuesOf(column int, skip map[[2]int]bool) valueSet {
	if column < 0 && len(skip) == 0 && o.all.count > 0 {
		return o.all
	}
	by := &o.folds[0].byCol
	first, last := by.ownRange()
	processes, stride := o.processes, o.entries/sampleSize+1
	if column >= 0 {
		first, last, processes, stride = column, column+1, comm.Group{}, by.count(column, allEntries)/sampleSize+1
	}
	set := valueSet{Range: Range{math.Inf(1), math.Inf(-1)}}
	var some []float64
	for j := first; j < last; j++ {
		from, end := by.span(j, allEntries)
		for e := from; e < end; e++ {
			if v := by.values.At(e); (v < set.Lo || v > set.Hi) && !skip[[2]int{int(by.index[e]), j}] {
				set.Lo, set.Hi = min(set.Lo, v), max(set.Hi, v)
			}
		}
		for e := from + j%stride; e < end; e += stride {
			if !skip[[2]int{int(by.index[e]), j}] {
				some = append(some, by.values.At(e))
			}
		}
	}
	ends, _ := comm.Concat(processes, []float64{set.Lo, -set.Hi})
	for end := range slices.Chunk(ends, 2) {
		set.Lo, set.Hi = min(set.Lo, end[0]), max(set.Hi, -end[1])
	}
	some, _ = comm.Concat(processes, some)
	set.count = len(some)
	for steps := 1; steps <= mostGrades && !set.graded && set.count >= enoughForLimit*(steps+1) && set.Hi > set.Lo; steps++ {
		set.graded, set.grades = gradesHold(some, set.Range, steps), steps+1
	}
	// Counts lie on grades too, but thin out towards the top, where a scale is in use.
	top := 0
	for _, v := range some {
		top += count.If(v == set.Hi)
	}
	set.graded = set.graded && (set.grades == 2 || float64(top) >= (1-gradeShare)*float64(set.count))
	return set
}

// gradesHold reports whether nearly all the values lie on the grades that divide the range into so
// many steps. Those of one grade must agree to their own precision: beside a column of timestamps,
// all the others are as near to one grade as the range can tell.
func gradesHold(values []float64, r Range, steps int) bool {
	allowed := int((1 - gradeShare) * float64(len(values)))
	first := slices.Repeat([]float64{math.NaN()}, steps+1)
	for _, v := range values {
		place := (v - r.Lo) / (r.Hi - r.Lo) * float64(steps)
		grade := int(math.Round(place))
		if math.Abs(place-float64(grade)) > 1e-6 || math.Abs(v-first[grade]) > 1e-5*math.Abs(v) {
			allowed--
		} else if math.IsNaN(first[grade]) {
			first[grade] = v
		}
		if allowed < 0 {
			return false
		}
	}
	return true
}

// limits returns what such values show of their range. Positive ones stay positive, so that their
// logarithm can be taken, but may go two powers of ten below the least.
func (v valueSet) limits(unit float64) Range {
	switch {
	case v.graded:
		return v.Range
	case v.Lo >= 0 && v.count >= 2*enoughForLimit:
		return Range{floorBelow(v.Lo*unit) / unit, math.Inf(1)}
	}
	return unlimited
}

func floorBelow(least float64) float64 {
	if least == 0 {
		return 0
	}
	return math.Pow10(int(math.Floor(math.Log10(least))) - 2)
}

// findRanges returns the limits of each of the caller's columns, or nil if there are none. The
// columns of a table are judged one by one, unless they are parts of one scale of ratings.
func (o *observed) findRanges(byColumn bool, skip map[[2]int]bool) []Range {
	by, whole := &o.folds[0].byCol, o.valuesOf(-1, skip)
	ends := dense.New(by.groups(), 2)
	for j, last := by.ownRange(); j < last; j++ {
		r := whole.limits(o.scale)
		if byColumn {
			own := o.valuesOf(j, skip)
			if binary := own.graded && own.grades == 2 && own.Lo == 0; binary || !whole.graded && own.limits(o.scale) != unlimited {
				r = own.limits(o.scale)
			}
		}
		copy(ends.Row(j), []float64{r.Lo, r.Hi})
	}
	by.publish(ends)
	ranges := make([]Range, len(o.cols.place))
	for j, place := range o.cols.place {
		r := whole.limits(o.scale)
		if place >= 0 {
			r = Range{ends.At(place, 0), ends.At(place, 1)}
		}
		ranges[j] = Range{o.restored(r.Lo), o.restored(r.Hi)}
	}
	if !slices.ContainsFunc(ranges, func(r Range) bool { return r != unlimited }) {
		return nil
	}
	return ranges
}

// restored converts an entry back to the caller's unit, without the rounding of the two conversions.
func (o *observed) restored(value float64) float64 {
	if short, err := strconv.ParseFloat(strconv.FormatFloat(value*o.scale, 'e', 14, 64), 64); err == nil && short/o.scale == value {
		return short
	}
	return value * o.scale
}
