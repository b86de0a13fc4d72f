package locate_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/internal/testkit/plant/sensors"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/locate"
)

func smallProblem() locate.Problem {
	rng := plant.Random(1)
	return sensors.Problem(plant.RandomPairs(plant.UniformPoints(20, 2, rng), 4, 0.6, rng).Perturb(func(d float64) float64 { return d + 0.01*rng.NormFloat64() }))
}

func TestConvergenceIsExplainedByTheLastMovementAndTheTolerance(t *testing.T) {
	for noise := range locate.Robust + 1 {
		var last solver.Progress
		r := solve(t, smallProblem(), locate.Settings{Noise: noise, Control: solver.Control{Tolerance: 3e-7, Progress: func(p solver.Progress) { last = p }}})
		if want := fmt.Sprintf("%.2g, is within the tolerance, 3e-07", last.Residual); !strings.HasSuffix(r.Reason, want) || last.Residual > 3e-7 {
			t.Errorf("%v: the reason is %q, want it to end in %q", noise, r.Reason, want)
		}
	}
}

func TestEveryMethodSaysWhyItStopped(t *testing.T) {
	for method := range locate.PALM + 1 {
		for want, control := range map[string]solver.Control{
			"tolerance, 0.002":                          {Tolerance: 0.002},
			"the iterations, 3, reached their limit, 3": {MaxIterations: 3},
			"reached its limit, 1e-09 s":                {TimeLimit: time.Nanosecond},
		} {
			r, err := locate.Solve(t.Context(), smallProblem(), &locate.Settings{Method: method, Control: control})
			if err != nil {
				t.Fatal(err)
			}
			if !strings.Contains(r.Reason, want) {
				t.Errorf("%v: %v because %q, want %q", method, r.Status, r.Reason, want)
			}
		}
	}
}

// countdown is a context that is canceled from the given time of asking on.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	c.left--
	if c.left <= 0 {
		return context.Canceled
	}
	return nil
}

func TestThePilotRunStopsAtOnceWithItsPositionsSoFar(t *testing.T) {
	p := smallProblem()
	expired, cancel := context.WithDeadline(t.Context(), time.Time{})
	defer cancel()
	searchSteps := solve(t, p, locate.Settings{}).Iterations
	for _, method := range []locate.Method{locate.PADM, locate.PALM} {
		unbroken := solve(t, p, locate.Settings{Method: method})
		for _, c := range []struct {
			ctx   context.Context
			limit time.Duration
			steps int
			want  solver.Status
		}{
			{&countdown{t.Context(), 7}, 0, 7, solver.Canceled},
			{&countdown{t.Context(), searchSteps + 1}, 0, searchSteps, solver.Canceled}, // while fitting the squares
			{expired, 0, 1, solver.TimeLimit},
			{t.Context(), time.Nanosecond, 1, solver.TimeLimit},
		} {
			var saved []byte
			save := func(checkpoint []byte) error {
				saved = checkpoint
				return nil
			}
			r, err := locate.Solve(c.ctx, p, &locate.Settings{Method: method, Control: solver.Control{TimeLimit: c.limit, Save: save}})
			if err != nil {
				t.Fatal(err)
			}
			soFar, err := locate.Solve(t.Context(), p, &locate.Settings{Control: solver.Control{MaxIterations: c.steps}})
			if err != nil {
				t.Fatal(err)
			}
			if r.Status != c.want || r.Iterations != 0 || !mat.Equal(r.Positions, soFar.Positions) ||
				!strings.Contains(r.Reason, "pilot") || !strings.Contains(fmt.Sprint(r.Warnings), "so far") {
				t.Errorf("%v, stopped after %d steps: %+v", method, c.steps, r.Report)
			}
			if resumed := solve(t, p, locate.Settings{Method: method, Control: solver.Control{Resume: saved}}); saved == nil || !mat.Equal(resumed.Positions, unbroken.Positions) {
				t.Errorf("%v, stopped after %d steps: a checkpoint of %d bytes leads to other positions", method, c.steps, len(saved))
			}
		}
	}
}

func TestATimeLimitThatIsNotReachedChangesNothing(t *testing.T) {
	free := solve(t, smallProblem(), locate.Settings{Method: locate.PADM})
	r := solve(t, smallProblem(), locate.Settings{Method: locate.PADM, Control: solver.Control{TimeLimit: time.Hour}})
	if !mat.Equal(r.Positions, free.Positions) || r.Settings.TimeLimit != time.Hour {
		t.Errorf("other positions, or a limit of %v", r.Settings.TimeLimit)
	}
}
