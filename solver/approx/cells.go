package approx

import (
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/graph"
)

// cells is the intersection of all the sets that bound elements or tie them. It has
// an exact projection: average each group of tied elements, and clip the average to
// the bounds that the group's elements share.
type cells struct {
	count  int
	lo, hi []float64 // for each element, and after settle for each group; nil if unbounded
	ties   *graph.Sets

	group       []int32 // of each element; nil if none is tied
	sizes, sums []float64
}

func (c *cells) inUse() bool { return c.lo != nil || c.ties != nil }

func (c *cells) bound(bounds func(e int) (lo, hi float64)) {
	if c.lo == nil {
		c.lo, c.hi = slices.Repeat([]float64{math.Inf(-1)}, c.count), slices.Repeat([]float64{math.Inf(1)}, c.count)
	}
	for e := range c.lo {
		lo, hi := bounds(e)
		c.lo[e], c.hi[e] = max(c.lo[e], lo), min(c.hi[e], hi)
	}
}

func (c *cells) tie(group func(e int) int) {
	if c.ties == nil {
		c.ties = graph.NewSets(c.count)
	}
	first := map[int]int{}
	c.bound(func(e int) (float64, float64) {
		g := group(e)
		if g < 0 {
			return 0, 0
		}
		if _, seen := first[g]; !seen {
			first[g] = e
		}
		c.ties.Join(first[g], e)
		return math.Inf(-1), math.Inf(1)
	})
}

// settle numbers the groups, and describes a contradiction if there is one.
func (c *cells) settle(cols int) (contradiction string) {
	if c.ties != nil {
		c.group = make([]int32, c.count)
	}
	for e := range c.lo {
		g, lo, hi := e, c.lo[e], c.hi[e]
		if c.ties != nil {
			// A group's number is at most that of its first element, so the bounds can move in place.
			if root := c.ties.Find(e); root == e {
				g, c.sizes = len(c.sizes), append(c.sizes, 0)
			} else {
				g = int(c.group[root])
				lo, hi = max(lo, c.lo[g]), min(hi, c.hi[g])
			}
			c.group[e] = int32(g)
			c.sizes[g]++
		}
		c.lo[g], c.hi[g] = lo, hi
		if lo > hi && contradiction == "" {
			contradiction = fmt.Sprintf("the element in row %d, column %d would have to be at least %v and at most %v", e/cols+1, e%cols+1, lo, hi)
		}
	}
	c.sums = make([]float64, len(c.sizes))
	return contradiction
}

func (c *cells) project(x dense.Matrix) error {
	values := x.Data
	if c.group != nil {
		clear(c.sums)
		for e, g := range c.group {
			c.sums[g] += x.Data[e]
		}
		for g, size := range c.sizes {
			c.sums[g] /= size
		}
		values = c.sums
	}
	for g, v := range values {
		if v < c.lo[g] {
			values[g] = c.lo[g]
		} else if v > c.hi[g] {
			values[g] = c.hi[g]
		}
	}
	for e, g := range c.group {
		x.Data[e] = values[g]
	}
	return nil
}
