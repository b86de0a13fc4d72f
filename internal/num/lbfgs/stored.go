package lbfgs

// Stored is the form in checkpoints, whose names and types are fixed; see package checkpoint.
type Stored struct {
	X      *[]float64
	Grad   *[]float64
	Value  *float64
	Scaled *[]float64
	Memory *int
	Pairs  *[]pair
	Gamma  *float64
}

// Stored returns the form of m in checkpoints.
func (m *Minimizer) Stored() Stored {
	return Stored{
		X:      &m.X,
		Grad:   &m.Grad,
		Value:  &m.Value,
		Scaled: &m.Scaled,
		Memory: &m.Memory,
		Pairs:  &m.Pairs,
		Gamma:  &m.Gamma,
	}
}

// pair is a step S, the gradient's change Y, and that change preconditioned.
type pair struct {
	S, Y, Z []float64
	Rho     float64
}
