// Package multigrid approximates the inverse of a graph Laplacian in linear time,
// by a V-cycle over aggregates of neighbouring nodes. As a preconditioner it makes
// the number of iterations independent of the graph's diameter.
package multigrid

import (
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/kernels"
)

// Laplacian is diag(Diagonal) − W, where row i of W has Weight[e] in column
// Neighbour[e] for Start[i] ≤ e < Start[i+1]. It must be symmetric and diagonally
// dominant. A zero on the diagonal marks a node that is to stay at zero.
type Laplacian struct {
	Start     []int
	Neighbour []int32
	Weight    []float64
	Diagonal  []float64
}

// Cycle is one level of the hierarchy, with those below it.
type Cycle struct {
	Laplacian
	pattern   *kernels.Pattern
	damped    []float64 // ω/Diagonal
	aggregate []int32   // each node's in the next level; -1 if it is in none
	coarse    *Cycle
	inverse   dense.Matrix // on the last level

	adjacent, rhs, correction dense.Matrix
	in, out                   mat.Dense
}

// New builds the hierarchy. It keeps l's slices.
func New(l Laplacian) *Cycle {
	n := len(l.Diagonal)
	c := &Cycle{Laplacian: l, damped: make([]float64, n)}
	for i, d := range l.Diagonal {
		if d > 0 {
			c.damped[i] = smoothing / d
		}
	}
	var err error
	c.pattern, err = kernels.NewPattern(n, l.Start[:n], l.Start[1:], l.Neighbour)
	if err != nil {
		panic(err) // callers build the graph from checked indices
	}
	if n <= directSize && c.invert() {
		return c
	}
	count := c.formAggregates()
	if count > 0 {
		c.coarse = New(c.coarsen(count))
	}
	return c
}

func (c *Cycle) invert() bool {
	n := len(c.Diagonal)
	a, root := dense.New(n, n), dense.Identity(n)
	for i, d := range c.Diagonal {
		a.Put(i, i, d)
		if d == 0 {
			a.Put(i, i, 1)
			root.Put(i, i, 0)
		}
		for e := c.Start[i]; e < c.Start[i+1]; e++ {
			a.Row(i)[c.Neighbour[e]] -= c.Weight[e]
		}
	}
	if !a.Cholesky() {
		return false
	}
	root.DivideRight(a)
	c.inverse = dense.Product(root, dense.N, root, dense.T)
	return true
}

// formAggregates gives each node whose strong neighbours are mostly free an
// aggregate of them, and attaches the rest to their strongest placed neighbour.
func (c *Cycle) formAggregates() (count int32) {
	c.aggregate = make([]int32, len(c.Diagonal))
	for i := range c.aggregate {
		c.aggregate[i] = -1
	}
	for _, greedy := range []bool{false, true} {
		for i := range c.aggregate {
			if c.aggregate[i] >= 0 {
				continue
			}
			var strongest, free, total, tie float64
			nearest := int32(-1)
			for e := c.Start[i]; e < c.Start[i+1]; e++ {
				w, owner := c.Weight[e], c.aggregate[c.Neighbour[e]]
				strongest, total = max(strongest, w), total+w
				if owner < 0 {
					free += w
				} else if w > tie {
					tie, nearest = w, owner
				}
			}
			if total == 0 || !greedy && free < freeShare*total {
				continue
			}
			c.aggregate[i] = nearest
			if greedy && nearest >= 0 {
				continue
			}
			c.aggregate[i] = count
			for e, size := c.Start[i], 1; e < c.Start[i+1] && size < maxAggregate; e++ {
				if j := c.Neighbour[e]; c.aggregate[j] < 0 && c.Weight[e] > strongShare*strongest {
					c.aggregate[j] = count
					size++
				}
			}
			count++
		}
	}
	if int(count) > maxKeptTenths*len(c.aggregate)/10 {
		return 0
	}
	return count
}

// coarsen returns PᵀLP for the matrix P that spreads an aggregate's value over it.
func (c *Cycle) coarsen(count int32) Laplacian {
	members := make([][]int32, count)
	for i, a := range c.aggregate {
		if a >= 0 {
			members[a] = append(members[a], int32(i))
		}
	}
	out := Laplacian{Start: make([]int, 1, count+1), Diagonal: make([]float64, count)}
	place := make([]int, count) // one more than the entry of each column in the row being built
	for a, nodes := range members {
		first := len(out.Neighbour)
		for _, i := range nodes {
			out.Diagonal[a] += c.Diagonal[i]
			for e := c.Start[i]; e < c.Start[i+1]; e++ {
				switch b := c.aggregate[c.Neighbour[e]]; {
				case b < 0:
				case int(b) == a:
					out.Diagonal[a] -= c.Weight[e]
				case place[b] > first:
					out.Weight[place[b]-1] += c.Weight[e]
				default:
					out.Neighbour, out.Weight = append(out.Neighbour, b), append(out.Weight, c.Weight[e])
					place[b] = len(out.Weight)
				}
			}
		}
		out.Start = append(out.Start, len(out.Neighbour))
	}
	return out
}

// Solve sets x to about L⁻¹·r, column by column. The map is linear, symmetric and
// positive semidefinite.
func (c *Cycle) Solve(x, r dense.Matrix) {
	if c.inverse.Rows > 0 {
		x.Mul(c.inverse, dense.N, r, dense.N)
		return
	}
	x.Copy(r)
	x.ScaleRows(c.damped)
	if c.coarse != nil {
		c.correct(x, r)
	}
	c.sumNeighbours(x)
	for i, damped := range c.damped {
		row, rhs, adjacent := x.Row(i), r.Row(i), c.adjacent.Row(i)
		for k := range row {
			row[k] += damped * (rhs[k] + adjacent[k] - c.Diagonal[i]*row[k])
		}
	}
}

func (c *Cycle) sumNeighbours(x dense.Matrix) {
	c.adjacent.Reshape(x.Rows, x.Cols)
	c.in.SetRawMatrix(x.Raw())
	c.out.SetRawMatrix(c.adjacent.Raw())
	c.pattern.Mul(&c.out, c.Weight, &c.in)
}

func (c *Cycle) correct(x, r dense.Matrix) {
	c.sumNeighbours(x)
	c.rhs.Reshape(len(c.coarse.Diagonal), x.Cols)
	c.correction.Reshape(c.rhs.Rows, x.Cols)
	clear(c.rhs.Data)
	for i, a := range c.aggregate {
		if a >= 0 {
			sum, rhs, adjacent := c.rhs.Row(int(a)), r.Row(i), c.adjacent.Row(i)
			for k := range sum {
				sum[k] += (1-smoothing)*rhs[k] + adjacent[k]
			}
		}
	}
	c.coarse.Solve(c.correction, c.rhs)
	for i, a := range c.aggregate {
		if a >= 0 {
			row := x.Row(i)
			for k, v := range c.correction.Row(int(a)) {
				row[k] += overCorrection * v
			}
		}
	}
}
