//go:build netlib

package kernels

import (
	"errors"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/solver"
)

// sizeOnly is a square matrix of that order that cannot be used.
type sizeOnly int

func (n sizeOnly) Dims() (rows, cols int) { return int(n), int(n) }
func (sizeOnly) Mul(_, _ *mat.Dense)      { panic("a product was asked for") }
func (sizeOnly) MulTrans(_, _ *mat.Dense) { panic("a product was asked for") }

func TestSizesBeyondLAPACKAreRefusedBeforeAllocating(t *testing.T) {
	const n = 50000
	absent := dense.Matrix{Rows: n, Cols: n, Stride: n}
	_, implicit := new(TruncatedSVD).Factorize(sizeOnly(n), n/2, 1e-9)
	_, eigen := new(gonumDriver).eigenByQR(absent, spectrumPart{hi: n}, nil, absent)
	for name, err := range map[string]error{
		"Factorize": implicit,
		"Sweep":     new(TruncatedSVD).Sweep(sizeOnly(n), n),
		"direct":    new(directSVD).decompose(absent),
		"Dgesvd":    new(gonumDriver).svdByQR(absent, nil, absent, absent),
		"Dsyev":     eigen,
	} {
		if _, ok := errors.AsType[*solver.InputError](err); !ok {
			t.Errorf("%s: %v", name, err)
		}
	}
}
