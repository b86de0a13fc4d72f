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
// blocks share them, so its rank could be as much as the sum of theirs.
func (o *observed) alignBlocks(e *estimate) error {
	const negligible = 100 * variational.MinTolerance
	for b := range len(o.rows.starts) - 1 {
		parts := [2]dense.Matrix{e.sides[0].factor.RowRange(o.rows.starts[b], o.rows.starts[b+1]), e.sides[1].factor.RowRange(o.cols.starts[b], o.cols.starts[b+1])}
		f, rank, err := run.Factors(parts[0], parts[1], negligible)
		if err != nil {
			return err
		}
		for side, vectors := range [2]dense.Matrix{dense.Of(f.U), dense.Of(f.V)} {
			parts[side].Fill(0)
			for i := range vectors.Rows {
				for k := range rank {
					parts[side].Put(i, k, vectors.At(i, k)*math.Sqrt(f.S[k]))
				}
			}
		}
	}
	return nil
}
