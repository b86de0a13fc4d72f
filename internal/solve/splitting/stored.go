package splitting

import "github.com/lowrank/lowrank/internal/num/anderson"

// Stored is the form in checkpoints, whose names and types are fixed; see package checkpoint.
type Stored struct {
	W           *[]float64
	Mixer       anderson.Stored
	Rho         *float64
	Ranks       *[]int
	Point       *[]float64
	Multipliers *[]float64
	Primal      *float64
	Dual        *float64
	C           *[]float64
	V           *[]float64
	Alpha       *float64
	Mu          *float64
	Steps       *int
	Imbalance   *float64
}

// Stored returns the form of s in checkpoints.
func (s *State) Stored() Stored {
	return Stored{
		W:           &s.W,
		Mixer:       s.Mixer.Stored(),
		Rho:         &s.Rho,
		Ranks:       &s.Ranks,
		Point:       &s.Point,
		Multipliers: &s.Multipliers,
		Primal:      &s.Primal,
		Dual:        &s.Dual,
		C:           &s.C,
		V:           &s.V,
		Alpha:       &s.Alpha,
		Mu:          &s.Mu,
		Steps:       &s.Steps,
		Imbalance:   &s.Imbalance,
	}
}
