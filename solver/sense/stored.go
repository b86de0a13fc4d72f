package sense

import (
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/truncate"
)

// stored is the form in checkpoints, whose names and types are fixed; see package checkpoint.
type stored struct {
	X          *dense.Matrix
	Scaled     *dense.Matrix
	Projection truncate.Stored
	Mu         *float64
	MaxMu      *float64
	Pace       run.StoredPace
	Balanced   *bool
}

func (s *admmState) stored() stored {
	return stored{
		X:          &s.X,
		Scaled:     &s.Scaled,
		Projection: s.Projection.Stored(),
		Mu:         &s.Mu,
		MaxMu:      &s.MaxMu,
		Pace:       s.Stall.Stored(),
		Balanced:   &s.Balanced,
	}
}
