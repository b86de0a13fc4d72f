package complete

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/entries"
	"github.com/lowrank/lowrank/internal/num/robust"
	"github.com/lowrank/lowrank/internal/num/rowfit"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/solver"
)

// AddRows returns a model with p's rows after m's, each fitted to its entries
// with the columns held as they are. p has m's columns. A new row joins the
// block that most of its entries lie in, and its other entries are not used.
// The new model's U is no longer orthonormal.
func (m *Model) AddRows(p Problem) (*Model, error) { return m.add(0, p) }

// AddCols is AddRows for columns: p has m's rows, and its columns come after m's.
func (m *Model) AddCols(p Problem) (*Model, error) { return m.add(1, p) }

// newcomer is a new row, or column, as it has been fitted.
type newcomer struct {
	coefficients []float64 // the offset, and the row of the factor
	block        int
	scale        float64
	variances    []float64 // of its predictions, without the noise
}

func (m *Model) add(side int, p Problem) (*Model, error) {
	defer par.HoldBLAS().Release()
	if err := cmp.Or(m.check(), check.Present("Entries", p.Entries)); err != nil {
		return nil, err
	}
	var own, given [2]int
	own[0], own[1] = m.Dims()
	given[0], given[1] = p.Entries.Dims()
	given[1-side] = own[1-side]
	if err := cmp.Or(check.Factors("Factors", m.Factors, own[0], own[1]), check.Shaped("Entries", p.Entries, given[0], given[1])); err != nil {
		return nil, err
	}
	list, err := listEntries(p, m.Log)
	if err != nil {
		return nil, err
	}
	if side == 1 {
		list = list.Transposed()
	}
	f, err := m.newFolder(side)
	if err != nil {
		return nil, err
	}
	newcomers := make([]newcomer, list.Rows)
	par.Ranges(list.Rows, 16, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			newcomers[i] = f.fit(list, i)
		}
	})
	return m.extended(side, newcomers), nil
}

// coefficients returns the offset of each of those rows beside its row of U, or the same of
// columns over their scales.
func (m *Model) coefficients(side int, rows []int) dense.Matrix {
	factor, offsets := dense.Of([2]*mat.Dense{m.Factors.U, m.Factors.V}[side]), [2][]float64{m.Offsets.Rows, m.Offsets.Cols}[side]
	out := dense.New(len(rows), 1+factor.Cols)
	for r, i := range rows {
		copy(out.Row(r)[1:], factor.Row(i))
		if offsets != nil {
			out.Put(r, 0, offsets[i])
		}
		if side == 1 && m.ColScales != nil {
			floats.Scale(1/m.colScale(i), out.Row(r))
		}
	}
	return out
}

// regressors returns what those coefficients multiply.
func (m *Model) regressors(side int) dense.Matrix {
	others := make([]int, len([2][]int{m.ColBlocks, m.RowBlocks}[side]))
	for j := range others {
		others[j] = j
	}
	out := m.coefficients(1-side, others)
	out.Columns(0, 1).Fill(1)
	out.Columns(1, out.Cols).ScaleColumns(m.Factors.S)
	return out
}

// folder fits new rows or columns. It regresses on design, whose coefficients have a standard
// normal prior and stand for mean + z·root.
type folder struct {
	*Model
	side         int
	mean, base   []float64 // base is what the mean predicts
	root, design dense.Matrix
	unit         float64 // if new columns are to be scaled, the spread of the old ones over their scales
}

func (m *Model) newFolder(side int) (f *folder, err error) {
	f = &folder{Model: m, side: side}
	if m.Posterior != nil {
		f.mean, f.root = m.Posterior.sides[side].mean, m.Posterior.sides[side].root
	} else if f.root, err = m.ridgeRoot(side); err != nil {
		return nil, err
	} else {
		f.mean = make([]float64, f.root.Cols)
	}
	if side == 1 && m.ColScales != nil {
		scaled := m.regressors(0)
		scaled.Columns(0, 1).Fill(0)
		variance := squaredNorm(scaled.Data) / float64(scaled.Rows) / float64(len(m.RowBlocks))
		if m.Posterior != nil {
			variance += m.Posterior.sides[1].newNoise
		}
		f.unit = cmp.Or(math.Sqrt(max(variance, 0)), 1)
	}
	regressors := m.regressors(side)
	f.design, f.base = dense.Product(regressors, dense.N, f.root, dense.T), make([]float64, regressors.Rows)
	regressors.MulVec(f.base, 1, dense.N, f.mean, 0)
	return f, nil
}

