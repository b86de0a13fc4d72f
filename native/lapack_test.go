//go:build netlib

package native

import (
	"testing"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/lowrank/lowrank/internal/num/lapacksize"
)

func TestTheWorkspaceIsWhatLAPACKAsksForUpToTheLimit(t *testing.T) {
	for _, shape := range [][2]int{{600, 600}, {1099, 600}, {1100, 600}, {26753, 26753}, {42000, 23169}, {50000, 23169}, {1 << 30, 1000}} {
		for _, sides := range [][2]int{shape, {shape[1], shape[0]}} {
			asked, ok := dgesddWorkspace(sides[0], sides[1])
			if want := lapacksize.DgesddWorkspace(sides[0], sides[1]); !ok || float64(asked) != want {
				t.Errorf("%v: LAPACK asks for %d (%v), and we count %.0f", sides, asked, ok, want)
			}
		}
	}
}

func TestDgesddDeclinesWhatWouldOverflow(t *testing.T) {
	absent := blas64.General{Rows: 27000, Cols: 27000, Stride: 27000}
	if new(Workspace).Dgesdd(absent, nil, absent, absent) {
		t.Error("it claims a decomposition")
	}
}
