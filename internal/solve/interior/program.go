package interior

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/symop"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// Program is a problem prepared for the method. X is split into the smallest blocks that the data
// allow, and stored as a vector: each block's elements in turn, and then those that stand alone.
//
// The matrices are numbered with the m constraints first, then C, then the identity. So Z and its
// steps are vectors of m + 2 coefficients, and measuring X gives 𝒜(X), ⟨C, X⟩ and its trace.
type Program struct {
	b     []float64
	order int
	size  int
	parts []part
	// place is each constraint's row in the Schur complement, where the densest come first.
	place []int
	// uses lists, for each of those rows, the parts in which its constraint has elements.
	uses    [][]use
	largest int // the order of the largest block
}

type use struct{ part, local int }

// part is a block, or all the elements that stand alone. Slices of numbers are its own range of
// the vectors, and coefficients are those of its own matrices.
type part interface {
	layout() *piece
	// factorPrimal and factorDual report whether X, or Z, is positive definite. The methods
	// below them are at the last X and Z that were.
	factorPrimal(x []float64) bool
	factorDual(coefficients []float64) bool
	invert(zInverse []float64)
	// primalReach and dualReach return the longest step that stays in the cone, or +Inf.
	primalReach(dx []float64, effort int) float64
	dualReach(coefficients []float64, effort int) float64
	// multiply sets dst to the combination of the matrices times x.
	multiply(dst, coefficients, x []float64)
	// product sets dst to the symmetric part of a·b, and measureProduct measures that instead.
	product(dst, a, b []float64)
	measureProduct(measured, a, b []float64)
	addSchurRow(row []float64, local int, x, zInverse []float64, scratch *schurScratch)
	// operations estimates an iteration's times, in operations of a matrix product.
	operations() (directions, schur float64)
	// root returns F with F·Fᵀ = x, strongest column first.
	root(x []float64) (dense.Matrix, error)
}

// piece is what all parts have.
type piece struct {
	rows       []int // of X
	at, length int   // in the vectors
	stride     int   // between rows there; zero for a diagonal
	op         *symop.Map
	matrices   []int // the program's number for each of op's
	places     []int // Program.place, for the constraints among them

	coefficients, measured []float64
}

func (p *piece) layout() *piece { return p }

func (p *piece) of(x []float64) []float64 { return x[p.at : p.at+p.length] }

func (p *piece) matrix(x []float64) dense.Matrix {
	return dense.Matrix{Rows: len(p.rows), Cols: len(p.rows), Stride: p.stride, Data: x}
}

func (p *piece) own(coefficients []float64) []float64 {
	for local, k := range p.matrices {
		p.coefficients[local] = coefficients[k]
	}
	return p.coefficients
}

// NewProgram prepares to maximise ⟨C, X⟩ subject to 𝒜(X) = b and X ⪰ 0, where C is the one
// matrix of objective. The constraints, b and C should have norms of about 1. It allocates nothing
// of the size of X or of the Schur complement.
func NewProgram(constraints, objective *symop.Map, b []float64) *Program {
	m := len(b)
	p := &Program{b: b, order: constraints.N, place: make([]int, m), uses: make([][]use, m)}
	var groups [][]int
	var alone []int
	for _, rows := range symop.Components(constraints, objective) {
		if len(rows) > 1 {
			groups = append(groups, rows)
		} else {
			alone = append(alone, rows[0])
		}
	}
	blocks := len(groups)
	if alone != nil {
		groups = append(groups, alone)
	}
	pieces := p.divide(groups, constraints, objective)
	for g := range pieces {
		c, n := &pieces[g], len(groups[g])
		c.at, c.length = p.size, n
		if g < blocks {
			c.length, c.stride, p.largest = n*n, n, max(p.largest, n)
			p.parts = append(p.parts, newBlock(c))
		} else {
			p.parts = append(p.parts, newScalars(c))
		}
		p.size += c.length
	}
	return p
}

