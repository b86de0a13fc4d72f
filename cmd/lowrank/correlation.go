package main

import (
	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/job/commands"
)

func newCorrelationCommand(c *console) *cobra.Command {
	return c.present(commands.Correlation(), &cobra.Command{
		Use:   "correlation FILE",
		Short: "Repair a correlation matrix",
		Long: `Find the nearest matrix that is positive semidefinite with a unit diagonal.

FILE is a square, symmetric matrix. It may have gaps, or only one triangle. The
result has FILE's format and labels, and factor.npy has F with X = F·Fᵀ.`,
		Example: `  lowrank correlation estimates.csv --out repaired
  lowrank correlation estimates.csv --rank 5 --weights confidence.csv --out five-factors`,
	})
}
