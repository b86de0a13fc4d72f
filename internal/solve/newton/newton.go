// Package newton projects a symmetric matrix G onto {X ⪰ 0 : 𝒜(X) = b} by a
// semismooth Newton-CG method on the dual problem
//
//	minimise θ(y) = ‖(G + 𝒜*y)₊‖²/2 − ⟨b, y⟩,
//
// following Qi and Sun, "A quadratically convergent Newton method for computing
// the nearest correlation matrix", and Procedure 2 of Shen and Mitchell, "A
// penalty method for rank minimization problems in symmetric matrices".
package newton

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/symop"
	"github.com/lowrank/lowrank/kernels"
)

// Projector holds the problem and the decomposition at the last point evaluated.
type Projector struct {
	Op *symop.Map
	B  []float64
	G  dense.Matrix
	// InversePenalty, if not nil, relaxes measurement k to the penalty misfit²/(2·InversePenalty[k]).
	InversePenalty []float64
	// Face, if not empty, has orthonormal columns, and X is kept within their span.
	Face dense.Matrix
	// Reach, if above 1, lets a Step go that many times further where the dual is flat, and work harder.
	Reach float64
	// Late, if not nil, is asked during a Step whether to give it up. Step then reports no progress
	// and leaves y as it was, and Evaluate must come before another.
	Late func() bool

	theta         float64
	gradient      []float64
	eigen         kernels.Eigen
	negative      int // how many eigenvalues are not positive
	vectors, root dense.Matrix

	cg                           kernels.CG
	shifted, tall, inner, weight dense.Matrix
	direction, trial, extra      []float64
	regulariser                  float64
}

// Evaluate decomposes G + 𝒜*y. It must come before the first Step for a G.
func (p *Projector) Evaluate(y []float64) error {
	p.shifted.Set(p.G)
	p.Op.AddAdjoint(p.shifted, y)
	m := p.shifted
	if p.onFace() {
		m = dense.Product(p.Face, dense.T, dense.Product(m, dense.N, p.Face, dense.N), dense.N)
	}
	if err := p.eigen.All(m.Sym()); err != nil {
		return err
	}
	p.vectors = dense.Of(p.eigen.Vectors())
	if p.onFace() {
		p.vectors = dense.Product(p.Face, dense.N, p.vectors, dense.N)
	}
	p.describe(y)
	return nil
}

// MatchTrace moves y, the point last evaluated, by the same amount in every element to
// where X has the trace Σb. It is for an operator with 𝒜*1 = I: then only the
// eigenvalues move, and this best step along that line costs no decomposition.
func (p *Projector) MatchTrace(y []float64) {
	values, excess, shift := p.eigen.Values(), -dense.Sum(p.B), 0.0
	for k, v := range slices.Backward(values) {
		excess += v
		if k < len(values)-1 && v <= shift {
			break
		}
		shift = excess / float64(len(values)-k)
	}
	floats.AddConst(-shift, values)
	floats.AddConst(-shift, y)
	p.describe(y)
}

// describe derives X, the value and the gradient from the decomposition at y.
func (p *Projector) describe(y []float64) {
	values := p.eigen.Values()
	p.negative, _ = slices.BinarySearch(values, math.SmallestNonzeroFloat64)
	positive := values[p.negative:]
	p.root.Set(p.vectors.Columns(p.negative, len(values)))
	p.extra = dense.Resize(p.extra, len(positive))
	for k, v := range positive {
		p.extra[k] = math.Sqrt(v)
	}
	p.root.ScaleColumns(p.extra)
	p.gradient = dense.Resize(p.gradient, len(y))
	p.Op.Measure(p.gradient, p.root, p.root)
	floats.Sub(p.gradient, p.B)
	p.theta = dense.Dot(positive, positive)/2 - dense.Dot(p.B, y)
	for k, inverse := range p.InversePenalty {
		p.theta, p.gradient[k] = p.theta+inverse*y[k]*y[k]/2, p.gradient[k]+inverse*y[k]
	}
}

func (p *Projector) onFace() bool { return p.Face.Rows > 0 }

// Root returns F with X = F·Fᵀ, weakest column first. It is valid until the next call.
func (p *Projector) Root() dense.Matrix { return p.root }

// Slack returns X − G − 𝒜*y, the multiplier of X ⪰ 0. It is semidefinite, on the face if there is one.
func (p *Projector) Slack() dense.Matrix {
	slack := dense.New(p.G.Rows, p.G.Rows)
	if p.negative > 0 {
		slack.Syrk(1, p.negativeRoot(), dense.N, 0)
	}
	if p.onFace() { // the decomposition covers only the part within the face
		values, within := p.eigen.Values(), p.vectors.Clone()
		within.ScaleColumns(values)
		slack.Gemm(1, within, dense.N, p.vectors, dense.T, 1)
		floats.Sub(slack.Data, p.shifted.Data)
	}
	return slack
}

