package kernels

import (
	"math"
	"math/rand/v2"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// orthonormalizer makes tall blocks orthonormal by repeated Cholesky QR, which
// is all matrix products and several times quicker than Householder QR. A tiny
// shift lets it pass through ill-conditioned blocks (Fukaya et al., "Shifted
// Cholesky QR for computing the QR factorization of ill-conditioned matrices").
type orthonormalizer struct {
	gram, overlap dense.Matrix
	lengths       []float64
	noise         rand.PCG
}

const (
	// pivotFloor is the shift: the least squared pivot, relative to its column's squared
	// length. It is well above the rounding in a Gram matrix.
	pivotFloor = 1e-12
	// Each shifted pass gains six digits, so a column that is still dependent
	// after patience passes holds nothing but rounding.
	patience = 3
	// dependentShare is the part of a column's length below which what is new in it counts as dependent.
	dependentShare = 1e-3
	// maxPasses leaves room to start again from random columns a few times.
	maxPasses = 12
	// safePivot is the relative pivot above which one pass is orthonormal to rounding.
	safePivot = 0.5
	// Outside these a Gram matrix is near underflow or overflow, and the block is rescaled.
	smallestTrace, largestTrace = 1e-200, 1e200
	// zeroSquare is the squared length below which a column's shift nears underflow.
	zeroSquare = 1e-280
)

// orthonormalize replaces x by an orthonormal block that is orthogonal to
// basis and, with basis, spans the columns of x. Where those are dependent it
// makes up the number with random directions.
func (o *orthonormalizer) orthonormalize(x, basis dense.Matrix) error {
	k := x.Cols
	o.gram.Reshape(k, k)
	o.overlap.Reshape(basis.Cols, k)
	o.lengths = dense.Resize(o.lengths, k)
	o.noise.Seed(uint64(x.Rows), uint64(basis.Cols))
	for pass := range maxPasses {
		o.overlap.Mul(basis, dense.T, x, dense.N)
		x.Gemm(-1, basis, dense.N, o.overlap, dense.N, 1)
		o.gram.Mul(x, dense.T, x, dense.N)
		if trace := o.gram.Trace(); !(trace > smallestTrace && trace < largestTrace) {
			scale, err := tame(x)
			if err != nil {
				return err
			}
			if scale != 1 {
				continue
			}
		}
		replaced := o.replaceZeroColumns(x)
		if replaced {
			continue
		}
		pivot, cancelled := o.factor()
		x.DivideRight(o.gram)
		if pivot > safePivot && !cancelled {
			return nil
		}
		for j := range k {
			if pass >= patience && o.gram.At(j, j) < dependentShare*math.Hypot(o.lengths[j], o.removed(j)) {
				o.randomize(x, j)
			}
		}
	}
	return errNoConverged
}

// factor overwrites the Gram matrix with its Cholesky factor. It returns the
// smallest pivot, relative to its column's length, and whether removing the
// basis took most of some column, which leaves the rest inexactly orthogonal.
func (o *orthonormalizer) factor() (smallestPivot float64, cancelled bool) {
	g := o.gram
	for j := range o.lengths {
		o.lengths[j] = math.Sqrt(g.At(j, j))
		cancelled = cancelled || o.removed(j) > o.lengths[j]
	}
	smallestPivot = 1
	for j, length := range o.lengths {
		row := g.Row(j)[j:]
		// A pivot lost to rounding is raised, and its column left out of the later
		// ones, so that the factor always exists and the next pass does better.
		if floor := pivotFloor * length * length; row[0] < floor {
			clear(row)
			row[0] = floor
		}
		pivot := math.Sqrt(row[0])
		smallestPivot = min(smallestPivot, pivot/length)
		for c := range row {
			row[c] /= pivot
		}
		for i := 1; i < len(row); i++ {
			below := g.Row(j + i)[j+i:]
			for c := range below {
				below[c] -= row[i] * row[i+c]
			}
		}
	}
	return smallestPivot, cancelled
}

// removed returns the length of the part of column j that lay in the basis.
func (o *orthonormalizer) removed(j int) (length float64) {
	for i := range o.overlap.Rows {
		length += o.overlap.At(i, j) * o.overlap.At(i, j)
	}
	return math.Sqrt(length)
}

func (o *orthonormalizer) replaceZeroColumns(x dense.Matrix) (replaced bool) {
	for j := range x.Cols {
		if o.gram.At(j, j) < zeroSquare {
			o.randomize(x, j)
			replaced = true
		}
	}
	return replaced
}

func (o *orthonormalizer) randomize(x dense.Matrix, column int) {
	for i := range x.Rows {
		x.Put(i, column, float64(int64(o.noise.Uint64()))/(1<<63))
	}
}
