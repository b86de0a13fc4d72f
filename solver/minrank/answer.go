package minrank

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/splitting"
	"github.com/lowrank/lowrank/internal/solve/symop"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/solver"
)

// truncate drops the eigenvalues that are only an iteration's error, and reports whether
// the result is feasible. Where all the constraints are equalities, a few Newton steps
// on the factor remove what infeasibility is left.
func (d *driver) truncate(f dense.Matrix) (short dense.Matrix, feasible bool, err error) {
	tolerance := d.settings.Tolerance
	for _, cutoff := range []float64{coarseCutoff * tolerance, tolerance, fineCutoff * tolerance} {
		short, _, err = run.Principal(f, min(cutoff, maxCutoff))
		if err != nil {
			return f, false, err
		}
		if d.restore(d.op, short, nil) {
			return short, true, nil
		}
	}
	return short, false, nil
}

// restore brings a factor to the constraints, if they are equalities, and reports
// whether it is feasible. op is the model's operator or a clone of it.
func (d *driver) restore(op *symop.Map, f dense.Matrix, b *brake.Brake) bool {
	m := *d.model
	m.op = op
	if m.lossesAmong(Equality) {
		op.Restore(f, m.b, d.settings.Tolerance*min(restoreAccuracy*dense.Norm(m.b), m.safeMisfit()), b)
	}
	if infeasibility, _ := m.assess(f); !(infeasibility <= d.settings.Tolerance) {
		return false
	}
	_, spectrum, err := run.Principal(f, 0)
	return err == nil && (len(spectrum) == 0 || spectrum[0] <= m.bound()*(1+d.settings.Tolerance))
}

// principal returns f with orthogonal columns, its eigenvalues, and how many count.
func (d *driver) principal(f dense.Matrix) (_ dense.Matrix, spectrum []float64, rank int, err error) {
	f, spectrum, err = run.Principal(f, roundingLevel)
	for _, value := range spectrum {
		if value*d.scale > d.settings.RankThreshold {
			rank++
		}
	}
	return f, spectrum, rank, err
}

// violation says why a factor is not feasible.
func (d *driver) violation(f dense.Matrix) string {
	infeasibility, _ := d.assess(f)
	if _, spectrum, err := run.Principal(f, 0); err == nil && len(spectrum) > 0 && infeasibility <= d.settings.Tolerance {
		return run.Above("the largest eigenvalue's relative excess over the bound", spectrum[0]/d.bound()-1, d.settings.Tolerance)
	}
	return run.Above("the infeasibility of its truncated answer", infeasibility, d.settings.Tolerance)
}

// current returns the best feasible answer, or failing that the iterate.
func (d *driver) current() (dense.Matrix, error) {
	cone := splitting.NewCone([]int{d.n}, d.bound())
	switch {
	case d.Factor.Rows > 0:
		return d.Factor, nil
	case d.Phase == interiorPhase:
		return d.interiorFactor()
	case d.Phase == palmPhase:
		return cone.Factor(d.X.Data, 1e-9)
	}
	return cone.Factor(d.ADMM.Point, 1e-9)
}

func (d *driver) describe(r *Result, status solver.Status) error {
	f, err := d.current()
	if err != nil {
		return err
	}
	f, r.Eigenvalues, r.Rank, err = d.principal(f)
	if err != nil {
		return err
	}
	x := dense.New(d.n, d.n)
	x.Syrk(1, f, dense.N, 0)
	r.Complementarity = dense.Sum(r.Eigenvalues[r.Rank:]) / max(x.Trace(), 1e-300)
	if d.V.Rows > 0 && (d.method == PADM || d.method == PALM) {
		r.Complementarity = d.complementarity(x)
	}
	r.Residual, r.Objective = d.assess(f)
	if d.Smooth != nil {
		r.Objective += d.price * d.smooth(dense.New(d.n, d.n), x)
	}
	if d.Smooth == nil && d.lossesAmong(Equality, L1Ball, L2Ball, LInfBall) {
		r.Objective = float64(r.Rank)
	} else {
		r.Objective += d.price * float64(r.Rank)
	}
	f.Scale(math.Sqrt(d.scale))
	floats.Scale(d.scale, r.Eigenvalues)
	negligible := negligibleSingular
	if d.units != nil { // a weak direction may be all that there is of a row in small units
		negligible = 0
		f, r.Eigenvalues, err = d.givenFactor(f)
		if err != nil {
			return err
		}
	}
	r.X, r.DualRay = run.Gram(f), d.dualRay
	if d.Rectangular {
		r.M, _, err = run.Factors(f.RowRange(0, d.rows), f.RowRange(d.rows, d.n), negligible)
		if err != nil {
			return err
		}
	}
	if status == solver.Stalled && d.Factor.Rows > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("no matrix of rank %d was found, though one may exist; this one is feasible and has rank %d", d.settings.Rank, r.Rank))
	}
	return d.callbacks.fault
}
