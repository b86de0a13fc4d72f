package sdp

import (
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/proof"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/solver"
)

// provesInfeasible ends the method if the candidate gives a ray that holds.
func (d *driver) provesInfeasible(candidate []float64, outcome *run.Outcome) bool {
	if candidate != nil {
		d.DualRay = proof.Infeasible(d.op, d.b, candidate)
	}
	if d.DualRay != nil {
		outcome.Status, outcome.Reason = solver.Infeasible, proof.Reason("the constraints are inconsistent")
	}
	return d.DualRay != nil
}

// provesUnbounded ends the method if the candidate's product gives a ray that holds. The problem is
// then unbounded if it is feasible, which the driver goes on to find out.
func (d *driver) provesUnbounded(candidate dense.Matrix, outcome *run.Outcome) bool {
	ray := proof.Unbounded(d.op, d.objective.Clone(), candidate) // ours must stay combined
	if ray.Rows > 0 {
		d.PrimalRay, outcome.Status = ray, solver.Unbounded
	}
	return ray.Rows > 0
}

// concludeFeasibility turns the end of that search into the end of the solve.
func concludeFeasibility(outcome *run.Outcome) {
	switch outcome.Status {
	case solver.Converged:
		outcome.Status, outcome.Reason = solver.Unbounded, "X is feasible, and "+proof.Reason("the objective improves without limit")
	case solver.Stalled:
		outcome.Reason = "a ray shows that there is no optimum, but not whether any X is feasible, since " + outcome.Reason
	}
}
