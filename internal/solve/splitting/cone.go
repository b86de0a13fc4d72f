package splitting

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/symop"
	"github.com/lowrank/lowrank/kernels"
)

// Cone is the block-diagonal matrices with eigenvalues from 0 to a bound, stored
// as vectors: each block's elements in turn, and of a diagonal block its diagonal.
type Cone struct {
	blocks []block
	bound  float64
	owner  []int // the block of each row
	size   int

	projector kernels.SpectralProjector
	eigen     kernels.Eigen
	in, out   mat.SymDense
}

type block struct {
	order, row, at int // its size, its first row, and its place in the vector
	diagonal       bool
}

// NewCone takes the blocks' orders as SDPA gives them, negative for a diagonal
// block. bound may be +Inf.
func NewCone(orders []int, bound float64) *Cone {
	c := &Cone{bound: bound}
	for k, order := range orders {
		b := block{order: max(order, -order), row: len(c.owner), at: c.size, diagonal: order <= 1}
		c.blocks, c.size = append(c.blocks, b), c.size+b.length()
		for range b.order {
			c.owner = append(c.owner, k)
		}
	}
	return c
}

func (b block) length() int {
	if b.diagonal {
		return b.order
	}
	return b.order * b.order
}

func (b block) of(x []float64) dense.Matrix { return dense.Over(b.length()/b.order, b.order, x[b.at:]) }

// Size returns the length of the vectors.
func (c *Cone) Size() int { return c.size }

// Place returns where element (i, j) is stored.
func (c *Cone) Place(i, j int) int {
	b := c.blocks[c.owner[i]]
	if b.diagonal {
		return b.at + i - b.row
	}
	return b.at + (i-b.row)*b.order + j - b.row
}

// Holds reports whether element (i, j) can be other than zero.
func (c *Cone) Holds(i, j int) bool {
	return i == j || c.owner[i] == c.owner[j] && !c.InDiagonalBlock(i)
}

// InDiagonalBlock reports whether row i has no element but its diagonal one.
func (c *Cone) InDiagonalBlock(i int) bool { return c.blocks[c.owner[i]].diagonal }

// Trace returns the trace of x.
func (c *Cone) Trace(x []float64) (trace float64) {
	for i := range c.owner {
		trace += x[c.Place(i, i)]
	}
	return trace
}

// project sets dst to the point of the cone nearest to x. ranks has each block's
// rank at the last call, and is updated.
func (c *Cone) project(dst, x []float64, ranks []int) error {
	for k, b := range c.blocks {
		if b.diagonal {
			for i := b.at; i < b.at+b.order; i++ {
				dst[i] = min(max(x[i], 0), c.bound)
			}
			continue
		}
		c.in.SetRawSymmetric(b.of(x).Upper())
		c.out.SetRawSymmetric(b.of(dst).Upper())
		c.projector.Positive = ranks[k]
		if err := c.projector.Project(&c.out, &c.in, c.bound); err != nil {
			return err
		}
		ranks[k] = c.projector.Positive
	}
	return nil
}

// NegativePart returns the size of the most negative eigenvalue of x, and of the
// sum of all the negative ones.
func (c *Cone) NegativePart(x []float64) (largest, sum float64, err error) {
	for _, b := range c.blocks {
		values := b.of(x).Data
		if !b.diagonal {
			if err := c.eigen.ValueRange(b.of(x).Sym(), math.Inf(-1), 0); err != nil {
				return 0, 0, err
			}
			values = c.eigen.Values()
		}
		for _, v := range values {
			largest, sum = max(largest, -v), sum+max(-v, 0)
		}
	}
	return largest, sum, nil
}

// Factor returns F such that x's blocks are those of F·Fᵀ, with each block's
// columns in order of strength. It leaves out eigenvalues of at most cutoff.
func (c *Cone) Factor(x []float64, cutoff float64) (dense.Matrix, error) {
	parts, width := make([]dense.Matrix, len(c.blocks)), 0
	for k, b := range c.blocks {
		if b.diagonal {
			parts[k] = dense.New(b.order, 1)
			for i, v := range b.of(x).Data {
				parts[k].Data[i] = math.Sqrt(max(v, 0))
			}
		} else if err := c.eigen.ValueRange(b.of(x).Sym(), cutoff, math.Inf(1)); err != nil {
			return dense.Matrix{}, err
		} else {
			parts[k] = symop.RootOf(&c.eigen, b.order)
		}
		width = max(width, parts[k].Cols)
	}
	f := dense.New(len(c.owner), width)
	for k, b := range c.blocks {
		f.RowRange(b.row, b.row+b.order).Columns(0, parts[k].Cols).Copy(parts[k])
	}
	return f, nil
}
