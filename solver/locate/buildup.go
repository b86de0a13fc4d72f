package locate

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// builder places nodes one at a time by multilateration, always the one with the most placed
// neighbours. It uses only local geometry, so the shape of the region does not
// matter, and it takes linear time.
type builder struct {
	*placer
	// waiting[c] queues the nodes that had c placed neighbours when they were added.
	waiting [][]int32
	count   []int32
	fullest int
	// allowed, if not nil, marks the nodes that may be placed.
	allowed []bool
}

// newBuilder keeps the positions in x of the nodes that placed marks.
func newBuilder(net *network, x dense.Matrix, l loss, placed []bool) *builder {
	b := &builder{placer: newPlacer(net, x, l), count: make([]int32, net.nodes())}
	b.placed = placed
	return b
}

// announce tells node i's neighbours that it has been placed.
func (b *builder) announce(i int) {
	b.placed[i] = true
	neighbours := b.net.neighbours(i)
	for e, j := range neighbours {
		if b.placed[j] || b.allowed != nil && !b.allowed[j] || e > 0 && j == neighbours[e-1] {
			continue
		}
		b.count[j]++
		for len(b.waiting) <= int(b.count[j]) {
			b.waiting = append(b.waiting, nil)
		}
		b.waiting[b.count[j]], b.fullest = append(b.waiting[b.count[j]], j), max(b.fullest, int(b.count[j]))
	}
}

// next returns -1 when no node with a placed neighbour is left.
func (b *builder) next() int {
	for ; b.fullest > 0; b.fullest-- {
		for queue := &b.waiting[b.fullest]; len(*queue) > 0; {
			i := (*queue)[0]
			*queue = (*queue)[1:]
			if !b.placed[i] {
				return int(i)
			}
		}
	}
	return -1
}

// rebuild places the rest of a group around its placed nodes, or else from seed.
func (b *builder) rebuild(g group, seed int) {
	if !slices.Contains(b.placed[g.lo:g.hi], true) {
		b.growFrom(seed)
		return
	}
	for i := g.lo; i < g.hi; i++ {
		if b.placed[i] {
			b.announce(i)
		}
	}
	b.grow(nil)
}

// growFrom builds in a frame of its own, in which anchors are nodes like any other.
func (b *builder) growFrom(seed int) {
	clear(b.x.Row(seed))
	b.announce(seed)
	b.grow([]int{seed})
}

// grow places nodes until none is left. early is the first nodes of a new frame.
func (b *builder) grow(early []int) {
	fresh := early != nil
	for i := b.next(); i >= 0; i = b.next() {
		b.gather(i)
		b.findSides()
		copy(b.x.Row(i), b.sides[0])
		b.announce(i)
		// Adjusting the neighbours stops errors from growing along the front.
		for _, j := range b.net.neighbour[b.net.start[i]:min(b.net.start[i+1], b.net.start[i]+maxAdjusted)] {
			if b.placed[j] && (fresh || !b.net.pinned[j]) && b.net.degree(int(j)) < hubDegree {
				b.majorise(int(j))
			}
		}
		// The first nodes had too few neighbours to choose a side by.
		if fresh && len(early) < earlySimplices*(b.net.dim+1) {
			early = append(early, i)
			for _, j := range early {
				b.relocate(j)
			}
		}
	}
}

// majorise moves a node to the mean of where its neighbours would have it, which is
// a step of Guttman's majorisation.
func (b *builder) majorise(i int) {
	net, own := b.net, b.x.Row(i)
	clear(b.step)
	var total float64
	for e := net.start[i]; e < net.start[i+1]; e++ {
		if !b.placed[net.neighbour[e]] {
			continue
		}
		other, w := b.neighbour(e), net.weights[e]
		span := dense.Distance(own, other) + tinySpan
		if b.loss.isRobust() {
			_, reweight := b.loss.at(span - net.length[e])
			w *= reweight
		}
		total += w
		for k, v := range own {
			b.step[k] += w * (net.length[e]/span - 1) * (v - other[k])
		}
	}
	for k, move := range b.step {
		own[k] += overRelaxation * move / total
	}
}

// repair moves each node that would fit clearly better elsewhere, as one on the
// wrong side of its neighbours would, and returns how many moved.
func (net *network) repair(x dense.Matrix, l loss) (moved int) {
	suspect, sigma := make([]bool, net.nodes()), net.typicalNoise(x)
	squares := net.squares(x, math.Inf(1))
	par.Ranges(net.nodes(), min(net.grain(), placingGrain), func(lo, hi int) {
		p := newPlacer(net, x, l)
		for i := lo; i < hi; i++ {
			// With many neighbours, a node in the wrong place cannot fit as well as most do.
			count := net.degree(i)
			fits := count > wellMeasuredSimplices*(net.dim+1) && !l.isRobust() && squares[i] < wellFitVariances*float64(count)*sigma*sigma
			suspect[i] = !net.pinned[i] && !fits && !(p.gatherSample(i) && p.leadsOnlyTo(x.Row(i), sigma)) && p.findsBetter(i)
		}
	})
	p, before := newPlacer(net, x, l), make([]float64, net.dim)
	for i := range suspect {
		if !suspect[i] {
			continue
		}
		copy(before, x.Row(i))
		p.relocate(i)
		if dense.Distance(before, x.Row(i)) > minRepair {
			moved++
		}
	}
	return moved
}
