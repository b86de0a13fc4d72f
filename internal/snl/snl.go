// Package snl states sensor network localisation as rank minimisation, following
// section 2.1 of Yuan and Ghanem, "A Proximal Alternating Direction Method for
// Semi-Definite Rank Minimization".
//
// With anchors the unknown is X = [I S; Sᵀ SᵀS] for the d × u matrix S of positions.
// Without, it is the Gram matrix SᵀS alone.
package snl

import (
	"github.com/lowrank/lowrank/internal/dense"
	"github.com/lowrank/lowrank/solver/minrank"
	"github.com/lowrank/lowrank/sparseop"
)

// Formulation collects measurements.
type Formulation struct {
	dim, lead, n int
	terms        sparseop.Triplets
	squares      []float64
}

// New returns a formulation for that many unknown positions.
func New(unknown, dim int, anchored bool) *Formulation {
	f := &Formulation{dim: dim}
	if anchored {
		f.lead = dim
	}
	f.n = f.lead + unknown
	return f
}

// Between adds weight·‖sᵢ − sⱼ‖² = weight·distance².
func (f *Formulation) Between(i, j int, distance, weight float64) {
	f.add([]int{f.lead + i, f.lead + j}, []float64{1, -1}, distance, weight)
}

// ToAnchor adds weight·‖a − sᵢ‖² = weight·distance². Its vector is (a; −eᵢ).
func (f *Formulation) ToAnchor(i int, anchor []float64, distance, weight float64) {
	index := []int{f.lead + i}
	for k := range anchor {
		index = append(index, k)
	}
	f.add(index, append([]float64{-1}, anchor...), distance, weight)
}

func (f *Formulation) add(index []int, vector []float64, distance, weight float64) {
	t := &f.terms
	for a, i := range index {
		for b, j := range index {
			t.Row, t.Col, t.Value = append(t.Row, int32(len(f.squares))), append(t.Col, int32(i*f.n+j)), append(t.Value, weight*vector[a]*vector[b])
		}
	}
	f.squares = append(f.squares, weight*distance*distance)
}

// Problem returns the problem with the given loss on the squared distances. The
// identity block is exact, and lies outside it.
func (f *Formulation) Problem(loss minrank.Loss, radius float64) (p minrank.Problem, err error) {
	f.terms.Rows, f.terms.Cols = len(f.squares), f.n*f.n
	csr, _, _, err := f.terms.CSR()
	if err != nil {
		return p, err
	}
	distances, err := sparseop.New(f.n, f.n, csr)
	p.Constraints = []minrank.Constraint{{Operator: distances, Values: f.squares, Loss: loss, Radius: radius}}
	if err != nil || f.lead == 0 {
		return p, err
	}
	var corner [][2]int
	var identity []float64
	for i := range f.lead {
		for j := i; j < f.lead; j++ {
			corner, identity = append(corner, [2]int{i, j}), append(identity, float64(max(1-(j-i), 0)))
		}
	}
	block, err := sparseop.Sampling(f.n, f.n, corner)
	p.Constraints = append(p.Constraints, minrank.Constraint{Operator: block, Values: identity})
	return p, err
}

// Positions reads the positions from a factor of X whose strongest columns come first.
func (f *Formulation) Positions(factor dense.Matrix) dense.Matrix {
	if f.lead > 0 {
		return dense.Product(factor.RowRange(f.lead, f.n), dense.N, factor.RowRange(0, f.lead), dense.T)
	}
	positions, k := dense.New(f.n, f.dim), min(f.dim, factor.Cols)
	positions.Columns(0, k).Copy(factor.Columns(0, k))
	return positions
}
