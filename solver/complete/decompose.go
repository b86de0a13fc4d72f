package complete

import (
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/complete/internal/variational"
)

// decompose returns the SVD of an estimate's product, in the caller's unit and the solver's numbering.
func (o *observed) decompose(e *estimate) (*solver.Factors, error) {
	bayesian := e.sides[0].noise != nil
	if bayesian && len(o.rows.starts) > 2 {
		if err := o.alignBlocks(e); err != nil {
			return nil, err
		}
	}
	if bayesian && e.units == nil && o.entries >= variational.Large {
		if f := o.decomposeByGrams(e); f != nil {
			return f, nil
		}
	}
	right := e.sides[1].factor.Clone()
	if e.units != nil {
		right.ScaleRows(e.units.spread)
	}
	right.Scale(o.scale)
	f, _, err := run.Factors(e.sides[0].factor, right, 0)
	return f, err
}

// decomposeByGrams has each process work on its own rows alone. It returns nil unless the
// factors' columns are far from dependent, as a fit leaves them, since it squares their condition.
func (o *observed) decomposeByGrams(e *estimate) *solver.Factors {
	const leastSine = 0.01 // between a column and the span of those before it
	k, sides := e.sides[0].factor.Cols, o.folds[0].sides()
	if k == 0 {
		return nil
	}
	var roots [2]dense.Matrix
	for side, by := range sides {
		own := e.sides[side].factor.RowRange(by.ownRange())
		gram := dense.Product(own, dense.T, own, dense.N)
		o.processes.Sum(gram.Data)
		roots[side] = gram.Clone()
		if !roots[side].Cholesky() {
			return nil
		}
		for a := range k {
			clear(roots[side].Row(a)[:a])
			if roots[side].At(a, a) < leastSine*math.Sqrt(gram.At(a, a)) {
				return nil
			}
		}
	}
	core := dense.Product(roots[0], dense.N, roots[1], dense.T)
	core.Scale(o.scale)
	var svd kernels.TruncatedSVD
	if _, err := svd.Dense(core.Mat(), k, 1e-14); err != nil {
		return nil
	}
	var vectors [2]dense.Matrix
	for side, small := range [2]dense.Matrix{dense.Of(svd.U()), dense.Of(svd.V())} {
		by, inverse := sides[side], dense.Identity(k)
		inverse.DivideRight(roots[side])
		vectors[side] = dense.New(by.groups(), k)
		vectors[side].RowRange(by.ownRange()).Mul(e.sides[side].factor.RowRange(by.ownRange()), dense.N, dense.Product(inverse, dense.N, small, dense.N), dense.N)
		by.publish(vectors[side])
	}
	return &solver.Factors{U: vectors[0].Mat(), S: svd.Values(), V: vectors[1].Mat()}
}

// alignBlocks makes every disconnected block use the first components. Nothing in a fit makes the
// blocks share them, so its rank could be as much as the sum of theirs. Nor can it tell for each
// block which offsets are only there to cancel a component.
func (o *observed) alignBlocks(e *estimate) error {
	aligned, rank, err := o.alignedFactors(e.sides[0].factor, e.sides[1].factor)
	if err != nil {
		return err
	}
	var withOffsets [2]dense.Matrix
	for side, s := range e.sides {
		withOffsets[side] = dense.Beside(dense.New(s.factor.Rows, 2), s.factor)
		for i, offset := range s.offsets {
			withOffsets[side].Put(i, side, offset+float64(side)*e.mean)
			withOffsets[side].Put(i, 1-side, 1)
		}
	}
	folded, foldedRank, err := o.alignedFactors(withOffsets[0], withOffsets[1])
	if err == nil && foldedRank < rank {
		aligned, e.mean = folded, 0
		clear(e.sides[0].offsets)
		clear(e.sides[1].offsets)
	}
	for side := range e.sides {
		e.sides[side].factor = aligned[side].Columns(0, e.sides[side].factor.Cols)
	}
	return err
}

func (o *observed) alignedFactors(left, right dense.Matrix) (aligned [2]dense.Matrix, rank int, err error) {
	const negligible = 100 * variational.MinTolerance
	aligned = [2]dense.Matrix{dense.New(left.Rows, left.Cols), dense.New(right.Rows, right.Cols)}
	for b := range len(o.rows.starts) - 1 {
		first := [2]int{o.rows.starts[b], o.cols.starts[b]}
		f, own, err := run.Factors(left.RowRange(first[0], o.rows.starts[b+1]), right.RowRange(first[1], o.cols.starts[b+1]), negligible)
		if err != nil {
			return aligned, 0, err
		}
		rank = max(rank, own)
		for side, vectors := range [2]dense.Matrix{dense.Of(f.U), dense.Of(f.V)} {
			for i := range vectors.Rows {
				for k := range own {
					aligned[side].Put(first[side]+i, k, vectors.At(i, k)*math.Sqrt(f.S[k]))
				}
			}
		}
	}
	return aligned, rank, nil
}
