package plant

import (
	"math"
	"math/rand/v2"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/rigid"
	"github.com/lowrank/lowrank/sparseop"
)

// Network is points and measured distances between some pairs of them. The first
// Anchors points are the anchors.
type Network struct {
	Points    dense.Matrix
	Anchors   int
	Pairs     [][2]int
	Distances []float64
}

// UniformPoints returns points in the unit cube centred on the origin.
func UniformPoints(n, dim int, rng *rand.Rand) dense.Matrix {
	points := dense.New(n, dim)
	for e := range points.Data {
		points.Data[e] = rng.Float64() - 0.5
	}
	return points
}

// CShapedPoints returns points in the unit square less a slot that opens to the
// right, which leaves the area CShapeArea.
func CShapedPoints(n int, rng *rand.Rand) dense.Matrix {
	points := dense.New(n, 2)
	for i := 0; i < n; {
		if x, y := rng.Float64()-0.5, rng.Float64()-0.5; x < -0.25 || math.Abs(y) > 0.25 {
			copy(points.Row(i), []float64{x, y})
			i++
		}
	}
	return points
}

// CShapeArea is the area that CShapedPoints fills.
const CShapeArea = 1 - 0.75*0.5

func (n *Network) link(i, j int) {
	n.Pairs, n.Distances = append(n.Pairs, [2]int{i, j}), append(n.Distances, dense.Distance(n.Points.Row(i), n.Points.Row(j)))
}

// RandomPairs measures each pair that is not two anchors with the given probability,
// exactly, as in the experiments of Yuan and Ghanem.
func RandomPairs(points dense.Matrix, anchors int, rate float64, rng *rand.Rand) *Network {
	n := &Network{Points: points, Anchors: anchors}
	for j := anchors; j < points.Rows; j++ {
		for i := range j {
			if rng.Float64() < rate {
				n.link(i, j)
			}
		}
	}
	return n
}

// SomePairs measures count distinct pairs, exactly, as in the experiments of Shen
// and Mitchell.
func SomePairs(points dense.Matrix, count int, rng *rand.Rand) *Network {
	n := &Network{Points: points}
	for _, cell := range rng.Perm(points.Rows * points.Rows) {
		if i, j := cell/points.Rows, cell%points.Rows; i < j && len(n.Pairs) < count {
			n.link(i, j)
		}
	}
	return n
}

// NearPairs measures the pairs within a radio range, exactly.
func NearPairs(points dense.Matrix, anchors int, radius float64) *Network {
	n, cells := &Network{Points: points, Anchors: anchors}, map[[2]int][]int{}
	for j := range points.Rows {
		x, y := int(math.Floor(points.At(j, 0)/radius)), int(math.Floor(points.At(j, 1)/radius))
		for around := range 9 {
			for _, i := range cells[[2]int{x + around%3 - 1, y + around/3 - 1}] {
				if j >= anchors && dense.Distance(points.Row(i), points.Row(j)) < radius {
					n.link(i, j)
				}
			}
		}
		cells[[2]int{x, y}] = append(cells[[2]int{x, y}], j)
	}
	return n
}

// RadioRange returns the range at which points spread over an area have that many neighbours.
func RadioRange(points int, area, neighbours float64) float64 {
	return math.Sqrt(neighbours * area / (math.Pi * float64(points)))
}

// Perturb replaces each distance by the size of what noisy makes of it.
func (n *Network) Perturb(noisy func(distance float64) float64) *Network {
	for e, d := range n.Distances {
		n.Distances[e] = math.Abs(noisy(d))
	}
	return n
}

// GramConstraints returns the operator and the squared distances that the points'
// Gram matrix satisfies.
func (n *Network) GramConstraints() (*sparseop.Operator, []float64) {
	op, err := sparseop.Distances(n.Points.Rows, n.Pairs)
	if err != nil {
		panic(err)
	}
	squares := make([]float64, len(n.Distances))
	for e, d := range n.Distances {
		squares[e] = d * d
	}
	return op, squares
}

// Errors returns the distance of each point that is no anchor from its estimate. If
// there are no anchors the estimates are first aligned with the points.
func (n *Network) Errors(estimates dense.Matrix) []float64 {
	estimates = estimates.Clone()
	if n.Anchors == 0 {
		if err := rigid.Align(estimates, estimates, n.Points); err != nil {
			panic(err)
		}
	}
	var errors []float64
	for i := n.Anchors; i < n.Points.Rows; i++ {
		errors = append(errors, dense.Distance(estimates.Row(i), n.Points.Row(i)))
	}
	return errors
}

// ExponentialCorrelation returns Cᵢⱼ = 0.5 + 0.5·exp(−0.05·|i − j|), the usual test of
// low-rank correlation matrices.
func ExponentialCorrelation(n int) dense.Matrix {
	c := dense.New(n, n)
	for e := range c.Data {
		c.Data[e] = 0.5 + 0.5*math.Exp(-0.05*math.Abs(float64(e/n-e%n)))
	}
	return c
}

// InvalidCorrelation returns a correlation matrix of five factors whose elements have
// been disturbed, so that it is no longer positive semidefinite.
func InvalidCorrelation(n int, noise float64, rng *rand.Rand) dense.Matrix {
	f := dense.Gaussian(n, 5, rng)
	for i := range n {
		f.RowRange(i, i+1).Scale(0.9 / dense.Norm(f.Row(i)))
	}
	c := dense.Product(f, dense.N, f, dense.T)
	for i := range n {
		for j := i; j < n; j++ {
			c.Put(i, j, min(max(c.At(i, j)+noise*rng.NormFloat64(), -1), 1))
		}
		c.Put(i, i, 1)
	}
	c.MirrorUpper()
	return c
}
