package kernels

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// Implicit is a matrix known only by its products with blocks of vectors.
type Implicit interface {
	Dims() (rows, cols int)
	// Mul sets dst = A·x and MulTrans sets dst = Aᵀ·x. dst has the right shape,
	// and either argument may be a view with a longer stride.
	Mul(dst, x *mat.Dense)
	MulTrans(dst, x *mat.Dense)
}

// TruncatedSVD computes the k largest singular triplets of a matrix,
// A ≈ U·diag(s)·Vᵀ. Each call starts from the right singular vectors of the one
// before, so following a slowly changing matrix takes a few products. The zero
// value is ready for use.
type TruncatedSVD struct {
	brakeSocket

	k      int
	u, v   dense.Matrix // a block somewhat wider than k
	s      []float64
	direct directSVD
	ortho  orthonormalizer

	// The search spaces, with A·right = left·small.
	left, right, small dense.Matrix
	image, spare       dense.Matrix

	explicit     explicitMatrix
	in, out      mat.Dense // arguments of the matrix's products
	viewU, viewV mat.Dense
}

// brakeSocket keeps the embedded field unexported.
type brakeSocket = brake.Socket

const (
	// searchBlocks is how many blocks the search spaces grow to before a restart.
	searchBlocks = 4
	// keptBlocks is how many of them a restart keeps: half, so that it loses little and leaves room.
	keptBlocks = 2
	// A block has a guard vector for every so many wanted ones, and a few even for one.
	wantedPerGuard, fewestGuards = 5, 3
	// maxLanczosSteps ends an iteration that a cluster of singular values holds up.
	maxLanczosSteps = 500
	// roundingResidual, about ten units of rounding, is the least that can be asked for.
	roundingResidual = 2e-15
)

// tinyDivisor stands in for a zero that would be divided by. Its reciprocal is finite.
const tinyDivisor = 1e-300

// blockWidth adds guard vectors to the k wanted, so that convergence does not
// hang on the gap right after the kth singular value.
func blockWidth(k int) int { return k + max(fewestGuards, k/wantedPerGuard) }

// Values returns the singular values, descending. Like U and V they are valid
// until the next call.
func (t *TruncatedSVD) Values() []float64 {
	check.Must(required("the TruncatedSVD", t))
	return t.s[:min(t.k, len(t.s))] // a failed call leaves fewer than k
}

// U returns the left singular vectors as columns.
func (t *TruncatedSVD) U() *mat.Dense {
	check.Must(required("the TruncatedSVD", t))
	t.viewU.SetRawMatrix(t.u.Columns(0, t.k).Raw())
	return &t.viewU
}

// V returns the right singular vectors as columns.
func (t *TruncatedSVD) V() *mat.Dense {
	check.Must(required("the TruncatedSVD", t))
	t.viewV.SetRawMatrix(t.v.Columns(0, t.k).Raw())
	return &t.viewV
}

// Subspace returns the block that the next call will start from: V and some
// guard vectors. It is nil before the first call.
func (t *TruncatedSVD) Subspace() *mat.Dense {
	check.Must(required("the TruncatedSVD", t))
	if t.v.Rows == 0 {
		return nil
	}
	return t.v.Mat()
}

// SetSubspace makes the next call start from the orthonormal columns of v,
// which are copied. nil means a cold start.
func (t *TruncatedSVD) SetSubspace(v *mat.Dense) {
	check.Must(required("the TruncatedSVD", t))
	if v == nil {
		t.v.Reshape(0, 0)
		return
	}
	t.v.Set(dense.Of(v))
}

// Dense is Factorize for an explicit matrix. It uses a full decomposition
// (Dgesdd on the native back end) where that is quicker than iterating,
// and fits LAPACK's 32-bit integers.
func (t *TruncatedSVD) Dense(a *mat.Dense, k int, tol float64) (residual float64, err error) {
	if err := cmp.Or(required("the TruncatedSVD", t), required("a", a)); err != nil {
		return 0, err
	}
	t.explicit.a = dense.Of(a)
	defer t.explicit.release()
	if err := t.checkTriplets(&t.explicit, k); err != nil {
		return 0, err
	}
	defer par.HoldBLAS().Release()
	// A full decomposition costs about as much as this many block steps.
	rows, cols := a.Dims()
	if steps := min(rows, cols) / blockWidth(k); steps > searchBlocks {
		if checkSVDSize(rows, cols) != nil {
			steps = max(steps, maxLanczosSteps) // there is nothing to fall back on
		}
		residual, err = t.iterate(&t.explicit, k, tol, steps)
		if err != nil || residual <= tol {
			return residual, err
		}
	}
	return t.decomposeWhole(&t.explicit, k)
}

