package locate

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/rigid"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/solver"
)

// coreNodes marks what is left when nodes with no more distinct neighbours than
// dimensions are removed, again and again. Such a node can be mirrored, and it
// holds nothing else in place. In a group too small for any to remain, a node that
// is adjacent to all the others stays.
func (net *network) coreNodes() []bool {
	core, degree := slices.Repeat([]bool{true}, net.nodes()), make([]int, net.nodes())
	distinct := func(i int) []int32 {
		return slices.Compact(slices.Clone(net.neighbours(i)))
	}
	for _, g := range net.groups {
		needed := net.dim + 1
		if g.firstAnchor == g.hi {
			needed = min(needed, g.unknown()-1)
		}
		var removed []int
		for i := g.lo; i < g.firstAnchor; i++ {
			degree[i] = net.distinctNeighbours(i)
			core[i] = degree[i] >= needed
			if !core[i] {
				removed = append(removed, i)
			}
		}
		for ; len(removed) > 0; removed = removed[1:] {
			for _, j := range distinct(removed[0]) {
				degree[j]--
				if core[j] && !net.pinned[j] && degree[j] < needed {
					core[j], removed = false, append(removed, int(j))
				}
			}
		}
	}
	return core
}

// assessment is how well each node is known, in the network's numbering and unit.
type assessment struct {
	sigma       float64
	squares     []float64 // each node's sum of squared residuals
	flags       []Flag
	errors      []float64
	covariances dense.Matrix
	hurried     bool // the time limit may have cut it short
}

func (a *assessment) raise(i int, flag Flag, distance float64) {
	a.flags[i], a.errors[i] = max(a.flags[i], flag), max(a.errors[i], distance)
}

// evidence is what an assessment has to go by, beside the positions.
type evidence struct {
	ambiguity   []float64 // may be nil
	rivals      []dense.Matrix
	independent []dense.Matrix
	searched    bool    // the positions are meant to be the best fit
	unconfirmed bool    // other starts were tried, and leave doubt that it is
	allowance   float64 // what a rival may lose for each node that it moves, and still tie
	// thorough allows the sampling of errors in large groups, which a solve that was told to stop has no time for.
	thorough bool
	// late reports whether the time is up, so that what can be left out must be.
	late func() bool
}

func newEvidence(status solver.Status, monitor *run.Monitor) evidence {
	return evidence{thorough: status == solver.Converged, late: func() bool { return monitor.Overdue(assessmentGrace) }}
}

// withoutOutliers returns the network with only the measurements that a robust loss has not
// discounted. The others say nothing of where a node is, and hold nothing in place.
func (net *network) withoutOutliers(x dense.Matrix, l loss) *network {
	if !l.isRobust() {
		return net
	}
	kept, limit := *net, outlierDeviations*max(l.Sigma, minIllFitSigma)
	kept.adjacency = newAdjacency(make([]int, len(net.start)), len(net.length))
	end := 0
	for i := range net.nodes() {
		for e := net.start[i]; e < net.start[i+1]; e++ {
			if math.Abs(net.residual(x, i, e)) <= limit {
				kept.neighbour[end], kept.length[end], kept.weights[end] = net.neighbour[e], net.length[e], net.weights[e]
				end++
			}
		}
		kept.start[i+1] = end
	}
	kept.neighbour, kept.length, kept.weights = kept.neighbour[:end], kept.length[:end], kept.weights[:end]
	kept.nearlyComplete = net.nearlyComplete && kept.adjacentToMost()
	return &kept
}

// assess flags the nodes.
func (net *network) assess(x dense.Matrix, s Settings, e evidence, anchored bool) (*assessment, error) {
	l := net.lossAt(x, s.Noise)
	a := &assessment{sigma: l.Sigma, flags: make([]Flag, net.nodes()), errors: make([]float64, net.nodes())}
	a.squares = net.squares(x, math.Inf(1))
	if !l.isRobust() {
		a.sigma = net.meanNoise(a.squares)
	}
	trusted := net
	if e.searched { // until then a large residual may be the fit's fault
		trusted = net.withoutOutliers(x, l)
	}
	a.covariances = trusted.covariances(x, s.Seed, e)
	// Obstructions spoil a comparison of fits as much as they spoil one fit.
	obstructed, inflation := net.obstructed || s.Noise == Robust && net.showsObstructions(x, max(a.sigma, minComparisonSigma), obstructionSuspicion), 1.0
	if obstructed {
		inflation = obstructedVariance
	}
	elsewhere, err := net.rivalDistances(x, a.covariances, l, math.Sqrt(inflation)*max(a.sigma, minComparisonSigma), e)
	if err != nil {
		return nil, err
	}
	a.hurried = e.late()
	if obstructed {
		a.covariances.Scale(inflation)
		trusted.addHiddenOutliers(elsewhere, x, a.sigma)
	}
	core := net.coreNodes()
	illFitting, _ := net.illFitting(x, l, a.squares)
	par.Ranges(net.nodes(), min(net.grain(), placingGrain), func(lo, hi int) {
		p := newPlacer(net, x, l)
		for i := lo; i < hi; i++ {
			if !net.pinned[i] {
				a.assessNode(p, i, core[i], illFitting[i], elsewhere[i])
			}
		}
	})
	for i := range core {
		core[i] = core[i] && a.flags[i] != Strained
	}
	for i, swing := range trusted.swings(x, core) {
		if swing > 0 {
			a.raise(i, Ambiguous, swing)
		}
	}
	if e.unconfirmed && a.sigma >= minSuspectMisfit {
		if err := net.addScatter(a, x, e.independent); err != nil {
			return nil, err
		}
	}
	return a, net.assessGroups(a, x, anchored)
}

