package model_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"os"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/model"
	"github.com/lowrank/lowrank/solver/complete"
)

func Example() {
	gap := math.NaN()
	bills := mat.NewDense(5, 4, []float64{
		1, 2, 3, 4,
		2, 4, gap, 8,
		3, 6, 9, 12,
		gap, 8, 12, 16,
		5, 10, 15, 20,
	})
	result, err := complete.Solve(context.Background(), complete.Problem{Entries: bills}, nil)
	if err != nil {
		log.Fatal(err)
	}
	labelled, err := model.New(result, model.Labels{Rows: []string{"tea", "soup", "pie", "fish", "roast"}, Cols: []string{"one", "two", "three", "four"}})
	if err != nil {
		log.Fatal(err)
	}

	dir, err := os.MkdirTemp("", "model")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	if err := labelled.Save(dir); err != nil { // "lowrank predict" can read it
		log.Fatal(err)
	}
	loaded, err := model.Load(dir)
	if err != nil {
		log.Fatal(err)
	}
	p, err := loaded.Predict("soup", "three")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f ± %.1f\n", p.Value, p.StandardError)
	// Output: 6.0 ± 0.0
}
