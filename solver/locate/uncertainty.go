package locate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/dense"
	"github.com/lowrank/lowrank/internal/mix"
	"github.com/lowrank/lowrank/internal/par"
	"github.com/lowrank/lowrank/kernels"
)

// looseness is added to the information matrix JᵀJ, so that a direction in which
// a node is free gets a huge variance instead of an infinite one.
const looseness = 1e-9

// exactLimit is the most coordinates whose information matrix is inverted whole.
const exactLimit = 1500

// covariances returns each node's block of (JᵀJ)⁻¹ as a row, which is its covariance
// for noise of unit variance. A group without anchors is held by its centre and
// orientation.
func (net *network) covariances(x dense.Matrix, seed uint64, sample bool) dense.Matrix {
	out := dense.New(net.nodes(), net.dim*net.dim)
	var large []group
	for _, g := range net.groups {
		if g.unknown()*net.dim > exactLimit || !net.invertInformation(out, x, g) {
			large = append(large, g)
		}
	}
	if len(large) > 0 {
		net.sampleCovariances(out, x, large, seed, sample)
	}
	return out
}

// direction sets u to √w times the unit vector along node i's measurement e.
func (net *network) direction(u []float64, x dense.Matrix, i, e int) {
	own, other := x.Row(i), x.Row(int(net.neighbour[e]))
	scale := math.Sqrt(net.weights[e]) / (dense.Distance(own, other) + apart)
	for k, v := range own {
		u[k] = scale * (v - other[k])
	}
}

// rigidMotions returns orthonormal rows that span the motions of a group that
// change no distance, or none if it has anchors.
func rigidMotions(x dense.Matrix, g group) dense.Matrix {
	dim, n := x.Cols, g.unknown()
	basis := dense.New(0, n*dim)
	for a := 0; a < dim && g.firstAnchor == g.hi; a++ {
		for b := range a + 1 {
			motion := make([]float64, n*dim)
			for i := range n {
				if motion[i*dim+a] = 1; b < a {
					motion[i*dim+a], motion[i*dim+b] = x.At(g.lo+i, b)-x.At(g.lo, b), x.At(g.lo, a)-x.At(g.lo+i, a)
				}
			}
			before := dense.Norm(motion)
			if removeMotions(motion, basis); dense.Norm(motion) > 1e-6*before {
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
	information, motions := dense.New(size, size), rigidMotions(x, g)
	// A large weight on the rigid motions takes them out of the inverse.
	information.Gemm(1e3, motions, dense.T, motions, dense.N, 0)
	information.AddDiagonal(looseness)
	for i := g.lo; i < g.firstAnchor; i++ {
		for e := net.start[i]; e < net.start[i+1]; e++ {
			net.direction(u, x, i, e)
			for a, j := 0, int(net.neighbour[e]); a < dim; a++ {
				row := information.Row((i-g.lo)*dim + a)
				if floats.AddScaled(row[(i-g.lo)*dim:][:dim], u[a], u); !net.pinned[j] {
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
	for i := range g.unknown() {
		rows := root.RowRange(i*dim, (i+1)*dim)
		dense.Over(dim, dim, out.Row(g.lo+i)).Mul(rows, dense.N, rows, dense.T)
	}
	return true
}

// sampleCovariances splits a node's covariance into what it would be with its
// neighbours held, which is exact and local, and the effect of their own errors,
// which it averages over a few simulated draws of the noise if sample is set.
func (net *network) sampleCovariances(out, x dense.Matrix, groups []group, seed uint64, sample bool) {
	const draws = 6
	dim, n := net.dim, net.nodes()
	info := newInformation(net, x, groups)
	local := dense.New(n, dim*dim)
	for i := range n {
		if info.active[i] {
			info.invertLocal(dense.Over(dim, dim, local.Row(i)), i)
			copy(out.Row(i), local.Row(i))
		}
	}
	if !sample {
		return
	}
	laplacian := stress{relaxation: &relaxation{}, net: net}
	cg := kernels.CG{Apply: info.apply, Precondition: func(dst, r []float64) { laplacian.Precondition(dst, r, nil) }}
	var motions []dense.Matrix
	for _, g := range groups {
		motions = append(motions, rigidMotions(x, g))
	}
	shift, force, drag := dense.New(n, dim), dense.New(n, dim), make([]float64, dim)
	for draw := range draws {
		info.randomForces(force, mix.Bits(seed+uint64(draw)))
		clear(shift.Data)
		cg.Solve(shift.Data, force.Data, 0.01, 100)
		for k, g := range groups {
			removeMotions(shift.Data[g.lo*dim:g.firstAnchor*dim], motions[k])
		}
		// The neighbours drag node i by its shift less its answer to its own net force.
		info.apply(force.Data, shift.Data)
		for i := range n {
			for a := 0; a < dim && info.active[i]; a++ {
				drag[a] = shift.At(i, a) - dense.Dot(local.Row(i)[a*dim:][:dim], force.Row(i))
			}
			for a := 0; a < dim && info.active[i]; a++ {
				floats.AddScaled(out.Row(i)[a*dim:][:dim], drag[a]/draws, drag)
			}
		}
	}
}

// information is the matrix JᵀJ on the unknown nodes of some groups.
type information struct {
	net        *network
	active     []bool
	directions dense.Matrix // a row for each end of each measurement
}

func newInformation(net *network, x dense.Matrix, groups []group) *information {
	info := &information{net, make([]bool, net.nodes()), dense.New(len(net.length), net.dim)}
	for _, g := range groups {
		for i := g.lo; i < g.firstAnchor; i++ {
			info.active[i] = true
			for e := net.start[i]; e < net.start[i+1]; e++ {
				net.direction(info.directions.Row(e), x, i, e)
			}
		}
	}
	return info
}

func (info *information) invertLocal(inverse dense.Matrix, i int) {
	system := smallSystem{dense.New(inverse.Rows, inverse.Rows)}
	system.AddDiagonal(looseness)
	for e := info.net.start[i]; e < info.net.start[i+1]; e++ {
		system.add(1, info.directions.Row(e))
	}
	system.factor(0)
	for a := range inverse.Rows {
		inverse.Put(a, a, 1)
		system.solve(inverse.Row(a))
	}
}

func (info *information) apply(dst, v []float64) {
	net, dim := info.net, info.net.dim
	par.Ranges(net.nodes(), 512, func(lo, hi int) {
		clear(dst[lo*dim : hi*dim])
		for i := lo; i < hi; i++ {
			own, sum := v[i*dim:][:dim], dst[i*dim:][:dim]
			for e := net.start[i]; e < net.start[i+1] && info.active[i]; e++ {
				u, other := info.directions.Data[e*dim:][:dim], v[int(net.neighbour[e])*dim:][:dim]
				var stretch float64
				for k := range u {
					stretch += u[k] * (own[k] - other[k])
				}
				for k := range u {
					sum[k] += stretch * u[k]
				}
			}
		}
	})
}

// randomForces sets dst to Jᵀξ for signs ξ, drawn by a hash that both ends of a
// measurement agree on.
func (info *information) randomForces(dst dense.Matrix, seed uint64) {
	net := info.net
	clear(dst.Data)
	for i := range net.nodes() {
		for e := net.start[i]; e < net.start[i+1] && info.active[i]; e++ {
			j := int(net.neighbour[e])
			hash := mix.Bits(seed ^ uint64(min(i, j))<<32 ^ uint64(max(i, j)) ^ mix.Bits(math.Float64bits(net.length[e])))
			floats.AddScaled(dst.Row(i), float64(hash&2)-1, info.directions.Row(e))
		}
	}
}
