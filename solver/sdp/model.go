package sdp

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/interior"
	"github.com/lowrank/lowrank/internal/solve/splitting"
	"github.com/lowrank/lowrank/internal/solve/symop"
)

// given is the problem in the caller's units.
type given struct {
	n      int
	blocks []int
	cone   *splitting.Cone

	constraints, gains *symop.Map
	values             []float64
}

// model is the problem with X's rows in some units, and then every Aₖ, b and C scaled to unit norm.
type model struct {
	*given

	op        *symop.Map
	b         []float64
	objective *symop.Map // always combined, so that Mul multiplies by C
	c         []float64  // C at the objective's positions

	// The caller's Xᵢⱼ is scale·units[i]·units[j] times ours. In those units their C is gain times
	// ours, and their constraint k is ours divided by rowScale[k].
	scale, gain     float64
	units, rowScale []float64
	longestRow      float64 // of our C
	// givenSize is what the misfit in the caller's units is relative to, and dualSize a deficit.
	givenSize, dualSize float64
	// zeroSize is what an optimum of zero is measured against.
	zeroSize float64

	// diagonal, if not nil, is what the constraints amount to: Xᵢᵢ = diagonal[i], by the
	// constraint fixedBy[i].
	diagonal []float64
	fixedBy  []int

	// lift returns a w with 𝒜*(w) ⪰ I, or nil; program the form for the interior-point method.
	lift    func() []float64
	program func() *interior.Program
}

// newModel returns the equilibrated model of a problem in equalities.
func newModel(p Problem) (*model, error) {
	n, _ := p.Constraints.Shape()
	m := &given{n: n, blocks: p.Blocks, values: p.Values}
	if m.blocks == nil {
		m.blocks = []int{n}
	}
	m.cone = splitting.NewCone(m.blocks, math.Inf(1))
	var err error
	adder := func(to *symop.Builder, field string) func(k, i, j int, value float64) {
		return func(k, i, j int, value float64) {
			if value != 0 && err == nil && (!m.cone.Holds(i, j) || !check.IsFinite(value)) {
				err = check.Bad(check.Cell(field, i, j), value, "it must be finite, and zero outside the blocks")
			}
			to.AddGeneral(k, i, j, value)
		}
	}
	constraints, objective := symop.Builder{N: n}, symop.Builder{N: n}
	symop.EachTerm(p.Constraints, adder(&constraints, "a constraint's element "))
	addToObjective := adder(&objective, "Objective")
	symop.EachElement(p.Objective, func(i, j int, value float64) { addToObjective(0, i, j, value) })
	if err != nil {
		return nil, err
	}
	m.constraints, m.gains = constraints.Build(len(m.values)), objective.Build(1)
	units, _ := fixedDiagonal(m.constraints, m.values)
	for i, square := range units {
		units[i] = math.Sqrt(square)
	}
	if units == nil {
		units = symop.Equilibrate(m.constraints, m.values, m.gains)
	}
	return m.inUnits(units), nil
}

func (p *Problem) check() error {
	if err := check.Operator("Constraints", p.Constraints); err != nil {
		return err
	}
	n, cols := p.Constraints.Shape()
	if n != cols || n > math.MaxInt32 || len(p.Values) != p.Constraints.Len() {
		return check.Bad("Constraints", fmt.Sprintf("%d measurements of a %s matrix", p.Constraints.Len(), check.Size(n, cols)), "the matrix must be square, and there are %d values", len(p.Values))
	}
	if err := p.checkRelations(); err != nil {
		return err
	}
	total := 0
	for _, order := range p.Blocks {
		total += min(max(order, -order), n+1)
	}
	if p.Blocks != nil && (total != n || slices.Contains(p.Blocks, 0)) {
		return check.Bad("Blocks", p.Blocks, "the orders must add up to %d, and none be zero", n)
	}
	if p.Objective != nil {
		if err := check.Shaped("Objective", p.Objective, n, n); err != nil {
			return err
		}
		if csr, ok := p.Objective.(*sparse.CSR); ok {
			return cmp.Or(check.CSR("Objective", csr), check.Finite("Values", p.Values))
		}
	}
	return check.Finite("Values", p.Values)
}

