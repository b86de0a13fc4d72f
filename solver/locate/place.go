package locate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// placer finds the best position of one node, its neighbours being held.
type placer struct {
	net  *network
	x    dense.Matrix
	loss loss
	// placed, if not nil, marks the neighbours that count.
	placed []bool
	// limits are those of the node whose measurements are gathered.
	limits []Limit

	edges                       []int
	system                      smallSystem
	centre, normal, step, trial []float64
	// sides are the two best fits, on either side of the neighbours, better first.
	sides [2][]float64
	costs [2]float64
}

func newPlacer(net *network, x dense.Matrix, l loss) *placer {
	v := dense.New(6, net.dim)
	return &placer{net: net, x: x, loss: l, system: smallSystem{dense.New(net.dim, net.dim)},
		centre: v.Row(0), normal: v.Row(1), step: v.Row(2), trial: v.Row(3), sides: [2][]float64{v.Row(4), v.Row(5)}}
}

// gather selects node i's usable measurements, and reports whether it has any.
func (p *placer) gather(i int) bool {
	p.edges = p.edges[:0]
	if p.placed == nil { // a start is built in a frame of its own
		p.limits = p.net.limitsOf(i)
	}
	for e := p.net.start[i]; e < p.net.start[i+1]; e++ {
		if p.placed == nil || p.placed[p.net.neighbour[e]] {
			p.edges = append(p.edges, e)
		}
	}
	return len(p.edges) > 0
}

func (p *placer) neighbour(e int) []float64 { return p.x.Row(int(p.net.neighbour[e])) }

func (p *placer) cost(at []float64) (total float64) {
	for _, e := range p.edges {
		total += p.edgeCost(at, e)
	}
	return total + searchStiffness*trespass(at, p.limits)
}

func (p *placer) edgeCost(at []float64, e int) float64 {
	value, _ := p.loss.at(math.Sqrt(p.net.weights[e]) * (dense.Distance(at, p.neighbour(e)) - p.net.length[e]))
	return value
}

// findSides fills sides and costs. Distances to neighbours that lie near a plane
// fix the position along it and the height above it, but not the side; so it
// starts a descent on each side.
func (p *placer) findSides() {
	foot, squaredHeight := p.sides[0], p.linearFit()
	height := math.Sqrt(max(squaredHeight, offPlaneShare*math.Abs(squaredHeight)))
	floats.AddScaledTo(p.sides[1], foot, -height, p.normal)
	floats.AddScaled(foot, height, p.normal)
	p.costs = [2]float64{p.descend(p.sides[0], placingSteps), p.descend(p.sides[1], placingSteps)}
	if p.costs[1] < p.costs[0] {
		p.sides[0], p.sides[1], p.costs[0], p.costs[1] = p.sides[1], p.sides[0], p.costs[1], p.costs[0]
	}
}

// linearFit solves the differences of the squared-distance equations, which are
// linear. It sets normal to the direction in which the neighbours spread least and
// sides[0] to the solution's foot on their plane, and returns its squared height.
func (p *placer) linearFit() (squaredHeight float64) {
	var total float64
	clear(p.centre)
	for _, e := range p.edges {
		total += p.net.weights[e]
		floats.AddScaled(p.centre, p.net.weights[e], p.neighbour(e))
	}
	floats.Scale(1/total, p.centre)
	foot, offset := p.sides[0], p.step
	clear(foot)
	clear(p.system.Data)
	for _, e := range p.edges {
		w := p.net.weights[e] / total
		excess := p.net.length[e]*p.net.length[e] - dense.Dot(floats.SubTo(offset, p.neighbour(e), p.centre), offset)
		p.system.add(w, offset)
		floats.AddScaled(foot, -w*excess/2, offset)
		squaredHeight += w * excess
	}
	p.system.factor(linearFitDamping)
	p.system.solve(foot)
	for k := range p.normal {
		p.normal[k] = math.Sin(float64((k + 1) * (p.edges[0] + 1))) // any direction not special to the data
	}
	for range normalIterations {
		p.system.solve(p.normal)
		floats.Scale(1/dense.Norm(p.normal), p.normal)
	}
	floats.AddScaled(foot, -dense.Dot(foot, p.normal), p.normal)
	squaredHeight -= dense.Dot(foot, foot)
	floats.Add(foot, p.centre)
	return squaredHeight
}

// gatherSample selects a few of node i's measurements, if it has very many. Any position
// that fits them all fits a sample too, so that is a quick way to rule one out.
func (p *placer) gatherSample(i int) bool {
	stride := p.net.degree(i) / (sampleSimplices * (p.net.dim + 1))
	if stride <= 2 {
		return false
	}
	p.edges = p.edges[:0]
	for e := p.net.start[i]; e < p.net.start[i+1]; e += stride {
		p.edges = append(p.edges, e)
	}
	return true
}

