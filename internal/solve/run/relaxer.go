package run

import "math"

const (
	// settleSweeps must pass after a change of the factor before the steps show its rate.
	settleSweeps = 4
	// At or beyond the best factor the rate is ω − 1, and tells nothing. A measured rate is
	// trusted only above (ω − 1) to this power.
	trustedPower = 0.75
	// Below quickRate there is nothing to gain. A rate above slowestRate is a transient, for
	// which the formula would give 2.
	quickRate, slowestRate = 0.15, 0.995
	// maxRise limits one change, since the factor never falls again.
	maxRise = 0.3
)

// Relaxer chooses the over-relaxation of a Gauss-Seidel iteration from its observed rate,
// by Young's formula for the best factor. That holds for alternating least squares too
// (Oseledets, Rakhuba and Uschmajew, "Local convergence of alternating low-rank optimization
// methods with overrelaxation"), and any factor below 2 still improves the objective.
type Relaxer struct {
	Excess float64    // of the factor over 1
	Steps  [3]float64 // the last three, oldest first
	Since  int        // sweeps since the factor changed
}

// Factor returns the factor for the next sweep.
func (r *Relaxer) Factor() float64 { return 1 + r.Excess }

// Observe takes the length of a sweep's unrelaxed step. The factor never exceeds limit.
func (r *Relaxer) Observe(step, limit float64) {
	r.Steps = [3]float64{r.Steps[1], r.Steps[2], step}
	r.Since++
	if r.Since < settleSweeps || !(r.Steps[0] > 0) {
		return
	}
	omega, rate := r.Factor(), min(math.Sqrt(step/r.Steps[0]), slowestRate)
	if rate < math.Pow(omega-1, trustedPower) || rate < quickRate {
		return
	}
	plainRate := (rate + omega - 1) * (rate + omega - 1) / (rate * omega * omega)
	r.Excess, r.Since = min(2/(1+math.Sqrt(max(1-plainRate, 0))), omega+maxRise, limit)-1, 0
}
