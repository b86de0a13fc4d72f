package variational

import (
	"errors"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/kernels"
)

// changeBasis rewrites the factors without changing their product. Alternating regressions creep
// along these directions, which only the priors can tell apart (Luttinen and Ilin, "Transformations
// in variational Bayesian factor analysis to speed up learning").
func (s *Sweeper) changeBasis(m *[2]moments, rotate bool) error {
	changes := s.shiftIntoOffsets(m)
	for side, change := range changes {
		m[side].transform(change)
	}
	rotations, err := s.rescale(m), error(nil)
	if rotate {
		if rotations, err = s.balance(m); err != nil {
			return err
		}
	}
	for side, rotation := range rotations {
		p, squares := &s.Fit.Sides[side], rotation.Clone()
		for e, x := range squares.Data {
			squares.Data[e] = x * x
		}
		m[side].transform(rotation)
		m[side].variances = dense.Product(dense.Over(1, squares.Rows, m[side].variances), dense.N, squares, dense.N).Data
		p.Prior = dense.Product(dense.Over(1, squares.Rows, p.Prior), dense.N, squares, dense.N).Data
		multiply(p.Means, dense.Product(changes[side], dense.N, rotation, dense.N))
		multiply(p.Variances, squares)
	}
	for k := range s.Strength {
		s.Strength[k] = strength(m, lead+k)
	}
	return nil
}

func (m *moments) transform(t dense.Matrix) {
	m.gram = dense.Product(t, dense.T, dense.Product(m.gram, dense.N, t, dense.N), dense.N)
	m.cross = dense.Product(m.cross, dense.N, t, dense.N)
}

// multiply overwrites the tall matrix x with x·t.
func multiply(x, t dense.Matrix) {
	par.Ranges(x.Rows, 2*grain, func(lo, hi int) {
		const band = 128 // rows, which stay in the first cache
		var old dense.Matrix
		for ; lo < hi; lo += band {
			rows := x.RowRange(lo, min(lo+band, hi))
			old.Set(rows)
			rows.Mul(old, dense.N, t, dense.N)
		}
	})
}

// shiftIntoOffsets returns the changes that add a constant to the components of one side, and
// take its effect off the other side's offsets. A well determined component takes over as much of
// the offsets as it explains, so that a matrix of positive factors needs none. The others are centred.
func (s *Sweeper) shiftIntoOffsets(m *[2]moments) (changes [2]dense.Matrix) {
	width := s.Rank() + lead
	shifts := [2][]float64{make([]float64, width), make([]float64, width)} // of each side's components
	for side := range changes {
		changes[side] = dense.Identity(width)
		if s.Fit.Sides[side].Prior[side] == 0 || s.Ridge > 0 {
			continue
		}
		shifts[1-side] = explainOffsets(m, side)
	}
	for side, change := range changes {
		one, offset := 1-side, m[side].mean(side)
		for k := lead; k < width; k++ {
			change.Put(one, k, shifts[side][k])
			change.Put(k, side, -shifts[1-side][k])
			offset -= shifts[1-side][k] * m[side].mean(k)
		}
		if s.HasMean {
			change.Put(one, side, -offset)
			s.Mean += offset
		}
	}
	s.Mean -= dense.Dot(shifts[0], shifts[1])
	return changes
}

// explainOffsets returns what to add to the other side's components.
func explainOffsets(m *[2]moments, side int) []float64 {
	own := &m[side]
	width := own.gram.Rows
	system, shift := dense.Identity(width), make([]float64, width)
	centred := func(a, b int) float64 { return own.gram.At(a, b) - own.rows*own.mean(a)*own.mean(b) }
	var strong []int
	for k := lead; k < width; k++ {
		if wellDetermined(m, k) {
			strong = append(strong, k)
		} else {
			shift[k] = -m[1-side].mean(k)
		}
	}
	for _, a := range strong {
		for _, b := range strong {
			system.Put(a, b, centred(a, b))
		}
		system.Put(a, a, centred(a, a)+own.variances[a])
		shift[a] = centred(a, side)
	}
	if !system.Cholesky() {
		return make([]float64, width)
	}
	links := slices.Clone(shift)
	system.SolveCholesky(shift)
	var explained, size float64 // of the offsets; of the shift, beside the components that it moves
	for _, a := range strong {
		explained += links[a] * shift[a]
		size += shift[a] * shift[a] * m[1-side].rows / m[1-side].gram.At(a, a)
	}
	// Chance explains a little of any offsets. If they are large, that little would swamp the components.
	if explained < centred(side, side)/2 && size > harmlessShift*harmlessShift {
		for _, a := range strong {
			shift[a] = -m[1-side].mean(a)
		}
	}
	return shift
}

// rescale returns the changes after which each component's second moment is the same on both sides.
func (s *Sweeper) rescale(m *[2]moments) [2]dense.Matrix {
	scales := [2]dense.Matrix{dense.Identity(lead + s.Rank()), dense.Identity(lead + s.Rank())}
	for k := lead; k < lead+s.Rank(); k++ {
		ratio := math.Pow((m[1].gram.At(k, k)+m[1].variances[k])/(m[0].gram.At(k, k)+m[0].variances[k]), 0.25)
		scales[0].Put(k, k, ratio)
		scales[1].Put(k, k, 1/ratio)
	}
	return scales
}

// balance returns the changes after which the components' second moments, variances included,
// are the same diagonal matrix on both sides, strongest first. Under a ridge that minimises it.
func (s *Sweeper) balance(m *[2]moments) (rotations [2]dense.Matrix, err error) {
	k := s.Rank()
	var roots [2]dense.Matrix
	for side := range roots {
		rotations[side], roots[side] = dense.Identity(lead+k), dense.New(k, k)
		if k == 0 {
			continue
		}
		root := roots[side]
		root.Copy(m[side].gram.RowRange(lead, lead+k).Columns(lead, lead+k))
		for a := range k {
			diagonal := root.At(a, a)*(1+1e-13) + 1e-140
			if s.Ridge == 0 {
				diagonal += m[side].variances[lead+a]
			}
			root.Put(a, a, diagonal)
		}
		if !root.Cholesky() {
			return rotations, errors.New("complete: the factors are no longer finite")
		}
		for a := range k {
			clear(root.Row(a)[:a])
		}
	}
	if k == 0 {
		return rotations, nil
	}
	var svd kernels.TruncatedSVD
	if _, err := svd.Dense(dense.Product(roots[0], dense.N, roots[1], dense.T).Mat(), k, 1e-14); err != nil {
		return rotations, err
	}
	for side, vectors := range [2]dense.Matrix{dense.Of(svd.U()), dense.Of(svd.V())} {
		inverse, rotation := dense.Identity(k), rotations[side].RowRange(lead, lead+k).Columns(lead, lead+k)
		inverse.DivideRight(roots[side])
		rotation.Mul(inverse, dense.N, vectors, dense.N)
		for a, value := range svd.Values() {
			rotation.Columns(a, a+1).Scale(math.Sqrt(value + 1e-140))
		}
	}
	return rotations, nil
}
