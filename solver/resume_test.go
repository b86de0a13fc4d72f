package solver_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/internal/testkit/plant/beams"
	"github.com/lowrank/lowrank/internal/testkit/plant/sensors"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/approx"
	"github.com/lowrank/lowrank/solver/complete"
	"github.com/lowrank/lowrank/solver/correlation"
	"github.com/lowrank/lowrank/solver/locate"
	"github.com/lowrank/lowrank/solver/minrank"
	"github.com/lowrank/lowrank/solver/qcqp"
	"github.com/lowrank/lowrank/solver/sdp"
	"github.com/lowrank/lowrank/solver/sense"
	"github.com/lowrank/lowrank/solver/series"
	"github.com/lowrank/lowrank/sparseop"
)

// answer is what a solve returned, spelled to the bit.
type answer struct {
	solver.Status
	iterations int
	bits       string
}

func answerOf(r solver.Report, numbers ...mat.Matrix) answer {
	a := answer{r.Status, r.Iterations, fmt.Sprint(r.Rank, r.Objective, r.Residual, r.Warnings)}
	for _, m := range numbers {
		a.bits += fmt.Sprint(dense.From(m).Data)
	}
	return a
}

type solve func(context.Context, solver.Control) (answer, error)

// solves has a small problem for every method of every solver.
func solves() map[string]solve {
	all, rng := map[string]solve{}, plant.Random(1)
	table := plant.NewLowRank(24, 18, 2, 1, rng).Dense()
	plant.AddNoise(table.Data, 0.05, rng)
	mixedUnits := plant.Reveal(table, 0.7, rng)
	mixedUnits.Columns(0, 3).Scale(1000)
	for name, c := range map[string]struct {
		entries dense.Matrix
		complete.Settings
	}{"auto": {entries: plant.Reveal(table, 0.6, rng)}, "units": {entries: mixedUnits}, "admm": {plant.Reveal(table, 0.6, rng), complete.Settings{Method: complete.ADMM, Rank: 2}}} {
		all["complete "+name] = func(ctx context.Context, control solver.Control) (answer, error) {
			s := c.Settings
			s.Control = control
			r, err := complete.Solve(ctx, complete.Problem{Entries: c.entries.Mat()}, &s)
			if err != nil {
				return answer{}, err
			}
			return answerOf(r.Report, r.Model), nil
		}
	}
	for name, truth := range map[string]dense.Matrix{"general": plant.NewLowRank(9, 8, 1, 1, rng).Dense(), "psd": dense.Product(table.RowRange(0, 1), dense.T, table.RowRange(0, 1), dense.N)} {
		op, values := plant.Measure(dense.Gaussian(60, len(truth.Data), rng).Mat(), truth)
		all["sense "+name] = func(ctx context.Context, c solver.Control) (answer, error) {
			r, err := sense.Solve(ctx, sense.Problem{Operator: op, Values: values, PSD: name == "psd"}, &sense.Settings{Control: c, Rank: 1})
			if err != nil {
				return answer{}, err
			}
			return answerOf(r.Report, r.X), nil
		}
	}
	noise := dense.Gaussian(16, 12, rng)
	sum, _ := plant.Measure(dense.Gaussian(2, 16*12, rng).Mat(), noise)
	for name, sets := range map[string][]approx.Set{"nonneg": {approx.NonNegative()}, "several": {approx.Box(-1, 1), approx.Inequalities(sum, []float64{-3, -3})}} {
		all["approx "+name] = func(ctx context.Context, c solver.Control) (answer, error) {
			r, err := approx.Solve(ctx, approx.Problem{Matrix: noise.Mat(), Sets: sets}, &approx.Settings{Control: c, Rank: 3})
			if err != nil {
				return answer{}, err
			}
			return answerOf(r.Report, r.X, r.InSet), nil
		}
	}
	_, samples := plant.Sinusoids(80, 1, 0.2, rng)
	samples[30] = math.NaN()
	all["series"] = func(ctx context.Context, c solver.Control) (answer, error) {
		r, err := series.Solve(ctx, series.Problem{Values: samples}, &series.Settings{Control: c, Rank: 2})
		if err != nil {
			return answer{}, err
		}
		return answerOf(r.Report, mat.NewVecDense(80, r.Values)), nil
	}
	all["series auto"] = func(ctx context.Context, c solver.Control) (answer, error) {
		r, err := series.Solve(ctx, series.Problem{Values: floats.CumSum(make([]float64, 30), samples[:30])}, &series.Settings{Control: c, Forecast: 2})
		if err != nil {
			return answer{}, err
		}
		return answerOf(r.Report, mat.NewVecDense(32, r.Values), mat.NewVecDense(32, r.Errors)), nil
	}
	invalid := plant.InvalidCorrelation(14, 0.3, rng)
	for _, rank := range []int{0, 3} {
		all[fmt.Sprint("correlation ", rank)] = func(ctx context.Context, c solver.Control) (answer, error) {
			r, err := correlation.Solve(ctx, correlation.Problem{Matrix: invalid.Mat()}, &correlation.Settings{Control: c, Rank: rank})
			if err != nil {
				return answer{}, err
			}
			return answerOf(r.Report, r.Matrix), nil
		}
	}
	gaps, heavy, held := plant.InvalidCorrelation(14, 0, plant.Random(2)), dense.New(14, 14), dense.New(14, 14)
	heavy.Fill(1)
	held.Fill(math.NaN())
	for i := range 5 {
		gaps.Put(i, i+3, math.NaN())
		heavy.Put(i, i+1, 1e9)
		held.Put(i, i+2, 0.3)
	}
	held.Put(10, 11, 0.99) // singular at this floor
	gaps.MirrorUpper()
	heavy.MirrorUpper()
	for name, p := range map[string]correlation.Problem{"gaps": {Matrix: gaps.Mat()}, "heavy": {Matrix: invalid.Mat(), Weights: heavy.Mat()},
		"held": {Matrix: invalid.Mat(), Fixed: held.Mat(), MinEigenvalue: 0.01}} {
		all["correlation "+name] = func(ctx context.Context, c solver.Control) (answer, error) {
			r, err := correlation.Solve(ctx, p, &correlation.Settings{Control: c})
			if err != nil {
				return answer{}, err
			}
			return answerOf(r.Report, r.Matrix), nil
		}
	}
	network := sensors.Problem(plant.RandomPairs(plant.UniformPoints(14, 2, rng), 4, 0.8, rng).Perturb(func(d float64) float64 { return d + 0.01*rng.NormFloat64() }))
	for _, s := range []locate.Settings{{}, {Noise: locate.Robust}, {Noise: locate.Uniform}, {Method: locate.PADM}, {Method: locate.PALM}} {
		all[fmt.Sprint("locate ", s.Method, " ", s.Noise)] = func(ctx context.Context, c solver.Control) (answer, error) {
			r, err := locate.Solve(ctx, network, &locate.Settings{Control: c, Method: s.Method, Noise: s.Noise})
			if err != nil {
				return answer{}, err
			}
			return answerOf(r.Report, r.Positions), nil
		}
	}
	// Each of these changes the problem between descents.
	biased := sensors.Problem(plant.RandomPairs(plant.UniformPoints(30, 2, plant.Random(2)), 4, 1, plant.Random(2)))
	bounded := locate.Problem{Nodes: network.Nodes, Anchors: network.Anchors, Limits: []locate.Limit{{Axis: 1, Lo: -1, Hi: 0.4}}}
	for e, noise := 0, plant.Random(3); e < len(biased.Distances); e++ {
		d := &biased.Distances[e]
		d.Value += 0.002*noise.NormFloat64() + 0.2*noise.Float64()*float64(e%7/6)
		if min(d.From, d.To) == 0 {
			d.Value += 0.05
		}
	}
	for _, d := range network.Distances {
		bounded.Intervals = append(bounded.Intervals, locate.Interval{From: d.From, To: d.To, Lower: max(d.Value-0.02, 0), Upper: d.Value + 0.1})
	}
	curved := network
	curved.SphereRadius = 57.3
	for name, p := range map[string]locate.Problem{"biased": biased, "bounded": bounded, "curved": curved} {
		all["locate "+name] = func(ctx context.Context, c solver.Control) (answer, error) {
			r, err := locate.Solve(ctx, p, &locate.Settings{Control: c, Noise: locate.Robust})
			if err != nil {
				return answer{}, err
			}
			return answerOf(r.Report, r.Positions), nil
		}
	}
	distances, squares := plant.SomePairs(plant.UniformPoints(10, 2, rng), 18, rng).GramConstraints()
	for method := range minrank.Trace + 1 {
		all[fmt.Sprint("minrank ", method)] = func(ctx context.Context, c solver.Control) (answer, error) {
			r, err := minrank.Solve(ctx, minrank.Problem{Constraints: []minrank.Constraint{{Operator: distances, Values: squares}}}, &minrank.Settings{Control: c, Method: method})
			if err != nil {
				return answer{}, err
			}
			return answerOf(r.Report, r.X), nil
		}
	}
	cost := dense.Gaussian(12, 12, rng)
	var diagonal [][2]int
	for i := range 12 {
		diagonal = append(diagonal, [2]int{i, i})
	}
	for name, c := range map[string]struct {
		positions [][2]int
		sdp.Method
	}{"spheres": {diagonal, sdp.Factored}, "splitting": {diagonal, sdp.Splitting}, "lagrangian": {append(diagonal, [2]int{0, 1}), sdp.Factored},
		"interior": {append(diagonal, [2]int{0, 1}), sdp.Interior}} {
		op, _ := sparseop.Sampling(12, 12, c.positions)
		values := append(slices.Repeat([]float64{1}, 12), 0.5)[:op.Len()]
		all["sdp "+name] = func(ctx context.Context, control solver.Control) (answer, error) {
			r, err := sdp.Solve(ctx, sdp.Problem{Objective: cost.Mat(), Constraints: op, Values: values}, &sdp.Settings{Control: control, Method: c.Method, RankOne: name == "spheres"})
			if err != nil {
				return answer{}, err
			}
			return answerOf(r.Report, r.X), nil
		}
	}
	beam := beams.Problem(plant.NewChannels(3, 8, rng))
	all["qcqp"] = func(ctx context.Context, c solver.Control) (answer, error) {
		r, err := qcqp.Solve(ctx, beam, &qcqp.Settings{Control: c})
		if err != nil {
			return answer{}, err
		}
		return answerOf(r.Report, mat.NewVecDense(3, r.Real)), nil
	}
	uneven := dense.Gaussian(60, 9*8, rng)
	uneven.RowRange(0, 30).Scale(20)
	unevenOp, noisy := plant.Measure(uneven.Mat(), plant.NewLowRank(9, 8, 1, 1, rng).Dense())
	plant.AddNoise(noisy, 0.001, rng)
	all["sense uneven"] = func(ctx context.Context, c solver.Control) (answer, error) {
		r, err := sense.Solve(ctx, sense.Problem{Operator: unevenOp, Values: noisy}, &sense.Settings{Control: c, Rank: 1})
		if err != nil {
			return answer{}, err
		}
		return answerOf(r.Report, r.X), nil
	}
	return all
}