func (p *Projector) negativeRoot() dense.Matrix {
	f, lengths := p.vectors.Columns(0, p.negative).Clone(), make([]float64, p.negative)
	for k := range lengths {
		lengths[k] = math.Sqrt(-p.eigen.Values()[k])
	}
	f.ScaleColumns(lengths)
	return f
}

func (p *Projector) late() bool { return p.Late != nil && p.Late() }

// Misfit returns the norm of the dual gradient, which is that of 𝒜(X) − b.
func (p *Projector) Misfit() float64 { return dense.Norm(p.gradient) }

// Step moves y, the point last evaluated, by one Newton step with a line search,
// and reports whether that made progress.
func (p *Projector) Step(y []float64) (bool, error) {
	misfit, theta := p.Misfit(), p.theta
	relative := misfit / max(dense.Norm(p.B), 1e-300)
	p.regulariser = min(max(shiftPerMisfit*relative, minShift), maxShift) / max(p.Reach, 1)
	p.prepareHessian()
	p.direction, p.trial = dense.Resize(p.direction, len(y)), dense.Resize(p.trial, len(y))
	clear(p.direction)
	if p.cg.Apply == nil {
		p.cg.Apply = p.applyHessian
	}
	p.cg.Solve(p.direction, p.gradient, min(loosestCG, max(relative, tightestCG)), maxCGSteps*int(min(max(p.Reach, 1), mostEffort)))
	slope := -dense.Dot(p.gradient, p.direction)
	for t := 1.0; t > shortestStep; t /= backtrack {
		if p.late() {
			return false, nil
		}
		if err := p.Evaluate(floats.AddScaledTo(p.trial, y, -t, p.direction)); err != nil {
			return false, err
		}
		// Near the solution θ's decrease is lost in its rounding, and the gradient's is not.
		if p.theta <= theta+armijo*t*slope && p.theta < theta || p.theta <= theta+thetaRounding*math.Abs(theta) && p.Misfit() < misfitDecrease*misfit {
			copy(y, p.trial)
			return true, nil
		}
	}
	return false, p.Evaluate(y)
}

// side returns the smaller of the two sets of eigenvalues, and whether it is the
// positive one. The negative one will not do on a face.
func (p *Projector) side() (lo, hi int, positive bool) {
	if n := p.vectors.Cols; n-p.negative <= p.negative || p.onFace() {
		return p.negative, n, true
	}
	return 0, p.negative, false
}

// prepareHessian tabulates the columns of the paper's M for the smaller side: 1
// within it, and twice λᵢ/(λᵢ − λⱼ) across, which stands for both off-diagonal blocks.
func (p *Projector) prepareHessian() {
	lo, hi, _ := p.side()
	values := p.eigen.Values()
	p.weight.Reshape(len(values), hi-lo)
	for j, other := range values {
		for c, own := range values[lo:hi] {
			p.weight.Put(j, c, 1)
			if j < lo || j >= hi {
				p.weight.Put(j, c, 2*own/(own-other))
			}
		}
	}
}

// applyHessian is 𝒜(P·(M ∘ Pᵀ𝒜*(h)P)·Pᵀ) in O(n²k) for a side of k eigenvalues.
// For the negative side it is 𝒜𝒜*h less that side's share.
func (p *Projector) applyHessian(dst, h []float64) {
	if p.late() {
		clear(dst) // no curvature ends CG
		return
	}
	lo, hi, positive := p.side()
	all := p.vectors
	side := all.Columns(lo, hi)
	p.tall.Reshape(all.Rows, hi-lo)
	p.inner.Reshape(all.Cols, hi-lo)
	p.Op.Combine(h)
	p.Op.Mul(p.tall, side)
	p.inner.Mul(all, dense.T, p.tall, dense.N)
	floats.Mul(p.inner.Data, p.weight.Data)
	p.tall.Mul(all, dense.N, p.inner, dense.N)
	p.Op.Measure(dst, p.tall, side)
	if !positive {
		p.extra = dense.Resize(p.extra, len(h))
		p.Op.ApplyAdjoint(p.extra, h)
		floats.SubTo(dst, p.extra, dst)
	}
	floats.AddScaled(dst, p.regulariser, h)
	for k, inverse := range p.InversePenalty {
		dst[k] += inverse * h[k]
	}
}
