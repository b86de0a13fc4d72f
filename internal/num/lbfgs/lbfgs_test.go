package lbfgs

import (
	"math"
	"testing"
)

type objective func(grad, x []float64) float64

func (f objective) Evaluate(grad, x []float64) float64 { return f(grad, x) }

func TestRosenbrocksValleyEndsAtOneOne(t *testing.T) {
	f := objective(func(grad, x []float64) float64 {
		bend := x[1] - x[0]*x[0]
		grad[0], grad[1] = 2*(x[0]-1)-400*x[0]*bend, 200*bend
		return (x[0]-1)*(x[0]-1) + 100*bend*bend
	})
	var m Minimizer
	m.Start(f, []float64{-1.2, 1}, 8)
	for step := 0; step < 200 && m.Step(f) > 0; step++ {
	}
	if math.Hypot(m.X[0]-1, m.X[1]-1) > 1e-8 {
		t.Errorf("ended at %v", m.X)
	}
}

func TestStepsBelowRoundingEndTheDescent(t *testing.T) {
	// The second coordinate can go on shrinking long after that has ceased to matter.
	f := objective(func(grad, x []float64) float64 {
		grad[0], grad[1] = 0, x[1]*math.Abs(x[1])
		return math.Pow(math.Abs(x[1]), 3) / 3
	})
	var m Minimizer
	m.Start(f, []float64{1, 0.7}, 8)
	for length := 1.0; length > 0; length = m.Step(f) {
		if length < 1e-25 {
			t.Fatalf("took a step of %g", length)
		}
	}
}
