package minrank

import (
	"errors"
	"fmt"
	"sync/atomic"
	"testing"

	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/internal/testkit/plant"
)

func TestARoundThatIsCutShortLeavesNoTrace(t *testing.T) {
	rng := plant.Random(1)
	op, squares := plant.SomePairs(plant.UniformPoints(20, 3, rng), 90, rng).GramConstraints()
	m, err := newModel(Problem{Constraints: []Constraint{{Operator: op, Values: squares}}})
	if err != nil {
		t.Fatal(err)
	}
	var s Settings
	s.Tolerance = defaultTolerance
	m.setPrice(&s)
	d := newDriver(m, s)
	d.chooseUnits()
	for d.Finish.Aim != 2 || d.Finish.Rounds == 0 { // no plane holds these points, so more rounds follow
		if outcome, err := d.step(); err != nil || outcome.Status != 0 {
			t.Fatal("the finish took no round: ", outcome.Reason, err)
		}
	}
	var asked atomic.Int64
	d.brake = brake.New(func() bool { return asked.Add(1) > 2 })
	d.brake.Stops(1e12) // uses up the grace, and asks once
	before := fmt.Sprint(d.Factor, d.Finish)
	if _, err := d.step(); !errors.Is(err, brake.ErrStopped) || fmt.Sprint(d.Factor, d.Finish) != before {
		t.Errorf("the error is %v, or the state has changed", err)
	}
}
