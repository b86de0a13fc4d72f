package minrank

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/newton"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/splitting"
	"github.com/lowrank/lowrank/solver"
)

// PALM is the Fast PALM of Shen and Mitchell. It minimises n − trace U + ψ(X) + ρ⟨X, U⟩ over
// the feasible X and 0 ⪯ U ⪯ I, by a proximal step in each. The driver's V is U.
//
// The coupling is bilinear, so the step sizes are ours to choose; c = d = ρ moves X
// by U and U by X.

type palmState struct {
	LastX, LastU dense.Matrix
	Dual         []float64 // of the X-step's projection
	Rho          float64
	Steps        int
}

// beginPALM starts from the trace relaxation, which is the X for U = I.
func (d *driver) beginPALM() error {
	d.Phase, d.ADMM, d.admm = palmPhase, splitting.State{}, nil
	d.PALM = palmState{LastX: d.X.Clone(), LastU: d.V.Clone(), Dual: make([]float64, len(d.b)), Rho: palmFirstRho}
	return d.palmStepU(0)
}

// palmIteration is equations (28) and (29), with the new X in the second.
func (d *driver) palmIteration() (run.Outcome, error) {
	d.PALM.Steps++
	beta := d.palmMomentum() // β = (k − 2)/(k + 1)
	err := d.palmStepX(beta) // X = Π(X − (ρU + ∇ψ)/c + β(X − X⁻))
	if err == nil {
		err = d.palmStepU(beta) // U = Π(U + (I − ρX)/d + β(U − U⁻))
	}
	if err != nil {
		return run.Outcome{}, err
	}
	d.raiseRho() // not in the paper
	return d.palmOutcome()
}

func (d *driver) palmMomentum() float64 {
	if d.settings.NoMomentum {
		return 0
	}
	k := float64(d.PALM.Steps)
	return max((k-2)/(k+1), 0)
}

func (d *driver) palmStepX(beta float64) error {
	X, U, rho := d.X, d.V, d.PALM.Rho
	G, gradient := extrapolate(X, d.PALM.LastX, beta), U.Clone()
	gradient.Scale(rho)
	c := rho + d.linearise(gradient, G)
	floats.AddScaled(G.Data, -1/c, gradient.Data)
	return d.projectFeasible(X, G, c)
}

func (d *driver) palmStepU(beta float64) error {
	U := extrapolate(d.V, d.PALM.LastU, beta)
	floats.Sub(U.Data, d.X.Data)
	U.AddDiagonal(1 / d.PALM.Rho)
	d.V = U
	return d.projectIndicator(U)
}

// extrapolate returns now + β·(now − last), and makes last a copy of now.
func extrapolate(now, last dense.Matrix, beta float64) dense.Matrix {
	ahead := now.Clone()
	ahead.Scale(1 + beta)
	floats.AddScaled(ahead.Data, -beta, last.Data)
	last.Copy(now)
	return ahead
}

// projectFeasible is Procedure 2. It sets X to the X ⪰ 0 that meets the equalities and
// minimises c/2·‖X − G‖² plus the squared losses.
func (d *driver) projectFeasible(X, G dense.Matrix, c float64) error {
	if d.projector == nil {
		d.projector = &newton.Projector{Op: d.op, B: d.b, InversePenalty: make([]float64, len(d.b))}
	}
	for g, constraint := range d.Constraints {
		for k := d.starts[g]; k < d.starts[g+1] && constraint.Loss == SquaredL2; k++ {
			d.projector.InversePenalty[k] = c * d.price / (d.unit(g) * d.unit(g))
		}
	}
	d.projector.G = G
	if err := d.projector.Evaluate(d.PALM.Dual); err != nil {
		return err
	}
	for range maxNewtonSteps {
		if d.projector.Misfit() <= d.settings.Tolerance/2*dense.Norm(d.b) {
			break
		}
		progressed, err := d.projector.Step(d.PALM.Dual)
		if err != nil {
			return err
		}
		if !progressed {
			break
		}
	}
	X.Syrk(1, d.projector.Root(), dense.N, 0)
	return nil
}

func (d *driver) palmLimit() int {
	if d.finishes {
		return palmStepsBeforeFinish
	}
	return palmSteps
}

// raiseRho stops at the limit, since ρ weighs against a smooth term or a squared loss.
func (d *driver) raiseRho() {
	if d.PALM.Steps < d.palmLimit() {
		d.PALM.Rho *= palmRhoGrowth
	}
}

// palmOutcome applies the stopping rule.
func (d *driver) palmOutcome() (run.Outcome, error) {
	change, tolerance := relativeChange(d.X, d.PALM.LastX), d.settings.Tolerance
	outcome := run.Outcome{Stage: "palm", Rank: d.projector.Root().Cols, Residual: change}
	var cause string
	switch {
	case change < tolerance && d.complementarity(d.X) < tolerance:
		cause = run.Within("the larger of the relative change and the complementarity", max(change, d.complementarity(d.X)), tolerance)
	case d.PALM.Steps >= d.palmLimit() && (d.Smooth == nil || change < tolerance):
		cause = fmt.Sprintf("PALM's steps, %d, reached their limit, %d", d.PALM.Steps, d.palmLimit())
	default:
		return outcome, nil
	}
	end, err := d.conclude(d.projector.Root(), cause)
	// Constraints that PALM cannot meet may be inconsistent, which the convex method can prove.
	if end.status == solver.Stalled && d.Factor.Rows == 0 && err == nil {
		d.Phase, d.Last, d.Accuracy = convexPhase, true, tolerance
		d.admm, d.cone = d.newSplitting(&d.ADMM)
		d.setWeightedTrace(d.V, 1)
		return outcome, nil
	}
	return end.of(outcome), err
}
