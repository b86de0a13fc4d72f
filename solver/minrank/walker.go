package minrank

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/symop"
)

// walker moves a factor under the forces of an augmented Lagrangian for 𝒜(F·Fᵀ) = b,
// with inertia. Each constraint's multiplier integrates its misfit, so in a local
// minimum the forces grow until they throw the factor out; only a solution is a resting
// point. Each constraint's weight also follows its recent misfit, which turns the effort
// to those that are hard to meet.
//
// A measurement with Aₖ ⪰ 0 is a squared length, and its misfit is taken between the
// roots. On the squares, short lengths exert almost no force and the walk does not end.
//
// The constants come from a random search on distance problems of 50 points. Success
// varies little within a factor of two of them.
type walker struct {
	*walkerState
	op       *symop.Quadratic
	absolute *symop.Map // with the sizes of op's coefficients
	b, roots []float64  // roots[k] is √b for a squared length, and otherwise negative

	misfit, force, mobility []float64
	gradient                dense.Matrix
}

// gains are taken in turn at each restart: no one suits every problem.
var gains = []float64{0.09, 0.06, 0.075, 0.04, 0.11}

const (
	inertia     = 0.88
	stepSize    = 0.7
	weightGain  = 0.03
	weightFloor = 0.1
	// lookEvery is the number of steps between updates of the weights.
	lookEvery = 10
	// firstLull is the relative misfit below which the walker stops to be examined.
	firstLull = 0.011
)

type walkerState struct {
	F, Velocity          dense.Matrix
	Multipliers, Weights []float64
	Lull                 float64
	Gain                 float64 // of the multipliers, which sets how hot the walk is
}

func (s *walkerState) begin(f dense.Matrix, measurements int, gain float64) {
	*s = walkerState{F: f.Clone(), Velocity: dense.New(f.Rows, f.Cols), Lull: firstLull, Gain: gain,
		Multipliers: make([]float64, measurements), Weights: slices.Repeat([]float64{1}, measurements)}
}

func newWalker(op *symop.Map, b []float64) *walker {
	absolute := *op
	absolute.Value = make([]float64, len(op.Value))
	for e, v := range op.Value {
		absolute.Value[e] = math.Abs(v)
	}
	return &walker{op: symop.NewQuadratic(op), absolute: absolute.Clone(), b: b, roots: squaredLengths(op, b),
		misfit: make([]float64, len(b)), force: make([]float64, len(b))}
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

// advance walks until the misfit is in a lull, or for at most limit steps, and returns
// the steps taken.
func (w *walker) advance(limit int) (steps int) {
	w.gradient.Reshape(w.F.Rows, w.F.Cols)
	w.mobility = dense.Resize(w.mobility, len(w.F.Data))
	// Other measurements are divided by this, which gives them the unit of a length too.
	length := math.Sqrt(dense.RMS(w.b))
	for ; steps < limit; steps++ {
		w.op.Values(w.misfit, w.F)
		w.updateForces(length)
		if steps%lookEvery == 0 {
			misfit := dense.RMS(w.misfit)
			if !(misfit < 1e3*length) { // the step is too long for these constraints
				w.begin(w.restingFactor(length), len(w.b), w.Gain/2)
				return limit
			}
			w.Lull = min(1.0003*w.Lull, firstLull)
			if misfit < w.Lull*length {
				w.Lull = 0.8 * misfit / length
				return steps
			}
			w.reweigh(misfit, length)
		}
		w.op.Pull(w.gradient, w.force, w.F)
		position := w.F.Data
		velocity, gradient, mobility := w.Velocity.Data[:len(position)], w.gradient.Data[:len(position)], w.mobility[:len(position)]
		for c := range position {
			velocity[c] = inertia*velocity[c] - mobility[c]*gradient[c]
			position[c] += velocity[c]
		}
	}
	return steps
}

// updateForces turns the measurements in misfit into misfits, and those into forces.
func (w *walker) updateForces(length float64) {
	misfits, gain := w.misfit, w.Gain
	n := len(misfits)
	roots, weights, multipliers, force := w.roots[:n], w.Weights[:n], w.Multipliers[:n], w.force[:n]
	for k, q := range misfits {
		slope := math.Sqrt(math.Abs(q) + 1e-9)
		misfit := slope - roots[k]
		if roots[k] < 0 {
			slope, misfit = length, (q-w.b[k])/(2*length)
		}
		weighted := weights[k] * misfit
		multiplier := multipliers[k] + gain*weighted
		misfits[k], multipliers[k], force[k] = misfit, multiplier, (weighted+multiplier)/slope
	}
}

// restingFactor returns a finite factor to go on from after the walk has blown up.
func (w *walker) restingFactor(length float64) dense.Matrix {
	f := dense.New(w.F.Rows, w.F.Cols)
	for e := range f.Data {
		f.Data[e] = length * math.Sin(float64(e*e))
	}
	return f
}

// reweigh updates the weights, and each row's step to the inverse of its stiffness.
func (w *walker) reweigh(typical, length float64) {
	for k, misfit := range w.misfit {
		w.Weights[k] += weightGain * (misfit*misfit/(typical*typical+1e-300) + weightFloor - w.Weights[k])
	}
	floats.Scale(float64(len(w.b))/dense.Sum(w.Weights), w.Weights)
	// Tension stiffens a constraint sideways. Ignoring that lets a hot walk run away.
	for k, y := range w.Multipliers {
		w.misfit[k] = w.Weights[k] + math.Abs(y)/length
		if w.roots[k] >= 0 {
			w.misfit[k] = w.Weights[k] + math.Abs(y)/max(w.roots[k], 0.1*length)
		}
	}
	stiffness := w.absolute.Combine(w.misfit)
	for i := range w.F.Rows {
		dense.Over(1, w.F.Cols, w.mobility[i*w.F.Cols:]).Fill(stepSize / (dense.Sum(stiffness[w.op.RowStart[i]:w.op.RowStart[i+1]])/2 + 0.15))
	}
}