func TestASolveBrokenManyTimesEndsOnTheSameBits(t *testing.T) {
	for name, solve := range solves() {
		t.Run(name, func(t *testing.T) {
			want, err := solve(t.Context(), solver.Control{})
			if err != nil || want.Status != solver.Converged {
				t.Fatal(want.Status, err)
			}
			var c solver.Control
			c.Save = func(checkpoint []byte) error {
				c.Resume = checkpoint
				return nil
			}
			got, rng := answer{Status: solver.IterationLimit}, plant.Random(1)
			for got.Status == solver.IterationLimit && err == nil {
				c.MaxIterations += 1 + rng.IntN(1+want.iterations/60)
				if got, err = solve(t.Context(), c); got.Status == solver.IterationLimit && rng.IntN(4) == 0 {
					if again, err := solve(t.Context(), c); again != got {
						t.Fatalf("resumed with no iteration left, at %d: %v, %v", c.MaxIterations, again.Status, err)
					}
				}
			}
			if got != want {
				t.Errorf("%v after %d iterations, want %v after %d, to the bit; %v", got.Status, got.iterations, want.Status, want.iterations, err)
			}
		})
	}
}

func TestCancellingStopsWithinAnIterationAndSaves(t *testing.T) {
	for name, solve := range solves() {
		ctx, cancel := context.WithCancel(t.Context())
		saves := 0
		got, err := solve(ctx, solver.Control{SaveInterval: time.Nanosecond, Save: func([]byte) error {
			saves++
			cancel()
			return nil
		}})
		if cancel(); err != nil || got.Status != solver.Canceled || got.iterations != 2 || saves != 2 || strings.Contains(got.bits, "NaN") {
			t.Errorf("%s: %v after %d iterations and %d checkpoints; %v", name, got.Status, got.iterations, saves, err)
		}
	}
}

