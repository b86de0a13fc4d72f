package main

import (
	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/job/commands"
)

func newApproxCommand(c *console) *cobra.Command {
	return c.present(commands.Approx(), &cobra.Command{
		Use:   "approx FILE [--rank K]",
		Short: "Approximate a matrix, picture or series by a low rank, within limits",
		Long: `Find the nearest matrix of rank at most K that keeps the given limits.

FILE is a matrix or a PNG picture, and may have gaps. With no limits the result is
the truncated SVD. A matrix's factors are written too, as U.npy, s.npy and V.npy.

With --structure, a single row or column is taken as a series:
it is put in the order of its dates, denoised, cleared of spikes and filled, with a
standard error for each sample. Leave --rank out to have its model chosen on held-out
samples; with it, each sinusoid takes two units of rank.

The method for a matrix is that of Zhang, "Restricted Low-Rank Approximation via
ADMM". A series of given rank is fitted by Gauss-Newton steps from several starts.`,
		Example: `  lowrank approx counts.csv --rank 10 --nonneg --out approx
  lowrank approx noisy.png --rank 5 --box 0,255 --known pixels.png --out clean
  lowrank approx co2.csv --structure hankel --forecast 52 --out smooth --plot`,
	})
}
