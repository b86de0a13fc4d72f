package kernels

import (
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
)

// CG solves a symmetric positive definite system M·x = b by preconditioned
// conjugate gradients.
type CG struct {
	// Apply sets dst = M·x.
	Apply func(dst, x []float64)
	// Precondition sets dst to an approximation of M⁻¹·r. nil means none.
	Precondition func(dst, r []float64)

	r, z, p, q []float64
}

// Solve improves x until ‖b − M·x‖ ≤ tol·‖b‖, for at most maxIterations steps,
// or until M shows a direction of no positive curvature. It returns the steps
// taken and the relative residual reached. It panics if Apply is nil or the
// lengths of x and b differ.
func (c *CG) Solve(x, b []float64, tol float64, maxIterations int) (iterations int, residual float64) {
	if c == nil || c.Apply == nil {
		panic(check.Bad("CG.Apply", "nil", "it is required"))
	}
	if len(x) != len(b) {
		panic(check.Bad("the length of x", len(x), "it must be that of b, %d", len(b)))
	}
	size := dense.Norm(b)
	if size == 0 {
		clear(x)
		return 0, 0
	}
	n := len(b)
	c.r, c.z, c.p, c.q = dense.Resize(c.r, n), dense.Resize(c.z, n), dense.Resize(c.p, n), dense.Resize(c.q, n)
	r, z, p, q := c.r, c.z, c.p, c.q
	copy(r, b)
	if dense.Norm(x) != 0 {
		c.Apply(q, x)
		floats.Sub(r, q)
	}
	if c.Precondition == nil {
		z = r
	}
	var previous float64
	for ; ; iterations++ {
		residual = dense.Norm(r) / size
		if residual <= tol || iterations >= maxIterations {
			return iterations, residual
		}
		if c.Precondition != nil {
			c.Precondition(z, r)
		}
		rz := dense.Dot(r, z)
		if iterations == 0 {
			copy(p, z)
		} else {
			floats.AddScaledTo(p, z, rz/previous, p)
		}
		previous = rz
		c.Apply(q, p)
		curvature := dense.Dot(p, q)
		if !(curvature > 0) {
			return iterations, residual
		}
		floats.AddScaled(x, rz/curvature, p)
		floats.AddScaled(r, -rz/curvature, q)
	}
}
