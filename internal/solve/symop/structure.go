package symop

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/graph"
	"github.com/lowrank/lowrank/kernels"
)

// Count returns the number of Aₖ's elements, in both triangles.
func (m *Map) Count(k int) int { return m.Start[k+1] - m.Start[k] }

// EachUpper visits the elements of Aₖ's upper triangle that are not zero, row by row.
func (m *Map) EachUpper(k int, visit func(i, j int, value float64)) {
	for e := m.Start[k]; e < m.Start[k+1]; e++ {
		if i, j := m.row[m.Position[e]], m.Column[m.Position[e]]; i <= j && m.Value[e] != 0 {
			visit(int(i), int(j), m.Value[e])
		}
	}
}

// TermSizes bounds, for each measurement, the sum of the magnitudes of its terms at a semidefinite X
// whose diagonal has the squares of the lengths.
func (m *Map) TermSizes(lengths []float64) []float64 {
	sizes := make([]float64, m.Len())
	for k := range sizes {
		for e := m.Start[k]; e < m.Start[k+1]; e++ {
			sizes[k] += math.Abs(m.Value[e]) * lengths[m.row[m.Position[e]]] * lengths[m.Column[m.Position[e]]]
		}
	}
	return sizes
}

// InUnits returns the map of Y, where X = D·Y·D and D has the units on its diagonal.
func (m *Map) InUnits(units []float64) *Map {
	c := *m
	c.Value = slices.Clone(m.Value)
	for e, p := range m.Position {
		i, j := m.row[p], m.Column[p]
		c.Value[e] = c.Value[e] * units[min(i, j)] * units[max(i, j)] // in one order, to stay symmetric
	}
	return c.Clone()
}

// Components returns the groups of rows that some matrix of the maps links, each in order. No
// other element of X matters, and zeros there keep it semidefinite.
func Components(maps ...*Map) (groups [][]int) {
	n := maps[0].N
	sets, groupOf := graph.NewSets(n), make([]int, n)
	for _, m := range maps {
		for p := 0; p < len(m.Column) && sets.Count() > 1; p++ {
			sets.Join(int(m.row[p]), int(m.Column[p]))
		}
	}
	for i := range n {
		first := sets.Find(i)
		if first == i {
			groupOf[i], groups = len(groups), append(groups, nil)
		}
		groups[groupOf[first]] = append(groups[groupOf[first]], i)
	}
	return groups
}

// RootOf returns the eigenvectors of the positive eigenvalues found, each times
// the root of its value, largest first.
func RootOf(e *kernels.Eigen, order int) dense.Matrix {
	values, rank := e.Values(), 0
	for rank < len(values) && values[len(values)-1-rank] > 0 {
		rank++
	}
	f := dense.New(order, rank)
	for c := range rank {
		from := len(values) - 1 - c
		vectors, root := dense.Of(e.Vectors()), math.Sqrt(values[from])
		for i := range order {
			f.Put(i, c, root*vectors.At(i, from))
		}
	}
	return f
}
