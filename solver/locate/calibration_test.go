package locate_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/internal/testkit/plant/sensors"
	"github.com/lowrank/lowrank/solver/locate"
)

func TestOKNodesOfThinNetworksAreWithinThreeErrors(t *testing.T) {
	var tally sensors.Tally
	for _, s := range []sensors.Survey{{Degree: 6, Noise: 0.02}, {Degree: 8, Noise: 0.1}, {Degree: 6, Noise: 0.1, Clustered: true}} {
		s.Nodes, s.Anchors = 200, 20
		n := s.Plant(100)
		tally.Add(n, solve(t, sensors.Problem(n), locate.Settings{}))
	}
	if tally.Percent() > 1.5 || tally.OK < 280 {
		t.Errorf("%+v", tally)
	}
}

func TestALooseNodeLeavesTheOthersErrorsAlone(t *testing.T) {
	for _, nodes := range []int{60, 800} { // inverted, and sampled
		rng := plant.Random(1)
		p := sensors.Problem(plant.RandomPairs(plant.UniformPoints(nodes, 2, rng), 0, 20/float64(nodes), rng).Perturb(func(d float64) float64 { return d + 0.01*rng.NormFloat64() }))
		median := func() float64 { return slices.Sorted(slices.Values(solve(t, p, locate.Settings{}).Errors))[nodes/2] }
		alone := median()
		p.Nodes, p.Distances = nodes+1, append(p.Distances, locate.Distance{From: 7, To: nodes, Value: 0.3})
		if beside := median(); math.Abs(beside/alone-1) > 0.1 {
			t.Errorf("%d nodes: the median error went from %g to %g", nodes, alone, beside)
		}
	}
}

func TestAGroupOnAHingeIsFlaggedWithoutAnotherStart(t *testing.T) {
	for dim := 2; dim <= 3; dim++ {
		for _, anchors := range []int{0, 5} {
			for shared := dim; shared <= dim+1; shared++ {
				// Nodes 0 to 19 all measure each other, and so do the rest and the last few of those.
				n := plant.RandomPairs(plant.UniformPoints(30, dim, plant.Random(2)), anchors, 1, plant.Random(3))
				p := sensors.Problem(n)
				p.Distances = slices.DeleteFunc(p.Distances, func(d locate.Distance) bool { return d.From < 20-shared && d.To >= 20 })
				for i, flag := range solve(t, p, locate.Settings{Dim: dim, Start: n.Points.Mat()}).Flags {
					if want := i >= 20 && shared == dim; (flag == locate.Ambiguous) != want {
						t.Errorf("%d dimensions, %d anchors, %d shared nodes: node %d is %v", dim, anchors, shared, i, flag)
					}
				}
			}
		}
	}
}

func TestAFoldIsToldFromNoise(t *testing.T) {
	for _, noise := range []float64{0, 0.1} {
		n := sensors.Survey{Nodes: 150, Degree: 14, Noise: noise}.Plant(1)
		folded := n.Points.Clone()
		for i := range folded.Rows {
			folded.Put(i, 0, math.Abs(folded.At(i, 0)))
		}
		warns := func(start dense.Matrix) bool {
			return strings.Contains(fmt.Sprint(solve(t, sensors.Problem(n), locate.Settings{Start: start.Mat()}).Warnings), "may be folded")
		}
		if warns(n.Points) || noise == 0 && !warns(folded) {
			t.Errorf("noise %g: a warning from the truth: %v; from a fold: %v", noise, warns(n.Points), warns(folded))
		}
	}
}

func TestExactDistancesUnderObstructionLeaveMostNodesOK(t *testing.T) {
	n := sensors.Survey{Nodes: 80, Anchors: 10, Degree: 12, Obstructed: 0.15}.Plant(1)
	var tally sensors.Tally
	tally.Add(n, solve(t, sensors.Problem(n), locate.Settings{Noise: locate.Robust}))
	if tally.Beyond > 0 || tally.OK < 50 {
		t.Errorf("%+v", tally)
	}
}

func TestAGroupThatIsHeldThroughAHingedOneIsFlagged(t *testing.T) {
	// Nodes 10 to 15 hang on 6 and 7. Their third path leads through 16 to 21, which hang on 8 and 10.
	cliques := [][]int{{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}, {6, 7, 10, 11, 12, 13, 14, 15}, {8, 10, 16, 17, 18, 19, 20, 21}}
	n := plant.RandomPairs(plant.UniformPoints(22, 2, plant.Random(2)), 5, 1, plant.Random(3))
	p := sensors.Problem(n)
	p.Distances = slices.DeleteFunc(p.Distances, func(d locate.Distance) bool {
		hinge := d.From == 8 && d.To == 10
		return hinge || !slices.ContainsFunc(cliques, func(c []int) bool { return slices.Contains(c, d.From) && slices.Contains(c, d.To) })
	})
	for i, flag := range solve(t, p, locate.Settings{Start: n.Points.Mat()}).Flags {
		if (flag == locate.Ambiguous) != (i >= 10) {
			t.Errorf("node %d is %v", i, flag)
		}
	}
}

func TestFoldedRimsOfThinNetworksOpen(t *testing.T) {
	n := sensors.Survey{Nodes: 200, Anchors: 8, Degree: 7}.Plant(3)
	if r := solve(t, sensors.Problem(n), locate.Settings{}); r.Residual > 1e-8 {
		t.Errorf("exact distances are fitted to %g", r.Residual)
	}
}
