package anderson

import "github.com/lowrank/lowrank/internal/num/dense"

// Stored is the form in checkpoints, whose names and types are fixed; see package checkpoint.
type Stored struct {
	Memory       *int
	DeltaG       *dense.Matrix
	DeltaNext    *dense.Matrix
	Gram         *dense.Matrix
	Stored       *int
	LastG        *[]float64
	LastNext     *[]float64
	LastNorm     *float64
	Extrapolated *bool
}

// Stored returns the form of m in checkpoints.
func (m *Mixer) Stored() Stored {
	return Stored{
		Memory:       &m.Memory,
		DeltaG:       &m.DeltaG,
		DeltaNext:    &m.DeltaNext,
		Gram:         &m.Gram,
		Stored:       &m.Written,
		LastG:        &m.LastG,
		LastNext:     &m.LastNext,
		LastNorm:     &m.LastNorm,
		Extrapolated: &m.Extrapolated,
	}
}
