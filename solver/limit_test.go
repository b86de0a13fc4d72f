package solver_test

import (
	"context"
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
		r, err := minrank.Solve(ctx, minrank.Problem{Constraints: []minrank.Constraint{{Operator: op, Values: values}}}, &minrank.Settings{Control: c, Method: minrank.Trace})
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