// leadsOnlyTo reports whether the gathered measurements lead, from either side, to about that position.
func (p *placer) leadsOnlyTo(at []float64, sigma float64) bool {
	p.findSides()
	return dense.Distance(p.sides[0], p.sides[1]) < sigma && dense.Distance(p.sides[0], at) < sampleDeviations*sigma
}

// mayHaveTwoSides is a quick test that is false where node i's mirror image is no other
// to its position. Otherwise it leaves the node's measurements gathered.
func (p *placer) mayHaveTwoSides(i int, variance float64) bool {
	mirrorFits := func() bool { return p.mirrorCost(p.x.Row(i)) < mirrorVariances*float64(len(p.edges))*variance }
	if p.gatherSample(i) && (!mirrorFits() || p.leadsOnlyTo(p.x.Row(i), math.Sqrt(variance))) {
		return false
	}
	return p.gather(i) && mirrorFits()
}

// mirrorCost returns the cost of a position's mirror image in the neighbours' plane.
func (p *placer) mirrorCost(at []float64) float64 {
	p.linearFit()
	return p.cost(p.mirror(p.trial, at))
}

// mirror sets dst to a position's image in the plane of the last linearFit.
func (p *placer) mirror(dst, at []float64) []float64 {
	height := dense.Dot(floats.SubTo(dst, at, p.centre), p.normal)
	return floats.AddScaledTo(dst, at, -2*height, p.normal)
}

// descend improves a position by damped Gauss-Newton steps and returns its cost.
func (p *placer) descend(at []float64, steps int) float64 {
	clamp(at, p.limits)
	cost, damping := p.cost(at), firstDamping
	for range steps {
		p.linearise(at)
		p.system.factor(damping)
		p.system.solve(p.step)
		clamp(floats.SubTo(p.trial, at, p.step), p.limits)
		reached := p.cost(p.trial)
		if !(reached < cost) {
			damping *= dampingGrowth
			if damping > maxDamping {
				break
			}
			continue
		}
		copy(at, p.trial)
		gain := 1 - reached/cost
		cost, damping = reached, damping/dampingDecay
		if gain < minPlacingGain {
			break
		}
	}
	return cost
}

// linearise sets system to the Gauss-Newton matrix at a position, and step to the gradient.
func (p *placer) linearise(at []float64) {
	clear(p.system.Data)
	clear(p.step)
	for _, e := range p.edges {
		other, direction := p.neighbour(e), p.trial
		span, w := dense.Distance(at, other)+tinySpan, p.net.weights[e]
		_, reweight := p.loss.at(math.Sqrt(w) * (span - p.net.length[e]))
		for k, v := range at {
			direction[k] = (v - other[k]) / span
			p.step[k] += w * reweight * (span - p.net.length[e]) * direction[k]
		}
		p.system.add(w*reweight, direction)
	}
}

// relocate moves node i if somewhere else fits clearly better.
func (p *placer) relocate(i int) {
	if p.findsBetter(i) {
		copy(p.x.Row(i), p.sides[0])
	}
}

func (p *placer) findsBetter(i int) bool {
	if !p.gather(i) {
		return false
	}
	p.findSides()
	return p.costs[0] < relocationRatio*p.cost(p.x.Row(i))-minSigma*minSigma
}

// smallSystem is a positive semidefinite system of a few unknowns, in its lower
// triangle. There is one for each node, so a call into LAPACK would dominate.
type smallSystem struct{ dense.Matrix }

func (s smallSystem) add(weight float64, v []float64) {
	for a, va := range v {
		row := s.Data[a*s.Stride:][:a+1]
		for b := range row {
			row[b] += weight * va * v[b]
		}
	}
}

// factor is Cholesky's, after adding the given share of the trace to the diagonal.
func (s smallSystem) factor(damping float64) {
	shift := max(damping, 1e-13)*s.Trace() + 1e-30
	for a := range s.Rows {
		row := s.Row(a)
		row[a] += shift
		for b := range a + 1 {
			other := s.Row(b)
			for c := range b {
				row[b] -= row[c] * other[c]
			}
			if b < a {
				row[b] /= other[b]
			}
		}
		row[a] = math.Sqrt(max(row[a], shift/2))
	}
}

func (s smallSystem) solve(x []float64) {
	for a := range x {
		for b := range a {
			x[a] -= s.At(a, b) * x[b]
		}
		x[a] /= s.At(a, a)
	}
	for a := len(x) - 1; a >= 0; a-- {
		x[a] /= s.At(a, a)
		for b := range a {
			x[b] -= s.At(a, b) * x[a]
		}
	}
}
