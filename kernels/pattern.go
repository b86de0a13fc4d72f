package kernels

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// Pattern is the set of positions of a sparse matrix, prepared for products
// with tall factors on all threads. The values are passed to each call, as a
// slice parallel to the pattern's column indices, so one Pattern serves the
// data, its residuals and its weights. Results do not depend on the number of
// threads. The products panic on a nil or misshapen matrix, and on a slice with
// fewer values than there are column indices.
type Pattern struct {
	cols       int
	begin, end []int
	index      []int32
	blocks     []int // block b is the rows blocks[b] to blocks[b+1]-1
	job        patternJob
}

const (
	// blockWork is the size of a block of rows, in entries: large enough to hide a
	// call into C, and small enough to balance the threads.
	blockWork = 4096
	// rowWork is what a row costs besides its entries, in entries, so that empty rows count too.
	rowWork = 8
	// rowsSolvedTogether is the widest group that Refit solves at once. Blocks end at its multiples.
	rowsSolvedTogether = 8
	// rowsPerCheck is enough rows to outweigh handing them to a thread.
	rowsPerCheck = 1024
	// threadedWork is the number of multiply-adds below which a second thread costs more than it saves.
	threadedWork = 1 << 17
)

// NewPattern returns the pattern with len(begin) rows whose row i has the
// entries begin[i] to end[i]-1, entry e lying in column index[e]. For CSR row
// pointers ptr, pass ptr[:m] and ptr[1:]; other ranges select a part of each
// row without copying. The slices are kept and must not change.
func NewPattern(cols int, begin, end []int, index []int32) (*Pattern, error) {
	if err := check.NotNegative("cols", cols); err != nil {
		return nil, err
	}
	if len(begin) != len(end) {
		return nil, check.Bad("the length of end", len(end), "it must be that of begin, %d", len(begin))
	}
	p := &Pattern{cols: cols, begin: begin, end: end, index: index, blocks: []int{0}}
	work, previous := 0, 0
	for i := range begin {
		if begin[i] < previous || end[i] < begin[i] || end[i] > len(index) {
			return nil, check.Bad(fmt.Sprint("row ", i), fmt.Sprintf("entries %d to %d of %d", begin[i], end[i], len(index)), "rows must be in order and in range")
		}
		previous = end[i]
		work += end[i] - begin[i] + rowWork
		if work >= blockWork && (i+1)%rowsSolvedTogether == 0 || i == len(begin)-1 {
			p.blocks, work = append(p.blocks, i+1), 0
		}
	}
	if err := par.FirstError(len(begin), rowsPerCheck, p.checkColumns); err != nil {
		return nil, err
	}
	p.job.pattern = p
	return p, nil
}

func (p *Pattern) checkColumns(lo, hi int) error {
	for i, cols := lo, uint(p.cols); i < hi; i++ {
		for _, j := range p.index[p.begin[i]:p.end[i]] {
			if uint(j) >= cols {
				return check.Bad(fmt.Sprint("an entry of row ", i), fmt.Sprint("in column ", j), "the pattern has %d columns", cols)
			}
		}
	}
	return nil
}

// Dims returns the numbers of rows and columns.
func (p *Pattern) Dims() (rows, cols int) {
	if p == nil {
		return 0, 0
	}
	return len(p.begin), p.cols
}

func (p *Pattern) check(field string) error {
	if p == nil || p.blocks == nil {
		return check.Bad(field, "nil or the zero Pattern", "it must come from NewPattern")
	}
	return nil
}

// checkEntries requires an element of x for every entry: the C kernels trust it.
func (p *Pattern) checkEntries(field string, x []float64) error {
	if p != nil && len(x) < len(p.index) {
		return check.Bad(field, fmt.Sprint(len(x), " long"), "it must hold %d values", len(p.index))
	}
	return nil
}

// checkFactors requires matrices of one width, with a row for each of the pattern's rows and
// for each of its columns.
func (p *Pattern) checkFactors(ownName string, own *mat.Dense, otherName string, other *mat.Dense) error {
	rows, cols := p.Dims()
	return cmp.Or(p.check("the pattern"), shaped(otherName, other, cols, width(other)), shaped(ownName, own, rows, width(other)))
}

// Mul sets dst = S·f, where S has the given values on the pattern.
func (p *Pattern) Mul(dst *mat.Dense, values []float64, f *mat.Dense) {
	check.Must(cmp.Or(p.checkFactors("dst", dst, "f", f), p.checkEntries("values", values)))
	p.prepare(jobProduct, dst, f, values)
	p.run()
}

