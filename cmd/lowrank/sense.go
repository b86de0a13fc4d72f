package main

import (
	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/job/commands"
)

func newSenseCommand(c *console) *cobra.Command {
	return c.present(commands.Sense(), &cobra.Command{
		Use:   "sense --operator FILE --values FILE --shape MxN --rank K",
		Short: "Recover a low-rank matrix from linear measurements",
		Long: `Recover a low-rank matrix X from linear measurements bᵢ = ⟨Aᵢ, X⟩.

The operator is a d × (M·N) matrix, dense or sparse, whose row i is Aᵢ in row-major
order. The values are d numbers. The result is X = U·diag(s)·Vᵀ. A warning says if
too few of the measurements are independent to determine it.

The method is Algorithm 1 of Liu, "Nonconvex ADMM for Rank-Constrained Matrix
Sensing Problem".`,
		Example: `  lowrank sense --operator A.npy --values b.csv --shape 100x80 --rank 5 --out x
  lowrank sense --operator data.mat:A --values data.mat:b --shape 64x64 --rank 1 --psd --out state`,
	})
}