func TestAForeignCheckpointIsRefusedByCause(t *testing.T) {
	all := solves()
	var saved []byte
	if _, err := all["complete auto"](t.Context(), solver.Control{MaxIterations: 2, Save: func(c []byte) error { saved = c; return nil }}); err != nil {
		t.Fatal(err)
	}
	flipped := slices.Clone(saved)
	flipped[len(saved)/2] ^= 1
	for _, c := range []struct {
		solve, want string
		solver.Control
	}{
		{"complete auto", "Seed (not set then, 5 now)", solver.Control{Resume: saved, Seed: 5}},
		{"complete units", "Entries (", solver.Control{Resume: saved}},
		{"complete admm", "Method (not set then, admm now)", solver.Control{Resume: saved}},
		{"series", "from complete", solver.Control{Resume: saved}},
		{"complete auto", "cut short", solver.Control{Resume: saved[:len(saved)-9]}},
		{"complete auto", "cut short", solver.Control{Resume: saved[:0]}},
		{"complete auto", "damaged", solver.Control{Resume: flipped}},
		{"complete auto", "not a checkpoint", solver.Control{Resume: []byte("1,2,3")}},
	} {
		var input *solver.InputError
		if _, err := all[c.solve](t.Context(), c.Control); !errors.As(err, &input) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

// The race detector runs this one.
func TestConcurrentSolvesDoNotDisturbEachOther(t *testing.T) {
	var solving sync.WaitGroup
	for name, solve := range solves() {
		c := solver.Control{MaxIterations: 60}
		want, _ := solve(t.Context(), c)
		for range 2 {
			solving.Go(func() {
				if got, err := solve(t.Context(), c); err != nil || got != want {
					t.Errorf("%s differs; %v", name, err)
				}
			})
		}
	}
	solving.Wait()
}
