package minrank

import (
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/newton"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/splitting"
	"github.com/lowrank/lowrank/solver"
)

// PALM minimises n − trace U + ψ(X) + ρ⟨X, U⟩ over the feasible X and 0 ⪯ U ⪯ I,
// by a proximal step in each. The driver's V is U.
//
// The coupling is bilinear, so the step sizes are ours to choose; c = d = ρ moves X
// by U and U by X. Eigenvalues above 1/ρ go unpenalised, so at a fixed ρ the method
// stalls. ρ therefore rises a little at every step.
const (
	palmFirstRho  = 0.5
	palmRhoGrowth = 1.02
	palmSteps     = 200 // the paper's limit
	// Before a finish, PALM only has to supply a start.
	palmStepsBeforeFinish = 12
)

type palmState struct {
	LastX, LastU dense.Matrix
	Dual         []float64
	Rho          float64
	Steps        int
}

// beginPALM starts from the trace relaxation, which is the X for U = I.
func (d *driver) beginPALM() error {
	d.Phase, d.ADMM, d.admm = palmPhase, splitting.State{}, nil
	d.PALM = palmState{LastX: d.X.Clone(), LastU: d.V.Clone(), Dual: make([]float64, len(d.b)), Rho: palmFirstRho}
	return d.updateU(0)
}

func (d *driver) palmStep() (run.Outcome, error) {
	p := &d.PALM
	p.Steps++
	momentum := max(float64(p.Steps-2)/float64(p.Steps+1), 0)
	if d.settings.NoMomentum {
		momentum = 0
	}
	if err := d.updateX(momentum); err != nil {
		return run.Outcome{}, err
	}
	if err := d.updateU(momentum); err != nil {
		return run.Outcome{}, err
	}
	change := dense.Distance(d.X.Data, p.LastX.Data) / max(dense.Norm(d.X.Data), 1e-300)
	outcome := run.Outcome{Stage: "palm", Rank: d.projector.Root().Cols, Residual: change}
	limit := palmSteps
	if d.finishes {
		limit = palmStepsBeforeFinish
	}
	// With a smooth term or a squared loss ρ weighs against it, and ends at the limit.
	if p.Steps < limit {
		p.Rho *= palmRhoGrowth
	}
	settled := change < d.settings.Tolerance && d.complementarity(d.X) < d.settings.Tolerance
	if settled || p.Steps >= limit && (d.Smooth == nil || change < d.settings.Tolerance) {
		var err error
		outcome.Status, err = d.conclude(d.projector.Root())
		if err != nil {
			return outcome, err
		}
		// Constraints that PALM cannot meet may be inconsistent, which the convex method can prove.
		if outcome.Status == solver.Stalled && d.Factor.Rows == 0 {
			d.Phase, outcome.Status = convexPhase, 0
			d.admm, d.cone = d.newSplitting(&d.ADMM)
			d.setWeightedTrace(d.V, 1)
			d.Last, d.Accuracy = true, d.settings.Tolerance
		}
	}
	return outcome, nil
}

// extrapolate returns now + momentum·(now − last), and makes last a copy of now.
func extrapolate(now, last dense.Matrix, momentum float64) dense.Matrix {
	ahead := now.Clone()
	ahead.Scale(1 + momentum)
	floats.AddScaled(ahead.Data, -momentum, last.Data)
	last.Copy(now)
	return ahead
}

// updateX projects X − (ρU + ∇ψ)/c + β(X − X⁻) on the constraints, by Procedure 2.
func (d *driver) updateX(momentum float64) error {
	const maxNewtonSteps = 12
	p := &d.PALM
	if d.projector == nil {
		d.projector = &newton.Projector{Op: d.op, B: d.b, Give: make([]float64, len(d.b))}
	}
	ahead, gradient := extrapolate(d.X, p.LastX, momentum), d.V.Clone()
	gradient.Scale(p.Rho)
	c := p.Rho + d.linearise(gradient, ahead)
	floats.AddScaled(ahead.Data, -1/c, gradient.Data)
	for g, constraint := range d.Constraints {
		for k := d.starts[g]; k < d.starts[g+1] && constraint.Loss == SquaredL2; k++ {
			d.projector.Give[k] = c * d.price / (d.unit(g) * d.unit(g))
		}
	}
	d.projector.G = ahead
	if err := d.projector.Evaluate(p.Dual); err != nil {
		return err
	}
	for range maxNewtonSteps {
		if d.projector.Misfit() <= d.settings.Tolerance/2*dense.Norm(d.b) {
			break
		}
		if progressed, err := d.projector.Step(p.Dual); err != nil {
			return err
		} else if !progressed {
			break
		}
	}
	d.X.Syrk(1, d.projector.Root(), dense.N, 0)
	return nil
}

// updateU is U = Π(U + (I − ρX)/d + β(U − U⁻)), with the new X.
func (d *driver) updateU(momentum float64) error {
	d.V = extrapolate(d.V, d.PALM.LastU, momentum)
	floats.Sub(d.V.Data, d.X.Data)
	d.V.AddDiagonal(1 / d.PALM.Rho)
	return d.projectIndicator(d.V)
}
