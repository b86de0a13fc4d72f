package locate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/mix"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/kernels"
)

// draws is the number of simulated draws of the noise. They are solved for together,
// so that the network is read once for all; information.apply is unrolled for this number.
const draws = 6

// drawn has a number for each draw.
type drawn = [draws]float64

// addPropagatedErrors adds the effect of the neighbours' own errors to the nodes' local
// covariances, as the average over a few draws of the noise (Rao-Blackwellised Monte Carlo).
func (net *network) addPropagatedErrors(covariances, x dense.Matrix, groups []group, seed uint64, late func() bool) {
	dim, n := net.dim, net.nodes()
	info, laplacian := newInformation(net, x, groups), stress{relaxation: &relaxation{}, net: net}
	// Both have a row for each coordinate of each node.
	shift, force := dense.New(n*dim, draws), dense.New(n*dim, draws)
	rigidBody := make([]dense.Matrix, len(groups))
	for k, g := range groups {
		rigidBody[k] = info.rigidBodyFactor(x, g)
	}
	own := func(v []float64, g group) dense.Matrix {
		return dense.Over(n*dim, draws, v).RowRange(g.lo*dim, g.firstAnchor*dim)
	}
	cg := kernels.CG{Apply: info.apply, Precondition: func(dst, r []float64) {
		if late() { // without a direction, conjugate gradients stop
			clear(dst)
			return
		}
		laplacian.invertLaplacian(dense.Over(n, dim*draws, dst), dense.Over(n, dim*draws, r))
		for k, g := range groups {
			if rigidBody[k].Cols > 0 {
				own(dst, g).Gemm(1, rigidBody[k], dense.N, dense.Product(rigidBody[k], dense.T, own(r, g), dense.N), dense.N, 1)
			}
		}
	}}
	info.randomForces(force, mix.Bits(seed))
	cg.Solve(shift.Data, force.Data, samplingTolerance, maxSamplingSteps)
	for _, g := range groups {
		if motions, part := freeMotions(x, g), own(shift.Data, g); motions.Rows > 0 {
			part.Gemm(-1, motions, dense.T, dense.Product(motions, dense.N, part, dense.N), dense.N, 1)
			holdSteadyNodes(part, motions, dim)
		}
	}
	// What node i inherits from its neighbours is its shift less its response to its own net force.
	info.apply(force.Data, shift.Data)
	for i := range n {
		if !info.active[i] {
			continue
		}
		covariance, inherited := dense.Over(dim, dim, covariances.Row(i)), shift.RowRange(i*dim, (i+1)*dim)
		for a := range dim {
			for b, local := range covariance.Row(a) {
				floats.AddScaled(inherited.Row(a), -local, force.Row(i*dim+b))
			}
		}
		for a := range dim {
			for b := range dim {
				covariance.Row(a)[b] += dense.Dot(inherited.Row(a), inherited.Row(b)) / draws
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
		}
	}
	info.eachActive(func(i int) {
		for e := net.start[i]; e < net.start[i+1]; e++ {
			net.direction(info.directions.Row(e), x, i, e)
		}
	})
	return info
}

// rigidBodyFactor returns S such that S·Sᵀ is the covariance of a group that is rigid and held only
// by its anchors. Where those are few that is most of the error, yet takes so little
// force that conjugate gradients would stop before they found it.
func (info *information) rigidBodyFactor(x dense.Matrix, g group) dense.Matrix {
	net, dim := info.net, info.net.dim
	if g.firstAnchor == g.hi || dim > maxRigidBodyDim {
		return dense.Matrix{}
	}
	motions := rigidMotions(x, g)
	stiffness, stretch := smallSystem{dense.New(motions.Rows, motions.Rows)}, make([]float64, motions.Rows)
	for i := g.lo; i < g.firstAnchor; i++ {
		for e := net.start[i]; e < net.start[i+1]; e++ {
			if net.pinned[net.neighbour[e]] {
				for m := range stretch {
					stretch[m] = dense.Dot(info.directions.Row(e), motions.Row(m)[(i-g.lo)*dim:][:dim])
				}
				stiffness.add(1, stretch)
			}
		}
	}
	upper, factor := stiffness.Transposed(), motions.Transposed()
	upper.AddDiagonal(rigidBodyRidge * upper.Trace())
	if !upper.Cholesky() {
		return dense.Matrix{}
	}
	factor.DivideRight(upper)
	return factor
}

func (info *information) eachActive(visit func(i int)) {
	par.Ranges(len(info.active), 1+info.net.grain()/2, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if info.active[i] {
				visit(i)
			}
		}
	})
}

// apply multiplies all the draws. It leaves the other nodes' rows of dst at zero.
func (info *information) apply(dst, v []float64) {
	net, dim := info.net, info.net.dim
	row := func(of []float64, i, k int) *drawn { return (*drawn)(of[(i*dim+k)*draws:]) }
	clear(dst)
	info.eachActive(func(i int) {
		for e := net.start[i]; e < net.start[i+1]; e++ {
			u, j := info.directions.Data[e*dim:][:dim], int(net.neighbour[e])
			var s0, s1, s2, s3, s4, s5 float64 // how much each draw stretches the measurement
			for k, c := range u {
				a, b := row(v, i, k), row(v, j, k)
				s0, s1, s2, s3, s4, s5 = s0+c*(a[0]-b[0]), s1+c*(a[1]-b[1]), s2+c*(a[2]-b[2]), s3+c*(a[3]-b[3]), s4+c*(a[4]-b[4]), s5+c*(a[5]-b[5])
			}
			for k, c := range u {
				f := row(dst, i, k)
				f[0], f[1], f[2], f[3], f[4], f[5] = f[0]+c*s0, f[1]+c*s1, f[2]+c*s2, f[3]+c*s3, f[4]+c*s4, f[5]+c*s5
			}
		}
	})
}

// randomForces adds Jᵀξ to dst for signs ξ, drawn by a hash that both ends of a
// measurement agree on.
func (info *information) randomForces(dst dense.Matrix, seed uint64) {
	net := info.net
	info.eachActive(func(i int) {
		for e := net.start[i]; e < net.start[i+1]; e++ {
			j := int(net.neighbour[e])
			hash := mix.Bits(seed ^ uint64(min(i, j))<<32 ^ uint64(max(i, j)) ^ mix.Bits(math.Float64bits(net.length[e])))
			for k, c := range info.directions.Row(e) {
				for draw, force := 0, dst.Row(i*net.dim+k); draw < draws; draw++ {
					force[draw] += c * float64(int(hash>>draw&2)-1)
				}
			}
		}
	})
}
