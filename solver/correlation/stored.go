package correlation

import (
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/lbfgs"
)

// stored is the form in checkpoints, whose names and types are fixed; see package checkpoint.
type stored struct {
	Dual      *[]float64
	Descent   lbfgs.Stored
	Descents  *int
	Best      *dense.Matrix
	BestValue *float64
	Certified *bool

	Bound        *float64
	Steps        *int
	Precision    *dense.Matrix
	NoCompletion *bool
	Level        *float64
	Anchor       *dense.Matrix
	Rounds       *int
	Face         *dense.Matrix

	ProjectionResidual *float64
}

func (s *searchState) stored() stored {
	return stored{
		Dual:      &s.Dual,
		Descent:   s.Descent.Stored(),
		Descents:  &s.Descents,
		Best:      &s.Best,
		BestValue: &s.BestValue,
		Certified: &s.Certified,

		Bound:        &s.Bound,
		Steps:        &s.Steps,
		Precision:    &s.Precision,
		NoCompletion: &s.NoCompletion,
		Level:        &s.Level,
		Anchor:       &s.Anchor,
		Rounds:       &s.Rounds,
		Face:         &s.Face,

		ProjectionResidual: &s.ProjectionResidual,
	}
}
