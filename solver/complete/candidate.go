package complete

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// candidate is a choice of rank, penalties and offsets, fitted on every fold.
type candidate struct {
	Fits      []fit
	Penalties penalties

	// Shrinkage is the factor between the penalty in use and the one that a
	// Gaussian model of the factors would imply; see search.impliedPenalty.
	Shrinkage float64

	Errors []float64 // on the held-out entries of all folds
	Mean   float64   // of their squares
	// Typical is Mean, unless a few entries account for nearly all of it, as do
	// those in rows too thin to determine when the rest are exact.
	Typical float64
}

func (c *candidate) rank() int        { return c.Fits[0].rank() }
func (c *candidate) offsets() offsets { return c.Fits[0].Offsets }

// mapped returns a candidate with each fit changed, and not yet scored.
func (c candidate) mapped(change func(fit) fit) candidate {
	fits := make([]fit, len(c.Fits))
	for i, f := range c.Fits {
		fits[i] = change(f)
	}
	c.Fits, c.Errors = fits, nil
	return c
}

// diffuse reports whether the shrinkage has had to rise well above the Gaussian
// model's. That marks a spectrum with no end to find, as ratings have: many weak
// components help together, and the penalty, not the rank, limits the fit.
func (c *candidate) diffuse() bool { return c.Shrinkage > 1.5 }

// keepPenalty cancels, for a diffuse candidate, the change of the implied penalty
// that a change from the given rank would bring.
func (c *candidate) keepPenalty(rank int) {
	if c.diffuse() {
		c.Shrinkage *= math.Sqrt(float64(max(rank, 1)) / float64(max(c.rank(), 1)))
	}
}

func (c candidate) shrunk(factor float64) candidate {
	c = c.mapped(fit.clone)
	c.Shrinkage *= factor
	return c
}

func (c *candidate) score(data *observed) {
	c.Errors = c.Errors[:0]
	for i, on := range data.folds {
		c.Errors = on.byRow.appendHeldOut(c.Errors, &c.Fits[i])
	}
	rms := dense.RMS(c.Errors)
	c.Mean, c.Typical = rms*rms, rms*rms
	const sampleSize = 512
	var buffer [sampleSize]float64
	sample := buffer[:min(sampleSize, len(c.Errors))]
	for i := range sample {
		sample[i] = math.Abs(c.Errors[i*len(c.Errors)/len(sample)])
	}
	if slices.Sort(sample); len(sample) > 0 {
		ninthDecile := sample[len(sample)*9/10]
		c.Typical = min(c.Mean, 10*ninthDecile*ninthDecile)
	}
}

// advantage says by how many standard errors c predicts the held-out entries
// better than other. Pairing the entries removes the noise that both share.
func (c *candidate) advantage(other *candidate) float64 {
	const decisive = 10
	switch {
	case 4*c.Typical < other.Typical && c.Mean < 2*other.Mean:
		return decisive
	case 4*other.Typical < c.Typical && other.Mean < 2*c.Mean:
		return -decisive
	}
	return pairedScore(len(c.Errors), func(e int) float64 { return other.Errors[e]*other.Errors[e] - c.Errors[e]*c.Errors[e] })
}

// pairedScore returns the mean of n differences in units of its standard error.
func pairedScore(n int, difference func(int) float64) float64 {
	var sum, squares float64
	for e := range n {
		d := difference(e)
		sum, squares = sum+d, squares+d*d
	}
	if squares == 0 {
		return 0
	}
	return sum / math.Sqrt(max(squares-sum*sum/float64(n), 1e-6*squares))
}
