package complete_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/solver/complete"
)

func TestRowsAreAddedToAWideModelWithRowOffsets(t *testing.T) {
	const rows, cols, noise = 12, 60, 0.1
	rng := rand.New(rand.NewPCG(1, 2))
	table := mat.NewDense(rows, cols, nil)
	truth := func(i, j int) float64 { return float64(i) + math.Sin(float64(j)) }
	table.Apply(func(i, j int, _ float64) float64 { return truth(i, j) + noise*rng.NormFloat64() }, table)
	r, err := complete.Solve(t.Context(), complete.Problem{Entries: table}, nil)
	if err != nil {
		t.Fatal(err)
	}
	if r.Model.Offsets.Rows == nil {
		t.Fatal("the model has no row offsets, so it tests nothing")
	}
	table.Set(5, cols-1, math.NaN())
	grown, err := r.Model.AddRows(complete.Problem{Entries: table})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := grown.At(rows+5, cols-1), truth(5, cols-1); math.Abs(got-want) > 3*noise {
		t.Errorf("the gap is filled with %v, and the truth is %v", got, want)
	}
}
