package minrank

import (
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/interior"
	"github.com/lowrank/lowrank/internal/solve/splitting"
)

// stored is the form in checkpoints, whose names and types are fixed; see package checkpoint.
type stored struct {
	Phase    *phase
	ADMM     splitting.Stored
	Outer    *int
	Accuracy *float64
	Last     *bool
	X        *dense.Matrix
	V        *dense.Matrix
	Pi       *float64
	Alpha    *float64
	Overlap  *float64
	PALM     storedPALM
	Factor   *dense.Matrix
	Finish   storedFinish

	Equilibrated  *bool
	FailedRays    *int
	Interior      storedInterior
	TriedInterior *bool
}

func (s *driverState) stored() stored {
	return stored{
		Phase:    &s.Phase,
		ADMM:     s.ADMM.Stored(),
		Outer:    &s.Outer,
		Accuracy: &s.Accuracy,
		Last:     &s.Last,
		X:        &s.X,
		V:        &s.V,
		Pi:       &s.Pi,
		Alpha:    &s.Alpha,
		Overlap:  &s.Overlap,
		PALM:     s.PALM.stored(),
		Factor:   &s.Factor,
		Finish:   s.Finish.stored(),

		Equilibrated:  &s.Equilibrated,
		FailedRays:    &s.FailedRays,
		Interior:      storedInterior{Path: s.Interior.Path.Stored(), Least: &s.Interior.Least, Steps: &s.Interior.Steps, Idle: &s.Interior.Idle},
		TriedInterior: &s.TriedInterior,
	}
}

type storedInterior struct {
	Path  interior.Stored
	Least *float64
	Steps *int
	Idle  *int
}

type storedPALM struct {
	LastX *dense.Matrix
	LastU *dense.Matrix
	Dual  *[]float64
	Rho   *float64
	Steps *int
}

func (s *palmState) stored() storedPALM {
	return storedPALM{
		LastX: &s.LastX,
		LastU: &s.LastU,
		Dual:  &s.Dual,
		Rho:   &s.Rho,
		Steps: &s.Steps,
	}
}

type storedFinish struct {
	Aim     *int
	Rounds  *int
	Nearest *float64
	Walkers [2]storedTrajectory
}

func (s *finishState) stored() storedFinish {
	return storedFinish{
		Aim:     &s.Aim,
		Rounds:  &s.Rounds,
		Nearest: &s.LeastMisfit,
		Walkers: [2]storedTrajectory{s.Trajectories[0].stored(), s.Trajectories[1].stored()},
	}
}

type storedTrajectory struct {
	F           *dense.Matrix
	Velocity    *dense.Matrix
	Multipliers *[]float64
	Weights     *[]float64
	Lull        *float64
	Gain        *float64
}

func (s *trajectoryState) stored() storedTrajectory {
	return storedTrajectory{
		F:           &s.F,
		Velocity:    &s.Velocity,
		Multipliers: &s.Multipliers,
		Weights:     &s.Weights,
		Lull:        &s.Trigger,
		Gain:        &s.DualStep,
	}
}