// ridgeRoot returns the prior that the penalties amount to, for noise of variance 1. Lambda
// applies to the balanced factors of the matrix with its columns scaled.
func (m *Model) ridgeRoot(side int) (dense.Matrix, error) {
	right := m.regressors(0)
	width := right.Cols
	// U is orthonormal, so the SVD of the other factor is that of the product.
	f, _, err := run.Factors(dense.Identity(width-1), right.Columns(1, width), 0)
	if err != nil {
		return right, err
	}
	root, lambda := dense.New(len(f.S)+1, width), max(m.Lambda, 1e-14*f.S[0])
	if side == 0 && m.RowOffsetLambda > 0 || side == 1 && dense.Norm(m.Offsets.Cols) > 0 {
		root.Put(0, 0, 1/math.Sqrt(cmp.Or(m.RowOffsetLambda, 1)))
	}
	for k, s := range f.S {
		for a := 1; a < width && s > 0; a++ {
			root.Put(k+1, a, f.U.At(a-1, k)/math.Sqrt(lambda*s)*[2]float64{1, s / m.Factors.S[a-1]}[side])
		}
	}
	return root, nil
}

func (f *folder) fit(l *entries.List, i int) newcomer {
	n := newcomer{block: f.commonestBlock(l.Row(i)), scale: 1}
	var centre float64
	if f.unit > 0 {
		centre, n.scale = robust.CentreAndSpread(slices.Clone(l.Values.Slice(l.Ptr[i], l.Ptr[i+1])))
		n.scale = cmp.Or(n.scale, math.Abs(centre), 1) / f.unit
	}
	var others []int
	var targets, weights []float64
	for e := l.Ptr[i]; e < l.Ptr[i+1]; e++ {
		if j := int(l.Col[e]); [2][]int{f.ColBlocks, f.RowBlocks}[f.side][j] == n.block {
			target, weight := l.Values.At(e), 1/f.noise(j)
			if f.side == 0 {
				target = (target - f.Offsets.at(-1, j)) / f.colScale(j)
			} else {
				target = (target - centre - f.Offsets.at(j, -1)) / n.scale
			}
			if l.Weights != nil {
				weight *= l.Weights[e] / cmp.Or(f.WeightUnit, 1)
			}
			others, targets, weights = append(others, j), append(targets, target-f.base[j]), append(weights, weight)
		}
	}
	z, precision := f.regress(others, targets, weights)
	n.coefficients = slices.Clone(f.mean)
	f.root.MulVec(n.coefficients, 1, dense.T, z, 1)
	floats.Scale(n.scale, n.coefficients)
	n.coefficients[0] += centre
	if f.Posterior != nil {
		n.variances = f.variances(precision)
	}
	return n
}

// noise is the variance of a new entry in column j, or row j, about the truth.
func (f *folder) noise(j int) float64 {
	if f.Posterior == nil {
		return 1
	}
	sides := &f.Posterior.sides
	noise := sides[f.side].newNoise * sides[1-f.side].noise[j]
	if f.Posterior.cells.Rows == 0 {
		noise += sides[1-f.side].variance[j]
	}
	return noise
}

// regress returns the posterior mean, and the Cholesky factor of the precision. While the entry
// that the others predict worst is suspect, it is left out.
func (f *folder) regress(others []int, targets, weights []float64) (z []float64, precision dense.Matrix) {
	x := dense.New(len(others), f.design.Cols)
	for e, j := range others {
		floats.ScaleTo(x.Row(e), math.Sqrt(weights[e]), f.design.Row(j))
		targets[e] *= math.Sqrt(weights[e])
	}
	for left := int(rowfit.Outlying * float64(len(others))); ; left-- {
		precision, z = dense.Product(x, dense.T, x, dense.N), make([]float64, x.Cols)
		precision.AddDiagonal(1)
		if !stiffened(precision).Cholesky() || len(others) == 0 {
			return z, dense.Identity(x.Cols)
		}
		x.MulVec(z, 1, dense.T, targets, 0)
		precision.SolveCholesky(z)
		if left == 0 || f.Posterior == nil || !f.Posterior.robust {
			return z, precision
		}
		whitened, worst, limit := x.Clone(), -1, suspectErrors*suspectErrors*max(f.Posterior.calibration, 1)
		whitened.DivideRight(precision)
		for e, target := range targets {
			miss := target - dense.Dot(x.Row(e), z)
			if square := miss * miss / max(1-squaredNorm(whitened.Row(e)), 1e-9); square > limit {
				worst, limit = e, square
			}
		}
		if worst < 0 {
			return z, precision
		}
		clear(x.Row(worst))
		targets[worst] = 0
	}
}