// Factorize computes the triplets by restarted block Lanczos bidiagonalisation
// until the residual is at most tol, and returns the residual reached: the
// largest of ‖Aᵀu − s·v‖ over the triplets, relative to the largest singular
// value. A·v = s·u holds to rounding. Callers should compare it with tol, since
// the iteration gives up after 500 steps.
func (t *TruncatedSVD) Factorize(a Implicit, k int, tol float64) (residual float64, err error) {
	if err := t.checkTriplets(a, k); err != nil {
		return 0, err
	}
	defer par.HoldBLAS().Release()
	if rows, cols := a.Dims(); min(rows, cols) <= searchBlocks*blockWidth(k) {
		return t.decomposeWhole(a, k)
	}
	return t.iterate(a, k, tol, maxLanczosSteps)
}

// Sweep improves the triplets by one step of subspace iteration, with no check
// of the residual. It is for outer iterations that change the matrix a little
// at a time and converge together with the triplets.
func (t *TruncatedSVD) Sweep(a Implicit, k int) error {
	if err := t.checkTriplets(a, k); err != nil {
		return err
	}
	defer par.HoldBLAS().Release()
	rows, cols := a.Dims()
	b := blockWidth(k)
	if min(rows, cols) <= b {
		_, err := t.decomposeWhole(a, k)
		return err
	}
	if err := t.start(a, k); err != nil {
		return err
	}
	t.left.Reshape(rows, b)
	t.image.Reshape(cols, b)
	t.mul(a, t.left, t.v)
	if err := t.ortho.orthonormalize(t.left, t.left.Columns(0, 0)); err != nil {
		return err
	}
	t.mulTrans(a, t.image, t.left)
	t.right.Set(t.image)
	if err := t.ortho.orthonormalize(t.right, t.right.Columns(0, 0)); err != nil {
		return err
	}
	t.small.Reshape(b, b)
	t.small.Mul(t.image, dense.T, t.right, dense.N)
	return t.extract(b)
}

// start sizes the block for k triplets and fills what the last call left empty.
func (t *TruncatedSVD) start(a Implicit, k int) error {
	rows, cols := a.Dims()
	b := blockWidth(k)
	t.k = k
	t.u.Reshape(rows, b)
	if t.v.Rows == cols && t.v.Cols == b {
		return nil
	}
	kept := 0
	t.spare.Reshape(cols, b)
	t.spare.Fill(0)
	if t.v.Rows == cols {
		kept = min(t.v.Cols, b)
		t.spare.Columns(0, kept).Copy(t.v.Columns(0, kept))
	}
	t.v.Set(t.spare)
	if kept == b {
		return nil
	}
	return t.ortho.orthonormalize(t.v.Columns(kept, b), t.v.Columns(0, kept))
}

// extract takes the block's triplets from the first w columns of the spaces.
func (t *TruncatedSVD) extract(w int) error {
	b := t.u.Cols
	if err := t.direct.decompose(t.small.RowRange(0, w).Columns(0, w)); err != nil {
		return err
	}
	t.s = append(t.s[:0], t.direct.s[:b]...)
	t.u.Mul(t.left.Columns(0, w), dense.N, t.direct.u.Columns(0, b), dense.N)
	t.v.Mul(t.right.Columns(0, w), dense.N, t.direct.vt.RowRange(0, b), dense.T)
	return nil
}

