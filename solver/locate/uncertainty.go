package locate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// covariances returns each node's block of (JᵀJ)⁻¹ as a row, which is its covariance
// for noise of unit variance. A group without anchors is held by the centre and
// orientation of its steady nodes.
func (net *network) covariances(x dense.Matrix, seed uint64, e evidence) dense.Matrix {
	out := dense.New(net.nodes(), net.dim*net.dim)
	if net.neighboursErrorsCancel() {
		net.localCovariances(out, x, net.groups[0])
		return out
	}
	var large []group
	for _, g := range net.groups {
		if g.unknown()*net.dim > exactLimit || e.late() || !net.invertInformation(out, x, g) {
			large = append(large, g)
		}
	}
	for _, g := range large {
		net.localCovariances(out, x, g)
	}
	if len(large) > 0 && e.thorough && !e.late() {
		net.addPropagatedErrors(out, x, large, seed, e.late)
	}
	return out
}

// neighboursErrorsCancel reports whether every node averages over so many others that
// their errors add only a few percent to its own. Anchors would add an error that all share.
func (net *network) neighboursErrorsCancel() bool {
	if !net.nearlyComplete || slices.Contains(net.pinned, true) {
		return false
	}
	// The weights' mean is 1.
	return !slices.ContainsFunc(net.weights, func(w float64) bool { return w < minEvenWeight || w > maxEvenWeight })
}

// localCovariances sets each node's covariance to what it would be with its neighbours held.
func (net *network) localCovariances(out, x dense.Matrix, g group) {
	par.Ranges(g.unknown(), net.grain(), func(lo, hi int) {
		system, u := smallSystem{dense.New(net.dim, net.dim)}, make([]float64, net.dim)
		for i := g.lo + lo; i < g.lo+hi; i++ {
			clear(system.Data)
			if net.dim == 2 {
				system.Data[0], system.Data[2], system.Data[3] = net.planarInformation(x, i)
			} else {
				for e := net.start[i]; e < net.start[i+1]; e++ {
					net.direction(u, x, i, e)
					system.add(1, u)
				}
			}
			system.AddDiagonal(ridge)
			system.factor(0)
			for a, inverse := 0, dense.Over(net.dim, net.dim, out.Row(i)); a < net.dim; a++ {
				inverse.Put(a, a, 1)
				system.solve(inverse.Row(a))
			}
		}
	})
}

// planarInformation returns node i's own block of JᵀJ in two dimensions, summed in registers.
func (net *network) planarInformation(x dense.Matrix, i int) (xx, xy, yy float64) {
	own, weights := x.Row(i), net.weights[net.start[i]:net.start[i+1]]
	for e, j := range net.neighbours(i) {
		dx, dy := own[0]-x.Data[int(j)*x.Stride], own[1]-x.Data[int(j)*x.Stride+1]
		scale := weights[e] / (dx*dx + dy*dy + tinySpan*tinySpan)
		xx, xy, yy = xx+scale*dx*dx, xy+scale*dx*dy, yy+scale*dy*dy
	}
	return xx, xy, yy
}

// direction sets u to √w times the unit vector along node i's measurement e.
func (net *network) direction(u []float64, x dense.Matrix, i, e int) {
	own, other := x.Row(i), x.Row(int(net.neighbour[e]))
	scale := math.Sqrt(net.weights[e]) / (dense.Distance(own, other) + tinySpan)
	for k, v := range own {
		u[k] = scale * (v - other[k])
	}
}

// freeMotions returns orthonormal rows that span the motions of a group that
// change no distance, or none if it has anchors.
func freeMotions(x dense.Matrix, g group) dense.Matrix {
	if g.firstAnchor < g.hi {
		return dense.New(0, g.unknown()*x.Cols)
	}
	return rigidMotions(x, g)
}

// rigidMotions returns orthonormal rows that span the shifts and turns of a group's unknown nodes.
func rigidMotions(x dense.Matrix, g group) dense.Matrix {
	dim, n := x.Cols, g.unknown()
	basis := dense.New(0, n*dim)
	for a := range dim {
		for b := range a + 1 {
			motion := make([]float64, n*dim)
			for i := range n {
				motion[i*dim+a] = 1
				if b < a {
					motion[i*dim+a], motion[i*dim+b] = x.At(g.lo+i, b)-x.At(g.lo, b), x.At(g.lo, a)-x.At(g.lo+i, a)
				}
			}
			before := dense.Norm(motion)
			removeMotions(motion, basis)
			if dense.Norm(motion) > negligibleMotion*before {
				floats.Scale(1/dense.Norm(motion), motion)
				basis = dense.Over(basis.Rows+1, n*dim, append(basis.Data, motion...))
			}
		}
	}
	return basis
}

