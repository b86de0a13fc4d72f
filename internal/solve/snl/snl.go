// Package snl states sensor network localisation as rank minimisation, following
// section 2.1 of Yuan and Ghanem, "A Proximal Alternating Direction Method for
// Semi-Definite Rank Minimization".
//
// With anchors the unknown is X = [I S; Sᵀ SᵀS] for the d × u matrix S of positions.
// Without, it is the Gram matrix SᵀS alone.
package snl

import (
	"github.com/lowrank/lowrank/internal/num/dense"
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

// Distances returns the operator that gives the squared distances, and their measurements.
func (f *Formulation) Distances() (*sparseop.Operator, []float64, error) {
	f.terms.Rows, f.terms.Cols = len(f.squares), f.n*f.n
	csr, _, _, err := f.terms.CSR()
	if err != nil {
		return nil, nil, err
	}
	op, err := sparseop.New(f.n, f.n, csr)
	return op, f.squares, err
}

// Identity returns the operator that gives the identity block of an anchored formulation,
// and its values. They are exact, and lie outside the loss on the distances.
func (f *Formulation) Identity() (op *sparseop.Operator, values []float64, err error) {
	var corner [][2]int
	for i := range f.lead {
		for j := i; j < f.lead; j++ {
			corner, values = append(corner, [2]int{i, j}), append(values, float64(max(1-(j-i), 0)))
		}
	}
	op, err = sparseop.Sampling(f.n, f.n, corner)
	return op, values, err
}

// Anchored reports whether X has the identity block.
func (f *Formulation) Anchored() bool { return f.lead > 0 }

// Positions reads the positions from a factor of X whose strongest columns come first.
func (f *Formulation) Positions(factor dense.Matrix) dense.Matrix {
	if f.lead > 0 {
		return dense.Product(factor.RowRange(f.lead, f.n), dense.N, factor.RowRange(0, f.lead), dense.T)
	}
	positions, k := dense.New(f.n, f.dim), min(f.dim, factor.Cols)
	positions.Columns(0, k).Copy(factor.Columns(0, k))
	return positions
}
