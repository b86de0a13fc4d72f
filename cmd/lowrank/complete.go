package main

import (
	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/job/commands"
)

func newCompleteCommand(c *console) *cobra.Command {
	return c.present(commands.Complete(), &cobra.Command{
		Use:   "complete FILE",
		Short: "Fill in a matrix from some of its entries",
		Long: `Fill in a matrix from some of its entries.

FILE has lines of row,col,value with any labels as ids, or is a table, .npy, .mtx
or .mat with gaps. The default method learns the rank, the penalties and the
noise, discounts outliers, keeps fills in range, and gives each a standard error.
A build with MPI runs across the processes that mpirun or srun starts.

Methods:
  auto  after Lim and Teh, "Variational Bayesian Approach to Movie Rating Prediction";
        for a narrow table also Dempster, Laird and Rubin, "Maximum Likelihood from
        Incomplete Data via the EM Algorithm"
  admm  Algorithm 2 of Liu, "Nonconvex ADMM for Rank-Constrained Matrix Sensing
        Problem"
  als   alternating least squares, as in Jain, Netrapalli and Sanghavi, "Low-rank
        matrix completion using alternating minimization"`,
		Example: `  lowrank complete ratings.csv --out model      # then: lowrank predict model pairs.csv
  lowrank complete survey.csv --out filled      # filled/result.csv has the gaps filled
  lowrank complete prices.csv --log --out filled
  lowrank complete entries.mtx --method admm --rank 10 --out model`,
	})
}