// variances returns that of each prediction if the model keeps them by cell, and else of a sample.
func (f *folder) variances(precision dense.Matrix) []float64 {
	const sample = 64
	design := f.design
	if stride := design.Rows/sample + 1; f.Posterior.cells.Rows == 0 {
		design.Rows, design.Stride = (design.Rows+stride-1)/stride, stride*design.Stride
	}
	design = design.Clone()
	design.DivideRight(precision)
	variances := make([]float64, design.Rows)
	for j := range variances {
		variances[j] = squaredNorm(design.Row(j))
	}
	return variances
}

func (f *folder) commonestBlock(others []int32) int {
	block, votes := -1, map[int]int{}
	for _, j := range others {
		if b := [2][]int{f.ColBlocks, f.RowBlocks}[f.side][j]; b >= 0 {
			votes[b]++
			if votes[b] > votes[block] {
				block = b
			}
		}
	}
	return block
}

// extended returns a copy of m with the newcomers after its rows, or columns.
func (m *Model) extended(side int, newcomers []newcomer) *Model {
	out, old := *m, dense.Of([2]*mat.Dense{m.Factors.U, m.Factors.V}[side])
	out.Factors = &solver.Factors{U: m.Factors.U, S: m.Factors.S, V: m.Factors.V}
	factor := dense.New(old.Rows+len(newcomers), old.Cols)
	factor.RowRange(0, old.Rows).Copy(old)
	*[2]**mat.Dense{&out.Factors.U, &out.Factors.V}[side] = factor.Mat()
	blocks := [2]*[]int{&out.RowBlocks, &out.ColBlocks}[side]
	offsets, fallbacks := [2]*[]float64{&out.Offsets.Rows, &out.Offsets.Cols}[side], [2]*[]float64{&out.Fallback.Rows, &out.Fallback.Cols}[side]
	*blocks, *offsets, *fallbacks = slices.Clone(*blocks), padded(*offsets, old.Rows), padded(*fallbacks, old.Rows)
	out.ColScales, out.Ranges = slices.Clone(m.ColScales), slices.Clone(m.Ranges)
	shared := unlimited // the range that all the columns have, if they have one
	if m.Ranges != nil && len(slices.Compact(slices.Clone(m.Ranges))) == 1 {
		shared = m.Ranges[0]
	}
	for i, n := range newcomers {
		copy(factor.Row(old.Rows+i), n.coefficients[1:])
		*blocks, *offsets = append(*blocks, n.block), append(*offsets, n.coefficients[0])
		*fallbacks = append(*fallbacks, n.coefficients[0]+float64(side)*(m.Offsets.Mean-m.Fallback.Mean))
		if side == 1 && m.ColScales != nil {
			out.ColScales = append(out.ColScales, n.scale)
		}
		if side == 1 && m.Ranges != nil {
			out.Ranges = append(out.Ranges, shared)
		}
	}
	if m.Posterior != nil {
		out.Posterior = m.Posterior.extended(side, newcomers)
	}
	return &out
}

// padded returns a copy of x, or n zeros if it is nil.
func padded(x []float64, n int) []float64 {
	return append(slices.Clone(x), make([]float64, n-len(x))...)
}

func (p Posterior) extended(side int, newcomers []newcomer) *Posterior {
	own, other := &p.sides[side], &p.sides[1-side]
	own.noise, own.variance = slices.Clone(own.noise), slices.Clone(own.variance)
	var cells []float64
	for _, n := range newcomers {
		own.noise, own.variance = append(own.noise, own.newNoise), append(own.variance, dense.Sum(n.variances)/float64(len(n.variances)))
		for j := 0; p.cells.Rows > 0 && j < len(n.variances); j++ {
			cells = append(cells, n.variances[j]+own.newNoise*other.noise[j])
		}
	}
	if old := p.cells; old.Rows > 0 && side == 0 {
		p.cells = dense.Over(len(own.noise), old.Cols, slices.Concat(old.Data, cells))
	} else if old.Rows > 0 {
		p.cells = dense.Beside(old, dense.Over(len(newcomers), old.Rows, cells).Transposed())
	}
	return &p
}