// addScatter adds to the errors what the search could not reproduce, alike in all directions.
func (net *network) addScatter(a *assessment, x dense.Matrix, independent []dense.Matrix) error {
	for _, g := range net.groups {
		radius, err := scatter(x, g, independent)
		if err != nil {
			return err
		}
		for i := g.lo; i < g.firstAnchor; i++ {
			a.errors[i] = math.Hypot(a.errors[i], radius)
			dense.Over(net.dim, net.dim, a.covariances.Row(i)).AddDiagonal(radius * radius / float64(net.dim))
		}
	}
	return nil
}

func (a *assessment) assessNode(p *placer, i int, inCore, illFitting bool, elsewhere float64) {
	net := p.net
	covariance := dense.Over(net.dim, net.dim, a.covariances.Row(i))
	longest, variance := floats.Max(net.length[net.start[i]:net.start[i+1]]), covariance.Trace()
	a.errors[i] = a.sigma * math.Sqrt(variance)
	if variance > flexibleVariance {
		// The linear estimate means nothing here; the node is as free as its longest distance.
		a.errors[i] = 0
		covariance.Scale(longest * longest / variance)
		// Where all its distances are zero it sits on a neighbour, without direction.
		if longest > 0 {
			a.raise(i, Flexible, longest)
		}
	} else {
		covariance.Scale(a.sigma * a.sigma)
	}
	if illFitting {
		a.raise(i, Strained, math.Sqrt(a.squares[i]/2))
	}
	mirrored := 0.0
	if variance := max(a.sigma*a.sigma, minComparisonSigma*minComparisonSigma); net.degree(i) > net.dim && p.mayHaveTwoSides(i, variance) {
		p.findSides()
		for side, cost := range p.costs {
			if cost <= p.cost(p.x.Row(i))+likelihoodTie*variance {
				mirrored = max(mirrored, dense.Distance(p.sides[side], p.x.Row(i)))
			}
		}
	}
	elsewhere = max(elsewhere, mirrored)
	if mirrored > mirrorErrors*a.errors[i]+minAmbiguity || elsewhere > ambiguityErrors*a.errors[i]+minAmbiguity {
		a.raise(i, Ambiguous, elsewhere)
	} else if widened := elsewhere / rivalErrors; elsewhere > minAmbiguity && a.errors[i] > 0 && widened > a.errors[i] {
		covariance.Scale(widened * widened / (a.errors[i] * a.errors[i]))
		a.errors[i] = widened
	}
	if !inCore {
		a.raise(i, FewNeighbours, longest)
	}
}

// assessGroups flags the groups that can move as a whole.
func (net *network) assessGroups(a *assessment, x dense.Matrix, anchored bool) error {
	largest := slices.MaxFunc(net.groups, func(g, h group) int { return g.unknown() - h.unknown() })
	extent := 2 * max(x.MaxAbs(), 1)
	for _, g := range net.groups {
		flag := Fixed
		if spanned, err := spans(net.anchors.RowRange(g.firstAnchor, g.hi)); err != nil {
			return err
		} else if sided, err := net.limitsChooseSide(x, g, a.sigma); err != nil {
			return err
		} else if anchored && !spanned && !sided {
			flag = FewAnchors
		} else if !anchored && g != largest {
			flag = Disconnected
		}
		for i := g.lo; i < g.firstAnchor && flag != Fixed; i++ {
			// A node alone among its anchors has few neighbours, which says more.
			if a.flags[i] != FewNeighbours || g.unknown() > 1 {
				a.raise(i, flag, extent)
			}
		}
	}
	return nil
}

