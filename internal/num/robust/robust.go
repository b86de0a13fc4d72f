// Package robust estimates where numbers lie and how far they spread, whatever a few of them are.
package robust

import (
	"math"
	"slices"
)

const (
	// bulk is the share of the numbers that is trusted to hold no outlier.
	bulk = 0.85
	// reach is how many times further from the median than the bulk a number may lie. For
	// Gaussian numbers that is 11 deviations, which leaves a long tail of good data whole.
	reach = 8
)

// CentreAndSpread returns the mean and the standard deviation of x without its gross outliers. A
// spread that is only rounding counts as none. It reorders x.
func CentreAndSpread(x []float64) (centre, spread float64) {
	if len(x) == 0 {
		return 0, 0
	}
	slices.Sort(x)
	median, lo, hi := x[len(x)/2], 0, len(x)-1
	for range int((1 - bulk) * float64(len(x))) {
		if median-x[lo] > x[hi]-median {
			lo++
		} else {
			hi--
		}
	}
	// If the bulk is one number, as in counts that are mostly zero, it gives no measure.
	if limit := reach * max(median-x[lo], x[hi]-median); limit > 0 {
		lo, _ = slices.BinarySearch(x, median-limit)
		hi, _ = slices.BinarySearch(x, math.Nextafter(median+limit, math.Inf(1)))
		x = x[lo:hi]
	}
	for _, v := range x {
		centre += (v - median) / float64(len(x))
	}
	centre += median
	for _, v := range x {
		spread += (v - centre) * (v - centre) / float64(len(x))
	}
	spread = math.Sqrt(spread)
	if spread <= 1e-14*math.Abs(centre) {
		spread = 0
	}
	return centre, spread
}
