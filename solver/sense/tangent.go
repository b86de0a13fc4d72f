package sense

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/internal/sys/mix"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/solver"
)

// tangent is the directions U·Aᵀ + B·Vᵀ in which the answer can move and keep its rank, and the
// balanced operator on them. The measurements determine the answer among its neighbours if they see
// every such direction.
type tangent struct {
	op      *run.Watched
	weights []float64
	u, v    dense.Matrix
	psd     bool
	seed    uint64
	brake   *brake.Brake
}

// newTangent fills up an answer of less than the rank allowed with random directions, since the
// matrices that compete with it may use them.
func (a *admm) newTangent(x *solver.Factors, rank int) *tangent {
	rng := mix.Random(a.settings.Seed, 2)
	basis := func(known dense.Matrix) dense.Matrix {
		q := dense.Gaussian(known.Rows, a.settings.Rank, rng)
		if rank > 0 {
			q.Columns(0, rank).Copy(known)
		}
		for range 2 { // the second pass removes the first one's rounding
			gram := dense.Product(q, dense.T, q, dense.N)
			if gram.Cholesky() {
				q.DivideRight(gram)
			}
		}
		return q
	}
	t := &tangent{op: &a.given, weights: a.weights, u: basis(dense.Of(x.U)), psd: a.problem.PSD, seed: a.settings.Seed, brake: a.brake}
	t.v = t.u
	if !t.psd {
		t.v = basis(dense.Of(x.V))
	}
	return t
}

// unknowns is the dimension of the space.
func (t *tangent) unknowns() int {
	rank := t.u.Cols
	if t.psd {
		return rank*t.u.Rows - rank*(rank-1)/2
	}
	return rank * (t.u.Rows + t.v.Rows - rank)
}

func (t *tangent) project(z dense.Matrix) {
	if t.psd {
		z.Symmetrize()
	}
	a, b := dense.Product(z, dense.T, t.u, dense.N), dense.Product(z, dense.N, t.v, dense.N)
	b.Gemm(-1, t.u, dense.N, dense.Product(t.u, dense.T, b, dense.N), dense.N, 1)
	z.Mul(t.u, dense.N, a, dense.T)
	z.Gemm(1, b, dense.N, t.v, dense.T, 1)
}

// direction returns the k-th of a sequence of standard Gaussian directions.
func (t *tangent) direction(k int) dense.Matrix {
	z := dense.Gaussian(t.u.Rows, t.v.Rows, mix.Random(t.seed, 3+k))
	t.project(z)
	return z
}

func (t *tangent) measure(dst []float64, z dense.Matrix) {
	t.op.Apply(dst, z.Data)
	floats.Mul(dst, t.weights)
}

func (t *tangent) isStopped() bool {
	return t.brake.Stops(productCost * float64(t.u.Rows*t.v.Rows+len(t.weights)))
}

// sight is what the measurements see of the tangent space. If neither of the first two is set, the
// test ran out of steps or of time.
type sight struct {
	whole  bool
	unseen int     // about how many dimensions they miss
	gain   float64 // the least ratio of a direction's measurements to its length that was met
}

// examine removes from a random direction all that the measurements see of it, by conjugate
// gradients on least squares. What remains is its part in their null space, whose squared length is
// on average that space's dimension. A step costs as much as one product each way.
func (t *tangent) examine(maxSteps int) (s sight) {
	z, gradient, way := t.direction(0), dense.New(t.u.Rows, t.v.Rows), dense.New(t.u.Rows, t.v.Rows)
	seen, effect := make([]float64, len(t.weights)), make([]float64, len(t.weights))
	t.measure(seen, z)
	typical, before := dense.Norm(seen)/dense.Norm(z.Data), math.Inf(1)
	s.gain = typical
	for step := 0; step < maxSteps && !t.isStopped(); step++ {
		left := dense.Norm(z.Data)
		if left <= vanished {
			s.whole = true
			return s
		}
		s.gain = min(s.gain, dense.Norm(seen)/left)
		if s.gain <= blind*typical {
			s.unseen = max(int(math.Round(left*left)), 1)
			return s
		}
		t.op.Adjoint(gradient.Data, floats.MulTo(effect, seen, t.weights))
		gradient.Scale(1 / typical / typical) // so that the operator's scale cannot overflow
		t.project(gradient)
		size := dense.Dot(gradient.Data, gradient.Data)
		floats.AddScaledTo(way.Data, gradient.Data, size/before, way.Data)
		t.measure(effect, way)
		length := size / math.Pow(dense.Norm(effect)/typical, 2)
		floats.AddScaled(z.Data, -length, way.Data)
		floats.AddScaled(seen, -length, effect)
		before = size
	}
	return s
}

// independent counts the measurements that are independent on the space, as the rank of their
// values on more random directions than it has dimensions. It fails on a large space.
func (t *tangent) independent() (count int, ok bool) {
	if t.unknowns() > countedUnknowns {
		return 0, false
	}
	values := dense.New(2*t.unknowns(), len(t.weights))
	for k := range values.Rows {
		if t.isStopped() {
			return 0, false
		}
		t.measure(values.Row(k), t.direction(k))
	}
	var eigen kernels.Eigen
	if eigen.All(dense.Product(values.NormaliseRows(), dense.N, values, dense.T).Sym()) != nil {
		return 0, false
	}
	for _, square := range eigen.Values() {
		if square > blind*blind*eigen.Values()[values.Rows-1] {
			count++
		}
	}
	return count, count < t.unknowns()
}
