package main

import (
	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/job/commands"
)

func newSDPCommand(c *console) *cobra.Command {
	return c.present(commands.SDP(), &cobra.Command{
		Use:   "sdp FILE.dat-s",
		Short: "Solve a semidefinite relaxation, and round it to a feasible vector",
		Long: `Solve a semidefinite program: maximise ⟨F₀, X⟩ with ⟨Fᵢ, X⟩ = cᵢ and X ⪰ 0.

FILE is in the sparse SDPA format. The result is factor.npy, with X's blocks on the
diagonal of F·Fᵀ, and dual.npy. Every claim is checked against the data: an optimum by
its dual, and "infeasible" or "unbounded" by a ray, which is written to ray.npy.
--rank-one adds x.npy, a vector with x·xᵀ feasible, and its gap to the bound.

Methods:
  auto       chooses among the others, and turns to another if one stalls
  factored   Burer and Monteiro, "A nonlinear programming algorithm for solving
             semidefinite programs via low-rank factorization"
  splitting  ADMM, as in Boyd and others, "Distributed optimization and statistical
             learning via the alternating direction method of multipliers"
  interior   Helmberg, Rendl, Vanderbei and Wolkowicz, "An interior-point method for
             semidefinite programming"

One start of --rank-one is that of Zhang, "Restricted Low-Rank Approximation via
ADMM".`,
		Example: `  lowrank sdp theta1.dat-s --out theta
  lowrank sdp maxG11.dat-s --rank-one --out cut
  lowrank sdp problem.dat-s --rank-one --relaxed X.npy --out rounded`,
	})
}
