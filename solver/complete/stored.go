package complete

import "github.com/lowrank/lowrank/internal/num/dense"

// storedADMM is the form in checkpoints, whose names and types are fixed; see package checkpoint.
type storedADMM struct {
	Y        storedFit
	X        *[2][]float64
	Lambda   *[2][]float64
	Sampled  *[]float64
	Subspace *dense.Matrix
}

func (s *admmState) stored() storedADMM {
	return storedADMM{
		Y:        s.Y.stored(),
		X:        &s.X,
		Lambda:   &s.Lambda,
		Sampled:  &s.Sampled,
		Subspace: &s.Subspace,
	}
}

type storedFit struct {
	U       *dense.Matrix
	V       *dense.Matrix
	Offsets *offsets
	Mean    *float64
	S       *[]float64
}

func (f *fit) stored() storedFit {
	return storedFit{
		U:       &f.U,
		V:       &f.V,
		Offsets: &f.Offsets,
		Mean:    &f.Mean,
		S:       &f.S,
	}
}
