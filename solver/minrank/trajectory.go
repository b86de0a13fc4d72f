package minrank

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/symop"
)

// trajectory is gradient descent with momentum on F, and ascent on the multipliers, for an
// augmented Lagrangian of 𝒜(F·Fᵀ) = b. Each multiplier integrates its constraint's misfit, so
// at a local minimum it grows until F escapes; only a solution is a fixed point. Each
// constraint's penalty weight also follows its recent misfit, which turns the effort to those
// that are hard to meet.
//
// A measurement with Aₖ ⪰ 0 is a squared length, and its misfit is taken between the
// roots. On the squares, short lengths have almost no gradient and the search does not end.
type trajectory struct {
	*trajectoryState
	op       *symop.Quadratic
	absolute *symop.Map // with the sizes of op's coefficients
	b, roots []float64  // roots[k] is √b for a squared length, and otherwise negative

	misfit, sensitivity, stepSizes []float64
	gradient                       dense.Matrix
}

type trajectoryState struct {
	F, Velocity          dense.Matrix
	Multipliers, Weights []float64
	Trigger              float64 // the relative misfit below which to stop for a descent
	DualStep             float64 // of the multipliers; a longer one escapes sooner
}

func (s *trajectoryState) begin(f dense.Matrix, measurements int, dualStep float64) {
	*s = trajectoryState{F: f.Clone(), Velocity: dense.New(f.Rows, f.Cols), Trigger: firstTrigger, DualStep: dualStep,
		Multipliers: make([]float64, measurements), Weights: slices.Repeat([]float64{1}, measurements)}
}

func (s trajectoryState) clone() trajectoryState {
	if s.F.Rows > 0 {
		s.F, s.Velocity, s.Multipliers, s.Weights = s.F.Clone(), s.Velocity.Clone(), slices.Clone(s.Multipliers), slices.Clone(s.Weights)
	}
	return s
}

func newTrajectory(op *symop.Map, b []float64) *trajectory {
	absolute := *op
	absolute.Value = make([]float64, len(op.Value))
	for e, v := range op.Value {
		absolute.Value[e] = math.Abs(v)
	}
	return &trajectory{op: symop.NewQuadratic(op), absolute: absolute.Clone(), b: b, roots: squaredLengths(op, b),
		misfit: make([]float64, len(b)), sensitivity: make([]float64, len(b))}
}

// squaredLengths recognises Aₖ ⪰ 0 by its 2 × 2 minors, which is exact for rank one
// and for diagonal matrices. A mistake would cost speed, not correctness.
func squaredLengths(op *symop.Map, b []float64) []float64 {
	rows, diagonal, roots := make([]int, len(op.Column)), make([]float64, op.N), make([]float64, len(b))
	op.EachPosition(func(p, i, _ int) { rows[p] = i })
	for k := range roots {
		each := func(visit func(i, j int, value float64)) {
			for e := op.Start[k]; e < op.Start[k+1]; e++ {
				visit(rows[op.Position[e]], int(op.Column[op.Position[e]]), op.Value[e])
			}
		}
		positive := b[k] > 0
		each(func(i, j int, value float64) {
			if i == j {
				diagonal[i] = value
			}
		})
		each(func(i, j int, value float64) {
			positive = positive && diagonal[i] > 0 && value*value <= (1+1e-9)*diagonal[i]*diagonal[j]
		})
		each(func(i, _ int, _ float64) { diagonal[i] = 0 })
		roots[k] = -1
		if positive {
			roots[k] = math.Sqrt(b[k])
		}
	}
	return roots
}

// advance iterates until the misfit is below the trigger, or for at most limit steps, and returns
// the steps taken.
func (t *trajectory) advance(limit int) (steps int) {
	t.gradient.Reshape(t.F.Rows, t.F.Cols)
	t.stepSizes = dense.Resize(t.stepSizes, len(t.F.Data))
	// Other measurements are divided by this, which gives them the unit of a length too.
	length := math.Sqrt(dense.RMS(t.b))
	for ; steps < limit; steps++ {
		t.op.Values(t.misfit, t.F)
		t.updateMultipliers(length)
		if steps%weightPeriod == 0 {
			misfit := dense.RMS(t.misfit)
			if !(misfit < divergence*length) { // the step is too long for these constraints
				t.begin(t.restartFactor(length), len(t.b), t.DualStep/2)
				return limit
			}
			t.Trigger = min(triggerRecovery*t.Trigger, firstTrigger)
			if misfit < t.Trigger*length {
				t.Trigger = triggerDrop * misfit / length
				return steps
			}
			t.reweigh(misfit, length)
		}
		t.op.Pull(t.gradient, t.sensitivity, t.F)
		position := t.F.Data
		velocity, gradient, stepSizes := t.Velocity.Data[:len(position)], t.gradient.Data[:len(position)], t.stepSizes[:len(position)]
		for c := range position {
			velocity[c] = momentum*velocity[c] - stepSizes[c]*gradient[c]
			position[c] += velocity[c]
		}
	}
	return steps
}

// updateMultipliers turns the measurements in misfit into misfits, and takes the dual step. It leaves
// in sensitivity the Lagrangian's derivative by each measurement.
func (t *trajectory) updateMultipliers(length float64) {
	misfits, dualStep := t.misfit, t.DualStep
	n := len(misfits)
	roots, weights, multipliers, sensitivity := t.roots[:n], t.Weights[:n], t.Multipliers[:n], t.sensitivity[:n]
	for k, q := range misfits {
		slope := math.Sqrt(math.Abs(q) + 1e-9)
		misfit := slope - roots[k]
		if roots[k] < 0 {
			slope, misfit = length, (q-t.b[k])/(2*length)
		}
		weighted := weights[k] * misfit
		multiplier := multipliers[k] + dualStep*weighted
		misfits[k], multipliers[k], sensitivity[k] = misfit, multiplier, (weighted+multiplier)/slope
	}
}

// restartFactor returns a finite factor to go on from after the iteration has diverged.
func (t *trajectory) restartFactor(length float64) dense.Matrix {
	f := dense.New(t.F.Rows, t.F.Cols)
	for e := range f.Data {
		f.Data[e] = length * math.Sin(float64(e*e))
	}
	return f
}

// reweigh updates the weights, and each row's step to the inverse of its curvature.
func (t *trajectory) reweigh(typical, length float64) {
	for k, misfit := range t.misfit {
		t.Weights[k] += weightRate * (misfit*misfit/(typical*typical+1e-300) + weightFloor - t.Weights[k])
	}
	floats.Scale(float64(len(t.b))/dense.Sum(t.Weights), t.Weights)
	// A multiplier adds curvature across its constraint. Ignoring that, a long dual step diverges.
	for k, y := range t.Multipliers {
		t.misfit[k] = t.Weights[k] + math.Abs(y)/length
		if t.roots[k] >= 0 {
			t.misfit[k] = t.Weights[k] + math.Abs(y)/max(t.roots[k], shortestLength*length)
		}
	}
	curvature := t.absolute.Combine(t.misfit)
	for i := range t.F.Rows {
		dense.Over(1, t.F.Cols, t.stepSizes[i*t.F.Cols:]).Fill(primalStep / (dense.Sum(curvature[t.op.RowStart[i]:t.op.RowStart[i+1]])/2 + curvatureFloor))
	}
}
