package locate

import (
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/lbfgs"
)

// stored is the form in checkpoints, whose names and types are fixed; see package checkpoint.
type stored struct {
	Stage       *stage
	Relaxation  storedRelaxation
	Descent     lbfgs.Stored
	Steps       *int
	Quiet       *int
	Rounds      *int
	Attempts    *int
	Agreed      *int
	Best        *dense.Matrix
	BestLoss    storedLoss
	Doubt       *[]float64
	Rivals      *[]dense.Matrix
	Independent *[]dense.Matrix
	Confirmed   *bool
	Trial       *bool
	Crossed     *bool
	Shakes      *int
	Reopened    *bool
	Adjustment  *adjustment
}

func (s *searchState) stored() stored {
	return stored{
		Stage:       &s.Stage,
		Relaxation:  s.Relaxation.stored(),
		Descent:     s.Descent.Stored(),
		Steps:       &s.Steps,
		Quiet:       &s.SmallSteps,
		Rounds:      &s.Rounds,
		Attempts:    &s.Attempts,
		Agreed:      &s.SinceGain,
		Best:        &s.Best,
		BestLoss:    s.BestLoss.stored(),
		Doubt:       &s.Ambiguity,
		Rivals:      &s.Rivals,
		Independent: &s.Independent,
		Confirmed:   &s.Confirmed,
		Trial:       &s.Trial,
		Crossed:     &s.Crossed,
		Shakes:      &s.Shakes,
		Reopened:    &s.Reopened,
		Adjustment:  &s.Adjustment,
	}
}

type storedRelaxation struct {
	Loss    storedLoss
	Loose   *bool
	Extra   *int
	Squeeze *float64
	Pull    *float64
}

func (r *relaxation) stored() storedRelaxation {
	return storedRelaxation{
		Loss:    r.Loss.stored(),
		Loose:   &r.FreeAnchors,
		Extra:   &r.Extra,
		Squeeze: &r.ExtraPenalty,
		Pull:    &r.Pull,
	}
}

type storedLoss struct {
	Noise    *Noise
	Sigma    *float64
	Power    *int
	OneSided *bool
}

func (l *loss) stored() storedLoss {
	return storedLoss{
		Noise:    &l.Noise,
		Sigma:    &l.Sigma,
		Power:    &l.Power,
		OneSided: &l.OneSided,
	}
}

// storedPilot shares no field's name with the forms of package minrank, so neither decodes as the other.
type storedPilot struct {
	PilotSearch       stored
	PilotSearchSteps  *int
	PilotPositions    *dense.Matrix
	PilotSquares      lbfgs.Stored
	PilotSquaresSteps *int
}

func (p *pilot) stored(search *searchState) storedPilot {
	return storedPilot{
		PilotSearch:       search.stored(),
		PilotSearchSteps:  &p.searchSteps,
		PilotPositions:    &p.positions,
		PilotSquares:      p.squares.Stored(),
		PilotSquaresSteps: &p.squaresSteps,
	}
}
