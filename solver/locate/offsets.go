package locate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/kernels"
)

// A delay in an anchor's antenna or cable adds the same length to all its ranges. These offsets
// are fitted by Gauss-Newton steps on the loss with the positions eliminated.
const (
	// With fewer than minOffsetRanges, a few outliers could pass for an offset.
	minOffsetRanges = 20
	// maxOffsetWork bounds the anchors times the coordinates, for which the nodes' responses are kept.
	maxOffsetWork = 1 << 24
	// The anchors' mean residuals must exceed chance by offsetSignificance standard deviations.
	offsetSignificance = 4
	// An offset is determined if its variance is below maxOffsetVariance of a single range's.
	// Otherwise fitting it would add about as much error as it could remove.
	maxOffsetVariance = 1
	// offsetRidge gives an offset that the nodes' movement can mimic a large variance, not an infinite one.
	offsetRidge = 1e-4
	// Real errors depend on the place, through reflections and the antennas' patterns, and do not
	// average out. That is measured on the 2^placeSplits parts of each anchor's ranges, and chance
	// takes it up to minDependence.
	placeSplits, minDependence = 4, 2
	// Such errors also pass for offsets, mostly unseen, so each unit of dependence pulls the offsets
	// towards zero as hard as dependenceShrinkage ranges. This is set on the two measured flights.
	dependenceShrinkage = 120
	// The offsets have settled when a step is below settledOffset deviations.
	settledOffset = 0.02
	// responseDamping, a share of a node's stiffness, holds it along directions in which it is free.
	responseDamping = 1e-4
	// The steps are iterated, so the responses need not be exact.
	responseTolerance, maxResponseSteps = 1e-3, 200
)

// offsetModel is the loss near a fit, as a function of some anchors' offsets.
type offsetModel struct {
	net   *network
	x     dense.Matrix
	loss  loss
	ridge float64 // the pull of the offsets towards zero

	copies     [][]int      // the nodes that stand for each anchor
	slope      []float64    // of the loss
	covariance dense.Matrix // for noise of unit variance
	responses  dense.Matrix // a row for each anchor: how far the nodes move back for a unit of its offset
}

// wellMeasuredAnchors returns the copies of each anchor that has enough ranges.
func (net *network) wellMeasuredAnchors() (copies [][]int) {
	place, ranges := map[int]int{}, map[int]int{}
	for i, node := range net.original {
		if net.pinned[i] {
			ranges[node] += net.distinctNeighbours(i)
		}
	}
	for i, node := range net.original {
		if !net.pinned[i] || ranges[node] < minOffsetRanges {
			continue
		}
		if _, seen := place[node]; !seen {
			place[node], copies = len(copies), append(copies, nil)
		}
		copies[place[node]] = append(copies[place[node]], i)
	}
	return copies
}

// eachRange visits the measurements of an anchor, with their robust weights and unweighted residuals.
func (m *offsetModel) eachRange(anchor int, visit func(i, e int, weight, residual float64)) {
	for _, i := range m.copies[anchor] {
		for e := m.net.start[i]; e < m.net.start[i+1]; e++ {
			r := m.net.residual(m.x, i, e)
			_, reweight := m.loss.at(r)
			visit(i, e, reweight*m.net.weights[e], r/math.Sqrt(m.net.weights[e]))
		}
	}
}

// shown is a score test, which costs one pass over the anchors' ranges.
func (m *offsetModel) shown() bool {
	var chiSquare float64
	for anchor := range m.copies {
		var sum, squares float64
		m.eachRange(anchor, func(_, _ int, weight, r float64) {
			sum, squares = sum+weight*r, squares+weight*weight*(r*r+minComparisonSigma*minComparisonSigma)
		})
		chiSquare += sum * sum / squares
	}
	k := float64(len(m.copies))
	return chiSquare > k+offsetSignificance*math.Sqrt(2*k)
}

