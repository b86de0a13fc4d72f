// Package rowfit is the inner loop of completion: one Bayesian regression for each row of a
// sparse matrix, on the rows of a factor that is itself uncertain.
//
// Row i's coefficients x minimise
//
//	Σⱼ wᵢⱼ·((yᵢⱼ − x·fⱼ)² + θ·Σₐ xₐ²·tⱼₐ) + Σₐ Penalty[a]·(xₐ − μᵢₐ)²
//
// over the row's entries, where fⱼ and tⱼ are the means and variances of the factor's row j.
// A few conjugate-gradient steps go from the present x towards that minimum, so a row costs
// O(entries·columns), where its normal equations would cost the square of the columns.
package rowfit

import (
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/entries"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// Kernels are the loops over a block of rows. scratch has Scratch elements.
type Kernels interface {
	Fit(r *Rows, f *Factor, p *Regression, lo, hi int, totals Totals, scratch []float64)
	Sum(r *Rows, f *Factor, out dense.Matrix, lo, hi int, scratch []float64)
}

var kernels Kernels = portable{}

// Use replaces the pure-Go kernels. It must be called during initialisation.
func Use(k Kernels) { kernels = k }

// Rows is a sparse matrix whose row i has the entries Begin[i] to End[i]-1. Its indices are trusted.
type Rows struct {
	Begin, End []int
	Index      []int32
	Values     entries.Values
	Weights    []float64 // nil means 1

	Longest int   // the most entries in a row
	blocks  []int // block b is the rows blocks[b] to blocks[b+1]-1
}

const (
	// blockWork is the size of a block of rows, in entries: large enough to hide a call into
	// C, and small enough to balance the threads.
	blockWork = 4096
	// rowWork is the cost of a row's own arithmetic, in entries.
	rowWork = 16
)

// Prepare cuts the rows into blocks of equal work, which do not depend on the threads.
func (r *Rows) Prepare() {
	r.blocks, r.Longest = []int{0}, 0
	work := 0
	for i := range r.Begin {
		count := r.End[i] - r.Begin[i]
		r.Longest, work = max(r.Longest, count), work+count+rowWork
		if work >= blockWork || i == len(r.Begin)-1 {
			r.blocks, work = append(r.blocks, i+1), 0
		}
	}
}

// Regression is the regressions of all the rows.
type Regression struct {
	Means     dense.Matrix // x, which is moved
	Variances dense.Matrix // set to those of x, each with the other coefficients held
	Precision []float64    // multiplies the weights of each row

	// The prior means μ are Features·Coefficients. A Penalty of +Inf holds its column.
	Features, Coefficients dense.Matrix
	Penalty                []float64

	Shift       float64 // is taken off every value
	Noise       float64 // the variance of an entry of weight 1
	Uncertainty float64 // θ
	Relaxation  float64 // multiplies the step

	// Reduction is the share of its squared gradient at which a row's steps end.
	Reduction float64
	// Sample, if not zero, is about how many of a row's entries stand for all in the sum of the
	// variances. In a long row that is a small term, and not worth doubling the traffic for.
	Sample int
	// Typical, if the factor has no variances, stands for those of each of its rows. nil means none.
	Typical []float64

	// An entry with w·(y − x·f)² above Cutoff is discounted; see Discount. Where too many of
	// a row are, the cutoff is raised, but not beyond MaxCutoff.
	Cutoff, MaxCutoff float64

	// Misfit is set to each row's Σ w·(y − x·f)² at the unrelaxed step, and Freedom to its
	// entries less the parameters, of either factor, that they have gone to determine.
	Misfit, Freedom []float64
}

const (
	// Outlying is the largest share of a row that can be outliers. If more seem to be, it is
	// the row's fit that is poor, and the cutoff is raised by the factor Leniency.
	Outlying = 0.3
	Leniency = 4
)

// Discount is the factor on the weight of an entry with that weighted squared misfit. The loss
// is Gaussian up to the cutoff, so clean data lose nothing, and bounded beyond it.
func Discount(square, cutoff float64) float64 {
	if square <= cutoff {
		return 1
	}
	return cutoff * cutoff / (square * square)
}

// Totals has three sums over the rows for each column a.
type Totals []float64

func (t Totals) part(p int) []float64 { return t[p*len(t)/3 : (p+1)*len(t)/3] }

// Moved is the squared length of the unrelaxed step.
func (t Totals) Moved() []float64 { return t.part(0) }

// Slope is Σ w·(y − x·f)·fₐ after that step.
func (t Totals) Slope() []float64 { return t.part(1) }

// Curvature is Σ w·fₐ².
func (t Totals) Curvature() []float64 { return t.part(2) }

// Workspace keeps the threads' scratch between calls.
type Workspace struct {
	scratch, totals dense.Matrix
	block           func(lo, hi, block int, scratch []float64)
	rows            *Rows
}

// scratchVectors is the number of vectors, each as wide as the factor, that a kernel may use.
const scratchVectors = 16

// Scratch is the length of a kernel's scratch: the vectors, and three numbers for each entry of a
// row and its padding.
func Scratch(r *Rows, f *Factor) int { return (scratchVectors+1)*f.Width + 3*(r.Longest+2*cacheLine) }

func (w *Workspace) run(r *Rows, f *Factor, block func(lo, hi, block int, scratch []float64)) {
	w.scratch.Reshape(par.Threads(), Scratch(r, f))
	w.rows, w.block = r, block
	par.Run(w, len(r.blocks)-1, w.scratch.Rows)
	w.rows, w.block = nil, nil
}

// Do implements par.Task.
func (w *Workspace) Do(worker, b int) {
	w.block(w.rows.blocks[b], w.rows.blocks[b+1], b, w.scratch.Row(worker))
}

// Fit moves every row towards the minimum of its regression on f.
func (w *Workspace) Fit(r *Rows, f *Factor, p *Regression) Totals {
	sum := make(Totals, 3*f.Cols)
	w.totals.Reshape(len(r.blocks)-1, len(sum))
	clear(w.totals.Data)
	w.run(r, f, func(lo, hi, block int, scratch []float64) { kernels.Fit(r, f, p, lo, hi, w.totals.Row(block), scratch) })
	for b := range w.totals.Rows {
		floats.Add(sum, w.totals.Row(b))
	}
	return sum
}

// Sum sets each row of out to the sum of f's means over that row's entries.
func (w *Workspace) Sum(r *Rows, f *Factor, out dense.Matrix) {
	w.run(r, f, func(lo, hi, _ int, scratch []float64) { kernels.Sum(r, f, out, lo, hi, scratch) })
}