func (t *TruncatedSVD) iterate(a Implicit, k int, tol float64, maxSteps int) (residual float64, err error) {
	if err := t.start(a, k); err != nil {
		return 0, err
	}
	rows, cols := a.Dims()
	b := t.u.Cols
	t.left.Reshape(rows, searchBlocks*b)
	t.right.Reshape(cols, searchBlocks*b)
	t.small.Reshape(searchBlocks*b, searchBlocks*b)
	t.small.Fill(0)
	t.right.Columns(0, b).Copy(t.v)
	for step, w := 1, 0; ; step++ {
		if brake.Of(&t.brakeSocket).Stops(t.stepOperations(a)) {
			return 0, brake.ErrStopped
		}
		if err := t.expand(a, w, b); err != nil {
			return 0, err
		}
		w += b
		if err := t.extract(w); err != nil {
			return 0, err
		}
		residual = t.residualBlock(a)
		if err := brake.Of(&t.brakeSocket).Err(); err != nil { // an operator that shares it left its product void
			return 0, err
		}
		if residual <= max(tol, roundingResidual) || step >= maxSteps {
			return residual, nil
		}
		if w == searchBlocks*b {
			w = t.restart(keptBlocks * b)
		}
		next := t.right.Columns(w, w+b)
		next.Copy(t.image)
		if err := t.ortho.orthonormalize(next, t.right.Columns(0, w)); err != nil {
			return 0, err
		}
	}
}

// stepOperations is a rough cost of a Lanczos step. It leaves out the products with an implicit matrix.
func (t *TruncatedSVD) stepOperations(a Implicit) float64 {
	rows, cols := a.Dims()
	perColumn := 2 * float64(rows+cols) * float64(t.left.Cols)
	if _, ok := a.(*explicitMatrix); ok {
		perColumn += 2 * float64(rows) * float64(cols)
	}
	return 2 * perColumn * float64(t.u.Cols)
}

// expand extends the left space and the small matrix for the right space's
// columns w to w+b-1.
func (t *TruncatedSVD) expand(a Implicit, w, b int) error {
	t.image.Reshape(t.left.Rows, b)
	t.mul(a, t.image, t.right.Columns(w, w+b))
	if brake.Of(&t.brakeSocket).Stops(t.stepOperations(a) / 2) {
		return brake.ErrStopped
	}
	next := t.left.Columns(w, w+b)
	next.Copy(t.image)
	if err := t.ortho.orthonormalize(next, t.left.Columns(0, w)); err != nil {
		return err
	}
	t.small.RowRange(0, w+b).Columns(w, w+b).Mul(t.left.Columns(0, w+b), dense.T, t.image, dense.N)
	return nil
}

// restart shrinks the full spaces to their w best triplets.
func (t *TruncatedSVD) restart(w int) int {
	t.spare.Reshape(t.left.Rows, w)
	t.spare.Mul(t.left, dense.N, t.direct.u.Columns(0, w), dense.N)
	t.left.Columns(0, w).Copy(t.spare)
	t.spare.Reshape(t.right.Rows, w)
	t.spare.Mul(t.right, dense.N, t.direct.vt.RowRange(0, w), dense.T)
	t.right.Columns(0, w).Copy(t.spare)
	t.small.Fill(0)
	for j, s := range t.direct.s[:w] {
		t.small.Put(j, j, s)
	}
	return w
}

// residualBlock sets image to (AᵀU − V·diag(s))/s₁ and returns the length of
// its longest wanted column.
func (t *TruncatedSVD) residualBlock(a Implicit) float64 {
	t.image.Reshape(t.v.Rows, t.v.Cols)
	t.mulTrans(a, t.image, t.u)
	t.spare.Reshape(1, len(t.s))
	squares, scale := t.spare.Data, 1/max(t.s[0], tinyDivisor)
	clear(squares)
	for i := range t.image.Rows {
		row, v := t.image.Row(i), t.v.Row(i)
		for j, s := range t.s {
			row[j] = (row[j] - s*v[j]) * scale
			squares[j] += row[j] * row[j]
		}
	}
	return math.Sqrt(floats.Max(squares[:t.k]))
}

func (t *TruncatedSVD) mul(a Implicit, dst, x dense.Matrix) {
	t.out.SetRawMatrix(dst.Raw())
	t.in.SetRawMatrix(x.Raw())
	a.Mul(&t.out, &t.in)
}

func (t *TruncatedSVD) mulTrans(a Implicit, dst, x dense.Matrix) {
	t.out.SetRawMatrix(dst.Raw())
	t.in.SetRawMatrix(x.Raw())
	a.MulTrans(&t.out, &t.in)
}
