package interior

// Stored is the form in checkpoints, whose names and types are fixed; see package checkpoint.
type Stored struct {
	X, Y                                               *[]float64
	Theta, Zeta, FirstGap, FirstMisfit, Regularisation *float64
	Single                                             *bool
}

// Stored returns the form of s in checkpoints.
func (s *State) Stored() Stored {
	return Stored{X: &s.X, Y: &s.Y, Theta: &s.Theta, Zeta: &s.Zeta, FirstGap: &s.FirstGap, FirstMisfit: &s.FirstMisfit, Regularisation: &s.Regularisation, Single: &s.Single}
}
