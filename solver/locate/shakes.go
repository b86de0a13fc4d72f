package locate

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/mix"
)

// shaken returns the best fit with some weakly held clusters reflected, or nothing if there are
// none. New starts seldom find the fits that differ from the best by a fold alone; a descent from
// here does. The clusters are apart, so that each can be judged by itself (rivals.go).
func (a *search) shaken(sigma float64) dense.Matrix {
	net, rng := a.net, mix.Random(a.settings.Seed, maxAttempts+a.Shakes)
	type candidate struct {
		flip
		cost float64
	}
	var candidates []candidate
	// A shake has clusters of one size, or the small and cheap would always crowd out the large.
	size := 1 + (a.Shakes*shakeStride)%maxShaken
	p, touched := newPlacer(net, a.Best, a.BestLoss), make([]bool, net.nodes())
	for _, g := range net.groups {
		for i := g.lo; i < g.firstAnchor && g.unknown() > 1; i++ {
			if rng.Float64() > shakeSeeds || net.degree(i) >= sampleSimplices*(net.dim+1) {
				continue
			}
			nodes, hinge := net.weakCluster(i, min(size, g.unknown()/2), touched, rng)
			f, cost := p.reflect(nodes)
			if hinge <= 2*net.dim+1 || cost < mirrorVariances*float64(len(nodes)*len(p.edges))*sigma*sigma {
				candidates = append(candidates, candidate{f, cost / float64(len(nodes)) * math.Exp(shakeSpread*rng.NormFloat64())})
			}
		}
	}
	if len(candidates) == 0 {
		return dense.Matrix{}
	}
	slices.SortStableFunc(candidates, func(c, d candidate) int { return cmp.Compare(c.cost, d.cost) })
	x := a.Best.Clone()
	for _, c := range candidates {
		if slices.ContainsFunc(slices.Concat(c.nodes, c.hinge), func(i int32) bool { return touched[i] }) {
			continue
		}
		for k, i := range c.nodes {
			copy(x.Row(int(i)), c.reflected.Row(k))
		}
		for _, i := range c.hinge {
			for _, j := range net.neighbours(int(i)) {
				touched[j] = true
			}
		}
	}
	return x
}

// weakCluster grows a cluster to a size, always by the node that brings in the fewest new neighbours. It
// returns the stage, in the later part of that growth, with the fewest neighbours, and their number.
// seen is scratch, all false before and after.
func (net *network) weakCluster(seed, size int, seen []bool, rng *rand.Rand) (nodes []int32, hinge int) {
	front, kept := []int32{int32(seed)}, 0
	seen[seed], hinge = true, math.MaxInt
	for len(nodes) < size {
		next, fewest := -1, math.Inf(1)
		for k, i := range front {
			if net.pinned[i] || net.degree(int(i)) >= sampleSimplices*(net.dim+1) {
				continue
			}
			count := rng.Float64() // which breaks ties
			for _, j := range net.neighbours(int(i)) {
				if !seen[j] {
					count++
				}
			}
			if count < fewest {
				next, fewest = k, count
			}
		}
		if next < 0 {
			break
		}
		i := front[next]
		nodes, front = append(nodes, i), slices.Delete(front, next, next+1)
		for _, j := range net.neighbours(int(i)) {
			if !seen[j] {
				seen[j], front = true, append(front, j)
			}
		}
		if len(front) <= hinge || 2*len(nodes) <= size {
			kept, hinge = len(nodes), len(front)
		}
	}
	for _, i := range slices.Concat(nodes, front) {
		seen[i] = false
	}
	return nodes[:kept], hinge
}
