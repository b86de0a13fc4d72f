package approx

import (
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/lbfgs"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/truncate"
)

// stored is the form in checkpoints, whose names and types are fixed; see package checkpoint.
type stored struct {
	InSet          *dense.Matrix
	LowRank        *dense.Matrix
	U              *dense.Matrix
	Projection     truncate.Stored
	Dykstra        storedDykstra
	Rho            *float64
	Pace           run.StoredPace
	Steps          *int
	StallObjective *float64
	Landing        lbfgs.Stored
	LandingSize    *float64
}

func (s *admmState) stored() stored {
	return stored{
		InSet:          &s.InSet,
		LowRank:        &s.LowRank,
		U:              &s.U,
		Projection:     s.Projection.Stored(),
		Dykstra:        s.Dykstra.stored(),
		Rho:            &s.Rho,
		Pace:           s.Stall.Stored(),
		Steps:          &s.Steps,
		StallObjective: &s.StallObjective,
		Landing:        s.Descent.Stored(),
		LandingSize:    &s.DescentScale,
	}
}

type storedDykstra struct {
	Normals     *[]dense.Matrix
	Multipliers *[]float64
}

func (d *dykstra) stored() storedDykstra {
	return storedDykstra{
		Normals:     &d.Normals,
		Multipliers: &d.Multipliers,
	}
}
