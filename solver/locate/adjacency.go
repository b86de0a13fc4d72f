package locate

import (
	"cmp"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/sys/huge"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// adjacency lists each measurement from both ends: node i's are start[i] to
// start[i+1]-1, and those to one neighbour are next to each other.
type adjacency struct {
	start           []int
	neighbour       []int32
	length, weights []float64
}

func newAdjacency(start []int, ends int) adjacency {
	return adjacency{start, huge.Make[int32](ends), huge.Make[float64](ends), huge.Make[float64](ends)}
}

func (a *adjacency) nodes() int { return len(a.start) - 1 }

func (a *adjacency) degree(i int) int { return a.start[i+1] - a.start[i] }

func (a *adjacency) neighbours(i int) []int32 { return a.neighbour[a.start[i]:a.start[i+1]] }

func (a *adjacency) distinctNeighbours(i int) (count int) {
	last := int32(-1)
	for _, j := range a.neighbours(i) {
		if j != last {
			count++
		}
		last = j
	}
	return count
}

// grain is the number of nodes that make a worthwhile task for a thread.
func (a *adjacency) grain() int { return 1 + endsPerTask*a.nodes()/max(len(a.length), 1) }

// copyEnds copies count of from's entries, starting at source, to this one's at target.
func (a *adjacency) copyEnds(target int, from *adjacency, source, count int) {
	copy(a.neighbour[target:], from.neighbour[source:][:count])
	copy(a.length[target:], from.length[source:][:count])
	copy(a.weights[target:], from.weights[source:][:count])
}

// adjacencyOf leaves out self-distances, distances between anchors and the mirror
// half of a symmetric table.
func adjacencyOf(distances []Distance, isAnchor []bool) adjacency {
	nodes, start := len(isAnchor), make([]int, len(isAnchor)+1)
	counts := func(d *Distance) bool { return d.From != d.To && !(isAnchor[d.From] && isAnchor[d.To]) }
	for e := range distances {
		if d := &distances[e]; counts(d) {
			start[d.From+1]++
			start[d.To+1]++
		}
	}
	for i := range nodes {
		start[i+1] += start[i]
	}
	a, next := newAdjacency(start, start[nodes]), slices.Clone(start)
	// Each thread reads all the distances and writes its own nodes', which keeps their order.
	par.Ranges(nodes, 1+nodes/min(par.Threads(), maxListingThreads, 1+len(distances)/distancesPerThread), func(lo, hi int) {
		// Until tidy has run, a weight's sign says which way the distance was given.
		put := func(i, j int, d *Distance, sign float64) {
			if e := next[i]; counts(d) {
				a.neighbour[e], a.length[e], a.weights[e], next[i] = int32(j), max(d.Value, 0), sign*cmp.Or(d.Weight, 1), e+1
			}
		}
		for e := range distances {
			d := &distances[e]
			if lo <= d.From && d.From < hi {
				put(d.From, d.To, d, 1)
			}
			if lo <= d.To && d.To < hi {
				put(d.To, d.From, d, -1)
			}
		}
	})
	kept := next[:nodes]
	par.Ranges(nodes, a.grain(), func(lo, hi int) {
		var row []measurement
		for i := lo; i < hi; i++ {
			kept[i] = a.tidy(i, &row)
		}
	})
	a.closeGaps(kept)
	return a
}

// measurement is a distance as one of its ends sees it.
type measurement struct {
	neighbour     int32
	outward       bool
	value, weight float64
}

func (m measurement) compare(other measurement) int {
	if m.neighbour != other.neighbour {
		return int(m.neighbour - other.neighbour)
	}
	return cmp.Or(cmp.Compare(m.value, other.value), cmp.Compare(m.weight, other.weight))
}

// tidy sorts node i's measurements, drops each that mirrors another, and returns how
// many are left.
func (a *adjacency) tidy(i int, scratch *[]measurement) (kept int) {
	lo, hi, ascending := a.start[i], a.start[i+1], true
	for e := lo + 1; e < hi && ascending; e++ {
		ascending = a.neighbour[e-1] < a.neighbour[e]
	}
	if ascending {
		for e, w := range a.weights[lo:hi] {
			a.weights[lo+e] = math.Abs(w)
		}
		return hi - lo
	}
	row := (*scratch)[:0]
	for e := lo; e < hi; e++ {
		row = append(row, measurement{a.neighbour[e], a.weights[e] > 0, a.length[e], math.Abs(a.weights[e])})
	}
	slices.SortFunc(row, measurement.compare)
	for *scratch = row; len(row) > 0; {
		m, equal, outward := row[0], 0, 0
		for ; equal < len(row) && row[equal].compare(m) == 0; equal++ {
			if row[equal].outward {
				outward++
			}
		}
		for range max(outward, equal-outward) {
			a.neighbour[lo+kept], a.length[lo+kept], a.weights[lo+kept] = m.neighbour, m.value, m.weight
			kept++
		}
		row = row[equal:]
	}
	return kept
}

// closeGaps keeps the first kept[i] of each node's measurements.
func (a *adjacency) closeGaps(kept []int) {
	end := 0
	for i, count := range kept {
		if a.start[i] != end {
			a.copyEnds(end, a, a.start[i], count)
		}
		a.start[i], end = end, end+count
	}
	a.start[len(kept)], a.neighbour, a.length, a.weights = end, a.neighbour[:end], a.length[:end], a.weights[:end]
}