// linearise fills in the model. Its curvature is the Schur complement of the positions' block.
func (m *offsetModel) linearise() {
	net, k, dim := m.net, len(m.copies), m.net.dim
	cg, force, u := m.positionSolver(), dense.New(net.nodes(), dim), make([]float64, dim)
	m.slope, m.responses = make([]float64, k), dense.New(k, len(force.Data))
	curvature := smallSystem{dense.New(k, k)}
	for anchor := range k {
		clear(force.Data)
		total := m.ridge
		m.eachRange(anchor, func(i, e int, weight, r float64) {
			j := int(net.neighbour[e])
			floats.SubTo(u, m.x.Row(j), m.x.Row(i))
			floats.AddScaled(force.Row(j), weight/(dense.Norm(u)+tinySpan), u)
			m.slope[anchor], total = m.slope[anchor]+weight*r, total+weight
		})
		cg.Solve(m.responses.Row(anchor), force.Data, responseTolerance, maxResponseSteps)
		for other := range anchor + 1 {
			curvature.Put(anchor, other, -dense.Dot(force.Data, m.responses.Row(other)))
		}
		curvature.Row(anchor)[anchor] += total
	}
	curvature.factor(0)
	m.covariance = dense.Identity(k)
	for anchor := range k {
		curvature.solve(m.covariance.Row(anchor))
	}
}

// positionSolver solves with the reweighted JᵀJ of the unknown nodes. Its preconditioner is each
// node's own block, which is exact for tags that measure only anchors.
func (m *offsetModel) positionSolver() *kernels.CG {
	net, dim := m.net, m.net.dim
	directions, blocks, damping := dense.New(len(net.length), dim), dense.New(net.nodes()*dim, dim), make([]float64, net.nodes())
	block := func(i int) smallSystem { return smallSystem{blocks.RowRange(i*dim, (i+1)*dim)} }
	eachUnknown := func(visit func(i int)) {
		for _, g := range net.groups {
			for i := g.lo; i < g.firstAnchor; i++ {
				visit(i)
			}
		}
	}
	eachUnknown(func(i int) {
		for e := net.start[i]; e < net.start[i+1]; e++ {
			u, other := directions.Row(e), m.x.Row(int(net.neighbour[e]))
			_, reweight := m.loss.at(net.residual(m.x, i, e))
			floats.SubTo(u, m.x.Row(i), other)
			floats.Scale(math.Sqrt(reweight*net.weights[e])/(dense.Norm(u)+tinySpan), u)
			block(i).add(1, u)
		}
		damping[i] = responseDamping * block(i).Trace()
		block(i).factor(responseDamping)
	})
	return &kernels.CG{
		Apply: func(dst, v []float64) {
			clear(dst)
			eachUnknown(func(i int) {
				own, out := v[i*dim:][:dim], dst[i*dim:][:dim]
				floats.ScaleTo(out, damping[i], own)
				for e := net.start[i]; e < net.start[i+1]; e++ {
					u, stretch := directions.Row(e), 0.0
					for k, other := range v[int(net.neighbour[e])*dim:][:dim] {
						stretch += u[k] * (own[k] - other)
					}
					floats.AddScaled(out, stretch, u)
				}
			})
		},
		Precondition: func(dst, r []float64) {
			copy(dst, r)
			eachUnknown(func(i int) { block(i).solve(dst[i*dim:][:dim]) })
		},
	}
}

// dependence returns the design effect: by what factor the residuals of nodes that are near each
// other sum to a larger variance than independent ones would (Kish, "Survey Sampling").
func (m *offsetModel) dependence() float64 {
	type pull struct {
		at    []float64
		force float64
	}
	var squaredSums func(pulls []pull, splits int) float64
	squaredSums = func(pulls []pull, splits int) (sum float64) {
		if splits == 0 {
			for _, p := range pulls {
				sum += p.force
			}
			return sum * sum
		}
		axis := splits % m.net.dim
		slices.SortFunc(pulls, func(p, q pull) int { return cmp.Compare(p.at[axis], q.at[axis]) })
		return squaredSums(pulls[:len(pulls)/2], splits-1) + squaredSums(pulls[len(pulls)/2:], splits-1)
	}
	var together, apart float64
	for anchor := range m.copies {
		var pulls []pull
		m.eachRange(anchor, func(_, e int, weight, r float64) {
			pulls = append(pulls, pull{m.x.Row(int(m.net.neighbour[e])), weight * r})
			apart += weight * weight * (r*r + minIllFitSigma*minIllFitSigma)
		})
		together += squaredSums(pulls, placeSplits)
	}
	return max(together/apart, 1)
}

