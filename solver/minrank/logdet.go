package minrank

import "math"

// logDetIteration is a step of the log-det heuristic of Fazel, Hindi and Boyd: the next
// objective is ⟨(X + δI)⁻¹, ·⟩. It returns X's change, and whether the method has settled.
func (d *driver) logDetIteration() (change float64, settled bool, err error) {
	change = d.acceptX()
	if err := d.eigen.All(d.X.Sym()); err != nil {
		return 0, false, err
	}
	delta := max(d.eigen.Values()[d.n-1], 1e-12) * max(math.Pow(deltaDecay, float64(d.Outer)), lastDelta)
	d.recompose(d.V, func(value float64) float64 { return delta / (max(value, 0) + delta) })
	d.setWeightedTrace(d.V, 1/delta)
	return change, change < logDetSettled && d.Outer > warmUpSteps, nil
}
