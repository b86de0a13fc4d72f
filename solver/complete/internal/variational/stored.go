package variational

import (
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
)

// Stored is the form in checkpoints, whose names and types are fixed; see package checkpoint.
type Stored struct {
	Sides                                 [2]storedSide
	Mean, Noise, Ridge, DroppedAt, Lowest *float64
	HasMean, Reviewed                     *bool
	Strength                              *[]float64
	Age, Batches, Idle, RankBefore        *int
	Relaxation                            run.StoredRelaxer
}

type storedSide struct {
	Means, Variances, Coefficients *dense.Matrix
	Precision, Prior, Shrinkage    *[]float64
}

// Stored returns the form of f in checkpoints.
func (f *Fit) Stored() Stored {
	form := Stored{Mean: &f.Mean, Noise: &f.Noise, Ridge: &f.Ridge, DroppedAt: &f.DroppedAt, HasMean: &f.HasMean,
		Strength: &f.Strength, Age: &f.Age, RankBefore: &f.RankBefore, Idle: &f.Idle, Lowest: &f.Lowest, Reviewed: &f.Reviewed, Batches: &f.Batches, Relaxation: f.Relaxation.Stored()}
	for side := range f.Sides {
		p := &f.Sides[side]
		form.Sides[side] = storedSide{Means: &p.Means, Variances: &p.Variances, Coefficients: &p.Coefficients,
			Precision: &p.Precision, Prior: &p.Prior, Shrinkage: &p.Shrinkage}
	}
	return form
}