func removeMotions(v []float64, basis dense.Matrix) {
	for m := range basis.Rows {
		floats.AddScaled(v, -dense.Dot(v, basis.Row(m)), basis.Row(m))
	}
}

func (net *network) invertInformation(out, x dense.Matrix, g group) bool {
	dim := net.dim
	size, u := g.unknown()*dim, make([]float64, dim)
	information, motions := dense.New(size, size), freeMotions(x, g)
	information.Gemm(gaugeWeight, motions, dense.T, motions, dense.N, 0)
	information.AddDiagonal(ridge)
	for i := g.lo; i < g.firstAnchor; i++ {
		for e := net.start[i]; e < net.start[i+1]; e++ {
			net.direction(u, x, i, e)
			for a, j := 0, int(net.neighbour[e]); a < dim; a++ {
				row := information.Row((i-g.lo)*dim + a)
				floats.AddScaled(row[(i-g.lo)*dim:][:dim], u[a], u)
				if !net.pinned[j] {
					floats.AddScaled(row[(j-g.lo)*dim:][:dim], -u[a], u)
				}
			}
		}
	}
	if !information.Cholesky() {
		return false
	}
	root := dense.Identity(size)
	root.DivideRight(information)
	holdSteadyNodes(root, motions, dim)
	for i := range g.unknown() {
		rows := root.RowRange(i*dim, (i+1)*dim)
		dense.Over(dim, dim, out.Row(g.lo+i)).Mul(rows, dense.N, rows, dense.T)
	}
	return true
}

// holdSteadyNodes takes from each column of shifts, which has a row for each coordinate of each node, the
// rigid motion that best explains the nodes that move little. If all counted alike, one loose node
// would swing the frame, and with it all the others (Baarda's S-transformation, reweighted).
func holdSteadyNodes(shifts, motions dense.Matrix, dim int) {
	if motions.Rows == 0 {
		return
	}
	variances, weights, previous := make([]float64, shifts.Rows/dim), make([]float64, shifts.Rows), math.Inf(1)
	for range maxFrameRounds {
		clear(variances)
		for row := range weights {
			variances[row/dim] += dense.Dot(shifts.Row(row), shifts.Row(row))
		}
		limit := steadyVariance * slices.Sorted(slices.Values(variances))[len(variances)/4]
		if limit >= floats.Max(variances) || limit > rescaleRatio*previous {
			return
		}
		previous = limit
		for row := range weights {
			weights[row] = 1
			if v := variances[row/dim]; v > limit {
				weights[row] = limit * limit / (v * v)
			}
		}
		factor, weighted := motions.Transposed(), motions.Transposed()
		weighted.ScaleRows(weights)
		normal := dense.Product(factor, dense.T, weighted, dense.N)
		normal.AddDiagonal(negligibleSpread)
		if !normal.Cholesky() {
			return
		}
		factor.DivideRight(normal)
		weighted.DivideRight(normal)
		shifts.Gemm(-1, factor, dense.N, dense.Product(weighted, dense.T, shifts, dense.N), dense.N, 1)
	}
}

// addHiddenOutliers raises each node's distance to that by which one outlier could move it without
// a residual that shows it: Baarda's external reliability, with the neighbours held.
func (net *network) addHiddenOutliers(distances []float64, x dense.Matrix, sigma float64) {
	local, u, response := dense.New(net.nodes(), net.dim*net.dim), make([]float64, net.dim), make([]float64, net.dim)
	for _, g := range net.groups {
		net.localCovariances(local, x, g)
		for i := g.lo; i < g.firstAnchor; i++ {
			for e := net.start[i]; e < net.start[i+1]; e++ {
				net.direction(u, x, i, e)
				for k := range response {
					response[k] = dense.Dot(local.Row(i)[k*net.dim:][:net.dim], u)
				}
				// The residual shows only the share of an error that the node does not follow.
				hidden := min(outlierDeviations*sigma/max(1-dense.Dot(u, response), ridge), net.length[e])
				distances[i] = max(distances[i], hidden*dense.Norm(response))
			}
		}
	}
}
