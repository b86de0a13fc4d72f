// Package beams states multicast beamforming, the least power with which every user
// receives at least 1, for package qcqp, and has the method that it is measured against.
package beams

import (
	"context"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver/qcqp"
	"github.com/lowrank/lowrank/solver/sdp"
	"github.com/lowrank/lowrank/sparseop"
)

// Problem returns the program.
func Problem(channels plant.Channels) qcqp.Problem {
	n := len(channels[0])
	p := qcqp.Problem{Objective: qcqp.Form{Real: dense.Identity(n).Mat()}}
	for _, h := range channels {
		re, im := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
		for e := range n * n {
			product := h[e/n] * cmplx.Conj(h[e%n])
			re.Set(e/n, e%n, real(product))
			im.Set(e/n, e%n, imag(product))
		}
		p.Constraints = append(p.Constraints, qcqp.Constraint{Form: qcqp.Form{Real: re, Imag: im}, Relation: qcqp.AtLeast, Value: 1})
	}
	return p
}

// Beam joins the parts of a complex vector.
func Beam(re, im []float64) []complex128 {
	x := make([]complex128, len(re))
	for a := range x {
		x[a] = complex(re[a], im[a])
	}
	return x
}

// Randomised returns the least power among Gaussian draws from the relaxation, each scaled
// until it is feasible (Sidiropoulos, Davidson and Luo, "Transmit beamforming for
// physical-layer multicasting").
func Randomised(channels plant.Channels, draws int, rng *rand.Rand) (float64, error) {
	n, users := len(channels[0]), len(channels)
	size := 2*n + users
	rows, objective, ones := dense.New(users, size*size), dense.New(size, size), make([]float64, users)
	objective.RowRange(0, 2*n).Columns(0, 2*n).AddDiagonal(-1)
	for u, h := range channels {
		parts := dense.New(size, 2) // the real and the imaginary part of hᴴx
		for a, gain := range h {
			copy(parts.Row(a), []float64{real(gain), -imag(gain)})
			copy(parts.Row(n+a), []float64{imag(gain), real(gain)})
		}
		form := dense.Over(size, size, rows.Row(u))
		form.Mul(parts, dense.N, parts, dense.T)
		form.Put(2*n+u, 2*n+u, -1)
		ones[u] = 1
	}
	op, err := sparseop.New(size, size, rows.Mat())
	if err != nil {
		return 0, err
	}
	relaxed, err := sdp.Solve(context.Background(), sdp.Problem{Objective: objective.Mat(), Constraints: op, Values: ones, Blocks: []int{2 * n, -users}}, nil)
	if err != nil {
		return 0, err
	}
	f, best := dense.Of(relaxed.X.F).RowRange(0, 2*n), math.Inf(1)
	for range draws {
		z := dense.Product(dense.Gaussian(2, f.Cols, rng), dense.N, f, dense.T)
		x, power := Beam(z.Row(0)[:n], z.Row(0)[n:]), 0.0
		for a, second := range Beam(z.Row(1)[:n], z.Row(1)[n:]) { // which makes the draw circular
			x[a] += 1i * second
			power += real(x[a])*real(x[a]) + imag(x[a])*imag(x[a])
		}
		best = min(best, power/channels.Weakest(x))
	}
	return best, nil
}
