package complete_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/solver/complete"
)

func ExampleSolve() {
	gap := math.NaN()
	table := mat.NewDense(4, 4, []float64{
		1, 2, 3, 4,
		2, 4, gap, 8,
		3, 6, 9, 12,
		gap, 8, 12, gap,
	})
	result, err := complete.Solve(context.Background(), complete.Problem{Entries: table}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v at rank %d; the last gap is %.3f\n", result.Status, result.Rank, result.Model.At(3, 3))
	// Output: converged at rank 1; the last gap is 16.000
}