func (g *given) inUnits(units []float64) *model {
	constraints, objective := g.constraints.InUnits(units), g.gains.InUnits(units)
	m := &model{given: g, units: units, rowScale: symop.Reciprocals(constraints.Norms())}
	m.op, m.b = constraints.Scaled(m.rowScale), floats.MulTo(make([]float64, len(g.values)), g.values, m.rowScale)
	m.scale, m.gain = cmp.Or(dense.Norm(m.b), 1), cmp.Or(objective.Norms()[0], 1)
	floats.Scale(1/m.scale, m.b)
	m.setObjective(objective.Scaled([]float64{1 / m.gain}))
	m.givenSize = math.Inf(1)
	if size := dense.Norm(g.values); size > 0 {
		m.givenSize = size / m.scale
	}
	if longest := longestRow(g.gains); longest > 0 {
		m.dualSize = min(max(longest*math.Pow(slices.Min(units), 2)/m.gain, leastGivenSize*m.longestRow), m.longestRow)
	}
	// That is the size which the data suggest for the objective. But an error that is not small beside
	// 1 in the caller's units is no zero to them.
	m.zeroSize = min(m.longestRow/math.Sqrt(float64(m.n)), 1/(objectiveFloor*m.scale*m.gain))
	m.diagonal, m.fixedBy = fixedDiagonal(m.op, m.b)
	m.lift = sync.OnceValue(m.findLift)
	return m
}

func (m *model) setObjective(objective *symop.Map) {
	m.objective, m.longestRow = objective, cmp.Or(longestRow(objective), 1)
	m.c, m.dualSize = objective.Combine([]float64{1}), m.longestRow
	m.program = sync.OnceValue(func() *interior.Program { return interior.NewProgram(m.op, objective, m.b) })
}

// withoutObjective returns the model in which any feasible X is optimal.
func (m model) withoutObjective() *model {
	m.setObjective((&symop.Builder{N: m.n}).Build(1))
	return &m
}

func longestRow(matrix *symop.Map) (longest float64) {
	elements := matrix.Combine([]float64{1})
	for i := range matrix.N {
		longest = max(longest, dense.Norm(elements[matrix.RowStart[i]:matrix.RowStart[i+1]]))
	}
	return longest
}

// fixedDiagonal returns nil unless the constraints do nothing but fix the diagonal.
func fixedDiagonal(op *symop.Map, values []float64) (diagonal []float64, fixedBy []int) {
	if len(values) != op.N || len(op.Column) != op.N || len(op.Value) != op.N {
		return nil, nil
	}
	diagonal, fixedBy = make([]float64, op.N), make([]int, op.N)
	for k, b := range values {
		if op.Start[k+1] != k+1 {
			return nil, nil
		}
		i := op.Position[k]
		diagonal[i], fixedBy[i] = b/op.Value[k], k
		if op.RowStart[i] != i || op.RowStart[i+1] != i+1 || int(op.Column[i]) != i || !(diagonal[i] > 0 && check.IsFinite(diagonal[i])) {
			return nil, nil
		}
	}
	return diagonal, fixedBy
}

// value returns ⟨C, f·fᵀ⟩.
func (m *model) value(f dense.Matrix) float64 {
	product := dense.New(f.Rows, f.Cols)
	m.objective.Mul(product, f)
	return dense.Dot(product.Data, f.Data)
}

// misfit returns 𝒜(f·fᵀ) − b.
func (m *model) misfit(f dense.Matrix) []float64 {
	misfit := make([]float64, len(m.b))
	m.op.Measure(misfit, f, f)
	return floats.SubTo(misfit, misfit, m.b)
}

// flatObjective returns C in the cone's layout.
func (m *model) flatObjective() []float64 {
	c := make([]float64, m.cone.Size())
	m.objective.EachPosition(func(p, i, j int) { c[m.cone.Place(i, j)] = m.c[p] })
	return c
}