// spans reports whether the points lie in no hyperplane.
func spans(points dense.Matrix) (bool, error) {
	if points.Rows <= points.Cols {
		return false, nil
	}
	spread, err := rigid.ToPrincipalAxes(points.Clone())
	return err == nil && spread[len(spread)-1] > negligibleSpread*spread[0], err
}

// describe builds the result for the positions x.
func (net *network) describe(p Problem, s Settings, x dense.Matrix, e evidence) (*Result, error) {
	anchored := len(p.Anchors) > 0
	if err := net.layOutFloatingGroups(x); err != nil {
		return nil, err
	}
	a, err := net.assess(x, s, e, anchored)
	if err != nil {
		return nil, err
	}
	positions, covariances := dense.New(p.Nodes, net.dim), dense.New(p.Nodes, net.dim*net.dim)
	r := &Result{Positions: positions.Mat(), Covariances: covariances.Mat(), Settings: s, NoiseLevel: a.sigma * net.scale * math.Sqrt(net.weightUnit),
		Flags: slices.Repeat([]Flag{FewNeighbours}, p.Nodes), Errors: slices.Repeat([]float64{2 * net.scale * max(x.MaxAbs(), 1)}, p.Nodes)}
	for i, node := range net.original {
		floats.ScaleTo(positions.Row(node), net.scale, x.Row(i))
		floats.ScaleTo(covariances.Row(node), net.scale*net.scale, a.covariances.Row(i))
		r.Flags[node], r.Errors[node] = a.flags[i], net.scale*a.errors[i]
	}
	rigid.Shift(positions, 1, net.origin)
	for _, anchor := range p.Anchors {
		copy(positions.Row(anchor.Node), anchor.Position)
		r.Flags[anchor.Node], r.Errors[anchor.Node] = Anchored, 0
	}
	var size float64
	for e, d := range net.length {
		size += net.weights[e] * d * d / 2
	}
	squares := dense.Sum(a.squares) / 2
	r.Rank, r.Objective, r.Residual = net.dim, squares*net.scale*net.scale*net.weightUnit, math.Sqrt(squares/max(size, 1e-300))
	r.Warnings = warnings(r.Flags, a.sigma, net.dim)
	if e.searched {
		r.Warnings = append(r.Warnings, net.misfitWarning(a.sigma, e.unconfirmed)...)
	}
	if a.hurried {
		r.Warnings = append(r.Warnings, "the time ran out before the errors and flags were complete, so the errors may be too small")
	}
	if _, count := p.negatives(); count > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("slightly negative distances, taken as zero: %d", count))
	}
	return r, nil
}

// layOutFloatingGroups puts each group without anchors on its principal axes, the
// largest at the origin and the others in a row beside it, so that none overlap.
func (net *network) layOutFloatingGroups(x dense.Matrix) error {
	groups := slices.Clone(net.groups)
	slices.SortStableFunc(groups, func(g, h group) int { return h.unknown() - g.unknown() })
	edge := math.Inf(-1)
	for _, g := range groups {
		if g.firstAnchor < g.hi {
			edge = max(edge, floats.Max(x.RowRange(g.lo, g.hi).Column(0)))
		}
	}
	for _, g := range groups {
		if points := x.RowRange(g.lo, g.hi); g.firstAnchor == g.hi {
			if _, err := rigid.ToPrincipalAxes(points); err != nil {
				return err
			}
			if !math.IsInf(edge, 0) {
				rigid.Shift(points.Columns(0, 1), 1, []float64{edge + 1 - floats.Min(points.Column(0))})
			}
			edge = floats.Max(points.Column(0))
		}
	}
	return nil
}

func warnings(flags []Flag, sigma float64, dim int) (lines []string) {
	counts := map[Flag]int{}
	for _, f := range flags {
		counts[f]++
	}
	for _, w := range []struct {
		flag Flag
		text string
	}{
		{FewAnchors, fmt.Sprintf("in a group whose anchors do not span %d dimensions, so the group can turn or be mirrored", dim)},
		{Disconnected, "not connected to the largest group, and placed beside it arbitrarily"},
		{FewNeighbours, fmt.Sprintf("with fewer than %d well-connected neighbours", dim+1)},
		{Flexible, "free to move without changing any distance"},
		{Ambiguous, "with a second position, such as a mirror image, that fits as well"},
		{Strained, "fitting far worse than the rest, because of outliers or a fold"},
	} {
		if counts[w.flag] > 0 {
			lines = append(lines, fmt.Sprintf("nodes %s: %d (flag %s)", w.text, counts[w.flag], w.flag))
		}
	}
	if sigma > suspectNoise {
		lines = append(lines, fmt.Sprintf("the misfit is %.0f%% of a typical distance; the data may not fit %d dimensions, or may hold outliers", 100*sigma, dim))
	}
	return lines
}
