// Package runtest has checks that the tests of several solvers share.
package runtest

import (
	"errors"
	"math"
	"testing"

	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/sparseop"
)

// WithFailingOperator calls solve with matrix-free copies of op, one of whose two functions
// gives NaN from its first call on, then from its second, and so on until solve no longer gets
// that far. Each must end in an input error.
func WithFailingOperator(t *testing.T, op *sparseop.Operator, solve func(*sparseop.Operator) error) {
	t.Helper()
	rows, cols := op.Shape()
	for which, name := range []string{"apply", "adjoint"} {
		for good := 0; ; good++ {
			products, left := [2]func(dst, src []float64){op.Apply, op.Adjoint}, math.MaxInt
			sound := products[which]
			products[which] = func(dst, src []float64) {
				sound(dst, src)
				left--
				if left < 0 {
					dst[0] = math.NaN()
				}
			}
			failing, err := sparseop.MatrixFree(rows, cols, op.Len(), products[0], products[1])
			if err != nil {
				t.Fatal(err)
			}
			left = good
			err = solve(failing)
			if left >= 0 {
				if err != nil {
					t.Errorf("with a sound operator: %v", err)
				}
				break
			}
			if _, ok := errors.AsType[*solver.InputError](err); !ok {
				t.Fatalf("%s gave NaN after %d calls, and the error is %v", name, good, err)
			}
		}
	}
}
