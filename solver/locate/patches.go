package locate

import (
	"math/rand/v2"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/rigid"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// Building node by node extrapolates, and over some dozens of radio ranges its errors
// grow until the front folds. So a large group is cut into cells, each is built with
// a margin of its neighbours' nodes, and the patches are joined rigidly where they overlap.

// patch is a cell's nodes followed by its margin's, and their positions in its own frame.
type patch struct {
	nodes     []int32
	own       int
	positions dense.Matrix
}

// buildInPatches sets the group's rows of x.
func (net *network) buildInPatches(x dense.Matrix, g group, l loss, rng *rand.Rand) error {
	patches, cell := net.cutCells(g, rng)
	threads := par.Threads()
	par.Each(threads, func(t int) {
		b := newBuilder(net, dense.New(x.Rows, x.Cols), l, make([]bool, x.Rows))
		b.allowed = make([]bool, x.Rows)
		for p := t; p < len(patches); p += threads {
			b.buildPatch(&patches[p])
		}
	})
	// contact[p] counts patch p's margin nodes in cells that have been joined.
	contact, joined := make([]int, len(patches)), make([]bool, len(patches))
	touches := make([]map[int]int, len(patches))
	for p := range patches {
		touches[p] = map[int]int{}
	}
	for p, patch := range patches {
		for _, i := range patch.nodes[patch.own:] {
			touches[cell[int(i)-g.lo]][p]++
		}
	}
	for range patches {
		p := slices.Index(contact, slices.Max(contact))
		if err := patches[p].join(x, func(i int32) bool { return joined[cell[int(i)-g.lo]] }); err != nil {
			return err
		}
		joined[p], contact[p] = true, -1
		for other, count := range touches[p] {
			if !joined[other] {
				contact[other] += count
			}
		}
	}
	return nil
}

// cutCells gives each node to the nearest, in hops, of some random seeds.
func (net *network) cutCells(g group, rng *rand.Rand) (patches []patch, cell []int) {
	cell = slices.Repeat([]int{-1}, g.hi-g.lo)
	var queue []int32
	for range (g.hi - g.lo) / cellSize {
		seed := net.wellConnectedNode(g, rng)
		if cell[seed-g.lo] < 0 {
			cell[seed-g.lo], queue, patches = len(patches), append(queue, int32(seed)), append(patches, patch{})
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		i := int(queue[0])
		p := &patches[cell[i-g.lo]]
		p.nodes, p.own = append(p.nodes, queue[0]), p.own+1
		for _, j := range net.neighbours(i) {
			if cell[int(j)-g.lo] < 0 {
				cell[int(j)-g.lo], queue = cell[i-g.lo], append(queue, j)
			}
		}
	}
	return patches, cell
}

// buildPatch adds the margin, builds, and leaves the builder clean for the next patch.
func (b *builder) buildPatch(p *patch) {
	for _, i := range p.nodes {
		b.allowed[i] = true
	}
	for hop, from := 0, 0; hop < marginHops; hop++ {
		layer := p.nodes[from:]
		from = len(p.nodes)
		for _, i := range layer {
			for _, j := range b.net.neighbours(int(i)) {
				if !b.allowed[j] && len(p.nodes) < maxPatchGrowth*p.own+cellSize {
					b.allowed[j], p.nodes = true, append(p.nodes, j)
				}
			}
		}
	}
	b.growFrom(int(p.nodes[0]))
	p.positions = dense.New(len(p.nodes), b.x.Cols)
	for k, i := range p.nodes {
		copy(p.positions.Row(k), b.x.Row(int(i)))
		b.allowed[i], b.placed[i], b.count[i] = false, false, 0
	}
}

// join aligns the patch with those of its nodes that are in place, and places its own.
func (p *patch) join(x dense.Matrix, inPlace func(int32) bool) error {
	var from, to []float64
	for k, i := range p.nodes {
		if inPlace(i) {
			from, to = append(from, p.positions.Row(k)...), append(to, x.Row(int(i))...)
		}
	}
	if shared := len(from) / x.Cols; shared > 0 {
		if err := rigid.Align(p.positions, dense.Over(shared, x.Cols, from), dense.Over(shared, x.Cols, to)); err != nil {
			return err
		}
	}
	for k, i := range p.nodes[:p.own] {
		copy(x.Row(int(i)), p.positions.Row(k))
	}
	return nil
}
