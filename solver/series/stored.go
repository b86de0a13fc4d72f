package series

import "github.com/lowrank/lowrank/internal/num/dense"

// stored is the form in checkpoints, whose names and types are fixed; see package checkpoint.
type stored struct {
	Start        *int
	Series       *[]float64
	Basis        *dense.Matrix
	Steps        *int
	Modes        *[]mode
	Damping      *float64
	Best         *[]mode
	BestDistance *float64
	BestReason   *string
	Choice       *choice
}

func (s *state) stored() stored {
	return stored{
		Start:        &s.Start,
		Series:       &s.Series,
		Basis:        &s.Basis,
		Steps:        &s.Steps,
		Modes:        &s.Modes,
		Damping:      &s.Damping,
		Best:         &s.Best,
		BestDistance: &s.BestDistance,
		BestReason:   &s.BestReason,
		Choice:       &s.choice,
	}
}
