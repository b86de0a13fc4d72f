package sdp

import (
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/lbfgs"
	"github.com/lowrank/lowrank/internal/solve/interior"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/splitting"
	"github.com/lowrank/lowrank/solver"
)

// stored is the form in checkpoints, whose names and types are fixed; see package checkpoint.
type stored struct {
	Phase      *phase
	Spheres    storedSpheres
	Lagrangian storedLagrangian
	ADMM       splitting.Stored
	NextCheck  *int
	Best       storedSolution
	Verdict    *solver.Status
	Method     *Method
	Rounding   storedRounding

	Equilibrated *bool
	Tried        *[]Method
	Budget       *int
	Interior     storedInterior
	BestMethod   *Method
	DualRay      *[]float64
	PrimalRay    *dense.Matrix
}

func (s *driverState) stored() stored {
	return stored{
		Phase:      &s.Phase,
		Spheres:    s.Spheres.stored(),
		Lagrangian: s.Lagrangian.stored(),
		ADMM:       s.ADMM.Stored(),
		NextCheck:  &s.NextCheck,
		Best:       s.Best.stored(),
		Verdict:    &s.Verdict,
		Method:     &s.Method,
		Rounding:   s.Rounding.stored(),

		Equilibrated: &s.Equilibrated,
		Tried:        &s.Tried,
		Budget:       &s.Budget,
		Interior:     s.Interior.stored(),
		BestMethod:   &s.BestMethod,
		DualRay:      &s.DualRay,
		PrimalRay:    &s.PrimalRay,
	}
}

type storedInterior struct {
	Path                  interior.Stored
	BestX, BestY          *[]float64
	Least                 *float64
	Steps, Idle, Restarts *int
}

func (s *interiorState) stored() storedInterior {
	return storedInterior{Path: s.Path.Stored(), BestX: &s.BestX, BestY: &s.BestY, Least: &s.Least, Steps: &s.Steps, Idle: &s.Idle, Restarts: &s.Restarts}
}

type storedSpheres struct {
	V          *dense.Matrix
	Relaxation run.StoredRelaxer
	Target     *float64
	Failures   *int
}

func (s *sphereState) stored() storedSpheres {
	return storedSpheres{
		V:          &s.V,
		Relaxation: s.Relaxation.Stored(),
		Target:     &s.Target,
		Failures:   &s.Failures,
	}
}

type storedLagrangian struct {
	Descent  lbfgs.Stored
	Y        *[]float64
	Penalty  *float64
	Accuracy *float64
	Misfit   *float64
	Steps    *int
	Rounds   *int
}

func (s *lagrangianState) stored() storedLagrangian {
	return storedLagrangian{
		Descent:  s.Descent.Stored(),
		Y:        &s.Y,
		Penalty:  &s.Penalty,
		Accuracy: &s.Accuracy,
		Misfit:   &s.Misfit,
		Steps:    &s.Steps,
		Rounds:   &s.Rounds,
	}
}

type storedSolution struct {
	F         *dense.Matrix
	Y         *[]float64
	Deficit   *float64
	Value     *float64
	Bound     *float64
	Primal    *float64
	Dual      *float64
	Gap       *float64
	Allowance *float64
}

func (s *solution) stored() storedSolution {
	return storedSolution{
		F:         &s.F,
		Y:         &s.Y,
		Deficit:   &s.Deficit,
		Value:     &s.Value,
		Bound:     &s.Bound,
		Primal:    &s.Primal,
		Dual:      &s.Dual,
		Gap:       &s.Gap,
		Allowance: &s.Allowance,
	}
}

type storedRounding struct {
	Relaxed            *dense.Matrix
	Starts             *int
	Best               storedPoint
	TruncationFeasible *bool
}

func (s *roundingState) stored() storedRounding {
	return storedRounding{
		Relaxed:            &s.Relaxed,
		Starts:             &s.Starts,
		Best:               s.Best.stored(),
		TruncationFeasible: &s.TruncationFeasible,
	}
}

type storedPoint struct {
	X         *[]float64
	Value     *float64
	Violation *float64
}

func (p *point) stored() storedPoint {
	return storedPoint{
		X:         &p.X,
		Value:     &p.Value,
		Violation: &p.Violation,
	}
}
