package sense

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// exactWithin is the relative size at which Λ and the misfit count as zero.
func (a *admm) exactWithin() float64 { return min(certifiedWithin*a.settings.Tolerance, certifiedCap) }

// certify judges the answer, which is in y, by its misfit in the caller's units.
//
// No matrix has a misfit below zero, so one that vanishes proves a global optimum. It must do so on
// the balanced rows too, or long rows would hide the others. And it vanishes only if the change of
// the matrix that would explain it is small beside the answer's weakest component and its spread,
// or a baseline would hide it.
func (a *admm) certify(r *Result, misfit []float64, iterations int) {
	t := a.newTangent(r.X, r.Rank)
	gain, doubt := a.determination(t, max(leastSightSteps, iterations))
	if doubt != "" {
		r.Warnings = append(r.Warnings, doubt)
		return
	}
	if d, unknowns := len(misfit), t.unknowns(); d < min(int(math.Ceil(safeOversampling*float64(unknowns))), len(a.y.Data)) {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d measurements may be too few for the %d unknowns of rank %d; recovery is reliable from about twice as many as unknowns", d, unknowns, a.settings.Rank))
	}
	balanced := dense.Norm(floats.MulTo(misfit, misfit, a.weights))
	size := dense.Norm(floats.MulTo(misfit, a.problem.Values, a.weights))
	floats.AddConst(-dense.Sum(a.y.Data)/float64(len(a.y.Data)), a.y.Data)
	detail := min(r.X.S[len(r.X.S)-1], dense.Norm(a.y.Data))
	if r.Rank < a.settings.Rank { // what was dropped as negligible may be all the signal on a baseline
		detail = 0
	}
	r.Certified = max(r.Multiplier, r.Residual) <= a.exactWithin() && balanced <= a.exactWithin()*size &&
		balanced <= max(certifiedCap*detail*gain, roundingMisfit*size)
}

// determination returns the least gain of the measurements around the answer, or why they may not
// determine it.
func (a *admm) determination(t *tangent, maxSteps int) (gain float64, doubt string) {
	d, rank, unknowns := len(a.b), a.settings.Rank, t.unknowns()
	if d < unknowns {
		return 0, fmt.Sprintf("too few measurements: a matrix of rank %d has %d unknowns and there are only %d, so many fit equally well", rank, unknowns, d)
	}
	switch s := t.examine(maxSteps); {
	case s.whole:
		return s.gain, ""
	case s.unseen > 0:
		count, counted := t.independent()
		independent := fmt.Sprint(count)
		if !counted {
			independent = fmt.Sprint("about ", max(unknowns-s.unseen, 0))
		}
		return 0, fmt.Sprintf("the measurements do not determine the matrix: at this answer the %d have %s independent rows for the %d unknowns of rank %d, so others fit equally well", d, independent, unknowns, rank)
	case a.brake.Err() != nil:
		return 0, "there was no time to test whether the measurements determine the matrix"
	}
	return 0, fmt.Sprintf("the measurements barely determine the matrix, if at all: %d steps could not show that they fix its %d unknowns", maxSteps, unknowns)
}
