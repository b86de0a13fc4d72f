package main

import (
	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/job/commands"
)

func newMinrankCommand(c *console) *cobra.Command {
	return c.present(commands.Minrank(), &cobra.Command{
		Use:   "minrank FILE.dat-s",
		Short: "Find a positive semidefinite matrix of low rank that meets linear constraints",
		Long: `Find a positive semidefinite matrix of low rank that meets linear constraints.

FILE is in the sparse SDPA format. Its objective is left aside. The result is
factor.npy, with X = F·Fᵀ. The rank found is an upper bound on the least.
The status is infeasible only with a proof, which is written to ray.npy.

Methods:
  auto    trace and then a search on the factors where that applies; otherwise padm
  padm    Yuan and Ghanem, "A Proximal Alternating Direction Method for Semi-Definite
          Rank Minimization"
  palm    Shen and Mitchell, "A penalty method for rank minimization problems in
          symmetric matrices"
  logdet  Fazel, Hindi and Boyd, "Log-det heuristic for matrix rank minimization with
          applications to Hankel and Euclidean distance matrices"
  trace   Fazel, "Matrix rank minimization with applications"`,
		Example: `  lowrank minrank problem.dat-s --out low
  lowrank minrank problem.dat-s --method palm --rank-threshold 0.01 --out low
  lowrank minrank noisy.dat-s --loss l2-ball --radius 0.3 --out low`,
	})
}