// divide gives each group of rows its share of every matrix.
func (p *Program) divide(groups [][]int, constraints, objective *symop.Map) []piece {
	m := len(p.b)
	pieces, builders := make([]piece, len(groups)), make([]symop.Builder, len(groups))
	groupOf, local := make([]int, p.order), make([]int, p.order)
	for g, rows := range groups {
		pieces[g].rows, builders[g].N = rows, len(rows)
		for r, i := range rows {
			groupOf[i], local[i] = g, r
		}
	}
	add := func(k, i, j int, value float64) {
		g := groupOf[i]
		c := &pieces[g]
		if len(c.matrices) == 0 || c.matrices[len(c.matrices)-1] != k {
			c.matrices = append(c.matrices, k)
			if k < m {
				p.uses[p.place[k]] = append(p.uses[p.place[k]], use{g, len(c.places)})
				c.places = append(c.places, p.place[k])
			}
		}
		builders[g].Add(len(c.matrices)-1, local[i], local[j], value)
	}
	densestFirst := make([]int, m)
	for k := range densestFirst {
		densestFirst[k] = k
	}
	slices.SortStableFunc(densestFirst, func(k, l int) int { return constraints.Count(l) - constraints.Count(k) })
	for place, k := range densestFirst {
		p.place[k] = place
		constraints.EachUpper(k, func(i, j int, value float64) { add(k, i, j, value) })
	}
	objective.EachUpper(0, func(i, j int, value float64) { add(m, i, j, value) })
	for i := range p.order {
		add(m+1, i, i, 1)
	}
	for g := range pieces {
		c := &pieces[g]
		c.op, c.coefficients, c.measured = builders[g].Build(len(c.matrices)), make([]float64, len(c.matrices)), make([]float64, len(c.matrices))
	}
	return pieces
}

// Bytes estimates the memory that a solve needs.
func (p *Program) Bytes() float64 {
	return 8 * (1.5*math.Pow(float64(len(p.b)), 2) + vectorCopies*float64(p.size))
}

// Operations estimates the time of a solve, in the operations that a matrix product would do in it.
func (p *Program) Operations() float64 {
	each := math.Pow(float64(len(p.b)), 3)/3 + p.directionOperations()
	for _, part := range p.parts {
		_, schur := part.operations()
		each += schur
	}
	return typicalSteps * each
}

func (p *Program) directionOperations() (total float64) {
	for _, part := range p.parts {
		directions, _ := part.operations()
		total += directions
	}
	return total
}

// each visits the parts: on all threads if they are small, and else in turn, for the BLAS to thread.
func (p *Program) each(visit func(g int, part part, c *piece)) {
	one := func(g int) { visit(g, p.parts[g], p.parts[g].layout()) }
	if p.largest < threadedOrder && p.size > sharedSize {
		par.Each(len(p.parts), one)
		return
	}
	for g := range p.parts {
		one(g)
	}
}

// all reports whether a condition holds for every part.
func (p *Program) all(holds func(part part, c *piece) bool) bool {
	results := make([]bool, len(p.parts))
	p.each(func(g int, part part, c *piece) { results[g] = holds(part, c) })
	return !slices.Contains(results, false)
}

// collect adds up what the parts measure.
func (p *Program) collect(measure func(part part, c *piece)) []float64 {
	p.each(func(_ int, part part, c *piece) { measure(part, c) })
	total := make([]float64, len(p.b)+2)
	for _, part := range p.parts {
		c := part.layout()
		for local, k := range c.matrices {
			total[k] += c.measured[local]
		}
	}
	return total
}

func (p *Program) measure(x []float64) []float64 {
	return p.collect(func(_ part, c *piece) { c.op.MeasureDense(c.measured, c.matrix(c.of(x))) })
}

// Factor returns F such that F·Fᵀ has x's blocks, with each block's strongest column first.
func (p *Program) Factor(x []float64) (dense.Matrix, error) {
	f, width := dense.New(p.order, max(p.largest, 1)), 0
	for _, part := range p.parts {
		c := part.layout()
		root, err := part.root(c.of(x))
		if err != nil {
			return f, err
		}
		for r := 0; r < root.Rows && root.Cols > 0; r++ {
			copy(f.Row(c.rows[r]), root.Row(r))
		}
		width = max(width, root.Cols)
	}
	return f.Columns(0, width).Clone(), nil
}
