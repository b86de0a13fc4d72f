package complete

import (
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/solver/complete/internal/gaussian"
	"github.com/lowrank/lowrank/solver/complete/internal/variational"
)

// storedADMM is the form in checkpoints, whose names and types are fixed; see package checkpoint.
type storedADMM struct {
	Y         storedProduct
	X, Lambda *[2][]float64
	Sampled   *[]float64
	Subspace  *dense.Matrix
}

type storedProduct struct {
	U, V *dense.Matrix
	// Version 1 has these too, always zero.
	Offsets struct{ Rows, Cols bool }
	Mean    float64
	S       []float64
}

func (s *admmState) stored() storedADMM {
	return storedADMM{Y: storedProduct{U: &s.Y.U, V: &s.Y.V}, X: &s.X, Lambda: &s.Lambda, Sampled: &s.Sampled, Subspace: &s.Subspace}
}

// storedSelection is the form of the other methods.
type storedSelection struct {
	Process                     *string
	Stage                       *stage
	Current, Chosen             storedTrial
	Variants, Fold, Swept, Rank *int
	Clear, Exact, Stalled       *bool
	Lambda, Tolerance           *float64
	Misfits                     *[]float64

	// What is read of version 1.
	Best, Champion *firstCandidate
	Polish         *struct{ Fit firstFit }
	Rescaled       *bool
}

func (s *selectionState) stored() storedSelection {
	return storedSelection{Process: &s.process, Stage: &s.stage, Current: s.trial.stored(), Chosen: s.best.stored(), Variants: &s.variants, Fold: &s.fold,
		Swept: &s.sweeps, Rank: &s.rank, Clear: &s.clear, Exact: &s.exact, Stalled: &s.stalled, Lambda: &s.lambda, Tolerance: &s.tolerance, Misfits: &s.misfits,
		Best: &s.first.best, Champion: &s.first.champion, Polish: &s.first.polish, Rescaled: &s.first.rescaled}
}

type storedTrial struct {
	Scaled, Light, FullRank, Trusting *bool
	Factors                           variational.Stored
	Table                             gaussian.Stored
	Predictions, Variances            *[]float64
}

func (t *trial) stored() storedTrial {
	return storedTrial{Scaled: &t.design.scaled, Light: &t.design.light, FullRank: &t.design.table, Trusting: &t.design.trusting,
		Factors: t.factors.Stored(), Table: t.table.Stored(), Predictions: &t.predictions, Variances: &t.variances}
}
