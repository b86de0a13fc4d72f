package figure

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestALoneChangeInALargeMatrixIsDrawn(t *testing.T) {
	m := mat.NewDense(2*maxCells, 2*maxCells, nil)
	m.Set(3, 5, -0.25)
	m.Set(2, 4, math.NaN())
	if cells, largest := largestCells(m); cells.At(1, 2) != -0.25 || largest != 0.25 {
		t.Errorf("the cell is %g and the largest %g", cells.At(1, 2), largest)
	}
}
