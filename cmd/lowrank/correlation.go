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
result has FILE's format and labels, and factor.npy has F with X = F·Fᵀ.

Gaps in an otherwise valid matrix take the values of largest determinant. If
both files have labels, that of --fixed is matched by them and may be just a
block. Fixed elements that no valid matrix has end the command with status 4.

The method is that of Qi and Sun, "A quadratically convergent Newton method for
computing the nearest correlation matrix". Gaps follow Dempster, "Covariance
selection". Weights and --rank take quasi-Newton steps on a factor.`,
		Example: `  lowrank correlation estimates.csv --out repaired
  lowrank correlation stressed.csv --fixed scenario.csv --min-eigenvalue 1e-6 --out repaired
  lowrank correlation covariances.csv --covariance --out repaired
  lowrank correlation estimates.csv --rank 5 --weights confidence.csv --out five-factors`,
	})
}
