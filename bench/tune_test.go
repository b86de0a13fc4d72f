package main

import (
	"fmt"
	"math"
	"slices"
	"testing"
)

func TestTuningFindsThePeersBestAndAdmitsAnEdge(t *testing.T) {
	for _, c := range []struct {
		goal  float64
		runs  int
		want  string
		edges []string
	}{
		{0.3, 99, "a=4 t=4", nil},
		{0, 99, "a=4 t=16", []string{"`t`"}},
		{0, 3, "a=3 t=8", []string{"`a`", "`t`"}},
	} {
		search := tuning{options: []ladder{option("a=", "1 *2 3 4 5"), option("t=", "1 2 4 *8 16")}, runs: c.runs, goal: c.goal, slack: 0.001,
			run: func(setting string, _ seconds) trial {
				var penalty, sweeps float64
				must(fmt.Sscanf(setting, "a=%g t=%g", &penalty, &sweeps))
				return trial{cost: cost{Time: seconds(sweeps)}, setting: setting, accuracy: math.Abs(penalty-4) + 1/sweeps}
			}}
		search.search()
		if got := search.choice().setting; got != c.want || !slices.Equal(search.edges(), c.edges) || len(search.trials) > c.runs {
			t.Errorf("%+v: got %s after %d runs, with edges %v", c, got, len(search.trials), search.edges())
		}
	}
}
