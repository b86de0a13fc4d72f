package sdp

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/splitting"
	"github.com/lowrank/lowrank/internal/solve/symop"
)

// model is the problem with every Aₖ, b and C scaled to unit norm.
type model struct {
	n      int
	blocks []int
	cone   *splitting.Cone

	op        *symop.Map
	b         []float64
	objective *symop.Map // always combined, so that Mul multiplies by C
	c         []float64  // C at the objective's positions

	// The caller's X is scale times ours, C is gain times ours, and their constraint k is
	// ours divided by rowScale[k].
	scale, gain float64
	rowScale    []float64
	longestRow  float64 // of our C

	// diagonal, if not nil, is what the constraints amount to: Xᵢᵢ = diagonal[i], by the
	// constraint fixedBy[i].
	diagonal []float64
	fixedBy  []int
}

func newModel(p Problem) (*model, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	n, _ := p.Constraints.Shape()
	m := &model{n: n, blocks: p.Blocks, b: slices.Clone(p.Values)}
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
	m.normalise(constraints.Build(len(m.b)), objective.Build(1))
	m.findFixedDiagonal()
	return m, nil
}

func (p *Problem) check() error {
	if err := check.Operator("Constraints", p.Constraints); err != nil {
		return err
	}
	n, cols := p.Constraints.Shape()
	if n != cols || n > math.MaxInt32 || len(p.Values) != p.Constraints.Len() {
		return check.Bad("Constraints", fmt.Sprintf("%d measurements of a %s matrix", p.Constraints.Len(), check.Size(n, cols)), "the matrix must be square, and there are %d values", len(p.Values))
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

func (m *model) normalise(constraints, objective *symop.Map) {
	m.rowScale = symop.Reciprocals(constraints.Norms())
	m.op = constraints.Scaled(m.rowScale)
	floats.Mul(m.b, m.rowScale)
	m.scale, m.gain = cmp.Or(dense.Norm(m.b), 1), cmp.Or(objective.Norms()[0], 1)
	floats.Scale(1/m.scale, m.b)
	m.objective = objective.Scaled([]float64{1 / m.gain})
	m.c = m.objective.Combine([]float64{1})
	for i := range m.n {
		m.longestRow = max(m.longestRow, dense.Norm(m.c[m.objective.RowStart[i]:m.objective.RowStart[i+1]]))
	}
	m.longestRow = cmp.Or(m.longestRow, 1)
}

func (m *model) findFixedDiagonal() {
	op := m.op
	if len(m.b) != m.n || len(op.Column) != m.n || len(op.Value) != m.n {
		return
	}
	diagonal, fixedBy := make([]float64, m.n), make([]int, m.n)
	for k, b := range m.b {
		if op.Start[k+1] != k+1 {
			return
		}
		i := op.Position[k]
		diagonal[i], fixedBy[i] = b/op.Value[k], k
		if op.RowStart[i] != i || op.RowStart[i+1] != i+1 || int(op.Column[i]) != i || !(diagonal[i] > 0) {
			return
		}
	}
	m.diagonal, m.fixedBy = diagonal, fixedBy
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