// Sample sets dst to the entries of u·vᵀ on the pattern.
func (p *Pattern) Sample(dst []float64, u, v *mat.Dense) { p.Residual(dst, nil, u, v) }

// Residual sets dst to values minus the entries of u·vᵀ on the pattern. dst
// may be values.
func (p *Pattern) Residual(dst, values []float64, u, v *mat.Dense) {
	check.Must(cmp.Or(p.checkFactors("u", u, "v", v), p.checkEntries("dst", dst)))
	if values != nil {
		check.Must(p.checkEntries("values", values))
	}
	p.prepare(jobSample, u, v, values)
	p.job.out = dst
	p.run()
}

// Regression is one ridge regression per row of a Pattern: row i of X minimises
//
//	Σⱼ wᵢⱼ·(yᵢⱼ − xᵢ·fⱼ)² + Σₐ Ridge[a]·xᵢₐ²
//
// over the row's entries, fⱼ being row j of a fixed factor.
type Regression struct {
	Values  []float64 // y, per entry
	Weights []float64 // w, per entry and not negative; nil means 1

	// Ridge is the penalty on each column of X. +Inf holds the column at its
	// present value.
	Ridge []float64

	// Relaxation multiplies the step from X to the minimiser. Zero means 1.
	Relaxation float64
}

// refitDamping inflates the diagonal of the normal equations for the step. It
// keeps them positive definite where a row has fewer entries than unknowns and
// the ridge is tiny, and unlike more ridge it does not move the fixed point.
const refitDamping = 1e-6

// Refit moves each row of x to the minimiser of its regression on f, and sets
// moved[a] to the squared length of the unrelaxed step in column a. The step
// is damped by a part in a million; a second call squares that error.
func (p *Pattern) Refit(x, f *mat.Dense, r Regression, moved []float64) {
	check.Must(cmp.Or(p.checkFactors("x", x, "f", f), p.checkEntries("Values", r.Values)))
	if r.Weights != nil {
		check.Must(p.checkEntries("Weights", r.Weights))
	}
	j, k := &p.job, width(x)
	if len(r.Ridge) != k || len(moved) != k {
		panic(check.Bad("the length of Ridge and moved", [2]int{len(r.Ridge), len(moved)}, "each must have an element for each of the %d columns of x", k))
	}
	p.prepare(jobRefit, x, f, r.Values)
	j.regression = r
	if r.Relaxation == 0 {
		j.regression.Relaxation = 1
	}
	j.scratch.Reshape(j.workers, refitScratch(k)+cacheLine)
	j.moved.Reshape(len(p.blocks)-1, k+cacheLine)
	clear(j.moved.Data)
	p.run()
	clear(moved)
	for b := range j.moved.Rows {
		for a := range moved {
			moved[a] += j.moved.At(b, a)
		}
	}
}

// cacheLine is the padding, in float64s, between rows that threads write.
const cacheLine = 8

type jobKind int

const (
	jobProduct jobKind = iota
	jobSample
	jobRefit
)

// patternJob holds the arguments of the call in progress, so that handing it
// to the threads allocates nothing.
type patternJob struct {
	pattern        *Pattern
	kind           jobKind
	workers        int
	own, other     dense.Matrix // a row for each row of the pattern, and for each column
	values, out    []float64
	regression     Regression
	scratch, moved dense.Matrix
}

func (p *Pattern) prepare(kind jobKind, own, other *mat.Dense, values []float64) {
	j := &p.job
	j.kind, j.own, j.other, j.values = kind, dense.Of(own), dense.Of(other), values
	j.workers = par.Threads()
	if work := float64(len(p.index)) * float64(j.own.Cols); work < threadedWork && kind != jobRefit {
		j.workers = 1
	}
}

func (p *Pattern) run() {
	par.Run(&p.job, len(p.blocks)-1, p.job.workers)
	p.job.own, p.job.other, p.job.values, p.job.out, p.job.regression = dense.Matrix{}, dense.Matrix{}, nil, nil, Regression{}
}

func (j *patternJob) Do(worker, block int) {
	p := j.pattern
	rows := sparseRows{Begin: p.begin, End: p.end, Index: p.index, Lo: p.blocks[block], Hi: p.blocks[block+1]}
	switch j.kind {
	case jobProduct:
		rows.Product(j.own.Raw(), j.values, j.other.Raw())
	case jobSample:
		rows.Sample(j.out, j.values, j.own.Raw(), j.other.Raw())
	case jobRefit:
		r := &j.regression
		rows.Refit(j.own.Raw(), j.values, r.Weights, j.other.Raw(), r.Ridge, refitDamping, r.Relaxation, j.moved.Row(block), j.scratch.Row(worker))
	}
}
