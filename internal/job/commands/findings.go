package commands

import (
	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/figure"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/solver"
)

// sayCertificate explains the multiplier of the ADMM that complete and sense share.
func sayCertificate(o *job.Outcome, multiplier float64, certified bool) {
	if certified {
		o.Say("Certificate: the multiplier Λ has vanished (%.2g), so this is a global optimum.", multiplier)
	} else {
		o.Say("No certificate; the multiplier Λ is %.2g. With noise that is expected. On exact data it means a wrong rank, a local optimum, too loose a --tol, or too few independent data.", multiplier)
	}
}

// gramSpectrum plots the eigenvalues of a semidefinite result.
func gramSpectrum(x *solver.Gram) (figure.Figure, error) {
	_, values, err := run.Principal(dense.Of(x.F), 1e-14)
	return figure.Spectrum("eigenvalue", values), err
}
