package truncate

import "github.com/lowrank/lowrank/internal/num/dense"

// Stored is the form in checkpoints, whose names and types are fixed; see package checkpoint.
type Stored struct {
	Rank     *int
	PSD      *bool
	Left     *dense.Matrix
	Right    *dense.Matrix
	Subspace *dense.Matrix
}

// Stored returns the form of p in checkpoints.
func (p *Projector) Stored() Stored {
	return Stored{
		Rank:     &p.Rank,
		PSD:      &p.PSD,
		Left:     &p.Left,
		Right:    &p.Right,
		Subspace: &p.Subspace,
	}
}
