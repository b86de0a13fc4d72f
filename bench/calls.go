package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"runtime/debug"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver/complete"
	"github.com/lowrank/lowrank/solver/correlation"
)

// calls compares a call from Python with the Go that gets the same answer from the same form of data.
func (s *suite) calls() {
	python := s.scripted("lowrank", "calls.py", "lowrank, pandas, scipy", nil)
	if !python.installed() {
		log.Print("Skipped the calls: Python lacks lowrank, pandas or SciPy.")
		return
	}
	table("The cost of a call from Python", "Call | Go | Python | Ratio")
	compare := func(name string, inGo func(), arguments ...string) {
		var own, called []seconds
		for range pick(s, 1, 9) { // in turn, since the machine's speed drifts
			debug.FreeOSMemory() // Python's process is new, and has no heap to reuse either
			own = append(own, timedOnce(inGo))
			_, printed := s.once(allThreads(), python.line(arguments)...)
			called = append(called, seconds(lastNumber(printed, python.clock)))
		}
		row("%s | %v | %v | %.2f×", name, median(own), median(called), median(called)/median(own))
	}
	ctx, rng := context.Background(), plant.Random(1)
	fit := func(entries mat.Matrix) *complete.Model {
		return must(complete.Solve(ctx, complete.Problem{Entries: entries}, nil)).Model
	}

	ratings := plant.Ratings(pick(s, 2000, 70000), pick(s, 1000, 10700), pick[int](s, 1e5, 1e7), rng)
	long := dense.New(len(ratings.Value), 3)
	for e, value := range ratings.Value {
		copy(long.Row(e), []float64{float64(ratings.Row[e]), float64(ratings.Col[e]), value})
	}
	s.writeNumPy("data.npy", long)
	sorted := func() *sparse.CSR {
		csr, _, _, err := ratings.CSR()
		return must(csr, err)
	}
	name, csr := fmt.Sprintf("complete, %s ratings", grouped(long.Rows)), sorted()
	compare(name+" in CSR", func() { fit(csr) }, "complete", "csr")
	compare(name+" in a long frame", func() { fit(sorted()) }, "complete", "frame")

	rows, cols := pick(s, 500, 10000), pick(s, 200, 1000)
	given := plant.NewLowRank(rows, cols, 10, 1, rng).Dense()
	for e := range given.Data {
		if given.Data[e] += 0.3 * rng.NormFloat64(); rng.IntN(2) == 0 {
			given.Data[e] = math.NaN()
		}
	}
	s.writeNumPy("data.npy", given)
	compare(fmt.Sprintf("complete, an array of %s × %s with half its cells, filled", grouped(rows), grouped(cols)),
		func() { fill(given.Clone(), fit(given.Mat())) }, "complete", "array")

	estimates := plant.InvalidCorrelation(pick(s, 200, 1000), 0.1, rng)
	s.writeNumPy("data.npy", estimates)
	compare("correlation, order "+grouped(estimates.Rows),
		func() { must(correlation.Solve(ctx, correlation.Problem{Matrix: estimates.Mat()}, nil)) }, "correlation", "array")
}

func fill(table dense.Matrix, model *complete.Model) {
	par.Ranges(table.Rows, 64, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			for j, value := range table.Row(i) {
				if math.IsNaN(value) {
					table.Put(i, j, model.At(i, j))
				}
			}
		}
	})
}
