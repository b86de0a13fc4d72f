package solver_test

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/approx"
	"github.com/lowrank/lowrank/solver/complete"
	"github.com/lowrank/lowrank/solver/minrank"
	"github.com/lowrank/lowrank/solver/sdp"
	"github.com/lowrank/lowrank/solver/sense"
	"github.com/lowrank/lowrank/sparseop"
)

// longSteps has problems whose first step is just long enough to be cut short.
func longSteps() map[string]solve {
	all, rng := map[string]solve{}, plant.Random(1)
	noise := dense.Gaussian(500, 400, rng)
	entries := plant.Sample(plant.NewLowRank(3000, 2000, 2, 1, rng), 30000, 1, rng)
	all["complete admm"] = func(ctx context.Context, c solver.Control) (answer, error) {
		r, err := complete.Solve(ctx, complete.Problem{Entries: plant.CSR(entries)}, &complete.Settings{Control: c, Method: complete.ADMM, Rank: 20})
		if err != nil {
			return answer{}, err
		}
		return answerOf(r.Report), nil
	}
	for name, sets := range map[string][]approx.Set{"plain": nil, "nonneg": {approx.NonNegative()}} {
		all["approx "+name] = func(ctx context.Context, c solver.Control) (answer, error) {
			r, err := approx.Solve(ctx, approx.Problem{Matrix: noise.Mat(), Sets: sets}, &approx.Settings{Control: c, Rank: 10})
			if err != nil {
				return answer{}, err
			}
			return answerOf(r.Report, r.X.U), nil
		}
	}
	const order = 48
	root := dense.Gaussian(order, 2, rng)
	truth := dense.Product(root, dense.N, root, dense.T)
	full, measured := plant.Measure(dense.Gaussian(600, order*order, rng).Mat(), truth)
	all["sense"] = func(ctx context.Context, c solver.Control) (answer, error) {
		r, err := sense.Solve(ctx, sense.Problem{Operator: full, Values: measured}, &sense.Settings{Control: c, Rank: 2})
		if err != nil {
			return answer{}, err
		}
		return answerOf(r.Report, r.X), nil
	}
	op, values := plant.Measure(plant.SparseGaussian(900, order*order, 150, rng), truth)
	all["minrank"] = func(ctx context.Context, c solver.Control) (answer, error) {
		r, err := minrank.Solve(ctx, minrank.Problem{Constraints: []minrank.Constraint{{Operator: op, Values: values}}}, &minrank.Settings{Control: c, Method: minrank.LogDet})
		if err != nil {
			return answer{}, err
		}
		return answerOf(r.Report, r.X), nil
	}
	cost := dense.New(order, order)
	for i := range order {
		cost.Put(i, i, 1)
	}
	for method, each := range map[sdp.Method]int{sdp.Interior: 3, sdp.Splitting: 150} {
		op, values := plant.Measure(plant.SparseGaussian(900, order*order, each, plant.Random(2)), truth)
		all["sdp "+method.String()] = func(ctx context.Context, c solver.Control) (answer, error) {
			r, err := sdp.Solve(ctx, sdp.Problem{Objective: cost.Mat(), Constraints: op, Values: values}, &sdp.Settings{Control: c, Method: method})
			if err != nil {
				return answer{}, err
			}
			return answerOf(r.Report, r.X), nil
		}
	}
	return all
}

func TestATimeLimitCutsALongStepShortAndAResumeTakesItAgain(t *testing.T) {
	for name, solve := range longSteps() {
		t.Run(name, func(t *testing.T) {
			var saved []byte
			got, err := solve(t.Context(), solver.Control{TimeLimit: time.Nanosecond, Save: func(c []byte) error { saved = c; return nil }})
			if err != nil || got.Status != solver.TimeLimit || got.iterations != 0 || saved == nil || strings.Contains(got.bits, "NaN") {
				t.Fatalf("%v after %d iterations; %v", got.Status, got.iterations, err)
			}
			want, err := solve(t.Context(), solver.Control{MaxIterations: 2})
			if err != nil {
				t.Fatal(err)
			}
			if got, err = solve(t.Context(), solver.Control{MaxIterations: 2, Resume: saved}); got != want {
				t.Errorf("resumed, %v after %d iterations, want %v after %d, to the bit; %v", got.Status, got.iterations, want.Status, want.iterations, err)
			}
		})
	}
}

// The second start of the rounding is a solve of its own.
func TestATimeLimitReachesTheSolveInsideRounding(t *testing.T) {
	const order = 21
	var diagonal [][2]int
	for i := range order {
		diagonal = append(diagonal, [2]int{i, i})
	}
	op, _ := sparseop.Sampling(order, order, diagonal)
	p := sdp.Problem{Objective: dense.Gaussian(order, order, plant.Random(1)).Mat(), Constraints: op, Values: slices.Repeat([]float64{1}, order)}
	firstStart := 0
	want, err := sdp.Solve(t.Context(), p, &sdp.Settings{RankOne: true, Control: solver.Control{Progress: func(p solver.Progress) {
		if p.Stage == "rank one" && firstStart == 0 {
			firstStart = p.Iteration
		}
	}}})
	if err != nil {
		t.Fatal(err)
	}
	s := &sdp.Settings{RankOne: true, Control: solver.Control{MaxIterations: firstStart}}
	s.Save = func(c []byte) error { s.Resume = c; return nil }
	if _, err := sdp.Solve(t.Context(), p, s); err != nil {
		t.Fatal(err)
	}
	s.MaxIterations, s.TimeLimit = 0, time.Nanosecond
	if r, err := sdp.Solve(t.Context(), p, s); err != nil || r.Status != solver.TimeLimit || r.Iterations != firstStart {
		t.Fatalf("%+v, want the time limit after %d iterations; %v", r, firstStart, err)
	}
	s.TimeLimit = 0
	if r, err := sdp.Solve(t.Context(), p, s); err != nil || r.Iterations != want.Iterations || !slices.Equal(r.RankOne.X, want.RankOne.X) {
		t.Errorf("the resumed solve differs; %v", err)
	}
}
