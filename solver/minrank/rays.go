package minrank

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/proof"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/solver"
)

// keepHard zeroes the parts of y that belong to penalties, which rule nothing out.
func (m *model) keepHard(y []float64) {
	for g, c := range m.Constraints {
		if !c.Loss.hard() {
			clear(m.group(y, g))
		}
	}
}

// support returns the largest ⟨y, misfit⟩ that the balls allow.
func (m *model) support(y []float64) (support float64) {
	for g, c := range m.Constraints {
		if _, q := c.Loss.power(); c.Loss.hard() && c.Loss != Equality {
			support += c.Radius / m.unit(g) * floats.Norm(m.group(y, g), q)
		}
	}
	return support
}

// givenRay returns y in the caller's units.
func (m *model) givenRay(y []float64) []float64 {
	given := floats.MulTo(make([]float64, len(y)), y, m.rowScale)
	floats.Scale(1/m.scale, given)
	return given
}

// examineStep ends the solve if ADMM's step gives a ray, or has looked like one for too long.
func (d *driver) examineStep() (ending, error) {
	candidate, err := d.admm.InfeasibleStep()
	if candidate == nil {
		return ending{}, err
	}
	if end, err := d.proveInfeasible(candidate); end.status != 0 || err != nil {
		return end, err
	}
	d.FailedRays++
	if d.FailedRays < maxFailedRays {
		return ending{}, nil
	}
	return ending{solver.Stalled, fmt.Sprintf("the constraints look inconsistent, but the rays that failed the check against the data reached their limit, %d", maxFailedRays)}, nil
}

// proveInfeasible ends the solve if the candidate, which is zero for penalties, gives a ray that holds.
func (d *driver) proveInfeasible(candidate []float64) (ending, error) {
	e := d.equilibrated
	y := d.givenRay(candidate)
	floats.Scale(e.scale, floats.DivTo(y, y, e.rowScale))
	ray := proof.InfeasibleWithNoise(e.op, e.b, y, e.support)
	if ray == nil {
		ray = proof.InfeasibleWithNoise(e.op, e.b, d.lifted(y), e.support)
	}
	if ray != nil {
		d.dualRay = e.givenRay(ray)
		return ending{solver.Infeasible, proof.Reason("the constraints are inconsistent")}, nil
	}
	if d.Bound == 0 {
		return ending{}, nil
	}
	ray, err := proof.InfeasibleBelow(d.op, d.b, candidate, d.support, d.bound())
	if ray == nil {
		return ending{}, err
	}
	d.dualRay = d.givenRay(ray)
	return ending{solver.Infeasible, proof.Reason("the constraints cannot be met within the bound")}, nil
}

// lifted adds to a candidate of the equilibrated model some of the combination of hard constraints
// that is nearest to I. ADMM's steps tend to the cone's boundary, slowly and from outside.
func (d *driver) lifted(y []float64) []float64 {
	e := d.equilibrated
	if d.lift == nil {
		traces := make([]float64, len(y))
		e.op.MeasureDense(traces, dense.Identity(e.n))
		e.keepHard(traces)
		cg := kernels.CG{Apply: func(dst, w []float64) {
			e.op.ApplyAdjoint(dst, w)
			e.keepHard(dst)
		}}
		d.lift = make([]float64, len(y))
		cg.Solve(d.lift, traces, liftTolerance, liftSteps)
	}
	gain, cost := -dense.Dot(e.b, y)-e.support(y), math.Abs(dense.Dot(e.b, d.lift))+e.support(d.lift)
	if !(gain > 0 && cost > 0) {
		return y
	}
	return floats.AddScaledTo(slices.Clone(y), y, liftShare*gain/cost, d.lift)
}
