package entries

import (
	"math/bits"

	"github.com/lowrank/lowrank/internal/sys/bucket"
	"github.com/lowrank/lowrank/internal/sys/huge"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// Arrays is entries without their grouping.
type Arrays struct {
	Index   []int32
	Values  Values
	Weights []float64 // nil means 1
}

// Run is the entries Lo to Hi-1, of one class. Entry e has the label Labels[e] or, if that is nil, Label.
type Run struct {
	Lo, Hi       int
	Label, Class int
	Labels       []int32
}

// Writing to more than 2^binBits places in turn misses the first cache, and the table of pages, at
// every entry. Below 2^directBits places that costs less than a second pass.
const binBits, directBits = 8, 12

// Regroup sorts the entries stably by the key classes·index + class, and makes their labels their
// indices. It returns where each key starts, followed by the number of entries. Indices are below
// groups, and labels below labels. runs must visit one of some consecutive parts of the entries, in order.
//
// Entries go to bins by the high bits of their keys, and each bin is then sorted within the cache.
// Meanwhile the low bits travel in the spare bits of the label.
func (a Arrays) Regroup(groups, classes, labels int, runs func(part, parts int, visit func(Run))) (start []int, sorted Arrays) {
	keys, low := groups*classes, 0
	if keys > 1<<directBits {
		low = min(bits.Len(uint(keys))-binBits, 32-bits.Len(uint(labels)))
	}
	sorted, bins := a.like(len(a.Index)), (keys+1<<low-1)>>low
	parts := bucket.Parts(len(a.Index), bins)
	binStart := bucket.Sort(parts, bins, func(part int, count []int) {
		runs(part, parts, func(r Run) {
			for _, j := range a.Index[r.Lo:r.Hi] {
				count[(classes*int(j)+r.Class)>>(low&63)]++
			}
		})
	}, func(part int, next []int) {
		runs(part, parts, func(r Run) { sorted.scatter(&a, r, classes, uint(low), next) })
	})
	if low == 0 {
		return binStart, sorted
	}
	sorter := binSorter{all: sorted, low: uint(low), binStart: binStart, start: make([]int, bins<<low+1), spare: make([]Arrays, par.Threads())}
	par.Run(&sorter, bins, len(sorter.spare))
	return sorter.start[:keys+1], sorted
}

func (a *Arrays) like(n int) Arrays {
	b := Arrays{Index: huge.Make[int32](n), Values: a.Values.Like(n)}
	if a.Weights != nil {
		b.Weights = huge.Make[float64](n)
	}
	return b
}

// put makes entry to a copy of another's entry e, with a new index.
func (a *Arrays) put(to int, index uint32, from *Arrays, e int) {
	a.Index[to] = int32(index)
	a.Values.Move(to, &from.Values, e)
	if a.Weights != nil {
		a.Weights[to] = from.Weights[e]
	}
}

func (a *Arrays) scatter(from *Arrays, r Run, classes int, low uint, next []int) {
	low &= 31
	for e, label := r.Lo, uint32(r.Label); e < r.Hi; e++ {
		if r.Labels != nil {
			label = uint32(r.Labels[e])
		}
		key := classes*int(from.Index[e]) + r.Class
		to := next[key>>low]
		next[key>>low] = to + 1
		a.put(to, label<<low|uint32(key)&(1<<low-1), from, e)
	}
}

type binSorter struct {
	all             Arrays
	low             uint
	binStart, start []int
	spare           []Arrays // of each worker
}

// Do implements par.Task.
func (s *binSorter) Do(worker, bin int) {
	first, count, spare, low := s.binStart[bin], s.binStart[bin+1]-s.binStart[bin], &s.spare[worker], s.low&31
	if len(spare.Index) < count {
		*spare = s.all.like(count + count/2)
	}
	// Each key's cursor ends where the next key starts.
	next, mask := s.start[bin<<low+1:][:1<<low], uint32(1)<<low-1
	for e, packed := range s.all.Index[first : first+count] {
		next[uint32(packed)&mask]++
		spare.put(e, uint32(packed), &s.all, first+e)
	}
	for key, size := range next {
		next[key], first = first, first+size
	}
	for e, packed := range spare.Index[:count] {
		to := next[uint32(packed)&mask]
		next[uint32(packed)&mask] = to + 1
		s.all.put(to, uint32(packed)>>low, spare, e)
	}
}
