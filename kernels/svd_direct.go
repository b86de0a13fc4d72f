package kernels

import (
	"cmp"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// Product computes all the singular triplets of l·rᵀ without forming it. Their
// number is the smallest of the factors' dimensions.
func (t *TruncatedSVD) Product(l, r *mat.Dense) error {
	if err := cmp.Or(required("the TruncatedSVD", t), check.Present("l", l), check.Present("r", r)); err != nil {
		return err
	}
	defer par.HoldBLAS().Release()
	left, right := dense.Of(l), dense.Of(r)
	if left.Cols != right.Cols {
		return check.Bad("the width of r", right.Cols, "it must be that of l, %d", left.Cols)
	}
	if err := checkSVDSize(min(left.Rows, left.Cols), min(right.Rows, right.Cols)); err != nil {
		return err
	}
	if err := t.rangeOf(&t.left, &t.image, left); err != nil {
		return err
	}
	if err := t.rangeOf(&t.right, &t.spare, right); err != nil {
		return err
	}
	t.small.Reshape(t.left.Cols, t.right.Cols)
	t.small.Mul(t.image, dense.N, t.spare, dense.T)
	if err := t.direct.decompose(t.small); err != nil {
		return err
	}
	t.k, t.s = len(t.direct.s), append(t.s[:0], t.direct.s...)
	t.u.Reshape(left.Rows, t.k)
	t.v.Reshape(right.Rows, t.k)
	t.u.Mul(t.left, dense.N, t.direct.u, dense.N)
	t.v.Mul(t.right, dense.N, t.direct.vt, dense.T)
	return nil
}

// rangeOf factors f = basis·coefficients with an orthonormal basis.
func (t *TruncatedSVD) rangeOf(basis, coefficients *dense.Matrix, f dense.Matrix) error {
	if f.Cols >= f.Rows {
		basis.Reshape(f.Rows, f.Rows)
		basis.Fill(0)
		basis.AddDiagonal(1)
		coefficients.Set(f)
		return nil
	}
	basis.Set(f)
	if err := t.ortho.orthonormalize(*basis, basis.Columns(0, 0)); err != nil {
		return err
	}
	coefficients.Reshape(f.Cols, f.Cols)
	coefficients.Mul(*basis, dense.T, f, dense.N)
	return nil
}

// decomposeWhole multiplies the matrix out, which is small on one side unless
// it came explicit, and decomposes it directly.
func (t *TruncatedSVD) decomposeWhole(a Implicit, k int) (residual float64, err error) {
	rows, cols := a.Dims()
	if err := checkSVDSize(rows, cols); err != nil {
		return 0, err
	}
	short := min(rows, cols)
	whole := t.explicit.a
	if a != Implicit(&t.explicit) {
		t.spare.Reshape(short, short)
		t.spare.Fill(0)
		t.spare.AddDiagonal(1)
		t.left.Reshape(rows, cols)
		whole = t.left
		if cols == short {
			t.mul(a, whole, t.spare)
		} else {
			t.image.Reshape(cols, rows)
			t.mulTrans(a, t.image, t.spare)
			whole.CopyTransposed(t.image)
		}
	}
	if err := t.direct.decompose(whole); err != nil {
		return 0, err
	}
	b := min(blockWidth(k), short)
	t.k, t.s = k, append(t.s[:0], t.direct.s[:b]...)
	t.u.Set(t.direct.u.Columns(0, b))
	t.v.Reshape(cols, b)
	t.v.CopyTransposed(t.direct.vt.RowRange(0, b))
	return t.residualBlock(a), nil
}

// directSVD is a full thin decomposition that leaves its argument alone.
type directSVD struct {
	driver   lapackDriver
	fallback gonumDriver
	a, u, vt dense.Matrix
	s        []float64
}

func (d *directSVD) decompose(a dense.Matrix) error {
	if err := checkSVDSize(a.Rows, a.Cols); err != nil {
		return err
	}
	short := min(a.Rows, a.Cols)
	d.u.Reshape(a.Rows, short)
	d.vt.Reshape(short, a.Cols)
	d.s = dense.Resize(d.s, short)
	d.a.Set(a)
	scale, err := tame(d.a)
	if err != nil {
		return err
	}
	if !d.driver.svd(d.a, d.s, d.u, d.vt) {
		d.a.Copy(a)
		d.a.Scale(1 / scale)
		if err := d.fallback.svdByQR(d.a, d.s, d.u, d.vt); err != nil {
			return err
		}
	}
	floats.Scale(scale, d.s)
	return nil
}
