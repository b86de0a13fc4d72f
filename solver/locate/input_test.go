package locate_test

import (
	"errors"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/locate"
)

func TestBadCallsGiveAnInputErrorThatNamesTheField(t *testing.T) {
	good := smallProblem()
	anchored := func(anchors ...locate.Anchor) locate.Problem {
		return locate.Problem{Nodes: good.Nodes, Distances: good.Distances, Anchors: anchors}
	}
	for name, c := range map[string]struct {
		problem locate.Problem
		start   mat.Matrix
		field   string
	}{
		"zero problem":     {locate.Problem{}, nil, "Nodes"},
		"no nodes":         {locate.Problem{Distances: good.Distances}, nil, "Nodes"},
		"no distances":     {locate.Problem{Nodes: 3}, nil, "Distances"},
		"only anchors":     {locate.Problem{Nodes: 4, Anchors: good.Anchors}, nil, "Distances"},
		"zero distance":    {locate.Problem{Nodes: 3, Distances: []locate.Distance{{}}}, nil, "Distances"},
		"zero anchor":      {anchored(locate.Anchor{}), nil, "Dim"},
		"later empty":      {anchored(good.Anchors[0], locate.Anchor{Node: 1}), nil, "Dim"},
		"empty dense":      {good, &mat.Dense{}, "Start"},
		"empty transposed": {good, (&mat.Dense{}).T(), "Start"},
		"zero factors":     {good, &solver.Factors{}, "Start"},
		"zero Gram":        {good, &solver.Gram{}, "Start"},
		"wrong shape":      {good, mat.NewDense(2, 2, nil), "Start"},
	} {
		t.Run(name, func(t *testing.T) {
			for method := range locate.PALM + 1 {
				var input *solver.InputError
				if _, err := locate.Solve(t.Context(), c.problem, &locate.Settings{Method: method, Start: c.start}); !errors.As(err, &input) || input.Field != c.field {
					t.Errorf("%v: got %v, want an input error for %s", method, err, c.field)
				}
			}
		})
	}
}