// keep drops the anchors that fail a test.
func (m *offsetModel) keep(passes func(anchor int) bool) {
	all := m.copies
	m.copies = nil
	for anchor, copies := range all {
		if passes(anchor) {
			m.copies = append(m.copies, copies)
		}
	}
}

// offsetModel returns the linearised model of the anchors that have offsets. Where none has yet, it
// takes those that the data determine, if the residuals show any. It may have no anchors.
func (a *search) offsetModel(x dense.Matrix) *offsetModel {
	m := &offsetModel{net: a.net, x: x, loss: a.Relaxation.Loss, copies: a.net.wellMeasuredAnchors(),
		ridge: offsetRidge + dependenceShrinkage*max(a.Adjustment.Dependence-minDependence, 0)}
	if offsets := a.Adjustment.Offsets; len(offsets) > 0 {
		all := m.copies
		m.keep(func(anchor int) bool { return offsets[all[anchor][0]] != 0 })
		m.linearise()
		for anchor, copies := range m.copies {
			m.slope[anchor] += (m.ridge - offsetRidge) * offsets[copies[0]]
		}
		return m
	}
	if len(m.copies)*max(len(x.Data), len(m.copies)*len(m.copies)) > maxOffsetWork || !m.shown() {
		return &offsetModel{}
	}
	// The geometry alone decides, since a large offset gets all its anchor's ranges discounted.
	m.loss = loss{}
	m.linearise()
	m.keep(func(anchor int) bool { return m.covariance.At(anchor, anchor) < maxOffsetVariance })
	m.loss = a.Relaxation.Loss
	m.linearise()
	return m
}

// fitOffsets takes a step in the offsets, and moves the nodes with them. It reports whether it did.
func (a *search) fitOffsets(x dense.Matrix) bool {
	if a.Relaxation.Loss.Noise != Robust || len(a.net.intervals) > 0 { // the middle of an interval is no range
		return false
	}
	m := a.offsetModel(x)
	step := make([]float64, len(m.copies))
	for anchor := range step {
		step[anchor] = -dense.Dot(m.covariance.Row(anchor), m.slope)
	}
	if !slices.ContainsFunc(step, func(s float64) bool { return math.Abs(s) > settledOffset*m.loss.Sigma }) {
		if len(a.Adjustment.Offsets) == 0 || a.Adjustment.Dependence > 0 {
			return false
		}
		a.Adjustment.Dependence = m.dependence()
		return a.Adjustment.Dependence > minDependence
	}
	if len(a.Adjustment.Offsets) == 0 {
		a.Adjustment.Offsets = make([]float64, a.net.nodes())
	}
	for anchor, copies := range m.copies {
		for _, i := range copies {
			a.Adjustment.Offsets[i] += step[anchor]
		}
		floats.AddScaled(x.Data, -step[anchor], m.responses.Row(anchor))
	}
	return true
}

// reportOffsets lists the offsets in the result, and adds what is unknown of them to the nodes' errors.
func (a *search) reportOffsets(r *Result, x dense.Matrix) {
	if len(a.Adjustment.Offsets) == 0 {
		return
	}
	net, m := a.net, a.offsetModel(x)
	variance := max(a.Adjustment.Dependence, 1) * r.NoiseLevel * r.NoiseLevel / net.weightUnit
	for anchor, copies := range m.copies {
		r.Offsets = append(r.Offsets, Offset{Node: net.original[copies[0]], Value: net.scale * a.Adjustment.Offsets[copies[0]],
			Error: math.Sqrt(variance * m.covariance.At(anchor, anchor))})
	}
	slices.SortFunc(r.Offsets, func(p, q Offset) int { return p.Node - q.Node })
	spread, added := dense.Product(m.covariance, dense.N, m.responses, dense.N), dense.New(net.dim, net.dim)
	for i, node := range net.original {
		if net.pinned[i] {
			continue
		}
		lo, hi := i*net.dim, (i+1)*net.dim
		added.Gemm(variance, m.responses.Columns(lo, hi), dense.T, spread.Columns(lo, hi), dense.N, 0)
		floats.Add(r.Covariances.RawRowView(node), added.Data)
		r.Errors[node] = math.Sqrt(r.Errors[node]*r.Errors[node] + max(added.Trace(), 0))
	}
}
