// Package sensors turns planted networks into problems for package locate. It is
// apart from package plant so that the tests of what locate imports can use that.
package sensors

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/snl"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver/locate"
	"github.com/lowrank/lowrank/solver/minrank"
)

// Problem returns the network's measurements and anchors.
func Problem(n *plant.Network) locate.Problem {
	p := locate.Problem{Nodes: n.Points.Rows, Distances: make([]locate.Distance, len(n.Pairs))}
	for e, pair := range n.Pairs {
		p.Distances[e] = locate.Distance{From: pair[0], To: pair[1], Value: n.Distances[e]}
	}
	for i := range n.Anchors {
		p.Anchors = append(p.Anchors, locate.Anchor{Node: i, Position: n.Points.Row(i)})
	}
	return p
}

// Paper returns the default setting of Yuan and Ghanem: 90 sensors, 5 anchors, 30% of
// the pairs, and Gaussian noise of 0.05 on the distances.
func Paper(dim int, seed uint64) *plant.Network {
	rng := plant.Random(seed)
	anchors := max(5, dim+2)
	return plant.RandomPairs(plant.UniformPoints(90+anchors, dim, rng), anchors, 0.3, rng).Perturb(func(d float64) float64 { return d + 0.05*rng.NormFloat64() })
}

// Field returns sensors in a square or a C that hear about 20 neighbours each, with 2%
// noise and 50 anchors, and their radio range.
func Field(count int, cShaped bool, seed uint64) (*plant.Network, float64) {
	rng := plant.Random(seed)
	points, radius := plant.UniformPoints(count+50, 2, rng), plant.RadioRange(count, 1, 20)
	if cShaped {
		points, radius = plant.CShapedPoints(count+50, rng), plant.RadioRange(count, plant.CShapeArea, 20)
	}
	return plant.NearPairs(points, 50, radius).Perturb(func(d float64) float64 { return d * (1 + 0.02*rng.NormFloat64()) }), radius
}

// Semidefinite returns the papers' formulation of an anchored network, with a ball
// that just holds the true errors, as they assume it known.
func Semidefinite(n *plant.Network, ball minrank.Loss) (*snl.Formulation, minrank.Problem) {
	f, errors := snl.New(n.Points.Rows-n.Anchors, n.Points.Cols, true), make([]float64, len(n.Pairs))
	for e, pair := range n.Pairs {
		i, j, d := pair[0], pair[1], n.Distances[e]
		errors[e] = math.Pow(dense.Distance(n.Points.Row(i), n.Points.Row(j)), 2) - d*d
		if i < n.Anchors {
			f.ToAnchor(j-n.Anchors, n.Points.Row(i), d, 1)
		} else {
			f.Between(i-n.Anchors, j-n.Anchors, d, 1)
		}
	}
	radius := floats.Norm(errors, map[minrank.Loss]float64{minrank.L1Ball: 1, minrank.L2Ball: 2, minrank.LInfBall: math.Inf(1)}[ball])
	distances, squares, err := f.Distances()
	block, identity, blockErr := f.Identity()
	if err := cmp.Or(err, blockErr); err != nil {
		panic(err)
	}
	return f, minrank.Problem{Constraints: []minrank.Constraint{{Operator: distances, Values: squares, Loss: ball, Radius: radius}, {Operator: block, Values: identity}}}
}

// Error returns the root mean square error of the sensors' positions, anchors left out.
func Error(n *plant.Network, positions dense.Matrix) float64 {
	return dense.Distance(positions.Data, n.Points.RowRange(n.Anchors, n.Points.Rows).Data) / math.Sqrt(float64(positions.Rows))
}
